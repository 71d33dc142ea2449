"""The ways in which one name or cell can state a time."""

from __future__ import annotations

import math
import re
import unicodedata
from dataclasses import dataclass, replace
from functools import partial

from .._units import SECONDS, SPELLINGS

# A course's unit is never longer than a day, so these are converted, or left with no unit.
LONG_UNITS = {"week": 7 * 86400.0, "month": 30.4375 * 86400, "year": 365.25 * 86400}
UNITS = SPELLINGS | {
    spelling: unit
    for unit, spellings in {
        "h": "hai hap hpa hps",
        "d": "dap daf dag dai das dat dpa dpc div",
        "week": "w wk wks week weeks wpi wpc wpf pcw",
        "month": "mo mos mth month months",
        "year": "yr yrs year years",
    }.items()
    for spelling in spellings.split()
}
ALL_SECONDS = SECONDS | LONG_UNITS
_PREFIX_UNITS = UNITS | {"zt": "h", "ct": "h", "e": "d", "p": "d", "pnd": "d"}
_ORIGINS = {"e": "conception", "p": "birth", "pnd": "birth"}

_NUMBER = r"(?P<number>\d{1,12}(?:[.,p]\d{1,20})?|(?<![^\s_(=-])\.\d{1,20})"
_UNIT = "|".join(sorted(UNITS, key=len, reverse=True))
_PLAIN = re.compile(r"[-+]?(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:e[-+]?\d{1,2})?", re.ASCII)
_CLOCK = re.compile(r"(?:(-?\d{1,6}) days?,? \+?)?(\d{1,4}):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?")
_FRACTION = re.compile(
    rf"(?<![^\s_(=t])(?:(\d{{1,3}}) )?([1-9])[/⁄]([2-9]|[1-9]\d)(?= ?(?:{_UNIT})(?![a-z]))"
)
_TWO_UNITS = re.compile(rf"(?<![\d.,])(\d{{1,6}}) ?({_UNIT}) ?(\d{{1,6}}) ?({_UNIT})(?![a-z\d])")
# In 4_M1 and 4_day1 the letters begin the next field, and are no unit.
_WITH_UNIT = re.compile(
    rf"(?:(?<![a-z])[tx]_?)?(?P<sign>(?:^|(?<=[\s(=:_])|(?<=^t))-)?(?<!\d){_NUMBER}"
    rf"(?:(?P<gap>[ _.-])(?!(?:[a-z]|day|week|wk|month|hour)\d))?(?P<unit>{_UNIT})"
    rf"(?:(?<=h) ?(?P<minutes>[0-5]\d)(?: ?min|m)?(?!\d))?(?![a-z])"
)
_PREFIXED = re.compile(
    r"(?<![a-z])(?:(?P<prefix>time|zt|ct|days?|hours?|hrs?|min|weeks?|wk|months?|pnd|div|[thd]|^x)"
    rf"[ _=:.]? ?(?P<sign>-)?|(?<!\d)(?P<stage>[ep])){_NUMBER}(?!\d)(?![a-z]{{2}})"
)
_INDIVIDUAL = re.compile(r"(?:mouse|rat|animal|fish|patient|donor|subject|sample)\d+")
# Fields that only count: replicates, lanes, accessions, and what a sequencer adds.
_COUNTERS = re.compile(
    r"(?<![a-z])(?:s\d+[ _.-])?l0\d\d(?:[ _.-][ri][12])?(?:[ _.-]00\d)?(?![a-z\d])[.-]?"
    r"|(?<![a-z])(?:s\d+[ _.-])?r[12][ _.-]001(?![a-z\d])[.-]?"
    r"|(?<![a-z])(?:(?:bio(?:logical)?|tech(?:nical)?)[ _.-]?)?"
    r"(?:replicate|repl?|repeat|[bt]?r|bio|batch|lane)[ _.#-]?\d+(?![a-z\d])[.-]?"
    r"|(?:rep|replicate)[ _.#-]?(?:\d+$|[a-h](?![a-z\d]))"
    r"|(?<![a-z])(?:gsm|[sed]r[rxs]|samn|s)\d+(?![a-z\d])[.-]?"
)


@dataclass(frozen=True)
class TimeToken:
    time: float
    unit: str | None = None
    rest: str = ""  # what the text says besides its time and replicate
    style: str = "plain"  # "plain", "clock", "bare", "unit", or the prefix, such as "zt"
    sure: bool = True  # a lone letter, as in D3 or 3M, is often a label
    digits: str = ""  # as written
    letter: str = ""  # the unit, if it was written as one letter
    hyphen: bool = False  # its minus follows a word, as in day-3, and may only be a hyphen
    span: tuple[int, int] = (0, 0)
    text: str = ""  # within the span

    @property
    def seconds(self) -> float:
        """For comparing times. One with no unit stays as it is."""
        return self.time * ALL_SECONDS.get(self.unit or "", 1)

    def in_unit(self, unit: str) -> float:
        return self.time if self.unit in (None, unit) else self.seconds / ALL_SECONDS[unit]

    @property
    def origin(self) -> str | None:
        return _ORIGINS.get(self.style)


