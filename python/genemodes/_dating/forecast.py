"""The times of new samples as a table, and forecasts with their bands."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from .. import _core
from .._arrays import row_means
from .._checks import Floats
from .._course.time_course import series_names
from .._curves.bands import EXTRAPOLATION
from .._errors import InputError, Notice
from .dating import Dating
from .new_samples import NewSamples, new_samples
from .trajectory import Trajectory

_LEAST_TO_CENTRE = 3  # with fewer, centring takes out the very change that dates them


def estimated_times(dating: Dating, source: Any, centre: bool) -> pd.DataFrame:
    course = dating.trajectory.observed.course
    new = new_samples(source, course, dating.trajectory.rows)
    placed = dating.place(_centred(new, dating.trajectory) if centre else new.values)
    columns: dict[str, Any] = {"time": placed.times, "time_low": placed.low}
    columns |= {"time_high": placed.high, "misfit": placed.misfits}
    if len(names := series_names(course)) > 1:
        columns["series"] = np.array(names, dtype=object)[placed.series]
    table = pd.DataFrame(columns, pd.Index(new.names, name="sample"))
    table.attrs["period"] = dating.trajectory.period
    table.attrs["warnings"] = (*new.warnings, *placed.warnings(new.names))
    return table


def _centred(new: NewSamples, trajectory: Trajectory) -> Floats:
    if len(new.names) < _LEAST_TO_CENTRE:
        raise InputError(
            f"Centring needs at least {_LEAST_TO_CENTRE} samples, spread over the course, and "
            f"there are {len(new.names)}. Give the whole set, or do not centre."
        )
    new_levels = row_means(new.values)
    usual = trajectory.curves.weights @ trajectory.curves.basis.mean(axis=1)
    if not trajectory.period:  # the new set is taken to be spread over the times as the course is
        usual = row_means(trajectory.observed.raw(trajectory.rows))
    return np.asarray(new.values + (usual - new_levels)[:, None])


def along_curves(
    dating: Dating, new: NewSamples, elapsed: Floats, time: float | None, level: float
) -> tuple[Floats, Floats, tuple[Notice, ...]]:
    """The expected values, their bands' half-widths, and the warnings."""
    trajectory = dating.trajectory
    means, variances, placed = dating.forecast(new.values[:, 0], elapsed, time)
    warnings = [*new.warnings, *placed.warnings(new.names)]
    low, high = (placed.low[0], placed.high[0]) if time is None else (time, time)
    measured = trajectory.measured[placed.series[0]]
    if (
        not trajectory.period
        and ((low + elapsed > measured[-1]) | (high + elapsed < measured[0])).any()
    ):
        warnings.append(EXTRAPOLATION)
    return (
        means,
        np.sqrt(variances) * _core.t_bounds(level, trajectory.dof)[:, None],
        tuple(warnings),
    )
