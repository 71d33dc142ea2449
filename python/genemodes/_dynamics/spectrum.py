"""A matrix's eigenvalues as periods and rates."""

from __future__ import annotations

import numpy as np
import pandas as pd

from .._checks import Complexes, Floats, Integers
from .._solve.dynamics import Dynamics

# A pair that turns by less than this over the whole experiment is a repeated real eigenvalue.
_LEAST_TURN = 0.02
# A component this small is a jump: it is gone after one step, and its angle means nothing.
JUMP = 1 / 16
# With this many or fewer, a period may be an alias.
SAMPLES_PER_CYCLE = 2.05


def largest_first(eigenvalues: Complexes) -> Complexes:
    return eigenvalues[np.lexsort((-eigenvalues.imag, -np.abs(eigenvalues)))]


def periods(eigenvalues: Complexes, step: float, span: int) -> Floats:
    angles = np.abs(np.angle(eigenvalues))
    turning = (angles * span > _LEAST_TURN) & (np.abs(eigenvalues) >= JUMP)
    return np.asarray(
        np.divide(2 * np.pi * step, angles, out=np.full(angles.shape, np.inf), where=turning)
    )


def half_lives(eigenvalues: Complexes | Floats, step: float) -> Floats:
    with np.errstate(divide="ignore"):
        return np.asarray(np.log(2) * step / (np.maximum(-np.log(np.abs(eigenvalues)), 0) + 0.0))


def spectrum_table(dynamics: Dynamics, steps: Integers, step: float) -> pd.DataFrame:
    """A row for each real eigenvalue or conjugate pair, the largest share first."""
    values, left = np.linalg.eig(dynamics.matrix.T)
    upper = values.imag >= 0
    values = values[upper].astype(complex)
    curves = dynamics.at_samples(steps)
    shares = _shares(curves, left[:, upper].T @ curves)
    with np.errstate(divide="ignore"):
        rates = np.log(np.abs(values)) / step
    table = pd.DataFrame(
        {
            "period": periods(values, step, int(steps.max())),
            "growth": np.abs(values),
            "half_life": half_lives(values, step),
            "share": shares,
            "rate": rates,
            "eigenvalue": values,
        }
    )
    table = table.sort_values("share", ascending=False, kind="stable")
    return table.set_axis(pd.RangeIndex(1, len(table) + 1, name="component"))


def _shares(curves: Floats, components: Complexes) -> Floats:
    """Each component's part of the curves' variance, taking the largest remaining one in turn.

    Plain amplitudes would mislead: two similar components can be huge and cancel.
    """
    centred = curves - curves.mean(axis=1, keepdims=True)
    total = float(np.sum(centred**2))
    signals = components - components.mean(axis=1, keepdims=True)
    signals /= np.linalg.norm(signals, axis=1, keepdims=True) + 1e-300
    waiting = {index: np.array([row.real, row.imag]) for index, row in enumerate(signals)}
    shares = np.zeros(len(components))
    while waiting and total > 0:
        spans = {index: _orthonormal(pair) for index, pair in waiting.items()}
        gains = {index: float(np.sum((centred @ span.T) ** 2)) for index, span in spans.items()}
        best = max(gains, key=gains.__getitem__)
        shares[best], span = gains[best] / total, spans[best]
        waiting = {i: pair - pair @ span.T @ span for i, pair in waiting.items() if i != best}
    return shares


def _orthonormal(rows: Floats) -> Floats:
    _, sizes, axes = np.linalg.svd(rows, full_matrices=False)
    return axes[sizes > 1e-10]