def number_in(text: str) -> float:
    return float(re.sub("[,p]", ".", text))


def tidy(text: str) -> str:
    """In lower case, with 1/2h as 0.5h, 1d 12h as 36h, and 15' as 15min."""

    def fraction(match: re.Match[str]) -> str:
        whole, top, bottom = (int(part or 0) for part in match.groups())
        return f"{whole + top / bottom:.15g}"

    def two_units(match: re.Match[str]) -> str:
        ratio = ALL_SECONDS[UNITS[match[2]]] / ALL_SECONDS[UNITS[match[4]]]
        total = int(match[1]) * ratio + int(match[3])
        return f"{total:.0f}{match[4]}" if ratio in (7, 24, 60) else match[0]

    text = re.sub(r"(?<=\d)(?=[¼½¾⅓⅔])", " ", text[:300])
    text = unicodedata.normalize("NFKC", text).strip().lower().replace("−", "-")
    text = re.sub(r"(?<=\d)['′’](?![\w'′’-])", "min", text)
    text = re.sub(r"(?<![a-z])tminus(?=\d)", "t-", text)
    return _TWO_UNITS.sub(two_units, _FRACTION.sub(fraction, text))


def without_counters(text: str) -> str:
    return _COUNTERS.sub("_", text)


def cut(text: str, *tokens: TimeToken) -> str:
    for start, end in sorted((token.span for token in tokens), reverse=True):
        text = f"{text[:start]}_{text[end:]}"
    return text


def mentions(text: str) -> list[TimeToken]:
    """Every time that tidy text might state. They can overlap."""
    whole = partial(TimeToken, span=(0, len(text)), text=text)
    if _PLAIN.fullmatch(text):
        return [whole(number_in(text), digits=text)] if math.isfinite(number_in(text)) else []
    if clock := _CLOCK.fullmatch(text):
        days, hours, minutes, seconds = (float(part or 0) for part in clock.groups())
        time = 24 * days + hours + minutes / 60 + seconds / 3600
        return [whole(time, "h", style="plain" if clock[1] else "clock")]
    prefixed = [_token(match) for match in _PREFIXED.finditer(text)]
    # The H of Day3_H and the M of mouse3_M are labels: their numbers belong to the word before.
    owned = {match.end() for match in _INDIVIDUAL.finditer(text)}
    owned |= {token.span[1] for token in prefixed if token.sure and token.unit}
    suffixed = [
        _token(match)
        for match in _WITH_UNIT.finditer(text)
        if not (match["gap"] and len(match["unit"]) == 1 and match.end("number") in owned)
    ]
    # Nor is the unit of 2h_4 a prefix as well.
    units = {token.span[1] - 1 for token in suffixed if token.letter}
    return suffixed + [token for token in prefixed if token.sure or token.span[0] not in units]


def _token(match: re.Match[str]) -> TimeToken:
    parts = match.groupdict()
    word = parts.get("unit") or parts["prefix"] or parts["stage"]
    time = number_in(parts["number"]) + float(parts.get("minutes") or 0) / 60
    before_sign = match.string[: match.start("sign")] if parts["sign"] else ""
    suffixed = "unit" in parts
    return TimeToken(
        time=-time if parts["sign"] else time,
        unit=_PREFIX_UNITS.get(word),
        style="unit" if suffixed else word,
        sure=len(word) > 1 or (suffixed and word == "h"),
        digits=parts["number"],
        letter=word if suffixed and len(word) == 1 else "",
        hyphen=re.search(r"[a-z_]$", before_sign) is not None,
        span=match.span(),
        text=match[0],
    )


def surest(found: list[TimeToken]) -> list[TimeToken]:
    def rank(token: TimeToken) -> tuple[bool, bool, bool]:
        return token.sure, token.style == "unit", token.style not in _ORIGINS

    return [token for token in found if rank(token) == max(map(rank, found))]


def parse_cell(text: str) -> TimeToken | None:
    """A time that is marked as one: a plain number, or one with a unit or a prefix such as ZT."""
    text = without_counters(tidy(text))
    found = surest(mentions(text))
    return replace(found[0], rest=cut(text, *found)) if len(found) == 1 else None


def parse_times(cells: list[str]) -> list[TimeToken | None]:
    """As `parse_cell`, but None where part of a time would be left over, as in 0_5h or day 1 12h.

    A number before every cell only sorts them, and brackets hold a gloss.
    """
    tokens = [parse_cell(cell) for cell in cells]
    rests = [re.sub(r"\(.*?\)|.*\(_\)", "", token.rest) if token else "" for token in tokens]
    led = [re.fullmatch(r"\d+[ _/⁄]+", rest) is not None for rest in rests]
    others = [parse_cell(rest.strip("_ ,;+")) for rest in rests]
    return [
        None if (number and not all(led)) or (other and other.unit and not other.origin) else token
        for token, number, other in zip(tokens, led, others, strict=True)
    ]
