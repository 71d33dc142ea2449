"""How well the best curves predict times that they never saw."""

from __future__ import annotations

import math
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from .._arrays import ENOUGH_GENES, line_weights, spread_over
from .._checks import Floats, Integers
from .._errors import InputError
from .._machine import thread_count
from .observed import Observed
from .smoother import Smoother, informative

_MOST_FOLDS = 8  # each learns the covariance again
_MANY_SAMPLES = 150  # with more, a fold is slow and they differ little, so half as many are made
_MOST_VALUES = 150_000  # in a fold, so that many samples cost no more than few
_LEAST_GENES = 500  # with fewer, a few odd genes would decide the ratio


def curves_vs_linear(observed: Observed, rows: Integers, threads: int | None) -> float:
    """The squared error over that of straight lines, with the covariance learnt again each time."""
    design = observed.design
    count = int(np.clip(_MOST_VALUES // len(design.timepoints), _LEAST_GENES, ENOUGH_GENES))
    rows = spread_over(rows, count)
    values, means = observed.values[rows], observed.means.values[rows]
    noise = observed.mixed.sample_noise

    def errors(timepoint: int) -> Floats:
        rest, place = (
            design.of_timepoints(np.arange(len(design.times)) != timepoint),
            slice(timepoint, timepoint + 1),
        )
        seen = values[:, rest.samples]
        try:
            smoother = Smoother(
                rest,
                seen[informative([seen])],
                noise.only(rest.samples),
                observed.period,
                1,
            )
        except InputError:  # too many series or batches
            return np.zeros(2)
        curve = smoother.curves(seen, design.times[place], design.series[place]).mean[:, 0]
        blend = line_weights(*design.times[timepoint - 1 : timepoint + 2])
        line = means[:, [timepoint - 1, timepoint + 1]] @ blend
        misses = np.array([curve, line]) - means[:, timepoint]
        return np.asarray(np.sum(misses[:, ~np.isnan(misses[1])] ** 2, axis=1))

    folds = spread_over(
        design.interior, _MOST_FOLDS // (1 + (len(design.timepoints) > _MANY_SAMPLES))
    )
    with ThreadPoolExecutor(thread_count(threads)) as pool:
        curves, lines = sum(pool.map(errors, folds), np.zeros(2))
    return float(curves / lines) if lines > 0 else math.nan
