"""Tells replicates from samples of different conditions."""

from __future__ import annotations

import itertools
import shlex
from collections import defaultdict
from collections.abc import Hashable, Sequence

from .._errors import InputError
from . import names
from .design import fact, levels
from .stamps import parse_cell
from .table import Log, Table


def check_conditions(
    table: Table,
    times: list[float],
    series: list[str] | None,
    *,
    pool: list[str],
    named: str | None,
    time_key: str | None,
    timed_by_name: bool,
    log: Log,
) -> None:
    """Refuses to average different conditions, or to join different experiments, unasked."""
    groups = series or [""] * len(times)
    moments = list(zip(groups, times, strict=True))
    pooled = [fact(table, key) for key in pool]
    replicates = [
        values
        for key, values in table.facts.items()
        if names.is_replicate(key) or names.is_batch(key) or names.is_subject(key)
    ]
    conflicts = []
    for key, values in table.facts.items():
        if key == time_key or any(values is other for other in (*pooled, *replicates)):
            continue
        if key == named:
            explained = any(_fixed_by(values, other) for other in (*pooled, *replicates))
            clash = not explained and not _fixed_by(values, groups if timed_by_name else moments)
            clash &= timed_by_name or 2 * len(set(values)) <= len(values)
        elif names.is_identity(key):
            clash = _overlap(values, times, groups)
        else:
            # 2h and "2 h" are one time, but another day or day length is another condition.
            same = [_time_or_text(value) for value in values] if names.is_time(key) else values
            # A fact that differs for nearly every sample is an id or a measurement.
            clash = not _fixed_by(same, moments) and 2 * len(set(values)) <= len(values)
        if clash:
            conflicts.append(key)
    if conflicts:
        raise InputError(
            _conflict_message(table, [k for k in conflicts if k != named] or conflicts, named)
        )
    if len(set(moments)) < len(moments):
        log.notes.append(
            "Samples at the same time are replicates: their means are fitted, and their scatter "
            "measures the noise."
        )


def _overlap(values: list[str], times: list[float], groups: list[str]) -> bool:
    """Whether two values share a stretch of one series. Stem cell, then neuron, is one course."""
    seen: dict[tuple[str, str], list[float]] = defaultdict(list)
    for value, time, group in zip(values, times, groups, strict=True):
        seen[group, value].append(time)
    spans = sorted((group, min(own), max(own)) for (group, _), own in seen.items())
    return any(a[0] == b[0] and b[1] <= a[2] for a, b in itertools.pairwise(spans))


def _time_or_text(value: str) -> Hashable:
    stamp = parse_cell(value)
    return value if stamp is None else stamp.seconds


def _fixed_by(values: Sequence[Hashable], keys: Sequence[Hashable]) -> bool:
    return len(set(zip(keys, values, strict=True))) == len(set(keys))


def _conflict_message(table: Table, keys: list[str], named: str | None) -> str:
    key = keys[0]
    place, level = next(((i, value) for i, value in enumerate(table.facts[key]) if value), (0, ""))
    choose = f"--where {shlex.quote(f'{key}={level}')}"
    if key == named and table.samples[place].lower().startswith(level):
        choose += f" or --columns {shlex.quote(table.samples[place][: len(level)] + '*')}"
    found = "; ".join(f"{name}: {levels(table.facts[name])}" for name in keys[:4])
    return (
        f"The samples come from several conditions or experiments ({found}). Choose one with "
        f"{choose}, fit them as series that share one matrix with --group {shlex.quote(key)}, or "
        f"average them as replicates with --pool {shlex.quote(key)}. If they are batches, use "
        f"--batch {shlex.quote(key)}."
    )
