"""A typical gene's noise, as the curves take it from the mixed model."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from .. import _core
from .._checks import Floats, Integers
from .._course.design import rank_of
from .terms import Terms

_BASELINE_SLACK = 0.1  # of a sample's variance


@dataclass(frozen=True)
class SampleNoise:
    """Its covariance is zero between subjects, but for a few patterns that many genes share."""

    samples: Integers  # the model's sample for each of the design's rows
    rows: Integers
    columns: Integers
    entries: Floats
    patterns: Floats  # patterns × samples
    shared_variance: float  # what those add to a new sample

    @classmethod
    def white(cls, count: int) -> SampleNoise:
        samples = np.arange(count)
        return cls(samples, samples, samples, np.ones(count), np.empty((0, count)), 0.0)

    @classmethod
    def of(cls, noise: _core.Noise, terms: Terms) -> SampleNoise:
        rows, columns = map(np.array, noise.entries)
        entries = np.where(rows == columns, noise.variances[rows], 0)
        if noise.parts.size:  # a subject's level is no noise where it has an offset
            entries += noise.parts @ [0 if terms.design.followed else 1, 1]
        # Without replicates, what a spline misses may be the course itself.
        patterns = noise.patterns if terms.by_round else noise.patterns[:0]
        # They show only among replicates, but are as large in the dimensions that the means take.
        dof = len(terms.times) - rank_of(terms.mean(True)) if patterns.size else 1
        return cls(terms.of_row, rows, columns, entries, patterns, np.sum(patterns**2) / dof)

    @property
    def variance(self) -> float:
        """Of the average sample, without the patterns."""
        return float(self.entries[self.rows == self.columns].mean())

    def only(self, kept: Integers) -> SampleNoise:
        return replace(self, samples=self.samples[kept])

    def between(self, pools: Integers) -> Floats:
        """The covariance of the pools' means, over the average sample's variance."""
        weights = np.zeros((pools.max() + 1, self.patterns.shape[1]))
        np.add.at(weights, (pools, self.samples), 1 / np.bincount(pools)[pools])
        moved = np.zeros_like(weights.T)
        np.add.at(moved, self.rows, self.entries[:, None] * weights.T[self.columns])
        shared = weights @ self.patterns.T
        covariance = weights @ moved + shared @ shared.T
        # A baseline's sample stands in every series, which would leave no noise between them.
        uses = np.bincount(self.samples)[self.samples]
        repeats = np.bincount(pools, (uses > 1) * self.variance) / np.bincount(pools) ** 2
        total = self.variance + self.shared_variance
        return np.asarray((covariance + np.diag(_BASELINE_SLACK * repeats)) / total)
