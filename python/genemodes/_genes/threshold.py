"""Tests that a change exceeds a threshold, after limma's treat (McCarthy and Smyth 2009)."""

from __future__ import annotations

import numpy as np

from .._checks import Floats, positive_number
from .._mixed.model import Estimates
from .effects import FoldChanges


def checked_threshold(value: float) -> float:
    return positive_number(value, "min_log2_change", zero=True)


def beyond(threshold: float, estimates: Floats, t_values: Floats, dof: Floats) -> Floats:
    """The chance of an estimate this far from zero, were the truth at the threshold."""
    from scipy.special import stdtr  # noqa: PLC0415 (most runs need no SciPy)

    size, t_size = np.abs(estimates), np.abs(t_values)
    shift = threshold * t_size / np.maximum(size, 1e-300)
    return np.asarray(stdtr(dof, shift - t_size) + stdtr(dof, -shift - t_size))


def at_some_time(threshold: float, changes: FoldChanges) -> Floats:
    """For each gene, by Simes's rule over its times."""
    p_values = beyond(threshold, changes.values, changes.t_values(), changes.dof)
    ordered = np.sort(p_values, axis=1)  # NaN comes last
    counts = np.count_nonzero(~np.isnan(ordered), axis=1, keepdims=True)
    return np.asarray(np.fmin.reduce(ordered * counts / np.arange(1, ordered.shape[1] + 1), axis=1))


def wave_beyond(threshold: float, waves: Estimates) -> Floats:
    """That some series' wave exceeds the threshold from trough to peak.

    The null is a wave of just that size, at the phase that is measured best.
    """
    from scipy.stats import ncf  # noqa: PLC0415 (it takes half a second)

    least_variance = np.linalg.eigvalsh(np.nan_to_num(waves.covariances))[..., 0]
    with np.errstate(divide="ignore"):
        p_values = ncf.sf(waves.statistics, 2, waves.dof, (threshold / 2) ** 2 / least_variance)
    return np.asarray(np.minimum(least_variance.shape[1] * np.fmin.reduce(p_values, axis=1), 1))
