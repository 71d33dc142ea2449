"""Predictions from new samples: along the best curves, or as the paper makes them, by M."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from .. import _core
from .._checks import Floats
from .._course import series_names
from .._curves.dating import Dating
from .._curves.new_samples import NewSamples, new_samples
from .._curves.path import Path
from .._errors import InputError, Notice
from .fitted import Fitted
from .prediction import EXTRAPOLATION
from .rhythm import rhythm_in

_MOST_GAIN = 3.0  # beyond the course's own growth; noise is then as large as most signals
_LEAST_RETURN = 0.2  # M can follow a long response with one swing, but its samples do not return
_LEAST_TO_CENTRE = 3


def dating_for(fitted: Fitted) -> Dating:
    """A course that is mainly a rhythm is one cycle, and its times are phases."""
    rhythm = rhythm_in(fitted)
    period = rhythm.period if rhythm and rhythm.known and rhythm.leads else None
    if period and not fitted.plan.period and _return_after(fitted, period) < _LEAST_RETURN:
        period = None
    return Dating(Path(fitted.plan.observed, fitted.prepared.rows, period))


def _return_after(fitted: Fitted, period: float) -> float:
    """The correlation of the modes, less their trends, with themselves one period later."""
    pairs = []
    for one in fitted.all_series:
        times, modes = fitted.times[fitted.series == one], fitted.modes[:, fitted.series == one]
        line = np.vander(times - times.mean(), 2)
        modes = modes - (line @ np.linalg.lstsq(line, modes.T, rcond=None)[0]).T
        early = times + period <= times[-1]
        pairs += [[own[early], np.interp(times[early] + period, times, own)] for own in modes]
    now, later = np.hstack(pairs)
    return float(now @ later / (np.linalg.norm(now) * np.linalg.norm(later) + 1e-300))


def estimated_times(fitted: Fitted, dating: Dating, source: Any, centre: bool) -> pd.DataFrame:
    new = new_samples(source, fitted.plan.course, fitted.prepared.rows)
    placed = dating.place(_centred(new, dating.path) if centre else new.values)
    columns: dict[str, Any] = {"time": placed.times, "time_low": placed.low}
    columns |= {"time_high": placed.high, "misfit": placed.misfits}
    if len(names := series_names(fitted.plan.course)) > 1:
        columns["series"] = np.array(names, dtype=object)[placed.series]
    table = pd.DataFrame(columns, pd.Index(new.names, name="sample"))
    table.attrs["period"] = dating.path.period
    table.attrs["warnings"] = (*new.warnings, *placed.warnings(new.names))
    return table


def _centred(new: NewSamples, path: Path) -> Floats:
    if len(new.names) < _LEAST_TO_CENTRE:
        raise InputError(
            f"Centring needs at least {_LEAST_TO_CENTRE} samples, spread over the course, and "
            f"there are {len(new.names)}. Give the whole set, or do not centre."
        )
    own = _core.summarise_genes(new.values.T)[3]
    usual = path.curves.mean(axis=1)
    if not path.period:  # the new set is taken to be spread over the times as the course is
        usual = _core.summarise_genes(path.observed.raw(path.rows).T)[3]
    return np.asarray(new.values + (usual - own)[:, None])


def one_sample(fitted: Fitted, source: Any) -> NewSamples:
    new = new_samples(source, fitted.plan.course, fitted.prepared.rows, len(fitted.modes))
    if len(new.names) > 1:
        raise InputError(
            f"There are {len(new.names)} samples, and a forecast is from one. Give one value for "
            "each gene."
        )
    return new


def along_curves(
    dating: Dating, new: NewSamples, elapsed: Floats, time: float | None, level: float
) -> tuple[Floats, Floats, tuple[Notice, ...]]:
    """The expected values, their bands' half-widths, and the warnings."""
    path = dating.path
    means, variances, placed = dating.forecast(new.values[:, 0], elapsed, time)
    warnings = [*new.warnings, *placed.warnings(new.names)]
    low, high = (placed.low[0], placed.high[0]) if time is None else (time, time)
    measured = path.measured[placed.series[0]]
    if not path.period and ((low + elapsed > measured[-1]) | (high + elapsed < measured[0])).any():
        warnings.append(EXTRAPOLATION)
    return means, np.sqrt(variances) * _core.t_bounds(level, path.freedom)[:, None], tuple(warnings)


def place_on_modes(fitted: Fitted, new: NewSamples) -> Floats:
    """Polished as the table was, so a fitted time's mean lands on its column of the modes."""
    prepared, values = fitted.prepared, new.values[:, 0]
    known = ~np.isnan(values)
    centred = (values - prepared.centres)[known]
    # Polishing also centres each sample, and gives all of them one length.
    scaled = (centred - centred.mean()) / prepared.lengths[known]
    scaled /= np.sqrt(np.mean(scaled**2) * len(fitted.times)) or 1.0
    return np.asarray(np.linalg.lstsq(fitted.loadings[known], scaled, rcond=None)[0], dtype=float)


def about_amplifying(fitted: Fitted, elapsed: Floats) -> Iterator[Notice]:
    """M is fitted to one trajectory, so nothing holds what it does to the rest of a sample."""
    matrix = fitted.dynamics.matrix
    steps = np.unique(np.ceil(np.abs(elapsed) / fitted.plan.grid.step).clip(0, 1e6).astype(int))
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
