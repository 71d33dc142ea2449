"""Gives each sample its time, and all of them one unit."""

from __future__ import annotations

import itertools
import shlex
import statistics
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..._checks import listing
from ..._errors import InputError
from ..._options import option
from .. import names
from ..claims import Claim, Evidence, decide
from ..limits import MAX_SAMPLES
from ..name_sets import NameSet, Tokens, is_a_count
from ..table import Log, OpenColumnError, Table, offer_draft, question
from ..time_tokens import ALL_SECONDS, LONG_UNITS, UNITS, TimeToken, parse_cell, parse_times

_Times = tuple[str | None, Tokens]  # their column, and what it says
AS_WRITTEN = " as written"  # ends the columns that a draft sheet's own replace


def time_key(
    table: Table, asked: str | None, sheet: list[str], named: NameSet, log: Log
) -> str | None:
    """Which column of metadata holds the times, or None if the names do. ``sheet`` has its keys."""
    if asked is not None and asked not in table.metadata:
        keys = listing(table.metadata, 12)
        known = f"There is {keys}" if keys else "List the times instead"
        raise InputError(f"There is no column {asked!r} to take the times from. {known}.")
    if asked is not None or not (claims := list(_claims(table, sheet, named))):
        return asked
    try:
        return decide("the times", claims, log, "times_differ", agree=_same_times, ask=True)[0]
    except OpenColumnError as error:
        plain = next((key for (key, _), *_ in claims if key and key.lower() == "time"), "")
        raise OpenColumnError(f"{error} {offer_draft()}", "times" if plain else "", plain) from None


def _claims(table: Table, sheet: list[str], named: NameSet) -> Iterator[Claim[_Times]]:
    def shown(tokens: Tokens) -> str:
        written = (f"{token.time:g}{token.unit or ''}" for token in tokens if token)
        return listing(dict.fromkeys(written), 4)

    timed = [token for token in named.tokens if token]
    varies = len({token.time for token in timed}) > 1
    sure = varies and all(token.unit and token.sure for token in timed)
    counting = timed and _only_count(named.tokens)
    columns = {
        key: _in_unit_of(key, list(map(parse_cell, values)))
        for key, values in table.metadata.items()
        if names.is_time(key) or (sheet and counting)
    }
    found = {key: tokens for key, tokens in columns.items() if len(set(tokens) - {None}) > 1}
    keys = [key for key in found if names.is_time(key)]
    # A sheet replaces the file's own columns, and a draft's time those that it kept as written.
    keys = [key for key in keys if key in sheet] or keys
    keys = ["time"] if "time" in keys and any(key.endswith(AS_WRITTEN) for key in sheet) else keys
    whole = any(None not in found[key] for key in keys)
    # Beside another column of times, 1, 2, 3… with no unit only number them.
    only_count = {key for key in keys if _only_count(found[key])}
    for key, tokens in found.items():
        if key in keys or all(token and token.unit for token in tokens):
            # A column with gaps, such as the time since an event that some never had, is seldom it.
            stated = key in keys and (None not in tokens or not whole)
            evidence = Evidence.STATED if stated else Evidence.WEAK
            if stated and key in only_count and only_count != set(keys):
                evidence = Evidence.GUESS
            yield Claim((key, tokens), evidence, f"{key!r} ({shown(tokens)})", option("times", key))
    if timed:
        # GEO's titles are free text, full of numbers that are not times.
        evidence = Evidence.GUESS if sure and not table.titles else Evidence.WEAK
        yield Claim((None, named.tokens), evidence, f"the samples' names ({shown(named.tokens)})")


def _only_count(tokens: Tokens) -> bool:
    timed = [token for token in tokens if token]
    return not any(token.unit for token in timed) and is_a_count(token.time for token in timed)


def _in_unit_of(key: str, tokens: Tokens) -> Tokens:
    unit = names.unit_in(key)
    return [token and replace(token, unit=token.unit or unit) for token in tokens]


