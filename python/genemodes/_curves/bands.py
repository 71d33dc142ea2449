"""Each gene's best curve and its band, from the model with noise."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from .. import _core
from .._checks import Floats, Integers
from .._course.design import Design
from .._errors import InputError, Notice
from .observed import Observed

EXTRAPOLATION = Notice(
    "extrapolation",
    "Some times lie outside the experiment, where nothing tests the model, so treat those values "
    "as guesses.",
)
_BAND_POINTS = 40  # enough to look smooth


@dataclass(frozen=True, eq=False)
class Curves:
    """The result of `Model.curves`, or of `Model.forecast` with a level.

    Attributes
    ----------
    estimate, low, high
        Genes × times, on the input's log scale: the best curve, and the ends of its band.
    level
        The band's nominal coverage.
    warnings
        Says when times lie outside the experiment.
    """

    estimate: pd.DataFrame
    low: pd.DataFrame
    high: pd.DataFrame
    level: float
    warnings: tuple[Notice, ...] = ()

    def __repr__(self) -> str:
        genes, times = self.estimate.shape
        return f"<Curves: {genes:,} genes at {times:,} times, with {100 * self.level:.4g}% bands>"


def best_curves(
    observed: Observed,
    rows: Integers,
    times: Floats,
    series: Integers,
    level: float = 0.9,
    noise: bool = False,
) -> tuple[Floats, Floats]:
    """The estimates for these rows of the course, and their bands' half-widths."""
    values = observed.values[rows]
    posterior = observed.smoother.curves(values, times, series)
    variance = posterior.variance
    if noise:
        # A new measurement comes from a batch or a subject whose offset is not known.
        offsets = (
            np.nanvar(observed.raw(rows) - values, axis=1) if observed.design.offset_names else 0
        )
        variance += (posterior.noise + offsets)[:, None]
    bounds = _core.t_bounds(level, posterior.dof)
    return posterior.mean, np.sqrt(variance, out=variance) * bounds[:, None]


def drawing_times(measured: Floats, least: int = _BAND_POINTS) -> Floats:
    """The measured times, with each gap divided evenly, which suits a crowded start."""
    parts = -(-least // (len(measured) - 1))
    places = np.arange((len(measured) - 1) * parts + 1) / parts
    return np.asarray(np.interp(places, np.arange(len(measured)), measured))


def drawing_grids(design: Design, least: int = _BAND_POINTS) -> list[Floats]:
    """`drawing_times` for each series."""
    return [drawing_times(times, least) for times in design.series_times]


def bands_for(
    observed: Observed, rows: Integers, grids: list[Floats]
) -> list[tuple[Floats, Floats]]:
    """For drawing: the ends of each series' 90% band, unless there are too many series."""
    series = np.repeat(np.arange(len(grids)), list(map(len, grids)))
    try:
        middle, reach = best_curves(observed, rows, np.concatenate(grids), series)
    except InputError:
        return []
    cuts = np.cumsum(list(map(len, grids)))[:-1]
    return list(zip(np.hsplit(middle - reach, cuts), np.hsplit(middle + reach, cuts), strict=True))
