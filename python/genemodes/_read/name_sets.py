"""Reads samples' names as a set. One table has one way of writing a time.

Every marked time in every name is a candidate. Those that all names share say nothing, and the
rest are grouped by how they are written. The time is the one group that varies and covers the most
names. What is left of each name is its condition, less the fields that only count.
"""

from __future__ import annotations

import math
import re
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, replace
from itertools import compress, pairwise

from .names import short_names
from .time_tokens import TimeToken, cut, mentions, number_in, surest, tidy, without_counters

Tokens = list[TimeToken | None]

# A number after one of these words counts or measures something other than time.
_OTHER_NUMBER = re.compile(
    r"(?<![a-z])(?:gse|sample|samp|lib|library|array|arry|chip|run|v|col|column|unnamed|patient"
    r"|subject|donor|gene|probe|tp|id|mouse|mice|rat|animal|fish|plant|pig|individual|clone|well"
    r"|plate|pool|dose|conc|temp|temperature|ph|passage|fraction|s)"
    r"[ _.:#-]?\d+(?:\.\d+)?(?![a-z\d])"
)
# L1 and G2 are stages, lanes or groups, but not times.
_BARE = re.compile(r"(?<![\d])(?<!(?<![a-z])[lg])\d+(?:[.,]\d+)?(?![\d])(?![a-z]{2}| ?[%°])")
# Keeps the signs of +Dox and p53-/-, but not a hyphen between two words.
_SIGNED_WORD = r"(?:[^\W_]|[+/]|(?<![^\W_])-(?!\d|[a-h]$)|-(?![^\W_]))+"
_LEVEL_WORD = "(?:dose|drug|treatment|condition|strain|stage|genotype|group|diet|line)[ _.-]"
_ANIMAL = re.compile(r"(?:m|n|mouse|rat|animal|fish|plant|run|sample|lib)\d+")
_is_last_counter = re.compile(rf"\d{{1,5}}|[a-h]|{_ANIMAL.pattern}").fullmatch
_QUANTITY = re.compile(r"[\d.p]+(?:[munp]?[mgl]|gy|c|k|x|pct|deg\w*)")
_REPLICATE_LETTER = re.compile(r"\d[ _.-]?([ab])(?![a-z\d])")
_TWO_FIELDS = "two fields could each be the time"
NUMBERED = "numbers like 6.1 and 6.2 may be times, or numbered replicates"
_ROUND_FRACTIONS = {"0", "00", "5", "50", "25", "75"}


@dataclass(frozen=True)
class NameSet:
    tokens: Tokens
    conditions: list[str]
    doubt: str | None = None  # why no times were taken, or why those that were may be wrong


def read_names(names: list[str], *, bare: bool = True) -> NameSet:
    """With ``bare``, unmarked numbers count if they look like times."""
    tidied = [tidy(name) for name in short_names(names)]
    texts = _split_strains([without_counters(text) for text in tidied])
    tokens, doubt = _marked(texts, bare)
    if bare and not doubt and not all(tokens):
        unmarked = _unmarked(["" if s else text for text, s in zip(texts, tokens, strict=True)])
        tokens = [token or other for token, other in zip(tokens, unmarked, strict=True)]
        tokens = _with_zeros(texts, tokens)
    doubt = doubt or _doubt_about_digits(names, texts, tokens)
    rests = [token.rest if token else text for token, text in zip(tokens, texts, strict=True)]
    if timed := [rest for rest, token in zip(rests, tokens, strict=True) if token]:
        remaining = iter(_conditions(timed))
        conditions = [next(remaining) if token else "" for token in tokens]
    else:
        conditions = _conditions(rests)
    if all(re.search(r"\dM(?![A-Za-z])", name) for name in names):
        tokens = [s and replace(s, letter=s.letter.upper()) for s in tokens]
    wholes = sorted({int(token.time) for token in tokens if token})
    if doubt == NUMBERED and len(wholes) > 2 and min(b - a for a, b in pairwise(wholes)) > 1:
        # Hardly anyone samples at 6, 6.1 and 6.2, and then waits until 8.
        tokens = [token and replace(token, time=float(int(token.time))) for token in tokens]
        return NameSet(tokens, conditions, doubt)
    return NameSet([None] * len(names) if doubt else tokens, conditions, doubt)


def have_times(names: list[str]) -> list[bool]:
    """For telling a header from a row of genes. A doubtful time counts."""
    found = read_names(names)
    return [bool(token or found.doubt) for token in found.tokens]


