"""Batches and subjects: which are used, and which are pointed out."""

from __future__ import annotations

import shlex
from collections import defaultdict
from collections.abc import Iterable

from ..._errors import InputError
from .. import names
from ..table import Log, Table
from .selection import key_named, levels


def choose_factors(
    table: Table,
    times: list[float],
    *,
    batch: str | None,
    subject: str | None,
    settled: Iterable[str],
    log: Log,
) -> dict[str, str]:
    """The key of the "batch" and of the "subject". The user has ``settled`` some others."""
    chosen = {}
    for role, asked in (("batch", batch), ("subject", subject)):
        if asked is not None:
            chosen[role] = key = key_named(table, asked)
            if "" in table.metadata[key]:
                sample = table.samples[table.metadata[key].index("")]
                raise InputError(f"Sample {sample!r} has no {key}. Give it one, or --exclude it.")
    taken = {*chosen.values(), *(key_named(table, key) for key in settled)}
    for key, values in table.metadata.items():
        if key in taken or len(set(values)) < 2:
            continue
        if names.is_subject(key) and "subject" not in chosen and _followed(values, times):
            chosen["subject"] = key
        elif names.is_batch(key) or (names.is_subject(key) and _spans_times(values, times)):
            log.add_warning("unused_batch", _unused(key, values, times))
    for role, key in chosen.items():
        log.notes.append(
            f"Each gene has an offset for each {role} ({key}: {levels(table.metadata[key])})."
        )
    return chosen


def _times_by_level(values: list[str], times: list[float]) -> list[set[float]]:
    seen = defaultdict(set)
    for value, time in zip(values, times, strict=True):
        seen[value].add(time)
    return list(seen.values())


def _spans_times(values: list[str], times: list[float]) -> bool:
    return any(len(own) > 1 for own in _times_by_level(values, times))


def _followed(values: list[str], times: list[float]) -> bool:
    """Whether individuals were sampled repeatedly, side by side."""
    seen = _times_by_level(values, times)
    visits = sum(map(len, seen))
    return "" not in values and visits >= 2 * len(seen) and visits > len(set(times)) + 1


def _unused(key: str, values: list[str], times: list[float]) -> str:
    role = "batch" if names.is_batch(key) else "subject"
    found = f"The samples' {key!r} ({levels(values)}) was not used"
    if not _spans_times(values, times):
        return (
            f"{found}, and cannot be told from time, as no {role} has samples from two times: any "
            f"change could be due to the {role}."
        )
    return (
        f"{found}, so give each gene an offset for it with --{role} {shlex.quote(key)}, or say "
        f"that it does not matter with --pool {shlex.quote(key)}."
    )
