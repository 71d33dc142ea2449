"""How much each gene counts in the modes, by the noise that its replicates show."""

from __future__ import annotations

import numpy as np

from .. import _core
from .._checks import Floats, Integers
from .._course.means import Means

_LEAST_WEIGHT = 1e-3  # of the largest, so that no gene's row vanishes from the table


def noise_variances(means: Means, rows: Integers, levels: Floats) -> tuple[Floats, Floats]:
    """One measurement's variance, moderated toward genes at that level, and its dof."""
    assert means.scatter is not None
    squares, dof = (part[rows] for part in means.scatter)
    prior, prior_dof = _core.variance_prior(squares, dof, levels)
    return (squares + prior_dof * prior) / (dof + prior_dof), dof + prior_dof


def signal_weights(means: Means, rows: Integers, centred: Floats, levels: Floats) -> Floats | None:
    """How much each gene counts, by its signal over its noise, with a mean square of 1."""
    if means.scatter is None:
        return None
    noise, dof = noise_variances(means, rows, levels)
    counts = means.counts.astype(float)
    between = centred**2 @ counts - (centred @ counts) ** 2 / counts.sum()
    between /= len(counts) - 1
    weights = _core.signal_weights(
        between / np.maximum(noise, 1e-12 * between), len(counts) - 1, dof
    )
    weights = weights + _LEAST_WEIGHT * weights.max()
    return np.asarray(weights / np.sqrt(np.mean(weights**2)))