def is_a_count(numbers: Iterable[float]) -> bool:
    distinct = sorted(set(numbers))
    return distinct == list(range(1, len(distinct) + 1))


def _candidates(texts: list[str]) -> list[list[TimeToken]]:
    found = [mentions(text) for text in texts]
    # Beside 30A and 30B, 30D is a replicate and not thirty days.
    if set(_REPLICATE_LETTER.findall(" | ".join(texts))) == {"a", "b"}:
        lettered = map(_REPLICATE_LETTER.search, texts)
        if not any(
            token.style == "unit" for tokens in compress(found, lettered) for token in tokens
        ):
            found = [[token for token in tokens if not token.letter] for tokens in found]
    written = [{token.text for token in tokens} for tokens in found]
    shared = set.intersection(*written) if len(set(texts)) > 1 else set()
    varying = [[token for token in tokens if token.text not in shared] for tokens in found]
    # Beside LPS2h_4h, the time of LPS2h_2h is the last that it states.
    return [
        tokens or (surest(every)[-1:] if any(varying) else every)
        for tokens, every in zip(varying, found, strict=True)
    ]


def _marked(texts: list[str], bare: bool) -> tuple[Tokens, str | None]:
    candidates = _candidates(texts)
    styles = {token.style for tokens in candidates for token in tokens}
    readings = {
        style: [surest([s for s in tokens if s.style == style]) for tokens in candidates]
        for style in styles
    }

    def merit(style: str) -> tuple[bool, int, bool, bool, bool, str]:
        found = [tokens[0] for tokens in readings[style] if tokens]
        sure, times = any(token.sure for token in found), [token.time for token in found]
        counts = not sure and style != "unit" and is_a_count(times)
        varies = len({token.seconds for token in found}) > 1
        return varies, len(found) * (1 + sure), sure, not counts, style == "unit", style

    if not styles:
        return [None] * len(texts), None
    best, *others = sorted(styles, key=merit, reverse=True)
    chosen = readings[best]
    distinct = len({tokens[0].seconds for tokens in chosen if tokens})
    decisive = 4 if distinct > 2 else 3  # H1 and H9 are no better times than T1 to T4
    stated = [{token.seconds for token in tokens} for tokens in chosen]
    of_samples = set().union(*(times for times in stated if len(times) == 1))
    if any(not times <= of_samples for times in stated) or any(
        merit(other)[:decisive] == merit(best)[:decisive] and _rivals(chosen, readings[other])
        for other in others
    ):
        return [None] * len(texts), _TWO_FIELDS
    # Other names may be written in another way, as in 6h, day1.
    chosen = [
        tokens or (alone if len(alone := surest(every)) == 1 and _may_join(alone[0], best) else [])
        for tokens, every in zip(chosen, candidates, strict=True)
    ]
    # Beside T0 and T15, T0_T15 is the contrast between them, and no sample.
    tokens: Tokens = [
        replace(in_name[0], rest=cut(text, *in_name)) if in_name and len(times) < 2 else None
        for text, in_name, times in zip(texts, chosen, stated, strict=True)
    ]
    if merit(best)[2]:
        return tokens, None
    if best == "unit":  # 2D and 3D may be cultures, beside bare times
        numbers = _unmarked([token.rest for token in tokens if token])
        rival = bare and all(numbers) and len({s.time for s in numbers if s}) > distinct
        return tokens, _TWO_FIELDS if rival else None
    return _settle_letter(tokens, texts, counts=not merit(best)[3], bare=bare)


def _may_join(token: TimeToken, style: str) -> bool:
    return not token.origin or style in ("e", "p", "pnd") or "." in token.digits


def _rivals(first: list[list[TimeToken]], second: list[list[TimeToken]]) -> bool:
    """Whether some name has both, in different places, and with different times."""
    return any(
        a.seconds != b.seconds and (a.span[1] <= b.span[0] or b.span[1] <= a.span[0])
        for tokens, others in zip(first, second, strict=True)
        for a, b in zip(tokens, others, strict=False)
    )


