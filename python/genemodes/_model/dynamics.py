"""Follows Z ← M Z + b to any time: between steps, and before or after the data."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .._checks import Complexes, Floats, Integers
from .._solver.series import series_numbers
from .._solver.solve import Solution

_FLEETING = 0.3  # an eigenvalue this small is all but gone after one step


@dataclass(frozen=True)
class Dynamics:
    matrix: Floats
    starts: Floats  # a row for each series
    offset: Floats

    @classmethod
    def of(cls, solution: Solution) -> Dynamics:
        return cls(solution.matrix, np.atleast_2d(solution.initial), solution.offset)

    @cached_property
    def eigenvalues(self) -> Complexes:
        return np.linalg.eigvals(self.matrix).astype(complex)

    @cached_property
    def _mover(self) -> Floats:
        """[M b; 0 1], which moves (Z, 1)."""
        mover = np.eye(len(self.matrix) + 1)
        mover[:-1] = np.column_stack([self.matrix, self.offset])
        return mover

    @cached_property
    def spikes_within_steps(self) -> bool:
        """Whether fractional powers would draw a spike that no sample could have seen.

        A component that dies within one step can cancel a large slower one at the start, and
        uncover it an instant later.
        """
        if np.abs(self.eigenvalues).min() > _FLEETING:
            return False
        mover, fractions = self._mover, np.array([0.05, 0.2, 0.5])
        for start in np.column_stack([self.starts, np.ones(len(self.starts))]):
            bulge = _fractions(mover, start, fractions) - _chord(mover, start, fractions)
            if not np.linalg.norm(bulge, axis=0).max() <= np.linalg.norm(mover @ start - start):
                return True
        return False

    def at(self, steps: Floats | Integers, series: int = 0) -> Floats:
        """Z as rank × len(steps). Overflow gives infinities and NaN, for the caller to judge.

        A fraction of a step uses the real part of M's principal power. A negative eigenvalue has no
        real one; its part of the curve is then |λ|^t cos(πt), which meets every whole step.
        Where such powers would spike, whole steps are joined by straight lines instead.
        """
        mover = self._mover
        positions = np.where(np.abs(steps - np.rint(steps)) < 1e-9, np.rint(steps), steps)
        whole = np.floor(positions)
        states = np.repeat(np.append(self.starts[series], 1.0)[:, None], len(positions), axis=1)
        with np.errstate(all="ignore"):
            if (between := positions > whole).any():
                inside = _chord if self.spikes_within_steps else _fractions
                states[:, between] = inside(mover, states[:, 0], (positions - whole)[between])
            _apply_powers(mover, states, np.maximum(whole, 0))
            if (whole < 0).any():
                _apply_powers(_inverse(mover), states, np.maximum(-whole, 0))
        return states[:-1]

    def parts(self, wanted: Complexes) -> tuple[Complexes, Complexes]:
        """The eigenvalue for each wanted one, pairing the nearest first.

        With them comes a column for each: its part of the first start, about the rest point.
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


def _apply_powers(matrix: Floats, states: Floats, exponents: Floats) -> None:
    while True:
        odd = exponents % 2 == 1
        states[:, odd] = matrix @ states[:, odd]
        exponents = exponents // 2
        if not exponents.any():
            return
        matrix = matrix @ matrix


def _inverse(mover: Floats) -> Floats:
    try:
        return np.asarray(np.linalg.inv(mover), dtype=float)
    except np.linalg.LinAlgError:
        return np.full_like(mover, np.nan)


def _chord(mover: Floats, start: Floats, fractions: Floats) -> Floats:
    return start[:, None] + np.outer(mover @ start - start, fractions)


def _fractions(mover: Floats, start: Floats, fractions: Floats) -> Floats:
    values, vectors = np.linalg.eig(mover)
    if np.linalg.cond(vectors) < 1e8:
        powers = values.astype(complex)[:, None] ** fractions
        return np.asarray(((vectors * np.linalg.solve(vectors, start)) @ powers).real)
    # Repeated eigenvalues leave too few eigenvectors, which the Schur form does not need.
    from scipy.linalg import fractional_matrix_power  # noqa: PLC0415

    return np.column_stack([fractional_matrix_power(mover, f).real @ start for f in fractions])
