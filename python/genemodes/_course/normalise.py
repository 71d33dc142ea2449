"""Each sample's size, from most genes or from genes that are known not to change."""

from __future__ import annotations

import fnmatch
import re

import numpy as np

from .._checks import Booleans, Floats, Integers, listing, split_commas
from .._errors import InputError
from .._options import option

LEAST_CONTROLS = 3  # so that their median can ignore one


def control_rows(genes: list[str], patterns: list[str]) -> Integers | None:
    """A pattern may be a name, or a list with commas."""
    if not patterns:
        return None
    known = set(genes)
    parts = set(split_commas(patterns, known))
    globs = [part for part in parts - known if re.search(r"[*?\[]", part)]
    matched = parts.union(*(fnmatch.filter(genes, glob) for glob in globs))
    rows = np.flatnonzero([gene in matched for gene in genes])
    if not len(rows):
        raise InputError(
            f"No control gene was found: none matches {listing(patterns)}, and the table's have "
            f"names like {listing(genes, 3)}. Give their names, or a pattern such as 'ERCC-*'."
        )
    return rows


def size_factors(counts: Floats, live: Booleans, controls: Integers | None) -> tuple[Floats, str]:
    """The sizes of the ``live`` samples, which have reads, and how they were found."""
    if controls is not None:
        return _control_sizes(counts[controls][:, live]), f"{len(controls):,} control genes"
    positive = counts > 0
    everywhere = (positive if live.all() else positive | ~live).all(axis=1)
    if everywhere.sum() < max(3, 0.02 * positive.any(axis=1).sum()):
        # DESeq2's poscounts, in which a zero adds nothing to a gene's mean log.
        logs = np.log(np.where(positive, counts, np.nan)[:, live])
        sizes = median_shifts(logs, np.nansum(logs, axis=1) / logs.shape[1])
        return np.exp(sizes - sizes.mean()), "median of ratios without zeros"
    # Anders and Huber's median of ratios is not misled by a few abundant genes, as totals are.
    logs = np.empty((live.sum(), everywhere.sum()))
    for row, column in zip(logs, np.flatnonzero(live), strict=True):  # each stays in the cache
        np.log(counts[:, column][everywhere], out=row)
    return np.exp(median_shifts(logs.T, logs.mean(axis=0))), "median of ratios"


def median_shifts(logs: Floats, reference: Floats) -> Floats:
    """Each sample's median departure from the genes' reference, or zero if it has no value."""
    shifts = np.zeros(logs.shape[1])
    for sample, column in enumerate(logs.T):
        ratios = column - reference
        if len(ratios := ratios[np.isfinite(ratios)]):
            # Selecting one rank is several times faster than selecting two, as median does.
            ratios.partition(half := len(ratios) // 2)
            below = ratios[half] if len(ratios) % 2 else ratios[:half].max()
            shifts[sample] = (below + ratios[half]) / 2
    return shifts


def control_shifts(logs: Floats) -> Floats:
    """Each sample's median departure among the controls."""
    _refuse_unmeasured(~np.isnan(logs).all(axis=0))
    logs = logs[~np.isnan(logs).all(axis=1)]
    return median_shifts(logs, np.nanmean(logs, axis=1))


def _refuse_unmeasured(measured: Booleans | np.bool_) -> None:
    if not measured.all():
        raise InputError(
            f"No control gene is measured in {np.count_nonzero(~measured)} samples, so those "
            "cannot be normalised. Name more controls, or leave the samples out with "
            f"{option('exclude')}."
        )


def _control_sizes(counts: Floats) -> Floats:
    """The median of ratios, with each control weighed by how well its reads measure one."""
    counts = counts[~np.isnan(counts).any(axis=1)]
    totals = counts.sum(axis=0)
    _refuse_unmeasured(totals > 0)
    logs = np.log(counts[(counts > 0).all(axis=1)])
    if len(logs) < LEAST_CONTROLS:
        logs = np.log(totals)[None]
    means = logs.mean(axis=1, keepdims=True)
    # Counting adds 1 / reads to the variance of a log, beside about 0.01 from handling.
    weights = 1 / (np.exp(-means[:, 0]) + 0.01)
    order = np.argsort(logs - means, axis=0)
    middle = np.argmax(np.cumsum(weights[order], axis=0) >= weights.sum() / 2, axis=0)
    samples = np.arange(len(totals))
    return np.asarray(np.exp((logs - means)[order[middle, samples], samples]))
