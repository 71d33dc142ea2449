"""Follows Z ← M Z + b to any time: between steps, and before or after the data."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .. import _core
from .._checks import Complexes, Floats, Integers
from .series import series_numbers
from .solution import Optimum, Solution


@dataclass(frozen=True)
class Dynamics:
    matrix: Floats
    starts: Floats  # a row for each series
    offset: Floats

    @classmethod
    def of(cls, solution: Solution | Optimum) -> Dynamics:
        return cls(solution.matrix, np.atleast_2d(solution.initial), solution.offset)

    @cached_property
    def eigenvalues(self) -> Complexes:
        return np.linalg.eigvals(self.matrix).astype(complex)

    @cached_property
    def spikes_within_steps(self) -> bool:
        """Whether `at` joins whole steps by straight lines, as fractional powers would spike."""
        return self._native().spikes_within_steps()

    def at(self, steps: Floats | Integers, series: int = 0) -> Floats:
        """Z as rank × len(steps). Overflow gives infinities and NaN, for the caller to judge."""
        return self._native().at(np.asarray(steps, dtype=float), series)

    def _native(self) -> _core.Dynamics:
        least = min(self.eigenvalues.tolist(), key=abs)
        return _core.Dynamics(
            self.matrix, self.starts, self.offset, None if least.imag else least.real
        )

    def parts(self, wanted: Complexes) -> tuple[Complexes, Complexes]:
        """The eigenvalue for each wanted one, pairing the nearest first.

        With them comes a column for each: its part of the first start, about the rest point.
        SciPy's optimal assignment would give up a close match to shorten a stray eigenvalue's.
        """
        values, vectors = np.linalg.eig(self.matrix)
        distances, matched = np.abs(wanted[:, None] - values), np.empty(len(wanted), dtype=int)
        for _ in wanted:
            row, column = np.unravel_index(distances.argmin(), distances.shape)
            matched[row] = column
            distances[row] = distances[:, column] = np.inf
        # The first step is used, as it has no rest point to solve for.
        step = self.matrix @ self.starts[0] + self.offset - self.starts[0]
        sizes = np.linalg.lstsq(vectors * (values - 1), step, rcond=None)[0]
        return values[matched].astype(complex), (vectors * sizes)[:, matched].astype(complex)

    def at_samples(self, steps: Integers) -> Floats:
        """Z for series side by side, where each 0 in ``steps`` opens one."""
        series = series_numbers(steps)
        return np.hstack([self.at(steps[series == one], one) for one in range(len(self.starts))])
