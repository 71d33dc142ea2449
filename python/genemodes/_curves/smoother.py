"""The core's model with noise, set up for a design."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from .. import _core
from .._arrays import ENOUGH_GENES, group_means, indicators, numbered, place_in_group, spread_over
from .._checks import Floats, Integers
from .._course.design import Design
from .._errors import InputError
from .._mixed.sample_noise import SampleNoise

# The work rises with the cube of the samples, so larger designs are averaged down to this many.
_POOLED_SAMPLES = 300
_MOST_SAMPLES = 1500  # where averaging cannot get there; beyond this, it takes minutes


@dataclass(frozen=True)
class Posterior:
    """Genes × targets, but for what each gene has once."""

    mean: Floats
    variance: Floats
    noise: Floats  # the variance of one further measurement
    dof: Floats


class Smoother:
    """Learns how genes vary over time from ``values``, and then estimates any gene's curve.

    Values are genes × the design's samples, less the offsets that samples of one time reveal.
    """

    def __init__(
        self,
        design: Design,
        values: Floats,
        noise: SampleNoise,
        period: tuple[float, float] | None,
        threads: int,
    ) -> None:
        self._threads, self._pools = threads, _pools(design)
        self._series_count = design.series_count
        pooled = self._pools.max() + 1 < len(self._pools)
        basis, series = design.offsets, design.sample_series
        effects = [indicators(series), basis.between, *([] if pooled else [basis.within])]
        fixed = group_means(np.hstack(effects).T, self._pools).T
        if design.subjects is not None and design.followed and not pooled:
            # Their offsets are gone from the values, and so is the noise that those took up.
            axes = _core.orthonormal_rows(np.hstack([fixed, indicators(design.subjects)]).T)
            fixed = np.hstack([fixed, axes[fixed.shape[1] :].T])
        if not fixed.shape[1] < len(fixed) <= _MOST_SAMPLES:
            raise InputError(
                "There are too many series or batches for curves. Fit fewer of them at once."
            )
        self._between = np.eye(fixed.shape[1])[self._series_count :][: basis.between.shape[1]]
        places = group_means(np.array([series, design.sample_times]), self._pools).T
        timepoints = np.unique(places, axis=0)
        self._model = _core.CurveModel(
            group_means(values, self._pools).T,
            _core.Points(timepoints[:, 1], timepoints[:, 0].round().astype(np.int64)),
            numbered(places),
            fixed,
            noise.between(self._pools),
            group_means(design.planned[None], self._pools)[0] if pooled else design.planned,
            period or (0.0, 0.0),
            threads,
        )

    def curves(self, values: Floats, times: Floats, series: Integers) -> Posterior:
        """Each gene's curve at these points, in the average batch and subject."""
        fixed = np.eye(self._series_count, self._between.shape[1])[series]
        return self._predict(values, fixed, _core.Points(times, series))

    def offsets_between(self, values: Floats) -> Floats:
        """Each gene's weight on `OffsetBasis.between`."""
        return self._predict(values, self._between, None).mean

    def offset_smoother(self) -> Floats:
        """Takes a typical gene's values to `offsets_between`."""
        by_pool = self._model.smoother(self._between) / np.bincount(self._pools)
        return np.asarray(by_pool[:, self._pools].T)

    def _predict(self, values: Floats, fixed: Floats, points: _core.Points | None) -> Posterior:
        table = group_means(values, self._pools).T
        mean, variance, noise, dof = self._model.predict(table, fixed, points, self._threads)
        return Posterior(mean.T, variance.T, noise, dof)


def informative(parts: Iterable[Floats]) -> Integers:
    """The genes to learn from: those with the fewest gaps, chosen by size and not by their rows.

    The table comes in parts, a few of its rows at a time.
    """
    summaries = [(np.isnan(part).sum(axis=1), np.nansum(part**2, axis=1)) for part in parts]
    gaps, sizes = map(np.concatenate, zip(*summaries, strict=True))
    most = np.sort(gaps)[min(len(gaps), ENOUGH_GENES // 4) - 1]
    by_size = np.argsort(sizes, kind="stable")
    return spread_over(by_size[gaps[by_size] <= most], ENOUGH_GENES)


def _pools(design: Design) -> Integers:
    """Which samples are averaged: replicates first, and then neighbouring times."""
    samples, timepoints = len(design.timepoints), len(design.times)
    if samples <= _POOLED_SAMPLES:
        return np.arange(samples)
    place = place_in_group(design.timepoints)
    elapsed = place_in_group(design.series)
    stride = min(-(-timepoints // _POOLED_SAMPLES), max(1, np.bincount(design.series).min() // 3))
    keys = design.stretches[design.timepoints], elapsed[design.timepoints] // stride
    return numbered(np.column_stack([*keys, place % max(1, _POOLED_SAMPLES // timepoints)]))
