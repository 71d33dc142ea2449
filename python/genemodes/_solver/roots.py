"""Roots of a sparse polynomial, Σ c_j λ^n_j."""

from __future__ import annotations

import numpy as np

from .._checks import Complexes, Floats, Integers

# Up to this degree every root is found. Past it the companion matrix takes too long to interrupt.
_MOST_DENSE_DEGREE = 200


def sparse_roots(coefficients: Floats, exponents: Integers) -> tuple[Complexes, Floats]:
    """The nonzero roots above the real axis, and those on it.

    At a high degree only the slowly turning complex roots are found: a smooth fit needs no others.
    """
    if exponents[-1] <= _MOST_DENSE_DEGREE:
        dense = np.zeros(exponents[-1] + 1)
        dense[exponents] = coefficients
        starts = np.roots(dense[::-1]).astype(complex)
        starts = np.log(starts[(starts.imag >= 0) & (starts != 0)])
    else:
        starts = _spread_starts(exponents)
    logs = _newton(starts, coefficients, exponents)
    angles = np.abs(np.angle(np.exp(1j * logs.imag)))
    span = float(exponents[-1])
    distinct: list[complex] = []
    for log in np.unique(logs.real + 1j * angles):
        if all(abs(log - known) * span > 1e-6 for known in distinct):
            distinct.append(log)
    found = np.array(distinct, dtype=complex)
    on_axis = np.minimum(found.imag, np.pi - found.imag) * span < 1e-7
    return np.exp(found[~on_axis]), np.exp(found[on_axis]).real


def _spread_starts(exponents: Integers) -> Complexes:
    span = exponents[-1]
    shortest = np.diff(exponents).min()
    angles = np.pi / span * np.arange(1, min(span, max(200, 6 * len(exponents))))
    rates = np.concatenate([-np.geomspace(0.1 / span, 5 / shortest, 40), np.arange(12) / span])
    turning = np.add.outer(np.array([-4.0, 0.0, 2.0]) / span, 1j * angles).ravel()
    return np.concatenate([turning, rates, rates + 1j * np.pi])


def _newton(logs: Complexes, coefficients: Floats, exponents: Integers) -> Complexes:
    """Newton's method on log λ. Returns only the starts that converged."""
    with np.errstate(all="ignore"):
        for _ in range(40):
            # Dividing by the largest power keeps the terms from overflowing.
            lead = np.where(logs.real > 0, exponents[-1], 0)
            relative = exponents - lead[:, None]
            terms = coefficients * np.exp(logs[:, None] * relative)
            move = terms.sum(axis=1) / (terms * relative).sum(axis=1)
            logs = logs - np.where(np.isfinite(move), move, 0)
            if not (np.abs(move) * exponents[-1] > 1e-11).any():
                break
        converged = np.abs(terms.sum(axis=1)) < 1e-9 * np.abs(terms).sum(axis=1)
    return np.asarray(logs[converged & (logs.real > -700)])
