"""The time of a new sample, and its expression later on."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .. import _core
from .._checks import Booleans, Floats, Integers, listing
from .._errors import Notice
from .calibration import CHI_SQUARED, Calibration, calibrate
from .path import Path

# Real individuals that a course has not seen rarely reach this misfit; another scale or tissue
# is far above it.
_NOWHERE = 5.0
_GAPS_BEYOND = np.array([0.25, 0.5, 1, 2, 4])  # the path is drawn on this far past each end
_CLEARLY = 4.0  # times the limit, which is twice as many standard errors
_LEAST_CARRIED = 0.1  # a part of any departure is the curve's own error, which lasts
_POINTS_IN_FORECAST = 24


@dataclass(frozen=True)
class Placed:
    """An entry for each sample."""

    times: Floats
    low: Floats
    high: Floats
    series: Integers
    misfits: Floats
    beyond: Booleans
    chances: Floats  # points × samples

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
    """Samples are the path's genes × samples, on the course's scale."""

    def __init__(self, path: Path) -> None:
        self.path = path

    @cached_property
    def _calibration(self) -> Calibration:
        return calibrate(self.path)

    @cached_property
    def _beyond(self) -> Floats:
        """Genes × points: straight on from the first gap of each series, and then from the last."""
        path, parts = self.path, []
        for end in (0, -1) if not path.period else ():
            for one, measured in enumerate(path.measured):
                # Among many times, one gap is too short to show a direction.
                inner = max(1, len(measured) // 10)
                places = path.places(measured[[end, ~inner if end else inner]], np.full(2, one))
                last, before = path.curves[:, places.round().astype(int)].T
                parts.append(last[:, None] + np.outer(last - before, _GAPS_BEYOND))
        return np.hstack([path.curves[:, :0], *parts])

    def place(self, samples: Floats) -> Placed:
        path, genes = self.path, np.count_nonzero(~np.isnan(samples), axis=0)
        distances, outside = np.split(path.distances(samples, self._beyond), [len(path.times)])
        least, best = distances.min(axis=0), distances.argmin(axis=0)
        overall = np.vstack([least, outside]).min(axis=0)
        misfits = overall / genes / self._calibration.usual
        limits = self._calibration.limit(genes, misfits)
        lost, excess = misfits > _NOWHERE, distances - least
        beyond = (least - overall > _CLEARLY * limits) & ~lost
        times, low, high = np.transpose(
            [
                self._interval(own, limit)
                for own, limit in zip(excess.T, np.where(lost, np.inf, limits), strict=True)
            ]
        )
        if beyond.any():
            late = outside.argmin(axis=0) >= len(outside) // 2
            low[beyond & ~late], high[beyond & late] = -np.inf, np.inf
        chances = np.exp(-excess / limits * self._calibration.sharpness * CHI_SQUARED / 2)
        return Placed(
            times, low, high, path.series[best], misfits, beyond, chances / chances.sum(axis=0)
        )

    def _interval(self, excess: Floats, limit: float) -> tuple[float, float, float]:
        """The best time, and the shortest stretch that holds every time within the limit."""
        path, best = self.path, int(excess.argmin())
        # A point's neighbours are included, since the limit is crossed somewhere before them.
        inside, joined = excess <= limit, np.diff(path.series) == 0
        near = inside | np.r_[False, inside[:-1] & joined] | np.r_[inside[1:] & joined, False]
        time, times = path.times[best], path.times[near]
        if not path.period:
            return time, times.min(), times.max()
        time %= path.period
        ahead = np.r_[np.unique((times - time) % path.period), path.period]
        cut = np.diff(ahead).argmax()  # the longest stretch of the cycle that is left out
        if np.isinf(limit) or near.all():
            return time, time - path.period / 2, time + path.period / 2
        return time, time + ahead[cut + 1] - path.period, time + ahead[cut]

    def forecast(
        self, sample: Floats, elapsed: Floats, time: float | None
    ) -> tuple[Floats, Floats, Placed]:
        """Genes × elapsed times: the expected values, and the variance of a new measurement."""
        path, placed = self.path, self.place(sample[:, None])
        # Even quantiles of the posterior stand for all of it.
        shares = (np.arange(_POINTS_IN_FORECAST) + 0.5) / _POINTS_IN_FORECAST
        points, counts = np.unique(
            np.searchsorted(placed.chances[:, 0].cumsum(), shares), return_counts=True
        )
        times, series, start = path.times[points], path.series[points], float(placed.times[0])
        if time is not None:
            times, start = np.full(len(points), time), time
        first = path.observed.design.times.min()
        start = first + (start - first) % path.period if path.period else start
        # A departure far beyond the course's own is an offset of the sample's, and lasts.
        misfit = max(float(placed.misfits[0]), 1)
        own = max(0, 1 - _NOWHERE / misfit)
        noisier = np.sqrt(min(misfit, _NOWHERE))  # its next sample is partly as noisy
        found = []
        for later in elapsed:
            shares, left = path.carried(start, start + later)
            usual = np.maximum(shares, _LEAST_CARRIED)
            mean, variance = _core.forecast_sample(
                path.curves, path.variances, sample, own + (1 - own) * usual, counts / counts.sum(),
                path.places(times, series), path.places(times + later, series),
            )  # fmt: skip
            found.append([mean, variance + noisier * np.where(np.isnan(sample), path.noise, left)])
        means, variances = np.transpose(
            np.reshape(found, (len(elapsed), 2, len(sample))), (1, 2, 0)
        )
        return means, variances, placed
