"""Which samples are used, and which series each belongs to."""

from __future__ import annotations

import difflib
import fnmatch
import re
import unicodedata
from collections import Counter
from typing import Any

from ..._checks import listing, split_commas
from ..._course.covariates import checked_covariates
from ..._errors import InputError
from ..._options import option
from .. import names
from ..options import Options
from ..table import Log, Table


def _labels(table: Table) -> list[set[str]]:
    """What each sample may be called."""
    pairs = zip(table.samples, table.titles or table.samples, strict=True)
    return [{name, names.stem(name), title} for name, title in pairs]


def select_columns(table: Table, patterns: list[str]) -> None:
    parts = {*patterns, *split_commas(patterns, set(table.samples))}
    matches = re.compile("|".join(map(fnmatch.translate, parts))).match
    labelled = enumerate(_labels(table))
    keep = [place for place, labels in labelled if labels & parts or any(map(matches, labels))]
    if not keep:
        raise InputError(
            f"No sample matches {listing(patterns)}. The samples are {listing(table.samples, 8)}."
        )
    table.select(keep, "asked")


def matching(table: Table, where: dict[tuple[str, bool], list[str]], log: Log) -> list[int]:
    keep, asked = set(range(len(table.samples))), []
    for (key, excludes), values in where.items():
        metadata = table.metadata[key_named(table, key)]
        clause = f"{key}{'!=' if excludes else '='}{listing(values)}"
        chosen = _having(metadata, key, values, log)
        keep = keep - chosen if excludes else keep & chosen
        if not keep:
            raise InputError(f"No sample is left with {clause}. Its values are {levels(metadata)}.")
        asked.append(clause)
    share = f"{len(keep):,} of {len(table.samples):,}"
    log.notes.append(f"{share} samples have {' and '.join(asked)}, and were kept.")
    return sorted(keep)


def _having(metadata: list[str], key: str, values: list[str], log: Log) -> set[int]:
    """A value may be a list with commas, and in another case if nothing matches it as it is."""
    known, cells = set(metadata), set()
    for value in split_commas(values, known):
        alike = {cell for cell in known if cell.lower() == value.lower()}
        cells |= {value} if value in known else alike
        if not alike:
            log.add_warning(
                "unmatched_value",
                f"No sample has {key}={value}, so check it against {levels(metadata)}.",
            )
    if others := {cell for cell in known - cells if _plain(cell) in map(_plain, cells)}:
        log.add_warning(
            "similar_values",
            f"Samples with {key}={listing(sorted(others))} were not matched, so correct them if "
            f"they are meant to be {listing(values)}.",
        )
    return {place for place, cell in enumerate(metadata) if cell in cells}


def without(table: Table, excluded: list[str], log: Log) -> list[int]:
    """The samples that are left. A name may be a list with commas."""
    labels = _labels(table)
    known = set().union(*labels)
    wanted = set(split_commas(excluded, known))
    if unknown := sorted(wanted - known):
        close = difflib.get_close_matches(unknown[0], sorted(known), 3, 0.5)
        hint = f"Did you mean {listing(close)}?"
        hint = hint if close else f"They are {listing(table.samples, 8)}."
        raise InputError(f"Cannot exclude {listing(unknown)}: no sample has that name. {hint}")
    keep = [place for place, sample_labels in enumerate(labels) if not sample_labels & wanted]
    if not keep:
        raise InputError("Every sample is excluded. Exclude fewer.")
    log.notes.append(f"Samples left out, as you asked: {listing(sorted(wanted), 20)}.")
    return keep


def key_named(table: Table, key: str) -> str:
    for name in table.metadata:
        if name == key or (key not in table.metadata and name.lower() == str(key).lower()):
            return name
    keys = listing(table.metadata, 12)
    known = f"The keys are {keys}" if keys else f"Give a sheet with {option('samples')}"
    raise InputError(f"Nothing called {key!r} describes the samples. {known}.")


def arms_of(table: Table, options: Options, log: Log) -> dict[str, Any]:
    """The series, baseline and covariates, as `TimeCourse` takes them."""
    group, baseline = options.group, options.baseline
    cells = list(zip(*(table.metadata[key_named(table, key)] for key in group), strict=True))
    labels = ["_".join(parts) for parts in cells]
    if "" in labels:
        sample = table.samples[labels.index("")]
        raise InputError(f"Sample {sample!r} has no {group[0]}. Give it one.")
    check_spelling(listing(group), labels, log)
    series = labels if len(set(labels)) > 1 else None
    if series and baseline is not None and baseline not in series:
        # It may be in another case and, with several keys, a value of any of them.
        spellings = {"_".join(parts): map(str.lower, ("_".join(parts), *parts)) for parts in cells}
        found = [label for label, words in spellings.items() if baseline.lower() in words]
        baseline = found[0] if len(found) == 1 else baseline
    keys = [key_named(table, key) for key in split_commas(options.covariates, table.metadata)]
    covariates = {key: table.metadata[key] for key in keys}
    # The course checks them too, but only here do the samples have their names.
    shared = [label == baseline for label in series or [""] * len(table.samples)]
    for key, values in checked_covariates(covariates, table.samples, shared).items():
        labels = [value for value in values if isinstance(value, str)]
        effect = f"an offset for each of {levels(labels)}" if labels else "a slope"
        log.notes.append(f"Each gene's tests and curves allow for {key}, with {effect}.")
        check_spelling(key, labels, log)
    return {"series": series, "baseline": baseline, "covariates": covariates}


def check_spelling(key: str, labels: list[str], log: Log) -> None:
    spellings = Counter(map(_plain, set(labels)))
    if similar := [label for label in labels if spellings[_plain(label)] > 1]:
        log.add_warning(
            "similar_values",
            f"Some values of {key} differ only in how they are written ({levels(similar)}), so "
            "correct them if they are meant to be the same.",
        )


def _plain(label: str) -> str:
    return "".join(unicodedata.normalize("NFKC", label).casefold().rstrip(".").split())


def levels(values: list[str]) -> str:
    return listing((value or "(none)" for value in dict.fromkeys(values)), 12)
