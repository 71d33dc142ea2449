"""Hands a design to the core's gene statistics."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .. import _core
from .._checks import Floats
from .._errors import InputError
from .._prepare.design import Design, group_means, indicators, numbered

_MOST_CELLS = 300  # beyond this, neighbouring times count as one


def nuisance(design: Design) -> Floats:
    """Columns over the samples, for the levels of series, batches and subjects."""
    return np.hstack([indicators(design.series[design.cells]), design.offsets.levels])


def _axes(columns: Floats) -> tuple[Floats, Floats, Floats]:
    left, sizes, right = np.linalg.svd(columns, full_matrices=False)
    live = sizes > 1e-8 * sizes[0]
    return left[:, live], sizes[live], right[live]


def question(design: Design, fixed: Floats, period: float | None, seed: int) -> _core.Question:
    """Whether the cells differ by more than ``fixed`` allows."""
    stride = -(-len(design.times) // _MOST_CELLS)
    bins = numbered(np.column_stack([design.series, np.arange(len(design.times)) // stride]))
    times, series = group_means(np.array([design.times, design.series]), bins)
    basis, cells = _axes(fixed)[0], bins[design.cells]
    # Nothing is left of a cell if its own indicator lies among the fixed effects.
    left = 1 - np.sum(group_means(basis.T, cells) ** 2, axis=0) * np.bincount(cells)
    if len(basis) - basis.shape[1] < 2 or left.max() < 1e-6:
        raise InputError(
            "The design leaves too little to test genes with: its times, batches and subjects use "
            "up almost every sample. Add replicates or times."
        )
    points = _core.Points(times, series.round().astype(np.int64))
    return _core.Question(points, cells, basis, period or 0.0, seed)


@dataclass(frozen=True)
class Estimates:
    """Contrasts for each gene, with a moderated covariance. NaN where the design cannot tell."""

    values: Floats  # genes × contrasts
    covariances: Floats
    freedom: Floats

    def mixed(self, weights: Floats) -> Estimates:
        """Each row of ``weights`` makes a new contrast from these."""
        covariances = weights @ self.covariances @ weights.T
        return Estimates(self.values @ weights.T, covariances, self.freedom)

    def p_values(self) -> Floats:
        """From the F test that all the contrasts are zero."""
        count = self.values.shape[1]
        covariances = self.covariances + 1e-100 * np.eye(count)
        whitened = np.linalg.solve(covariances, self.values[:, :, None])[:, :, 0]
        return _core.f_tails(np.sum(whitened * self.values, axis=1) / count, count, self.freedom)


def estimate(values: Floats, columns: Floats, contrasts: Floats, threads: int) -> Estimates:
    """Regresses genes on ``columns``, which need not be independent, but must span a constant."""
    basis, sizes, right = _axes(columns)
    found, covariances, freedom = _core.fit_linear(
        values.T, basis, contrasts @ right.T / sizes, threads
    )
    unknown = np.abs(contrasts - contrasts @ right.T @ right).max() > 1e-6
    if unknown or basis.shape[1] == len(basis):
        found, covariances = np.full_like(found, np.nan), np.full_like(covariances, np.nan)
    count = len(contrasts)
    return Estimates(found.T, covariances.T.reshape(-1, count, count), freedom)
