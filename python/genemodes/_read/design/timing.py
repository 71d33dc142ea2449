"""Gives each sample its time, and all of them one unit."""

from __future__ import annotations

import itertools
import shlex
import statistics
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from ..._checks import listing
from ..._errors import InputError
from .. import names
from ..name_sets import NameSet, is_a_count
from ..stamps import ALL_SECONDS, LONG_UNITS, UNITS, Stamp, parse_cell, parse_times
from ..table import Log, Table, question

AS_WRITTEN = " as written"  # ends the columns that a draft sheet's own replace
_ASK = "Give each sample's time with --times."


def listed_times(times: str | Iterable[Any] | None) -> list[Stamp] | None:
    """The times that the user listed; None where ``times`` is absent or names a column."""
    if times is None or (isinstance(times, str) and "," not in times and not parse_cell(times)):
        return None
    if not isinstance(times, Iterable):
        raise InputError("times must be a list with a time for each sample, or a column's name.")
    items = (
        times.strip(", ").split(",") if isinstance(times, str) else [str(time) for time in times]
    )
    stamps = parse_times(items)
    if bad := [item for item, stamp in zip(items, stamps, strict=True) if stamp is None]:
        raise InputError(f"{bad[0]!r} is not a time. Write times like 0,0.5,2 or 0,30min,2h.")
    return [stamp for stamp in stamps if stamp]


def time_fact(table: Table, asked: str | None, preferred: list[str]) -> str | None:
    """Which of the facts about samples holds their times. Those in ``preferred`` come first."""
    if asked is not None:
        if asked not in table.facts:
            known = (
                f"There is {listing(table.facts, 12)}" if table.facts else "List the times instead"
            )
            raise InputError(f"There is no column {asked!r} to take the times from. {known}.")
        return asked
    found = {
        key: stamps
        for key, values in table.facts.items()
        if names.is_time(key) and len(set(stamps := tuple(map(parse_cell, values))) - {None}) > 1
    }
    keys = [key for key in found if key in preferred] or list(found)
    if "time" in preferred and any(key.endswith(AS_WRITTEN) for key in preferred):
        return "time"
    # The same times in two units, or as text and as numbers, are no conflict.
    if len({_pattern(found[key]) for key in keys}) > 1:
        raise question(
            f"Several columns could hold the times: {listing(keys)}. Choose with --times COLUMN."
        )
    return keys[0] if keys else None


def _pattern(stamps: tuple[Stamp | None, ...]) -> tuple[float, ...]:
    seconds = [s.seconds if s else 0.0 for s in stamps]
    return tuple(round(value / (max(map(abs, seconds)) or 1), 4) for value in seconds)


def from_fact(table: Table, key: str, log: Log) -> list[Stamp]:
    stamps = parse_times(table.facts[key])
    if None in stamps:
        place = stamps.index(None)
        cell = table.facts[key][place]
        raise question(
            f"Sample {table.samples[place]!r} has {repr(cell) if cell else 'nothing'} for {key!r}, "
            f"which is not a time. Correct it, or leave it out with --where "
            f"{shlex.quote(f'{key}!={cell}')}."
        )
    log.notes.append(f"Times come from {key!r}.")
    found = [
        replace(stamp, unit=stamp.unit or names.unit_in(key) or unit)
        for stamp, unit in zip(stamps, _stated_units(table), strict=True)
        if stamp
    ]
    return _read_together(found, log, sheet_numbers=all(s.style == "plain" for s in found))


def _stated_units(table: Table) -> list[str | None]:
    """Each sample's unit, where a column of its own gives them."""
    for key, values in table.facts.items():
        units = [UNITS.get(value.lower()) for value in values]
        if names.is_unit(key) and any(units) and "M" not in values:
            return units
    return [None] * len(table.samples)


def _read_together(stamps: list[Stamp], log: Log, *, sheet_numbers: bool = False) -> list[Stamp]:
    """Settles what one time alone cannot show."""
    times = [stamp.time for stamp in stamps]
    _check_dropped_points(stamps)
    stamps = _minutes_or_months(stamps, log)
    # day-7, day-3, day-1 count down to an event.
    if all(stamp.hyphen for stamp in stamps) and (0 in times or times != sorted(times)):
        log.notes.append("Every time has a dash before it, which was taken for a hyphen.")
        return [replace(stamp, time=abs(stamp.time)) for stamp in stamps]
    if (
        all(stamp.style == "clock" for stamp in stamps)
        and max(times) < 24
        and times[0] > min(times)
    ):
        # Times of day move on by like steps, across midnight too.
        moves = [(b - a) % 24 for a, b in itertools.pairwise(times) if a != b]
        if max(moves) <= min(12, 2 * statistics.median(moves)):
            raise question(
                "The times look like times of day that pass midnight. "
                "Give the time since the start with --times, such as 18,22,26."
            )
    if is_a_count(times) and not any(stamp.unit for stamp in stamps) and not sheet_numbers:
        log.doubt(
            "counted_times",
            "The times 1, 2, 3… may only number the samples, so give the real ones with --times "
            "if they differ.",
        )
    return stamps