def _same_times(first: _Times, second: _Times) -> bool:
    """They may be in other units. Names may also count from another start, or give a day's hour."""
    pairs = [(a, b) for a, b in zip(first[1], second[1], strict=True) if a and b]
    elapsed, other = (np.array([pair[side].seconds for pair in pairs]) for side in (0, 1))
    if None in (first[0], second[0]) and pairs:
        if all((a.time - b.time) % 24 == 0 for a, b in pairs):
            return True
        if _only_count([a for a, _ in pairs]):
            return False
        elapsed, other = elapsed - elapsed.min(), other - other.min()
        if all(a.unit and b.unit for a, b in pairs):
            return np.allclose(elapsed, other, rtol=0.01)
    elapsed, other = (times / (np.abs(times).max(initial=0) or 1) for times in (elapsed, other))
    return np.allclose(elapsed, other, atol=1e-3)


def from_metadata(table: Table, key: str, unit: str | None, log: Log) -> list[TimeToken]:
    tokens = _in_unit_of(key, parse_times(table.metadata[key]))
    if None in tokens:
        untimed = [place for place, token in enumerate(tokens) if not token]
        words = list(dict.fromkeys(table.metadata[key][place] for place in untimed))
        raise question(
            f"Sample {table.samples[untimed[0]]!r} has {repr(words[0]) if words[0] else 'nothing'} "
            f"for {key!r}, which is not a time. Correct it, or leave it out with "
            f"{option('where', key + '!=' + ','.join(words[:12]))}."
        )
    log.notes.append(f"Times come from {key!r}.")
    pairs = zip(tokens, _stated_units(table), strict=True)
    found = [replace(token, unit=token.unit or stated) for token, stated in pairs if token]
    if any(token.style != "plain" for token in found):
        _report_guess(found, unit, log)
    return _read_together(found, log)


def _stated_units(table: Table) -> list[str | None]:
    """Each sample's unit, where a column of its own gives them."""
    for key, values in table.metadata.items():
        units = [UNITS.get(value.lower()) for value in values]
        if names.is_unit(key) and any(units) and "M" not in values:
            return units
    return [None] * len(table.samples)


def _read_together(tokens: list[TimeToken], log: Log) -> list[TimeToken]:
    """Settles what one time alone cannot show."""
    times = [token.time for token in tokens]
    _check_dropped_points(tokens)
    tokens = _minutes_or_months(tokens, log)
    # day-7, day-3, day-1 count down to an event.
    if all(token.hyphen for token in tokens) and (0 in times or times != sorted(times)):
        log.notes.append("Every time has a dash before it, which was taken for a hyphen.")
        return [replace(token, time=abs(token.time)) for token in tokens]
    if {token.style for token in tokens} == {"clock"} and min(times) < times[0] and max(times) < 24:
        # Times of day move on by like steps, across midnight too.
        moves = [(b - a) % 24 for a, b in itertools.pairwise(times) if a != b]
        if max(moves) <= min(12, 2 * statistics.median(moves)):
            raise question(
                "The times look like times of day that pass midnight. "
                f"Give the time since the start with {option('times')}, such as 18,22,26."
            )
    return tokens


def _report_guess(tokens: list[TimeToken], unit: str | None, log: Log) -> None:
    """Numbers with no unit may be anything, unless the user confirms them by giving one."""
    if any(token.unit for token in tokens):
        return
    times = [token.time for token in tokens]
    # t0, t1, t2 number the times too, where plain 0, 1, 2 with a unit state them.
    lettered = all(token.style not in ("plain", "bare") for token in tokens)
    if is_a_count(times) or (lettered and is_a_count(time + 1 for time in times)):
        log.add_warning(
            "counted_times",
            "The times 1, 2, 3… may only number the samples, so give the real ones with "
            f"{option('times')} if they differ.",
        )
    elif unit is None:
        log.add_warning(
            "guessed_times",
            f"Numbers with no unit ({listing(f'{time:g}' for time in sorted(set(times)))}) were "
            f"taken for times, so confirm them with {option('unit')}, or give the times with "
            f"{option('times')}.",
        )


def _check_dropped_points(tokens: list[TimeToken]) -> None:
    written = {token.digits for token in tokens}
    if (padded := written & {"05", "025", "075", "005"}) and written & set("12346789"):
        guess = f"{min(padded)} is probably 0.{min(padded)[1:]}"
        raise _ask(f"Beside times with no leading zero, {guess}")


