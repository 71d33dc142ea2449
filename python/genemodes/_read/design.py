"""Which samples are used, and which series each belongs to."""

from __future__ import annotations

import difflib
import fnmatch
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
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


def matching(table: Table, where: Where, log: Log) -> list[int]:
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
        loose = {part.strip().lower() for value in values for part in [value, *value.split(",")]}
        alike = {place for place, cell in enumerate(facts) if cell.lower() in loose}
        chosen = chosen or alike
        if others := {facts[place] for place in alike - chosen}:
            log.doubt(
                "similar_values",
                f"Samples with {key}={listing(sorted(others))} were left out, so correct them if "
                f"they are meant to be {listing(values)}.",
            )
        keep &= chosen
        if not keep:
            raise InputError(
                f"No sample is left with {key}={listing(values)}. Its values are {levels(facts)}."
            )
    asked = " and ".join(f"{key}={listing(values)}" for key, values in wanted.items())
    log.notes.append(
        f"{len(keep):,} of {len(table.samples):,} samples have {asked}, and were kept."
    )
    return sorted(keep)


def without(table: Table, excluded: list[str], log: Log) -> list[int]:
    """The samples that are left. A name may be a list with commas."""
    labels = [
        {name, names.stem(name), *(table.titles or [])[place : place + 1]}
        for place, name in enumerate(table.samples)
    ]
    known = set().union(*labels)
    wanted = {
        part.strip() for name in excluded for part in ([name] if name in known else name.split(","))
    }
    if unknown := sorted(wanted - known):
        close = difflib.get_close_matches(unknown[0], sorted(known), 3, 0.5)
        hint = (
            f"Did you mean {listing(close)}?" if close else f"They are {listing(table.samples, 8)}."
        )
        raise InputError(f"Cannot exclude {listing(unknown)}: no sample has that name. {hint}")
    keep = [place for place, own in enumerate(labels) if not own & wanted]
    if not keep:
        raise InputError("Every sample is excluded. Exclude fewer.")
    log.notes.append(f"Samples left out, as you asked: {listing(sorted(wanted), 20)}.")
    return keep


def fact(table: Table, key: str) -> list[str]:
    return table.facts[key_named(table, key)]


def key_named(table: Table, key: str) -> str:
    for name in table.facts:
        if name == key or (key not in table.facts and name.lower() == str(key).lower()):
            return name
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


def levels(values: list[str]) -> str:
    return listing((value or "(none)" for value in dict.fromkeys(values)), 12)
