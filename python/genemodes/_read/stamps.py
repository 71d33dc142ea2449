"""Times written in names and cells. Sample numbers are never taken for times."""

from __future__ import annotations

import math
import re
import unicodedata
from collections import defaultdict
from dataclasses import dataclass, replace

from .._errors import InputError
from .._units import SECONDS, SPELLINGS
from .names import stem

_NUMBER = r"(?:\d{1,12}(?:[.,p]\d{1,20})?|(?<![^\s_(=-])\.\d{1,20})"
_UNIT = "|".join(sorted(SPELLINGS, key=len, reverse=True))
_SIGN = r"(?P<sign>(?:^|(?<=[\s(=:_])|(?<=^t))-)?"
_PLAIN = re.compile(r"[-+]?(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:e[-+]?\d{1,2})?", re.ASCII)
_CLOCK = re.compile(r"(?:(-?\d{1,6}) days?,? \+?)?(\d{1,4}):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?")
_FRACTION = re.compile(
    rf"(?<![^\s_(=t])(?:(\d{{1,3}}) )?([1-9])[/⁄]([2-9]|[1-9]\d)(?= ?(?:{_UNIT})(?![a-z]))"
)
_TWO_UNITS = re.compile(rf"(?<![\d.,])(\d{{1,6}}) ?({_UNIT}) ?(\d{{1,6}}) ?({_UNIT})(?![a-z])")
_WITH_UNIT = re.compile(
    rf"(?:(?<![a-z])[tx]_?)?{_SIGN}(?<!\d)(?P<number>{_NUMBER})[ _.-]?(?P<unit>{_UNIT})"
    rf"(?:(?<=h) ?(?P<minutes>[0-5]\d)(?: ?min|m)?(?!\d))?(?![a-z])"
)
_PREFIXED = re.compile(
    rf"(?<![a-z])(?P<prefix>time|zt|ct|days?|hours?|hrs?|min|[thd]|^x)[ _=:.]? ?"
    rf"(?P<sign>-)?(?P<number>{_NUMBER})(?!\d)(?![a-z]{{2}})"
)
_PREFIX_UNITS = SPELLINGS | {"zt": "h", "ct": "h"}
_REPLICATE = re.compile(
    r"(?<![a-z])(?:(?:bio(?:logical)?|tech(?:nical)?)[ _.-]?)?"
    r"(?:replicate|repl?|repeat|[bt]?r|batch)[ _.#-]?\d+(?![a-z\d])-?"
    r"|(?:rep|replicate)[ _.#-]?(?:\d+|[a-z])$"
)
_COUNTED = (
    "gsm|gse|[sed]r[rxs]|samn|s|sample|samp|lib|library|array|arry|chip|lane|run|v|col|column"
    "|unnamed|patient|subject|donor|gene|probe|tp|id"
)
_SAMPLE_NUMBER = re.compile(rf"(?<![a-z])(?:{_COUNTED})[ _.:#-]?\d+(?![a-z\d])")
_ACCESSION = re.compile(r"(?<![a-z])(?:gsm|[sed]r[rxs]|samn|s|l0|lane)\d+(?![a-z\d])")
# L1 and G2 are stages, lanes or groups, but not times.
_BARE = re.compile(r"(?<![\d])(?<!(?<![a-z])[lg])\d+(?:[.,]\d+)?(?![\d])(?![a-z]{2})")
# Keeps the signs of +Dox and p53-/-, but not a hyphen between two words.
_SIGNED_WORD = r"(?:[^\W_]|[+/]|(?<![^\W_])-(?!\d|[a-h]$)|-(?![^\W_]))+"
# The 2 of dose_2 is no replicate.
_LEVEL = re.compile(r"(?:dose|drug|treatment|condition|strain|stage)[ _.-](?:\d+|[a-h])[ _]*$")
_UNKNOWN_UNIT = re.compile(rf"{_NUMBER}[ _]?(?:weeks?|wks?|w|months?|mo|years?|yrs?)")


@dataclass(frozen=True)
class Stamp:
    time: float
    unit: str | None = None
    rest: str = ""  # what the name says besides its time and replicate
    hyphen: bool = False  # its minus follows a word, as in day-3, and may only be a hyphen
    clock: bool = False  # written like 18:00, which may be a time of day

    @property
    def seconds(self) -> float:
        """For comparing times. One with no unit stays as it is."""
        return self.time * SECONDS.get(self.unit or "", 1)


def _number(text: str) -> float:
    return float(re.sub("[,p]", ".", text))


