"""Tells replicates from samples of different conditions."""

from __future__ import annotations

import itertools
import re
from collections import Counter, defaultdict

from ..._checks import fixed_by
from ..._options import option
from .. import names
from ..name_sets import read_names
from ..numbers import looks_numeric
from ..options import Options
from ..table import Log, Table
from ..time_tokens import parse_cell
from .advice import open_columns, share_over_time
from .roles import FIELD, Roles, are_levels
from .selection import levels

# What samples' names say besides their times: the condition, unless a sheet has stated that.
CONDITION, NAME = "condition", "name"


def check_conditions(
    table: Table, roles: Roles, named: str | None, timed_by_name: bool, options: Options, log: Log
) -> None:
    """Refuses to average different conditions, or to join different experiments, unasked.

    ``named`` is the key of what names say, which only earns a warning beside a sheet's conditions.
    """
    times, groups, settled = roles.times, roles.groups, roles.settled
    cells = list(zip(groups, times, strict=True))
    counting = {
        key: values
        for key, values in table.metadata.items()
        if names.is_grouping(key) or names.are_dates(values)
    }
    excused = [table.metadata[key] for key in settled if not fixed_by(table.metadata[key], cells)]
    conflicts = []
    for key, values in table.metadata.items():
        if key in settled or key in counting or fixed_by(values, roles.arms):
            continue
        repeats = next((name for name, other in counting.items() if fixed_by(values, other)), None)
        if key == named:
            known = list(zip(groups, *filter(are_levels, excused), strict=True))
            explained = repeats or fixed_by(values, known)
            explained = explained or any(fixed_by(values, other) for other in excused)
            clash = not explained and not fixed_by(values, groups if timed_by_name else cells)
            # Beside a column of times, short labels that do not recur at each are those of tubes.
            short = all(re.fullmatch(r"([a-z]\d+)?", value) for value in values)
            tubes = short and share_over_time(values, times) < 1
            clash &= timed_by_name or (are_levels(values) and not tubes)
        elif names.is_identity(key):
            clash = _overlap(values, times, groups)
        else:
            clash = _differs(key, values, cells)
            if clash and repeats and not names.is_condition(key):
                log.add_warning(
                    "unused_batch",
                    f"The samples' {key!r} ({levels(values)}) follows their {repeats!r}, and was "
                    f"not used, so name it with {option('batch')}, or with {option('group')} if "
                    "it is a condition.",
                )
                continue
        if clash:
            conflicts.append(key)
    described = options.sheet.describes_samples if options.sheet else options.listed_times
    if described and conflicts == [NAME]:
        log.add_warning(
            "names_differ",
            f"Samples of one series differ in name ({levels(table.metadata[NAME])}), "
            "and were taken as one condition, so give their conditions in a sheet if they are not.",
        )
    elif conflicts:
        keys = [key for key in conflicts if key != named] or conflicts
        raise open_columns(table, keys, roles, named)
    if len(set(cells)) < len(cells):
        log.notes.append(
            "Samples at the same time are replicates: their means are fitted, and their scatter "
            "measures the noise."
        )


def _differs(key: str, values: list[str], cells: list[tuple[str, float]]) -> bool:
    """Whether a column tells apart samples that would be replicates."""
    if names.is_time(key):  # 2h and "2 h" are one time, but another day is another condition
        times = [token.seconds if (token := parse_cell(value)) else value for value in values]
        return not fixed_by(times, cells) and are_levels(values)
    if fixed_by(values, cells):
        return False
    if names.is_condition(key):
        return True
    if all(map(looks_numeric, filter(None, values))):
        sizes = Counter(values).values()
        measured = names.is_quality(key) or (len(sizes) > 3 and max(sizes) > 2 * min(sizes))
        return not measured and are_levels(values)
    return are_levels(values)


def reduce_free_text(table: Table) -> None:
    """A title or a file's name may hold a condition among its other fields. It gets a key."""
    for key, values in table.metadata.items():
        has_a_role = values == table.samples or names.is_time(key) or names.is_condition(key)
        if not (has_a_role or are_levels(values) or any(map(looks_numeric, values))):
            found = read_names(values, bare=False)
            conditions = found.conditions
            if all(found.tokens) and len(set(conditions)) > 1 and are_levels(conditions):
                table.metadata = table.metadata | {f"{key} condition": conditions}


def fields_of(conditions: list[str]) -> dict[str, list[str]]:
    """The parts of names that vary, where one of them has several values beside each of another."""
    rows = [condition.split("_") for condition in conditions]
    columns = zip(*rows, strict=True) if len(set(map(len, rows))) == 1 else ()
    fields = [list(column) for column in columns if len(set(column)) > 1]
    crossed = not any(fixed_by(conditions, field) for field in fields)
    return {f"{FIELD}{number}": field for number, field in enumerate(fields, 1) if crossed}


def _overlap(values: list[str], times: list[float], groups: list[str]) -> bool:
    """Whether two values share a stretch of one series. Stem cell, then neuron, is one course."""
    seen: dict[tuple[str, str], list[float]] = defaultdict(list)
    for value, time, group in zip(values, times, groups, strict=True):
        seen[group, value].append(time)
    spans = sorted((group, min(span), max(span)) for (group, _), span in seen.items())
    return any(a[0] == b[0] and b[1] <= a[2] for a, b in itertools.pairwise(spans))