def _settle_letter(
    tokens: Tokens, texts: list[str], *, counts: bool, bare: bool
) -> tuple[Tokens, str | None]:
    """T2, D3 and P5 may be times, or number donors and patients."""
    nothing: Tokens = [None] * len(tokens)
    found = [token for token in tokens if token]
    if bare and all(_unmarked([token.rest for token in found])):
        if not counts:
            return nothing, _TWO_FIELDS
        hidden = [_blanked(*pair) for pair in zip(texts, tokens, strict=True)]
        others = zip(texts, _unmarked(hidden), strict=True)
        return [token and replace(token, rest=cut(text, token)) for text, token in others], None
    only_numbered = counts and len(found) > 1 and not any(token.rest.strip("_") for token in found)
    times = {token.time for token in found}
    a_label = len(times) == 1 and len(found) == len(tokens) > 1  # as in H3K27ac
    unlike_days = all(s.origin for s in found) and not (
        _like_times(times, set_apart=True) or (found[0].style == "e" and 4 < min(times) < 30)
    )
    return nothing if only_numbered or unlike_days or a_label else tokens, None


def _blanked(text: str, token: TimeToken | None) -> str:
    start, end = token.span if token else (0, 0)
    return text[:start].ljust(end, "_") + text[end:]


def _like_times(numbers: set[float], *, set_apart: bool) -> bool:
    """Sample numbers are a dense run of whole numbers. Times start at 0, or go in larger steps."""
    if len(numbers) < 2 or max(numbers) >= 10_000:
        return False
    if 0 in numbers or any(number % 1 for number in numbers):
        return True
    sparse = set_apart and min(numbers) * 4 <= max(numbers) >= min(numbers) + 1.5 * len(numbers)
    return len(numbers) > 2 and (math.gcd(*map(int, numbers)) > 1 or sparse)


def _split_strains(texts: list[str]) -> list[str]:
    """Reads cdc15.10 as strain cdc15 at time 10, but leaves alpha7.5 a decimal."""
    field = re.compile(r"(?<![a-z\d])([a-z]+)(\d{1,9})(\.(?=\d))?")
    wholes: dict[str, list[int]] = defaultdict(list)
    for letters, whole, point in (found for text in texts for found in field.findall(text)):
        wholes[letters].append(int(whole) if point else 0)
    strains = {
        letters
        for letters, numbers in wholes.items()
        if all(n > 0 and numbers.count(n) > 1 and n + 1 not in numbers for n in set(numbers))
        and letters not in ("e", "t", "zt", "ct", "day", "d")
    }
    return [field.sub(lambda m: f"{m[1]}{m[2]}_" if m[1] in strains else m[0], t) for t in texts]


def _unmarked(texts: list[str]) -> Tokens:
    """Among names of one shape, finds the one place whose numbers look like times."""
    hidden = [_OTHER_NUMBER.sub(lambda match: "_" * len(match[0]), text) for text in texts]
    found = [list(_BARE.finditer(text)) for text in hidden]
    shapes: dict[str, list[int]] = defaultdict(list)
    for index, text in enumerate(hidden):
        if found[index] and not re.search(r"\d{4}-\d\d-", text):
            shape = re.sub("_+", "_", _BARE.sub("#", text))
            shapes[re.sub(r"(?<=[#_])[a-h]$", "", shape)].append(index)
    tokens: Tokens = [None] * len(texts)
    for members in shapes.values():
        fields = list(filter(_is_time, zip(*(found[index] for index in members), strict=True)))
        for index, match in zip(members, fields[0], strict=True) if len(fields) == 1 else ():
            token = TimeToken(number_in(match[0]), style="bare", digits=match[0], span=match.span())
            tokens[index] = replace(token, rest=cut(texts[index], token))
    return tokens


def _is_time(field: tuple[re.Match[str], ...]) -> bool:
    # One letter after every number is its unit, as in 25C; letters that differ are replicates.
    after = {match.string[match.end() : match.end() + 1] for match in field}
    if len(after) == 1 and min(after).isalpha() and after != {"a"}:
        return False
    set_apart = not field[0].string[: field[0].start()][-1:].isalpha()
    return _like_times({number_in(match[0]) for match in field}, set_apart=set_apart)


def _with_zeros(texts: list[str], tokens: Tokens) -> Tokens:
    """Zero needs no unit: wt_0 belongs with wt_30min."""
    rests = {token.rest for token in tokens if token}
    zeros = [re.sub(r"(?<![\d.,])0(?![\d.,a-z])", "_", text, count=1) for text in texts]
    return [
        token
        or (TimeToken(0.0, rest=rest, style="bare") if rest != text and rest in rests else None)
        for token, rest, text in zip(tokens, zeros, texts, strict=True)
    ]


