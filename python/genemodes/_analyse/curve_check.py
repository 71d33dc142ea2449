"""How well the best curves predict times that they never saw."""

from __future__ import annotations

import math
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from .._checks import Floats
from .._errors import InputError
from .._machine import thread_count
from .._model.fitted import Fitted
from .._prepare.smoother import Smoother, informative, spread_over
from .._solve.workers import Workers

_MOST_FOLDS = 8
_MANY_SAMPLES = 150  # with more, a fold is slow and they differ little, so half as many are made
_MOST_VALUES = 150_000
_LEAST_GENES, _MOST_GENES = 500, 4000


def curves_vs_linear(fitted: Fitted, workers: Workers) -> float:
    """The squared error over that of straight lines, with the covariance learnt again each time."""
    observed, design = fitted.plan.observed, fitted.plan.observed.design
    count = int(np.clip(_MOST_VALUES // len(design.cells), _LEAST_GENES, _MOST_GENES))
    rows = spread_over(fitted.prepared.rows, count)
    values, means = observed.values[rows], observed.means.values[rows]
    subjects = observed.subject_noise

    def errors(cell: int) -> Floats:
        rest, place = design.of_cells(np.arange(len(design.times)) != cell), slice(cell, cell + 1)
        seen = values[:, rest.samples]
        try:
            smoother = Smoother(
                rest,
                seen[informative(np.isnan(seen).sum(axis=1))],
                subjects and subjects.of(rest.samples),
                observed.period,
                1,
            )
        except InputError:  # too many series or batches
            return np.zeros(2)
        curve = smoother.curves(seen, design.times[place], design.series[place]).mean[:, 0]
        before, now, after = design.times[cell - 1 : cell + 2]
        line = means[:, [cell - 1, cell + 1]] @ [after - now, now - before] / (after - before)
        misses = np.array([curve, line]) - means[:, cell]
        return np.asarray(np.sum(misses[:, ~np.isnan(misses[1])] ** 2, axis=1))

    folds = spread_over(design.interior, _MOST_FOLDS // (1 + (len(design.cells) > _MANY_SAMPLES)))
    with ThreadPoolExecutor(thread_count(workers.threads)) as pool:
        curves, lines = sum(pool.map(errors, folds), np.zeros(2))
    return float(curves / lines) if lines > 0 else math.nan