def _check_dropped_points(stamps: list[Stamp]) -> None:
    written = {stamp.digits for stamp in stamps}
    if (padded := written & {"05", "025", "075", "005"}) and written & set("12346789"):
        number = min(padded)
        raise question(
            f"Beside times with no leading zero, {number} is probably 0.{number[1:]}. {_ASK}"
        )


def _minutes_or_months(stamps: list[Stamp], log: Log) -> list[Stamp]:
    lone = [stamp for stamp in stamps if stamp.letter in ("m", "M")]
    others = {stamp.unit for stamp in stamps if stamp.letter not in ("m", "M")} - {None}
    if lone and others and others <= {"d", *LONG_UNITS}:
        raise question(f"Beside days or weeks, 'm' may mean months or minutes. {_ASK}")
    times = [stamp.time for stamp in lone]
    if len(lone) < len(stamps) or not min(times) > 0 or max(times) > 48:
        return stamps
    capital = lone[0].letter == "M"
    log.doubt(
        "minutes_or_months",
        f"The times' {lone[0].letter!r} may mean minutes or months, and was "
        f"{'given no unit' if capital else 'taken for minutes'}, so spell it out if that matters.",
    )
    return [replace(stamp, unit=None) for stamp in stamps] if capital else stamps


def from_names(table: Table, named: NameSet, log: Log) -> list[Stamp]:
    """Keeps only the samples whose names give a time."""
    labels, stamps = table.titles or table.samples, named.stamps
    if named.doubt:
        raise question(f"In names like {listing(labels, 3)}, {named.doubt}. {_ASK}")
    timed = [place for place, stamp in enumerate(stamps) if stamp]
    untimed = [labels[place] for place, stamp in enumerate(stamps) if stamp is None]
    if len(timed) < 2 or (
        untimed and (not table.annotated or len(timed) < max(3, len(untimed) / 4))
    ):
        some = "some samples" if timed else "the samples"
        raise question(
            f"No times were found for {some} ({listing(untimed or labels, 4)}): sample numbers are "
            f"never taken for times. {_ASK}"
        )
    if untimed:
        log.doubt(
            "untimed_columns",
            f"Columns with numbers but no time were left out ({listing(untimed)}), so give their "
            "times with --times or --samples if they are samples.",
        )
    table.select(timed)
    found = _read_together([stamp for stamp in stamps if stamp], log)
    last = (table.titles or table.samples)[-1]
    log.notes.append(f"Times come from the samples' names: {last!r} is {found[-1].time:g}.")
    return found


def in_one_unit(stamps: list[Stamp], unit: str | None, log: Log) -> tuple[list[float], str | None]:
    """Bare numbers are in ``unit``; times that carry their own unit are converted to it."""
    if len({stamp.origin for stamp in stamps} - {None}) > 1:
        raise question(
            "E days count from conception and P days follow birth, so they are not on one axis. "
            "Give each sample's days since conception with --times."
        )
    units = [stamp.unit for stamp in stamps if stamp.unit]
    bare = [stamp.time for stamp in stamps if not stamp.unit and stamp.time]
    # In 15, 30, 1h, 2h the bare numbers are not hours.
    jumps_back = any(
        not a.unit and b.unit and a.time > b.time > 0 for a, b in itertools.pairwise(stamps)
    )
    if unit is None and bare and (len(set(units)) > 1 or jumps_back):
        raise InputError(
            f"The times mix {listing(sorted(set(units)))} with bare numbers. "
            "Say which unit those are in with --unit."
        )
    # The unit that most times use; on a tie, the shorter.
    chosen = unit or max(units, key=lambda u: (units.count(u), -ALL_SECONDS[u]), default=None)
    if chosen in LONG_UNITS:
        if chosen != "week" and set(units) == {chosen}:
            log.notes.append(f"The times are in {chosen}s, so the results have no unit.")
            return [stamp.time for stamp in stamps], None
        stamps, chosen = [replace(stamp, unit=stamp.unit or chosen) for stamp in stamps], "d"
    if chosen is None:
        log.notes.append("The times have no unit; give one with --unit to have it in the results.")
        return [stamp.time for stamp in stamps], None
    if set(units) - {chosen}:
        log.notes.append(f"Times were converted to {chosen}.")
    return [
        s.seconds / ALL_SECONDS[chosen] if s.unit and s.unit != chosen else s.time for s in stamps
    ], chosen