def _doubt_about_digits(names: list[str], texts: list[str], tokens: Tokens) -> str | None:
    """Points that may not be decimal ones."""
    found = [token for token in tokens if token]
    if {name[:2] == "X." for name in names if re.match(r"X\.?\d", name)} == {True, False}:
        return "R writes both -5 and .5 as X.5"
    lettered = [name[0] for name in names if re.match(r"[A-Z]\d", name)]
    if set(lettered) == {"L", "D"} and 2 * len(lettered) > len(names):
        return "L and D may be hours of light and of dark, which are not on one axis"
    # pandas and R rename repeated headers 15, 15.1, 15.2, and people number replicates so too.
    copies: dict[tuple[str, str], list[str]] = defaultdict(list)
    for token in found:
        whole, _, fraction = token.digits.partition(".")
        copies[token.rest, whole].append(fraction or "0")
    runs = [sorted(set(numbers)) for numbers in copies.values()]
    counts = ([str(number) for number in range(first, first + 9)] for first in (0, 1))
    in_turn = any(all(run == count[: len(run)] for run in runs) for count in counts)
    # With animals missing the numbers have gaps, but they still crowd on whole times far apart.
    starts = sorted({int(whole) for _, whole in copies if whole.isdecimal()})
    crowded = (
        all(len(run) > 1 and max(map(len, run)) == 1 for run in runs)
        and all(b - a > 1 for a, b in pairwise(starts))
        and all(token.style not in ("plain", "bare") for token in found)
        and not all(set(run) <= _ROUND_FRACTIONS for run in runs)
    )
    united = any(token.style == "unit" for token in found)
    if sum(len(run) > 1 for run in runs) > 1 and (in_turn or crowded) and not united:
        return NUMBERED
    if any(re.search(r"[a-z_]\.|\.[a-z_]", text) for text in texts):
        by_rest: dict[str, list[tuple[str, str, str]]] = defaultdict(list)
        for token in found:
            by_rest[token.rest].append(token.digits.partition("."))
        for alike in by_rest.values():
            wholes, points, fractions = zip(*alike, strict=True)
            numbers = map(int, filter(str.isdecimal, wholes))
            numbered = len(set(fractions)) > 1 and is_a_count(numbers)
            if len(alike) > 1 and all(points) and (numbered or set(fractions) - _ROUND_FRACTIONS):
                return "their points part the fields, so a number like 1.4 may be two numbers"
    return None


def _conditions(rests: list[str]) -> list[str]:
    """What tells one condition from another, once the fields that only count are gone."""
    signed = any(re.search(r"\+|/-", rest) for rest in rests)
    rows = [list(re.finditer(_SIGNED_WORD if signed else r"[^\W_]+", rest)) for rest in rests]
    alike = len({len(row) for row in rows}) == 1
    for place in reversed(range(len(rows[0]))) if alike else (-1, 0):
        numbered = [row for row in rows if row]
        if place == -1:  # the first sample of each time may lack a last number
            numbered = [row for row in numbered if _is_last_counter(row[-1][0]) and row[-1].start()]
        elif len(numbered) < len(rows):
            continue
        field = [row[place] for row in numbered]
        if field and _only_counts(field, len(rows)):
            for row in numbered:
                del row[place]
    return ["_".join(word[0] for word in row) for row in rows]


def _only_counts(words: list[re.Match[str]], samples: int) -> bool:
    """Whether a field numbers the replicates or the samples."""
    # The 2 of dose_2 is a level, and so is a letter that opens a name.
    if any(re.search(f"{_LEVEL_WORD}$", word.string[: word.start()]) for word in words):
        return False
    field, leads = [word[0] for word in words], any(word.start() == 0 for word in words)
    unique = len(set(field)) == samples > 2
    if all(map(str.isdecimal, field)):
        numbers = [int(word[:18]) for word in field]
        return is_a_count(numbers) or (unique and 0 not in numbers)
    if all(len(word) == 1 and word.isalpha() for word in field):
        return unique or (not leads and is_a_count(ord(word) - 96 for word in field))
    if len({re.sub(r"\d+", "#", word) for word in field}) > 1 or len(set(field)) == 1:
        return False
    return bool(_ANIMAL.fullmatch(field[0])) or (unique and not _QUANTITY.fullmatch(field[0]))
