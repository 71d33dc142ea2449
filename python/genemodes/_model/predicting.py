"""What a model says of other times, and of new samples."""

from __future__ import annotations

from functools import cached_property
from typing import Any, overload

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .._checks import (
    checked_level,
    real_array,
    real_number,
)
from .._curves.bands import Curves, best_curves
from .._dating.dating import Dating
from .._dating.forecast import along_curves, estimated_times
from .._dating.new_samples import one_sample
from .._dating.trajectory import Trajectory
from .._dynamics.forecast import by_matrix
from .._dynamics.prediction import Request
from .._errors import InputError
from .attributes import Attributes


class Predicting(Attributes):
    """A part of `Model`."""

    def predict(self, times: ArrayLike, series: str | None = None) -> pd.DataFrame:
        """Each gene's curve as M moves it, at any times. See also `curves`.

        Values are on the input's log scale under the standard recipe, and on the polished scale
        under the paper's.

        Parameters
        ----------
        times
            In the course's unit.
        series
            One of several series. With none named, columns are (series, time).

        Returns
        -------
        DataFrame
            Genes × times. ``attrs["warnings"]`` says when times lie outside the data, or when M has
            no true value between its steps.

        Examples
        --------
        >>> import genemodes as gm
        >>> model = gm.fit(gm.datasets.load("cdc15"), rank=2)
        >>> model.predict([45, 90]).shape
        (678, 2)
        """
        return Request(self._fitted, times, series).moved(self._fitted.dynamics)

    def estimate_time(self, samples: Any, centre: bool = False) -> pd.DataFrame:
        """Say when in the course each new sample lies.

        Parameters
        ----------
        samples
            Genes × samples: anything that `read` opens, a `TimeCourse`, a Series indexed by gene,
            or an array in the course's order of genes. They need no times. Counts and linear
            values are normalised against the course's own, and logged. NaN marks a missing value.
        centre
            For a set from another platform: give each gene the course's mean across the set. The
            set must then be spread over the course, or around the cycle.

        Returns
        -------
        DataFrame
            A row for each sample: its ``time``, a 90% interval from ``time_low`` to ``time_high``,
            and its ``misfit``, where 1 is usual. With several series, ``series`` is the nearest.
            If a period was given, or the course is mainly a rhythm that repeats, that is
            ``attrs["period"]``. Times are then phases, counted from time zero, and an interval can
            reach below zero or past the period. ``attrs["warnings"]`` names any sample that fits
            nowhere, whose interval is the whole course, or lies beyond it, whose interval has no
            end.

        Examples
        --------
        >>> import genemodes as gm
        >>> model = gm.fit(gm.datasets.load("cdc15"), rank=2)
        >>> list(model.estimate_time(model.course.values[:, 3:5]))
        ['time', 'time_low', 'time_high', 'misfit']
        """
        return estimated_times(self._dating, samples, bool(centre))

    @cached_property
    def _dating(self) -> Dating:
        fitted, recurrence = self._fitted, self._fitted.plan.recurrence
        period = recurrence.period if recurrence.leads else None
        return Dating(Trajectory(fitted.observed, fitted.prepared.rows, period))

    @overload
    def forecast(
        self, sample: Any, elapsed: ArrayLike, time: float | None = None, *, level: None = None
    ) -> pd.DataFrame: ...

    @overload
    def forecast(
        self, sample: Any, elapsed: ArrayLike, time: float | None = None, *, level: float
    ) -> Curves: ...

    def forecast(
        self,
        sample: Any,
        elapsed: ArrayLike,
        time: float | None = None,
        *,
        level: float | None = None,
    ) -> pd.DataFrame | Curves:
        """Predict a new sample's expression at later times.

        Under the standard recipe the sample is placed on the best curves and moved along them. Its
        own departure from them is carried as far as the data show that departures last. A rhythm
        goes on cycling, and any other course stays at its end. Under the paper's recipe the sample
        is placed on the modes, and moved on by M.

        Parameters
        ----------
        sample
            One sample, in any form that `estimate_time` takes.
        elapsed
            Times since the sample was taken, in the course's unit.
        time
            The sample's own time, if it is known.
        level
            Adds a band of this nominal coverage, for a new measurement of the same individual.

        Returns
        -------
        DataFrame or Curves
            Genes × elapsed times, on the scale of `predict`, with ``attrs["warnings"]``. Given a
            ``level``, it is the ``estimate`` of `Curves`.

        Examples
        --------
        >>> import genemodes as gm
        >>> model = gm.fit(gm.datasets.load("cdc15"), rank=2)
        >>> model.forecast(model.course.values[:, 3], [0, 20, 40]).shape
        (678, 3)
        """
        fitted = self._fitted
        new = one_sample(sample, self.course, fitted.prepared.rows, self.rank)
        later = np.atleast_1d(real_array(elapsed, "elapsed"))
        request = Request(fitted, self.times[0] + later, next(iter(self.series), None))
        if not fitted.plan.standard:
            if time is not None or level is not None:
                raise InputError(
                    "The paper's recipe forecasts by M alone, with no time and no band. Fit with "
                    "the standard recipe for those."
                )
            return by_matrix(fitted, new, request, later)
        columns = pd.Index(later, name="elapsed")
        known = None if time is None else real_number(time, "time")
        nominal = checked_level(0.9 if level is None else level)
        means, reach, warnings = along_curves(self._dating, new, later, known, nominal)
        table = fitted.by_gene(means, columns)
        table.attrs["warnings"] = warnings
        if level is None:
            return table
        low, high = (fitted.by_gene(means + sign * reach, columns) for sign in (-1, 1))
        return Curves(table, low, high, nominal, warnings)

    def curves(
        self, times: ArrayLike, series: str | None = None, level: float = 0.9, noise: bool = False
    ) -> Curves:
        """Each gene's best curve at any times, with a band, on the input's log scale.

        Unlike `predict`, these follow each gene's own measurements as far as its noise allows, so
        they are the ones to use for filling in times. They are for the average batch and subject.

        Parameters
        ----------
        times
            In the course's unit.
        series
            With several series and none named, columns are (series, time).
        level
            The band's nominal coverage.
        noise
            Make the band hold one new measurement, and not the true curve.

        Returns
        -------
        Curves
            The estimates, and the ends of their bands.

        Examples
        --------
        >>> import genemodes as gm
        >>> model = gm.fit(gm.datasets.load("cdc15"), rank=2)
        >>> model.curves([45, 90], level=0.8)
        <Curves: 678 genes at 2 times, with 80% bands>
        """
        fitted, level = self._fitted, checked_level(level)
        request = Request(fitted, times, series)
        estimate, reach = best_curves(
            fitted.observed, fitted.prepared.rows, *request.points, level, bool(noise)
        )
        low, high = (fitted.by_gene(estimate + sign * reach, request.columns()) for sign in (-1, 1))
        middle = fitted.by_gene(estimate, request.columns())
        return Curves(middle, low, high, level, tuple(request.extrapolation()))
