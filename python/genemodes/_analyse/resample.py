"""Draws new tables that could have been measured instead of the real one.

A draw is the fitted curves plus whole columns of residuals, moved to other times, so noise that a
sample's genes share moves with it. Every such table is ``sources @ mixer`` for a small matrix.
"""

from __future__ import annotations

import numpy as np

from .._checks import Floats
from .._model.fitted import Fitted
from .._prepare.replicates import average


class Resampler:
    def __init__(self, fitted: Fitted) -> None:
        prepared, course = fitted.prepared, fitted.plan.course
        times, rank = len(fitted.times), len(fitted.modes)
        to_loadings = np.linalg.pinv(fitted.modes)
        self._curves = to_loadings @ fitted.sample_curves
        # Residuals are the modes' misfit and each gene's own rest. Fitting has shrunk both.
        spare = fitted.plan.full_rank - rank
        within = to_loadings @ fitted.modes
        self._freedom = spare * rank
        self._misfit = (within - self._curves) * np.sqrt(times / spare)
        self._rest = (np.eye(times) - within) * np.sqrt(times / (times - 1 - rank))
        self.sources = prepared.values

        means = average(course)
        self._counts = np.bincount(means.columns[means.columns >= 0])
        samples = np.flatnonzero((means.columns >= 0) & (self._counts[means.columns] > 1))
        self._replicates = len(samples)
        if self._replicates:
            columns = means.columns[samples]
            scatter = course.values[np.ix_(prepared.rows, samples)]
            scatter = np.nan_to_num(scatter - means.values[np.ix_(prepared.rows, columns)])
            scatter *= np.sqrt(self._counts[columns] / (self._counts[columns] - 1))
            scatter /= prepared.lengths[:, None] * prepared.stretches[columns]
            self.sources = np.hstack([prepared.values, scatter])
            # The residuals already hold the replicates' noise, which must not count twice.
            to_means = np.sum(1 / self._counts) / len(samples)
            shared = np.sum((fitted.loadings.T @ scatter) ** 2) * to_means
            own = np.sum(scatter**2) * to_means - shared
            for residual, counted in ((self._misfit, shared), (self._rest, own)):
                energy = np.sum((prepared.values @ residual) ** 2) + 1e-300
                residual *= np.sqrt(max(0.0, 1 - counted / energy))  # noqa: PLW2901

    def mixer(self, random: np.random.Generator) -> Floats:
        times = len(self._counts)
        # With few residuals the size of the noise is itself uncertain, as in Student's t.
        size = np.sqrt(self._freedom / random.chisquare(self._freedom))
        # Each column is used once, as a repeated one would look like a mode of its own.
        noise = (size * self._misfit + self._rest)[:, random.permutation(times)]
        noise *= random.choice([-1, 1], times)
        mixer = np.vstack([self._curves + noise, np.zeros((self._replicates, times))])
        if self._replicates:
            columns = np.repeat(np.arange(times), self._counts)
            picks = times + random.integers(self._replicates, size=len(columns))
            weights = random.choice([-1, 1], len(columns)) / self._counts[columns]
            np.add.at(mixer, (picks, columns), weights)
        return mixer


def gene_weights(count: int, random: np.random.Generator) -> Floats:
    """Rubin's Bayesian bootstrap, which unlike drawing with replacement never loses a gene."""
    weights = random.exponential(size=count)
    return np.asarray(weights / weights.mean())
