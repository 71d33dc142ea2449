"""Gives each sample its time, and all of them one unit."""

from __future__ import annotations

import itertools
import statistics
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from .._checks import listing
from .._errors import InputError
from .._units import SECONDS, SPELLINGS
from . import names
from .stamps import Stamp, check_not_renamed, parse_cell, parse_times
from .table import Log, Table

_ASK = "Give them with --times, or with --samples and a sheet that has a time column."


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
    # The same times in two units, or as text and as numbers, are no conflict.
    if len({_pattern(found[key]) for key in keys}) > 1:
        raise InputError(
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
        raise InputError(
            f"Sample {table.samples[place]!r} has {table.facts[key][place]!r} for {key!r}, which "
            "is not a time. Correct it, or leave the sample out with --where or --columns."
        )
    log.notes.append(f"Times come from {key!r}.")
    found = [
        replace(stamp, unit=stamp.unit or names.unit_in(key) or unit)
        for stamp, unit in zip(stamps, _stated_units(table), strict=True)
        if stamp
    ]
    return _read_together(found, log)


def _stated_units(table: Table) -> list[str | None]:
    """Each sample's unit, where a column of its own gives them."""
    for key, values in table.facts.items():
        units = [SPELLINGS.get(value.lower()) for value in values]
        if names.is_unit(key) and any(units) and "M" not in values:
            return units
    return [None] * len(table.samples)


def _read_together(stamps: list[Stamp], log: Log) -> list[Stamp]:
    """Settles what one time alone cannot show."""
    times = [stamp.time for stamp in stamps]
    # day-7, day-3, day-1 count down to an event.
    if all(stamp.hyphen for stamp in stamps) and (0 in times or times != sorted(times)):
        log.notes.append("Every time has a dash before it, which was taken for a hyphen.")
        return [replace(stamp, time=abs(stamp.time)) for stamp in stamps]
    if all(stamp.clock for stamp in stamps) and max(times) < 24 and times[0] > min(times):
        # Times of day move on by like steps, across midnight too.
        moves = [(b - a) % 24 for a, b in itertools.pairwise(times) if a != b]
        if max(moves) <= min(12, 2 * statistics.median(moves)):
            raise InputError(
                "The times look like times of day that pass midnight. "
                "Give the time since the start with --times, such as 18,22,26."
            )
    return stamps


def from_names(table: Table, stamps: list[Stamp | None], log: Log) -> list[Stamp]:
    """Keeps only the samples whose names give a time."""
    labels = table.titles or table.samples
    timed = [place for place, stamp in enumerate(stamps) if stamp]
    untimed = [labels[place] for place, stamp in enumerate(stamps) if stamp is None]
    if len(timed) < 2 or (
        untimed and (not table.annotated or len(timed) < max(3, len(untimed) / 4))
    ):
        some = "some samples" if timed else "the samples"
        raise InputError(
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
    check_not_renamed(table.samples)
    found = _read_together([stamp for stamp in stamps if stamp], log)
    last = (table.titles or table.samples)[-1]
    log.notes.append(f"Times come from the samples' names: {last!r} is {found[-1].time:g}.")
    numbers = sorted({stamp.time for stamp in found})
    if numbers == list(range(1, len(numbers) + 1)) and not any(stamp.unit for stamp in found):
        log.doubt(
            "counted_times",
            "The times 1, 2, 3… may only number the samples, so give the real ones with --times "
            "if they differ.",
        )
    return found


def in_one_unit(stamps: list[Stamp], unit: str | None, log: Log) -> tuple[list[float], str | None]:
    """Bare numbers are in ``unit``; times that carry their own unit are converted to it."""
    units = [stamp.unit for stamp in stamps if stamp.unit]
    if unit is None and len(set(units)) > 1 and any(not s.unit and s.time for s in stamps):
        raise InputError(
            f"The times mix {listing(sorted(set(units)))} with bare numbers. "
            "Say which unit those are in with --unit."
        )
    # The unit that most times use; on a tie, the shorter.
    chosen = unit or max(units, key=lambda u: (units.count(u), -SECONDS[u]), default=None)
    if chosen is None:
        log.notes.append("The times have no unit; give one with --unit to have it in the results.")
        return [stamp.time for stamp in stamps], None
    if set(units) - {chosen}:
        log.notes.append(f"Times were converted to {chosen}.")
    return [
        s.seconds / SECONDS[chosen] if s.unit and s.unit != chosen else s.time for s in stamps
    ], chosen