def _minutes_or_months(tokens: list[TimeToken], log: Log) -> list[TimeToken]:
    lone = [token for token in tokens if token.letter in ("m", "M")]
    others = {token.unit for token in tokens if token.letter not in ("m", "M")} - {None}
    if lone and others and others <= {"d", *LONG_UNITS}:
        raise _ask("Beside days or weeks, 'm' may mean months or minutes")
    times = [token.time for token in lone]
    if len(lone) < len(tokens) or not min(times) > 0 or max(times) > 48:
        return tokens
    capital = lone[0].letter == "M"
    log.add_warning(
        "minutes_or_months",
        f"The times' {lone[0].letter!r} may mean minutes or months, and was "
        f"{'given no unit' if capital else 'taken for minutes'}, so spell it out if that matters.",
    )
    return [replace(token, unit=None) for token in tokens] if capital else tokens


def from_names(table: Table, named: NameSet, unit: str | None, log: Log) -> list[TimeToken]:
    """Keeps only the samples whose names give a time."""
    labels, tokens = table.titles or table.samples, named.tokens
    if named.doubt and any(tokens):
        remedy = f"so give {option('times')} if they are not"
        log.add_warning(
            "times_differ", f"In names, {named.doubt}. They were taken for replicates, {remedy}."
        )
    elif named.doubt:
        raise _ask(f"In names like {listing(labels, 3)}, {named.doubt}")
    timed = [place for place, token in enumerate(tokens) if token]
    untimed = [labels[place] for place, token in enumerate(tokens) if token is None]
    are_annotation = table.annotated and len(timed) >= max(3, len(untimed) / 4)
    if len(timed) < 2 or (untimed and not are_annotation):
        which = f"{'some' if timed else 'the'} samples ({listing(untimed or labels, 4)})"
        doubt = f"No times were found for {which}: sample numbers are never taken for times"
        raise _ask(doubt, _times_down_the_side(table))
    table.select(timed, "untimed")
    found = [token for token in tokens if token]
    _report_guess(found, unit, log)
    found = _read_together(found, log)
    last = (table.titles or table.samples)[-1]
    log.notes.append(f"Times come from the samples' names: {last!r} is {found[-1].time:g}.")
    return found


def _times_down_the_side(table: Table) -> str:
    side = [parse_cell(name) for name in table.genes[:MAX_SAMPLES]]
    times = [token.time for token in side if token and token.style == "plain"]
    if not table.gene_column or len(times) < len(table.genes) or times != sorted(times):
        return ""
    column = shlex.quote(table.gene_column)
    remedy = option("times", table.gene_column)
    return f" If {column} holds the times, and each column is a gene, give {remedy}."


def in_one_unit(
    tokens: list[TimeToken], unit: str | None, log: Log
) -> tuple[list[float], str | None]:
    """Bare numbers are in ``unit``; times that carry their own unit are converted to it."""
    if len({token.origin for token in tokens} - {None}) > 1:
        raise question(
            "E days count from conception and P days follow birth, so they are not on one axis. "
            f"Give each sample's days since conception with {option('times')}."
        )
    units = [token.unit for token in tokens if token.unit]
    bare = [token.time for token in tokens if not token.unit and token.time]
    # In 15, 30, 1h, 2h the bare numbers are not hours.
    steps = itertools.pairwise(tokens)
    jumps_back = any(not a.unit and b.unit and a.time > b.time > 0 for a, b in steps)
    if unit is None and bare and (len(set(units)) > 1 or jumps_back):
        raise InputError(
            f"The times mix {listing(sorted(set(units)))} with bare numbers. "
            f"Say which unit those are in with {option('unit')}."
        )
    # The unit that most times use; on a tie, the shorter.
    chosen = unit or max(units, key=lambda u: (units.count(u), -ALL_SECONDS[u]), default=None)
    if chosen in LONG_UNITS:
        if chosen != "week" and set(units) == {chosen}:
            log.notes.append(f"The times are in {chosen}s, so the results have no unit.")
            return [token.time for token in tokens], None
        tokens, chosen = [replace(token, unit=token.unit or chosen) for token in tokens], "d"
    if chosen is None:
        remedy = f"give one with {option('unit')} to have it in the results"
        log.notes.append(f"The times have no unit; {remedy}.")
        return [token.time for token in tokens], None
    if set(units) - {chosen}:
        log.notes.append(f"Times were converted to {chosen}.")
    return [token.in_unit(chosen) for token in tokens], chosen


def _ask(doubt: str, more: str = "") -> InputError:
    return question(f"{doubt}. Give each sample's time with {option('times')}.{more}")