def _tidy(text: str) -> str:
    text = re.sub(r"(?<=\d)(?=[¼½¾⅓⅔])", " ", text[:300])
    return unicodedata.normalize("NFKC", text).strip().lower().replace("−", "-")


def _as_one_number(text: str) -> str:
    """Rewrites 1/2h as 0.5h, and 1d 12h as 36h."""

    def fraction(match: re.Match[str]) -> str:
        whole, top, bottom = (int(part or 0) for part in match.groups())
        return f"{whole + top / bottom:.15g}"

    def two_units(match: re.Match[str]) -> str:
        ratio = SECONDS[SPELLINGS[match[2]]] / SECONDS[SPELLINGS[match[4]]]
        total = int(match[1]) * ratio + int(match[3])
        return f"{total:.0f}{match[4]}" if ratio in (24, 60) else match[0]

    return _TWO_UNITS.sub(two_units, _FRACTION.sub(fraction, text))


def parse_cell(text: str) -> Stamp | None:
    """A time that is marked as one: a plain number, or one with a unit or a prefix such as ZT."""
    text = _as_one_number(_tidy(text))
    if _PLAIN.fullmatch(text):
        return Stamp(_number(text)) if math.isfinite(_number(text)) else None
    if clock := _CLOCK.fullmatch(text):
        days, hours, minutes, seconds = (float(part or 0) for part in clock.groups())
        return Stamp(24 * days + hours + minutes / 60 + seconds / 3600, "h", clock=not clock[1])
    text = _REPLICATE.sub("_", text)
    found = list(_WITH_UNIT.finditer(text))
    # In "day 3 m" or "sample 5 d" a lone letter is more often a label than a unit.
    found = [match for match in found if len(match["unit"]) > 1 or match["unit"] == "h"] or found
    if not found:
        found = list(_PREFIXED.finditer(text))
        found = [match for match in found if len(match["prefix"]) > 1] or found
    if len(found) != 1:
        return None
    match = found[0]
    parts = match.groupdict()
    time = _number(parts["number"]) + float(parts.get("minutes") or 0) / 60
    unit = _PREFIX_UNITS.get(parts.get("unit") or parts["prefix"])
    rest = f"{text[: match.start()]}_{text[match.end() :]}"
    hyphen = bool(parts["sign"]) and re.search(r"[a-z_]$", text[: match.start("sign")]) is not None
    return Stamp(-time if parts["sign"] else time, unit, rest, hyphen)


def parse_times(cells: list[str]) -> list[Stamp | None]:
    """As `parse_cell`, but None where part of a time would be left over, as in 0_5h or day 1 12h.

    A number before every cell only sorts them, and brackets hold a gloss.
    """
    stamps = [parse_cell(cell) for cell in cells]
    rests = [re.sub(r"\(.*?\)|.*\(_\)", "", stamp.rest) if stamp else "" for stamp in stamps]
    led = [re.fullmatch(r"\d+[ _/⁄]+", rest) is not None for rest in rests]
    others = [parse_cell(rest.strip("_ ,;+")) for rest in rests]
    return [
        None if (number and not all(led)) or (other and other.unit) else stamp
        for stamp, number, other in zip(stamps, led, others, strict=True)
    ]


def parse_names(names: list[str], *, bare: bool = True) -> list[Stamp | None]:
    """Each name's time, or None. With ``bare``, unmarked numbers count if they look like times."""
    tidied = [_tidy(stem(name)) for name in names]
    stamps = [parse_cell(name) for name in tidied]
    numbered = [int(name[1:]) for name in tidied if re.fullmatch(r"[xthd]\d{1,9}", name)]
    if len(numbered) > 1 and _is_a_count(set(numbered)):  # X1, T2 and D3 may only count
        return [None] * len(names)
    if bare and not all(stamps):
        unmarked = _unmarked(
            [name if stamp is None else "" for name, stamp in zip(tidied, stamps, strict=True)]
        )
        stamps = [stamp or other for stamp, other in zip(stamps, unmarked, strict=True)]
    return _with_conditions(stamps)


def check_not_renamed(names: list[str]) -> None:
    """pandas and R rename repeated headers 15, 15.1, 15.2, which look like other times.

    People number replicates ZT4.1, ZT4.2 too.
    """
    if {name[:2] == "X." for name in names if re.match(r"X\.?\d", name)} == {True, False}:
        raise InputError("R writes both -5 and .5 as X.5. Give each column's time with --times.")
    parts = [re.fullmatch(r"([a-z]{0,4}\d+)(?:\.(\d))?", _tidy(name)) for name in names]
    copies: dict[str, list[int]] = defaultdict(list)
    for part in filter(None, parts):
        copies[part[1]].append(int(part[2] or 0))
    runs = [sorted(numbers) for numbers in copies.values()]
    counted = any(
        all(run == list(range(first, first + len(run))) and len(run) < 10 for run in runs)
        for first in (0, 1)
    )
    if all(parts) and counted and sum(len(run) > 1 for run in runs) > 1:
        raise InputError(
            f"Headers like {', '.join(names[:3])} may be times, or numbered replicates. "
            "Give each column's time with --times."
        )


