"""Forecasts from a new sample as the paper makes them, by M."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from .._checks import Floats
from .._dating.new_samples import NewSamples
from .._errors import Notice
from .fitted import Fitted
from .prediction import Request

_MOST_GAIN = 3.0  # beyond the course's own growth; noise is then as large as most signals


def by_matrix(fitted: Fitted, new: NewSamples, request: Request, elapsed: Floats) -> pd.DataFrame:
    """``request`` is for the times that lie ``elapsed`` after the first."""
    table = request.moved(replace(fitted.dynamics, starts=_place_on_modes(fitted, new)[None]))
    table.columns = pd.Index(elapsed, name="elapsed")
    table.attrs["warnings"] += (*new.warnings, *_about_amplifying(fitted, elapsed))
    return table


def _place_on_modes(fitted: Fitted, new: NewSamples) -> Floats:
    """Polished as the table was, so a fitted time's mean lands on its column of the modes."""
    prepared, values = fitted.prepared, new.values[:, 0]
    known = ~np.isnan(values)
    centred = (values - prepared.centres)[known]
    # Polishing also centres each sample, and gives all of them one length.
    scaled = (centred - centred.mean()) / prepared.lengths[known]
    scaled /= np.sqrt(np.mean(scaled**2) * len(fitted.times)) or 1.0
    return np.asarray(np.linalg.lstsq(fitted.loadings[known], scaled, rcond=None)[0], dtype=float)


def _about_amplifying(fitted: Fitted, elapsed: Floats) -> Iterator[Notice]:
    """M is fitted to one trajectory, so nothing holds what it does to the rest of a sample."""
    matrix = fitted.dynamics.matrix
    steps = np.unique(np.ceil(np.abs(elapsed) / fitted.grid.step).clip(0, 1e6).astype(int))
    sizes = np.linalg.norm(fitted.sample_curves, axis=0)
    with np.errstate(over="ignore", invalid="ignore"):
        powers = [np.nan_to_num(np.linalg.matrix_power(matrix, one), nan=1e300) for one in steps]
    gain = max((np.linalg.norm(one.clip(-1e100, 1e100), 2) for one in powers), default=0)
    if gain > _MOST_GAIN * sizes.max() / sizes[0]:
        yield Notice(
            "amplified",
            f"M enlarges what lies off the fitted trajectory up to {gain:.3g}-fold, noise "
            "included, so forecast with the standard recipe instead.",
        )
