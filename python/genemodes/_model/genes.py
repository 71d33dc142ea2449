"""What the model says about each gene."""

from __future__ import annotations

import numpy as np
import pandas as pd

from .._checks import Floats
from .fitted import Fitted

_GENES_AT_ONCE = 8192


def gene_columns(fitted: Fitted, spectrum: pd.DataFrame) -> dict[str, Floats]:
    grids = [fitted.dense_times(one) for one in fitted.all_series]
    curves = np.hstack([fitted.curves(grid, one) for one, grid in enumerate(grids)])
    times = np.concatenate(grids)
    # A rhythm peaks once in each cycle, and only the first makes genes comparable.
    cycle = spectrum["period"].iloc[0]
    cycle = cycle if cycle > 2.5 * np.median(np.abs(np.diff(fitted.times))) else np.inf
    early = np.concatenate([grid - grid[0] < cycle for grid in grids])

    amplitudes, peaks = [], []
    for first in range(0, len(fitted.loadings), _GENES_AT_ONCE):
        profiles = fitted.loadings[first : first + _GENES_AT_ONCE] @ curves
        amplitudes.append(np.ptp(profiles, axis=1) / 2)
        peaks.append(times[early][profiles[:, early].argmax(axis=1)])
    lengths = fitted.prepared.lengths if fitted.plan.standard else 1.0
    misses = fitted.prepared.values - fitted.loadings @ fitted.sample_curves
    return {
        "amplitude": np.concatenate(amplitudes) * lengths,
        "peak_time": np.concatenate(peaks),
        "r_squared": 1 - np.einsum("ij,ij->i", misses, misses),  # each profile has unit length
        **{f"loading_{mode}": column for mode, column in enumerate(fitted.loadings.T, 1)},
    }
