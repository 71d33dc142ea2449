"""Smooth curves on many points, kept as their values at the few points that fix all the rest."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .._checks import Floats, Integers

_TOLERANCE = 1e-4  # of a typical gene's movement, which is far below any noise


@dataclass(frozen=True)
class Compact:
    """Genes × points is ``weights @ basis``. The basis's first row is all ones."""

    weights: Floats
    basis: Floats

    def at(self, places: Floats) -> Floats:
        """Genes × places. A place counts among the points, and may lie between two."""
        return (self.basis_at(places).T @ self.weights.T).T  # in the core's order, by columns

    def basis_at(self, places: Floats) -> Floats:
        points = np.arange(self.basis.shape[1])
        return np.array([np.interp(places, points, row) for row in self.basis])


def skeleton(examples: Floats) -> tuple[Integers, Floats]:
    """The points to keep, and the basis, for curves like these genes × points.

    It is the interpolative decomposition (Cheng et al. 2005) of their moves from the first point.
    """
    from scipy.linalg import qr  # noqa: PLC0415

    moves = examples - examples[:, :1]
    sizes = np.linalg.norm(moves, axis=1, keepdims=True)
    triangle, order = qr(moves / (sizes + np.median(sizes) + 1e-300), mode="r", pivoting=True)
    pivots = np.abs(triangle.diagonal())
    count = np.count_nonzero(pivots > _TOLERANCE * pivots[0])
    basis = np.ones((1 + count, len(order)))
    basis[1:, order] = np.linalg.solve(triangle[:count, :count], triangle[:count])
    return np.r_[0, order[:count]], basis
