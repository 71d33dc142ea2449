"""Which samples are used, and which of them are replicates or different conditions."""

from __future__ import annotations

import fnmatch
import shlex
from collections import defaultdict
from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any

from .._checks import listing
from .._errors import InputError
from . import names
from .stamps import Stamp
from .table import Log, Table

CONDITION = "condition"
Where = Mapping[str, Any] | str | Iterable[str]


def as_list(value: str | Iterable[str] | None) -> list[str]:
    if value is None:
        return []
    several = isinstance(value, Iterable) and not isinstance(value, str)
    return list(map(str, value)) if several else [str(value)]


def select_columns(table: Table, patterns: list[str]) -> None:
    known = set(table.samples)
    parts = [part for p in patterns for part in ([p] if p in known else [p, *p.split(",")])]
    keep = [
        place
        for place, name in enumerate(table.samples)
        if any(
            label == part or fnmatch.fnmatchcase(label, part)
            for label in (name, names.stem(name), *(table.titles or [])[place : place + 1])
            for part in parts
        )
    ]
    if not keep:
        raise InputError(
            f"No sample matches {listing(patterns)}. The samples are {listing(table.samples, 8)}."
        )
    table.select(keep)


def add_named_conditions(table: Table, stamps: Sequence[Stamp | None]) -> str | None:
    """Makes a fact of what samples' names say besides their times, and returns its key."""
    if not any(stamp and stamp.rest for stamp in stamps):
        return None
    key = CONDITION if CONDITION not in table.facts else "name"
    table.facts[key] = [stamp.rest if stamp else "" for stamp in stamps]
    return key


def matching(table: Table, where: Where) -> list[int]:
    wanted: dict[str, list[str]] = defaultdict(list)
    if isinstance(where, Mapping):
        wanted.update({str(key): as_list(value) for key, value in where.items()})
    else:
        for clause in as_list(where):
            key, equals, value = clause.partition("=")
            if not equals:
                raise InputError(f"--where takes KEY=VALUE, not {clause!r}.")
            wanted[key.strip()].append(value.strip())
    keep = set(range(len(table.samples)))
    for key, values in wanted.items():
        facts = fact(table, key)
        chosen = {place for place, cell in enumerate(facts) if cell in values}
        if not chosen:
            loose = {
                part.strip().lower() for value in values for part in [value, *value.split(",")]
            }
            chosen = {place for place, cell in enumerate(facts) if cell.lower() in loose}
        keep &= chosen
        if not keep:
            raise InputError(
                f"No sample is left with {key}={listing(values)}. Its values are {_levels(facts)}."
            )
    return sorted(keep)


def fact(table: Table, key: str) -> list[str]:
    for name, values in table.facts.items():
        if name == key or (key not in table.facts and name.lower() == key.lower()):
            return values
    known = (
        f"The keys are {listing(table.facts, 12)}" if table.facts else "Give a sheet with --samples"
    )
    raise InputError(f"Nothing called {key!r} describes the samples. {known}.")


def series_of(table: Table, group: list[str]) -> list[str] | None:
    if not group:
        return None
    labels = ["_".join(parts) for parts in zip(*(fact(table, key) for key in group), strict=True)]
    if "" in labels:
        raise InputError(
            f"Sample {table.samples[labels.index('')]!r} has no {group[0]}. Give it one."
        )
    return labels if len(set(labels)) > 1 else None


def check_conditions(
    table: Table,
    times: list[float],
    series: list[str] | None,
    *,
    pool: list[str],
    named: str | None,
    timed_by_name: bool,
    log: Log,
) -> None:
    """Refuses to average different conditions, or to join different experiments, unasked."""
    groups = series or [""] * len(times)
    moments = list(zip(groups, times, strict=True))
    pooled = [fact(table, key) for key in pool]
    replicates = [values for key, values in table.facts.items() if names.is_replicate(key)]
    conflicts = []
    for key, values in table.facts.items():
        if (
            names.is_replicate(key)
            or names.is_time(key)
            or any(values is other for other in pooled)
        ):
            continue
        if key == named:
            explained = any(_fixed_by(values, other) for other in (*pooled, *replicates))
            clash = not explained and not _fixed_by(values, groups if timed_by_name else moments)
            clash &= timed_by_name or 2 * len(set(values)) <= len(values)
        else:
            # A fact that differs for nearly every sample is an id or a measurement.
            clash = not _fixed_by(values, moments) and 2 * len(set(values)) <= len(values)
        if clash:
            conflicts.append(key)
    if conflicts:
        raise InputError(
            _conflict_message(table, [k for k in conflicts if k != named] or conflicts, named)
        )
    if len(set(moments)) < len(moments):
        log.notes.append(
            "Samples at the same time are replicates: averaged for the fit, and kept for intervals."
        )


def _fixed_by(values: list[str], keys: Sequence[Hashable]) -> bool:
    return len(set(zip(keys, values, strict=True))) == len(set(keys))


def _levels(values: list[str]) -> str:
    return listing((value or "(none)" for value in dict.fromkeys(values)), 12)


def _conflict_message(table: Table, keys: list[str], named: str | None) -> str:
    key = keys[0]
    place, level = next(((i, value) for i, value in enumerate(table.facts[key]) if value), (0, ""))
    choose = f"--where {shlex.quote(f'{key}={level}')}"
    if key == named and table.samples[place].lower().startswith(level):
        choose += f" or --columns {shlex.quote(table.samples[place][: len(level)] + '*')}"
    found = "; ".join(f"{name}: {_levels(table.facts[name])}" for name in keys[:4])
    return (
        f"The samples come from several conditions or experiments ({found}). Choose one with "
        f"{choose}, fit them as series that share one matrix with --group {shlex.quote(key)}, or "
        f"average them as replicates with --pool {shlex.quote(key)}."
    )
