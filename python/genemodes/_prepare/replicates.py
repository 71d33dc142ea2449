"""Averages the samples of each cell, and measures their scatter."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from .. import _core
from .._checks import Floats, Integers
from .design import Design, group_means

_LEAST_WEIGHT = 1e-3


@dataclass(frozen=True)
class Means:
    """Replicates averaged: a column for each cell."""

    values: Floats
    times: Floats
    series: Integers
    counts: Integers
    # Each gene's sum of squares among replicates and its degrees of freedom, if there are enough.
    scatter: tuple[Floats, Floats] | None

    def without(self, cell: int) -> Means:
        rest = np.arange(len(self.times)) != cell
        return replace(
            self,
            values=self.values.compress(rest, axis=1),
            times=self.times[rest],
            series=self.series[rest],
            counts=self.counts[rest],
        )


def average(values: Floats, design: Design) -> Means:
    means, scatter = group_means(values, design.cells), None
    if design.replicated:
        squares, measured = _core.scatter_about(values.T, design.cells, means.T)
        lost = values.shape[1] - measured - np.isnan(means).sum(axis=1)
        freedom = np.maximum(design.replicate_freedom - lost, 0)
        scatter = squares * (freedom > 0), freedom
    return Means(means, design.times, design.series, design.counts, scatter)


def noise_variances(means: Means, rows: Integers, levels: Floats) -> tuple[Floats, Floats]:
    """One measurement's variance, moderated toward genes at that level, and its freedom."""
    assert means.scatter is not None
    squares, freedom = (part[rows] for part in means.scatter)
    prior, prior_freedom = _core.variance_prior(squares, freedom, levels)
    return (squares + prior_freedom * prior) / (freedom + prior_freedom), freedom + prior_freedom


def signal_weights(means: Means, rows: Integers, centred: Floats, levels: Floats) -> Floats | None:
    """How much each gene counts, by its signal over its noise, with a mean square of 1."""
    if means.scatter is None:
        return None
    noise, freedom = noise_variances(means, rows, levels)
    counts = means.counts.astype(float)
    between = centred**2 @ counts - (centred @ counts) ** 2 / counts.sum()
    between /= len(counts) - 1
    weights = _core.signal_weights(
        between / np.maximum(noise, 1e-12 * between), len(counts) - 1, freedom
    )
    weights = weights + _LEAST_WEIGHT * weights.max()
    return np.asarray(weights / np.sqrt(np.mean(weights**2)))
