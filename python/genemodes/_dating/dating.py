"""The time of a new sample, and its expression later on."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .._checks import Booleans, Floats, Integers, listing
from .._errors import Notice
from .calibration import CHI_SQUARED, Calibration, calibrate
from .trajectory import Trajectory

# Real individuals that a course has not seen rarely reach this misfit; another scale or tissue
# is far above it.
_NOWHERE = 5.0
_GAPS_BEYOND = np.array([0.25, 0.5, 1, 2, 4])  # the trajectory is drawn on this far past each end
_CLEARLY = 4.0  # times the limit, which is twice as many standard errors
_LEAST_CARRIED = 0.1  # a part of any departure is the curve's own error, which lasts
_POINTS_IN_FORECAST = 24  # neighbouring ones then forecast nearly alike


@dataclass(frozen=True)
class Placed:
    """An entry for each sample."""

    times: Floats
    low: Floats
    high: Floats
    series: Integers
    misfits: Floats
    beyond: Booleans
    posterior: Floats  # points × samples

    def warnings(self, names: list[str]) -> Iterator[Notice]:
        if (lost := self.misfits > _NOWHERE).any():
            yield Notice(
                "unlike_the_course",
                f"Some samples fit nowhere on the course ({listing(np.array(names)[lost])}), with "
                f"up to {self.misfits.max():.3g} times the usual misfit: check their scale and "
                "tissue and, if they come from another platform, centre them.",
            )
        if outside := listing(np.array(names)[self.beyond]):
            yield Notice(
                "beyond_the_course",
                f"Some samples seem to lie outside the course ({outside}), so their time is only a "
                "limit: sample a longer course to date them.",
            )


class Dating:
    """Samples are the trajectory's genes × samples, on the course's scale."""

    def __init__(self, trajectory: Trajectory) -> None:
        self.trajectory = trajectory

    @cached_property
    def _calibration(self) -> Calibration:
        return calibrate(self.trajectory)

    @cached_property
    def _beyond(self) -> Floats:
        """The basis of points straight on from each series' first gap, and then from its last."""
        trajectory, parts = self.trajectory, []
        for end in (0, -1):
            for series, measured in enumerate(trajectory.measured):
                # Among many times, one gap is too short to show a direction.
                inner = max(1, len(measured) // 10)
                places = trajectory.places(
                    measured[[end, ~inner if end else inner]], np.full(2, series)
                )
                last, before = trajectory.curves.basis_at(places.round()).T
                parts.append(last[:, None] + np.outer(last - before, _GAPS_BEYOND))
        return np.hstack(parts)

    def place(self, samples: Floats) -> Placed:
        trajectory, genes = self.trajectory, np.count_nonzero(~np.isnan(samples), axis=0)
        distances = trajectory.distances(samples)
        outside = (
            distances[:0] if trajectory.period else trajectory.distances(samples, self._beyond)
        )
        least, best = distances.min(axis=0), distances.argmin(axis=0)
        overall = np.vstack([least, outside]).min(axis=0)
        misfits = overall / genes / self._calibration.usual
        limits = self._calibration.limit(genes, misfits)
        lost, excess = misfits > _NOWHERE, distances - least
        beyond = (least - overall > _CLEARLY * limits) & ~lost
        times, low, high = np.transpose(
            [
                self._interval(sample_excess, limit)
                for sample_excess, limit in zip(
                    excess.T, np.where(lost, np.inf, limits), strict=True
                )
            ]
        )
        if beyond.any():
            late = outside.argmin(axis=0) >= len(outside) // 2
            low[beyond & ~late], high[beyond & late] = -np.inf, np.inf
        posterior = np.exp(-excess / limits * self._calibration.sharpness * CHI_SQUARED / 2)
        return Placed(
            times,
            low,
            high,
            trajectory.series[best],
            misfits,
            beyond,
            posterior / posterior.sum(axis=0),
        )

    def _interval(self, excess: Floats, limit: float) -> tuple[float, float, float]:
        """The best time, and the shortest stretch that holds every time within the limit."""
        trajectory, best = self.trajectory, int(excess.argmin())
        # A point's neighbours are included, since the limit is crossed somewhere before them.
        inside, joined = excess <= limit, np.diff(trajectory.series) == 0
        near = inside | np.r_[False, inside[:-1] & joined] | np.r_[inside[1:] & joined, False]
        time, times = trajectory.times[best], trajectory.times[near]
        if not trajectory.period:
            return time, times.min(), times.max()
        time %= trajectory.period
        ahead = np.r_[np.unique((times - time) % trajectory.period), trajectory.period]
        cut = np.diff(ahead).argmax()  # the longest stretch of the cycle that is left out
        if np.isinf(limit) or near.all():
            return time, time - trajectory.period / 2, time + trajectory.period / 2
        return time, time + ahead[cut + 1] - trajectory.period, time + ahead[cut]

    def forecast(
        self, sample: Floats, elapsed: Floats, time: float | None
    ) -> tuple[Floats, Floats, Placed]:
        """Genes × elapsed times: the expected values, and the variance of a new measurement."""
        trajectory, placed = self.trajectory, self.place(sample[:, None])
        # Even quantiles of the posterior stand for all of it.
        shares = (np.arange(_POINTS_IN_FORECAST) + 0.5) / _POINTS_IN_FORECAST
        points, counts = np.unique(
            np.searchsorted(placed.posterior[:, 0].cumsum(), shares), return_counts=True
        )
        times, series, start = (
            trajectory.times[points],
            trajectory.series[points],
            float(placed.times[0]),
        )
        if time is not None:
            times, start = np.full(len(points), time), time
        first = trajectory.observed.design.times.min()
        start = first + (start - first) % trajectory.period if trajectory.period else start
        # A departure far beyond the course's own is an offset of the sample's, and lasts.
        misfit = max(float(placed.misfits[0]), 1)
        offset_share = max(0, 1 - _NOWHERE / misfit)
        noisier = np.sqrt(min(misfit, _NOWHERE))  # its next sample is partly as noisy
        known, probabilities = ~np.isnan(sample), counts / counts.sum()
        here = trajectory.curves.at(trajectory.places(times, series))
        departures = np.nan_to_num(sample[:, None] - here)
        means, variances = np.empty((2, len(sample), len(elapsed)))
        for column, later in enumerate(elapsed):
            shares, left = trajectory.carried(start, start + later)
            carried = offset_share + (1 - offset_share) * np.maximum(shares, _LEAST_CARRIED)
            places = trajectory.places(times + later, series)
            guesses = trajectory.curves.at(places) + carried[:, None] * departures
            means[:, column] = mean = guesses @ probabilities
            spreads = (guesses - mean[:, None]) ** 2 + trajectory.variances.at(places).clip(0)
            noise = noisier * np.where(known, left, trajectory.noise)
            variances[:, column] = spreads @ probabilities + noise
        return means, variances, placed
