"""The two global searches, and how much effort each gets by default."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .. import _core
from .._errors import InputError
from .._machine import kernel
from .problem import Bounds, Problem
from .series import gaps_within, split_series

# The eigenvalue search solves a dense system of rank × series unknowns in every lane.
_MOST_SPECTRAL_UNKNOWNS = 512


@dataclass(frozen=True)
class Anneal:
    problem: Problem
    seed: int
    sweeps: int | None
    refine: bool

    def native(self) -> _core.Search:
        problem = self.problem.native()
        # Cooling gets about 2e8 multiply-adds a restart, so high ranks still end in minutes.
        per_sweep = problem.multiply_adds * self.problem.rank**2
        sweeps = self.sweeps or int(np.clip(2e8 / per_sweep, 2, 2000))
        return _core.anneal_search(problem, self.seed, sweeps, self.refine, kernel())

    def restarts(self) -> tuple[int, int]:
        count = 128 if self.problem.rank <= 8 else 32 if self.problem.rank <= 16 else 8
        return count, count


@dataclass(frozen=True)
class Spectral:
    problem: Problem
    seed: int
    sweeps: int | None
    bounds: Bounds
    # Eigenvalues for the first restart: estimated if None, and random if empty.
    guess: tuple[complex, ...] | None = None

    def options(self, problem: _core.Problem) -> _core.SpectralOptions:
        return _core.SpectralOptions(
            problem,
            self.seed,
            self.sweeps or (6 if self.problem.rank <= 4 else 8),
            self.bounds.native(),
            _linear_guess(self.problem) if self.guess is None else self.guess,
        )

    def native(self) -> _core.Search:
        problem = self.problem.native()
        return _core.spectral_search(problem, self.options(problem), kernel())

    def restarts(self) -> tuple[int, int]:
        """The least and the most. The most falls as a restart's work rises."""
        unknowns = self.problem.rank * self.problem.series_count
        work = self.problem.rank * unknowns**2 * (len(self.problem.steps) + unknowns)
        return 16, int(np.clip(2e7 / work, 16, 1024))


def spectral_refusal(problem: Problem) -> InputError | None:
    """Why the eigenvalue search cannot take this problem, if it cannot."""
    if not problem.free_start and problem.series_count > problem.rank:
        return InputError(
            f"The spectral method cannot hold {problem.series_count} fixed starts with only "
            f"{problem.rank} modes. Use a free start, or the anneal method without bounds."
        )
    if problem.rank * problem.series_count > _MOST_SPECTRAL_UNKNOWNS:
        return InputError(
            f"The spectral method needs rank × series <= {_MOST_SPECTRAL_UNKNOWNS}. "
            "Lower the rank, or use the anneal method without bounds."
        )
    return None


def _linear_guess(problem: Problem) -> list[complex]:
    """Eigenvalues from one-step regression, on the data interpolated to their median gap.

    Random starts alone find low ranks as fast, but rarely place dozens of eigenvalues at once.
    """
    if problem.rank < 7:
        return []
    gap = np.median(gaps_within(problem.steps))
    before, after = [], []
    for modes, steps in zip(*split_series(problem.modes, problem.steps), strict=True):
        grid = np.arange(0, steps[-1] + 0.5, gap)
        even = np.array([np.interp(grid, steps, mode) for mode in modes])
        before.append(np.vstack([even, np.ones(len(grid))])[: problem.dimension, :-1])
        after.append(even[:, 1:])
    matrix = np.linalg.lstsq(np.hstack(before).T, np.hstack(after).T, rcond=None)[0]
    values = np.linalg.eigvals(matrix[: problem.rank]).astype(complex)
    real = np.sign(values.real) * np.abs(values) ** (1 / gap)
    return list(np.where(values.imag == 0, real, values ** (1 / gap)))
