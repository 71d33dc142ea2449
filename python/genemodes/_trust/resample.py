"""Draws new tables that could have been measured instead of the real one.

A draw is the fitted curves plus whole columns of residuals, moved to other times, so noise that a
sample's genes share moves with it. Every such table is ``sources @ mixer`` for a small matrix.
"""

from __future__ import annotations

import numpy as np

from .._checks import Floats
from .._dynamics.fitted import Fitted


class Resampler:
    def __init__(self, fitted: Fitted) -> None:
        prepared, observed = fitted.prepared, fitted.observed
        times, rank = len(fitted.times), fitted.rank
        to_loadings = np.linalg.pinv(fitted.modes)
        self._curves = to_loadings @ fitted.sample_curves
        # Residuals are the modes' misfit and each gene's own rest. Fitting has shrunk both.
        spare = fitted.plan.full_rank - rank
        within = to_loadings @ fitted.modes
        self._dof = spare * rank
        self._misfit = (within - self._curves) * np.sqrt(times / spare)
        self._rest = (np.eye(times) - within) * np.sqrt(times / (times - 1 - rank))
        self.sources = prepared.values

        self._leak = observed.leak_between()

        design = observed.design
        self._to_means = observed.noise_to_means()
        samples = np.flatnonzero(design.counts[design.timepoints] > 1)
        subjects = 0 if design.subjects is None else (design.subjects.max() + 1) * design.followed
        taken = design.offsets.within.shape[1] + max(subjects - design.series_count, 0)
        dof = len(design.timepoints) - times - taken
        self._replicates = len(samples) if dof > 0 else 0
        if self._replicates:
            timepoints, counts = (
                design.timepoints[samples],
                design.counts[design.timepoints[samples]],
            )
            scatter = observed.values[np.ix_(prepared.rows, samples)]
            scatter = np.nan_to_num(
                scatter - observed.means.values[np.ix_(prepared.rows, timepoints)]
            )
            # Means and offsets have both shrunk the scatter.
            left = dof / (len(design.timepoints) - times)
            scatter *= np.sqrt(counts / (counts - 1) / left)
            scatter /= prepared.lengths[:, None] * prepared.stretches[timepoints]
            self.sources = np.hstack([prepared.values, scatter])
            # The residuals already hold the replicates' noise, which must not count twice.
            weights = 1.0 if prepared.weights is None else prepared.weights[:, None]
            to_means = np.sum(1 / design.counts) / len(samples)
            shared = np.sum(((fitted.loadings * weights**2).T @ scatter) ** 2) * to_means
            unshared = np.sum((scatter * weights) ** 2) * to_means - shared
            for residual, counted in ((self._misfit, shared), (self._rest, unshared)):
                energy = np.sum((prepared.weighted() @ residual) ** 2) + 1e-300
                residual *= np.sqrt(max(0.0, 1 - counted / energy))  # noqa: PLW2901

    def mixer(self, random: np.random.Generator) -> Floats:
        samples, times = self._to_means.shape
        # With few residuals the size of the noise is itself uncertain, as in Student's t.
        size = np.sqrt(self._dof / random.chisquare(self._dof))
        # Each column is used once, as a repeated one would look like a mode of its own.
        noise = (size * self._misfit + self._rest)[:, random.permutation(times)]
        noise *= random.choice([-1, 1], times)
        mixer = np.vstack([noise, np.zeros((self._replicates, times))])
        if self._replicates:
            picks = times + random.integers(self._replicates, size=samples)
            np.add.at(mixer, picks, random.choice([-1, 1], (samples, 1)) * self._to_means)
        if self._leak.any():
            # Offsets between stretches take in some noise, and a part of the curves of either sign.
            mixer -= mixer @ self._leak
            mixer[:times] += random.normal() * self._curves @ self._leak
        mixer[:times] += self._curves
        return mixer


def gene_weights(shape: int | tuple[int, int], random: np.random.Generator) -> Floats:
    """Rubin's Bayesian bootstrap, which unlike drawing with replacement never loses a gene."""
    weights = random.exponential(size=shape)
    return np.asarray(weights / weights.mean(axis=-1, keepdims=True))
