"""The best curves as a trajectory of points, along which a new sample can be placed and moved."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from .. import _core
from .._arrays import row_means, spread_over
from .._checks import Floats, Integers
from .._course.time_course import reading_of
from .._curves.observed import Observed
from .._curves.smoother import Posterior
from .compact import Compact, skeleton

_POINTS = 160  # in a series, so that the spacing is far below any interval
_MOST_IN_GAP = 16  # no sample can be dated more finely than that
_VALUES_AT_ONCE = 2**18  # 2 MB
_EXAMPLE_GENES = 1000  # enough to show every way in which curves bend
_PHASES = 96  # a quarter of an hour in a day
# Where replicates cannot show what lasts. Carrying this much costs at most a sixth more error if
# nothing lasts, and saves two thirds of it if all does.
_UNKNOWN_SHARE = 0.4
# Noise that genes share lets the best match reach the first correlation by chance, not the second.
_CHANCE_TO_SURE = 0.3, 0.6


class Trajectory:
    """For these rows of the course. With a ``period``, the points are the phases of one cycle."""

    def __init__(self, observed: Observed, rows: Integers, period: float | None) -> None:
        self.observed, self.rows, self.period = observed, rows, period
        self.measured = observed.design.series_times
        grids = [
            np.linspace(0, period, _PHASES + 1) if period else _divided(times)
            for times in self.measured
        ]
        self.times = np.concatenate(grids)
        self.series = np.repeat(np.arange(len(grids)), list(map(len, grids)))
        self.curves, found = self._at_all_points("mean")
        self.dof = found.dof
        # A new sample's batch and subject are not known, so their offsets are a part of its noise.
        self._offsets = np.zeros(len(rows))
        if observed.design.offset_names:
            self._offsets = np.nanvar(observed.raw(rows) - observed.values[rows], axis=1)
        self.noise = found.noise + self._offsets

    @cached_property
    def variances(self) -> Compact:
        """Of the curves. Only a forecast needs them."""
        return self._at_all_points("variance")[0]

    def _at_all_points(self, moment: str) -> tuple[Compact, Posterior]:
        """The posterior's mean or variance, and a part of it that has each gene's noise."""
        values = self.observed.values[self.rows]
        by_level = np.argsort(row_means(values), kind="stable")
        examples = values[spread_over(by_level, _EXAMPLE_GENES)]
        kept, basis = skeleton(self._at(examples, np.arange(len(self.times)), moment)[0])
        weights, found = self._at(values, kept, moment)
        weights[:, 1:] -= weights[:, :1]
        return Compact(weights, basis), found

    def _at(self, values: Floats, points: Integers, moment: str) -> tuple[Floats, Posterior]:
        table = np.empty((len(values), len(points)), order="F")
        count = max(8, _VALUES_AT_ONCE // len(table))
        posterior_at = self._folded if self.period else self.observed.smoother.curves
        for first in range(0, len(points), count):
            part = points[first : first + count]
            found = posterior_at(values, self.times[part], self.series[part])
            table[:, first : first + count] = getattr(found, moment)
        return table, found

    def _folded(self, values: Floats, times: Floats, series: Integers) -> Posterior:
        """The mean over the cycles, in which those beyond the course count for little."""
        assert self.period
        start, end = self.observed.design.times.min(), self.observed.design.times.max()
        turns = np.arange(
            np.floor(start / self.period - 0.5), np.floor(end / self.period + 0.5) + 1
        )
        mean, variance, total = 0.0, 0.0, 0.0
        for turn in turns:
            found = self.observed.smoother.curves(values, times + turn * self.period, series)
            weights = (found.variance.mean(axis=0) + 1e-6 * found.noise.mean() + 1e-100) ** -2.0
            mean, variance = mean + weights * found.mean, variance + weights * found.variance
            total += weights
        return Posterior(np.divide(mean, total), np.divide(variance, total), found.noise, found.dof)

    def places(self, times: Floats, series: Integers) -> Floats:
        """Where these lie among the points. A course stays at its ends, and a rhythm goes round."""
        found, times = np.empty(len(times)), times % self.period if self.period else times
        for one_series in np.unique(series):
            points = np.flatnonzero(self.series == one_series)
            found[series == one_series] = np.interp(
                times[series == one_series], self.times[points], points
            )
        return found

    @cached_property
    def departures(self) -> Floats:
        """Of the course's own samples, with zero in the gaps."""
        design = self.observed.design
        places = self.places(design.sample_times, design.sample_series)
        departures = self.curves.at(places.round())
        np.subtract(self.observed.raw(self.rows), departures, out=departures)
        departures[np.isnan(departures)] = 0
        return departures

    @cached_property
    def scales(self) -> Floats:
        """Each gene's usual departure. The median is added, so that no quiet gene decides alone."""
        squares = np.einsum("ij,ij->i", self.departures, self.departures)
        variances = np.maximum(self.noise, squares / self.departures.shape[1])
        least = 1e-9 * np.sum(self.curves.weights[:, 1:2] ** 2) / len(self.rows) + 1e-100
        return np.asarray(np.sqrt(variances + np.median(variances) + least))

    def distances(self, samples: Floats, basis: Floats | None = None) -> Floats:
        """Points × samples. ``basis`` makes other points than the trajectory's own."""
        curves = self.curves.weights, self.curves.basis if basis is None else basis
        # With controls, a change in all genes together is a part of the course.
        free_level = len(self.rows) > 2 and not reading_of(self.observed.course).controls
        return _core.sample_distances(
            *curves, self.departures, self.scales, free_level, samples, self.observed.threads
        )

    def carried(self, start: float, end: float) -> tuple[Floats, Floats]:
        """Each gene's share of a departure that lasts between two times, and the variance left."""
        observed, white = self.observed, self.noise - self._offsets
        if observed.design.followed:
            # Beyond the course, a subject's own slope is taken to go no further.
            ends = np.clip([start, end], *observed.design.sample_times[[0, -1]])
            by_row = np.ones((2, len(observed.course.genes))) * [[0], [1]]
            by_row[:, observed.expressed] = observed.mixed.carried(*ends)
            return by_row[0, self.rows], by_row[1, self.rows] * white
        shares = (self._offsets + self._unnamed_share * white) / (self.noise + 1e-300)
        return shares, (1 - shares**2) * self.noise

    @cached_property
    def _unnamed_share(self) -> float:
        """Replicates may be individuals or batches that no one named."""
        observed, design = self.observed, self.observed.design
        scatter = (
            observed.values[self.rows] - observed.means.values[self.rows][:, design.timepoints]
        )
        correlation, share = _core.match_replicates(
            np.nan_to_num(scatter), self.scales, design.timepoints, design.series
        )
        if np.isnan(correlation):
            return _UNKNOWN_SHARE
        return share * float(np.interp(correlation, _CHANCE_TO_SURE, [0, 1]))


def _divided(measured: Floats) -> Floats:
    """Each gap is divided evenly, which suits a crowded start."""
    gaps = len(measured) - 1
    count = gaps * min(_MOST_IN_GAP, _POINTS // gaps) or _POINTS
    return np.asarray(np.interp(np.linspace(0, gaps, count + 1), np.arange(gaps + 1), measured))
