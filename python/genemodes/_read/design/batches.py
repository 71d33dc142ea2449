"""Batches and subjects: which are used, and which are pointed out."""

from __future__ import annotations

from collections.abc import Hashable

from ..._checks import fixed_by
from ..._errors import InputError
from ..._options import option
from .. import names
from ..claims import Claim, Evidence, decide
from ..numbers import looks_numeric
from ..options import Options
from ..table import Log, Table
from .roles import Roles
from .selection import check_spelling, key_named, levels

_MOST_NUMBERED_BATCHES = 4  # in a small study, so few numbers are more likely labels
_USES = {
    "batch": ("batches", "Each gene has an offset for each batch"),
    "subject": ("subjects", "Samples of one subject are taken to be related"),
}


def choose_factors(table: Table, roles: Roles, options: Options, log: Log) -> None:
    """Adds the batches and the subjects to the roles."""
    chosen = {}
    for role, asked in (("batch", options.batch), ("subject", options.subject)):
        if asked is not None:
            chosen[role] = key = key_named(table, asked)
            if "" in table.metadata[key]:
                sample = table.samples[table.metadata[key].index("")]
                raise InputError(
                    f"Sample {sample!r} has no {key}. Give it one, or leave it out with "
                    f"{option('exclude')}."
                )
    if "batch" in chosen:
        _refuse_measurement(chosen["batch"], table.metadata[chosen["batch"]])
    taken = {*chosen.values(), *roles.settled}
    open_keys = [
        key for key, labels in table.metadata.items() if key not in taken and len(set(labels)) > 1
    ]

    def same_subjects(first: str, second: str) -> bool:
        labels, other = table.metadata[first], table.metadata[second]
        return fixed_by(labels, other) and fixed_by(other, labels)

    claims = [Claim(chosen["subject"], Evidence.OPTION)] if "subject" in chosen else []
    for key in open_keys:
        values = table.metadata[key]
        repeated = names.is_subject(key) and len(set(values)) < len(values)
        rival = repeated and not (claims and same_subjects(key, claims[0].value))
        if repeated and "" not in values and options.subject is None:
            source = f"{key!r} ({levels(values)})"
            claims.append(Claim(key, Evidence.STATED, source, option("subject", key)))
        elif rival or names.is_batch(key) or names.are_dates(values):
            log.add_warning("unused_batch", _unused(key, values, roles.times))
    cells = list(zip(roles.arms, roles.times, strict=True))
    if claims:
        chosen["subject"] = decide("the subjects", claims, log, "unused_batch", agree=same_subjects)
    elif found := _biological_replicates(table, open_keys, cells, log):
        chosen["subject"] = found
    for role, key in chosen.items():
        argument, use = _USES[role]
        check_spelling(key, table.metadata[key], log)
        log.notes.append(f"{use} ({key}: {levels(table.metadata[key])}).")
        roles.design[argument] = table.metadata[key]
        roles.settled.append(key)


def _refuse_measurement(key: str, values: list[str]) -> None:
    count = len(set(values))
    if all(map(looks_numeric, values)) and count > max(len(values) / 2, _MOST_NUMBERED_BATCHES):
        raise InputError(
            f"{key!r} is a number with {count} values in {len(values)} samples, so an offset for "
            f"each would leave almost nothing. Give it a slope with {option('covariates', key)}."
        )


def _biological_replicates(
    table: Table, keys: list[str], cells: list[tuple[Hashable, float]], log: Log
) -> str | None:
    """A key of subjects, where technical replicates stand beside biological ones."""
    technical = [key for key in keys if names.is_technical(key)]
    for key in filter(names.is_biological, keys):
        values = table.metadata[key]
        if len(set(zip(cells, values, strict=True))) == len(values):
            continue
        if not technical:
            log.add_warning(
                "unused_batch",
                f"Some samples of one time have the same {key!r}, and were taken as independent. "
                f"If they are technical replicates, say {option('subject', key)}.",
            )
            return None
        # Replicate 1 of one condition is seldom replicate 1 of another.
        numbers = {arm: number for number, arm in enumerate(dict(cells), 1)}
        if len(numbers) > 1:
            pairs = zip(cells, values, strict=True)
            table.metadata[key] = [f"{value} of arm {numbers[arm]}" for (arm, _), value in pairs]
        return key
    if technical and not fixed_by(table.metadata[technical[0]], cells):
        log.add_warning(
            "unused_batch",
            f"Samples that differ only in {technical[0]!r} were taken as independent, which "
            "finds too many genes. Add a column that names each one's source, and give it as "
            f"{option('subject')}.",
        )
    return None


def _unused(key: str, values: list[str], times: list[float]) -> str:
    role = "subject" if names.is_subject(key) else "batch"
    found = f"The samples' {key!r} ({levels(values)}) was not used"
    if role == "batch" and fixed_by(times, values):
        reason = "no batch has samples from two times: any change could be due to the batch"
        return f"{found}, and cannot be told from time, as {reason}."
    return (
        f"{found}, so allow for it with {option(role, key)}, or say "
        f"that it does not matter with {option('pool', key)}."
    )