def _is_a_count(numbers: set[int] | set[float]) -> bool:
    return sorted(numbers) == list(range(1, len(numbers) + 1))


def _like_times(numbers: set[float], *, set_apart: bool) -> bool:
    """Sample numbers are a dense run of whole numbers. Times start at 0, or go in larger steps."""
    if len(numbers) < 2 or max(numbers) >= 10_000:
        return False
    if 0 in numbers or any(number % 1 for number in numbers):
        return True
    sparse = set_apart and min(numbers) * 4 <= max(numbers) >= min(numbers) + 1.5 * len(numbers)
    return len(numbers) > 2 and (math.gcd(*map(int, numbers)) > 1 or sparse)


def _split_strains(names: list[str]) -> list[str]:
    """Reads cdc15.10 as strain cdc15 at time 10, but leaves alpha7.5 a decimal."""
    wholes: dict[str, list[int]] = defaultdict(list)
    parts = [re.fullmatch(r"([a-z]+)(\d{1,9})(\.\d.*)?", name) for name in names]
    for part in filter(None, parts):
        wholes[part[1]].append(int(part[2]) if part[3] else 0)
    strains = {
        letters
        for letters, numbers in wholes.items()
        if all(n > 0 and numbers.count(n) > 1 and n + 1 not in numbers for n in set(numbers))
    }
    return [
        f"{part[1]}{part[2]}_{part[3][1:]}" if part and part[1] in strains else name
        for name, part in zip(names, parts, strict=True)
    ]


def _unmarked(names: list[str]) -> list[Stamp | None]:
    """Among names of one shape, finds the one place whose numbers look like times."""
    cleaned = [_SAMPLE_NUMBER.sub("_", _REPLICATE.sub("_", name)) for name in _split_strains(names)]
    found = [list(_BARE.finditer(name)) for name in cleaned]
    shapes: dict[str, list[int]] = defaultdict(list)
    for index, name in enumerate(cleaned):
        if found[index] and not _UNKNOWN_UNIT.search(name) and not re.search(r"\d{4}-\d\d-", name):
            shapes[re.sub(r"(?<=[#_])[a-h]$", "", _BARE.sub("#", name))].append(index)
    stamps: list[Stamp | None] = [None] * len(names)
    for members in shapes.values():
        places = []
        for place, match in enumerate(found[members[0]]):
            set_apart = not match.string[: match.start()][-1:].isalpha()
            numbers = {_number(found[index][place][0]) for index in members}
            if _like_times(numbers, set_apart=set_apart):
                places.append(place)
        for index in members if len(places) == 1 else ():
            match = found[index][places[0]]
            rest = f"{match.string[: match.start()]}_{match.string[match.end() :]}"
            stamps[index] = Stamp(_number(match[0]), None, rest)
    return stamps


def _with_conditions(stamps: list[Stamp | None]) -> list[Stamp | None]:
    """Leaves in ``rest`` only what tells one condition from another."""
    signed = any(stamp and re.search(r"\+|/-", stamp.rest) for stamp in stamps)
    word = _SIGNED_WORD if signed else r"[^\W_]+"
    words = [re.findall(word, _ACCESSION.sub("_", s.rest)) if s else [] for s in stamps]
    # A last word that runs 1, 2, 3 or a, b, c numbers the replicates, as does such a first number.
    for end in (-1, 0):
        if end and any(stamp and _LEVEL.search(stamp.rest) for stamp in stamps):
            continue
        marks = {row[end] for row in words if row and re.fullmatch(r"\d{1,5}|[a-h]", row[end])}
        letters = end == -1 and not any(
            s and s.rest[:1].isalpha() and len(s.rest.strip("_")) == 1 for s in stamps
        )
        numbers = {
            int(m) if m.isdecimal() else ord(m) - 96 for m in marks if m.isdecimal() or letters
        }
        if numbers and _is_a_count(numbers):
            for row in words:
                if row and row[end] in marks and (letters or row[end].isdecimal()):
                    del row[end]
    return [
        stamp and replace(stamp, rest="_".join(row))
        for stamp, row in zip(stamps, words, strict=True)
    ]
