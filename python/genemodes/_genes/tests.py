"""Which genes change, and which cycle."""

from __future__ import annotations

import numpy as np
import pandas as pd

from .. import _core
from .._checks import Floats
from .._machine import thread_count
from .._model.fitted import Fitted
from .._model.model import Model, fitted_of
from .._solve.workers import Workers
from .absence import SWITCHED_OFF, SWITCHED_ON, absence
from .rhythm import Cosinor, Wave, find_rhythm

DISCOVERY = 0.05
SHAPES = ("rise", "fall", "pulse", "dip", "rhythm", SWITCHED_ON, SWITCHED_OFF)
_TURN = 0.4  # the share of its range by which a curve must pass both its ends, to have turned


def gene_tests(model: Model, *, threads: int | None = None) -> pd.DataFrame:
    """Test every expressed gene for change over time and, where there is a rhythm, for that.

    Genes that the fit dropped as flat, or as outside ``top``, are tested too, so that screening
    biases nothing. Subjects, batches and covariates are allowed for, and nothing is random.

    Parameters
    ----------
    model
        From `fit` or `load`.
    threads
        As for `solve`.

    Returns
    -------
    DataFrame
        A row for each gene. q-values are Benjamini and Hochberg's.

        - ``p_change``, ``q_change``: for any change with time, in any series.
        - ``log2_range``: the range of the gene's best curve over the measured times.
        - ``highest_time``, ``lowest_time``: the measured times at which it is highest and lowest.
        - ``shape``: "rise", "fall", "pulse", "dip", "rhythm", "switched on" or "switched off",
          where ``q_change`` is under 0.05.

        If a period was given to `fit`, or M clearly has one, it is ``attrs["period"]``, and:

        - ``p_rhythm``, ``q_rhythm``: for a wave of that period.
        - ``rhythm_amplitude``: half the distance from its peak to its trough.
        - ``phase``: the time of its peak, counted from time zero, and less than the period.

        Those two have ``_low`` and ``_high`` columns, with 90% intervals. With several series,
        they are for the one where the rhythm is largest, and ``_NAME`` columns give each series'.
        Over one cycle with no period given, no ``shape`` is "rhythm", and ``attrs["warnings"]``
        says so.

    Examples
    --------
    >>> import genemodes as gm
    >>> tests = gm.gene_tests(gm.fit(gm.datasets.load("cdc15-full"), period=(90, 140)))
    >>> tests.loc["YPL256C", "shape"]
    'rhythm'
    """
    fitted, threads = fitted_of(model), thread_count(threads)
    observed, found = fitted.plan.observed, find_rhythm(fitted, Workers(threads))
    absent = absence(observed.mixed)
    p_change = absent.joined(observed.mixed.p_change)
    extremes, shapes = _extremes_and_shapes(fitted)
    names = pd.Index(model.course.genes, name="gene")[observed.expressed]
    table = pd.DataFrame(
        {"p_change": p_change, "q_change": _core.q_values(p_change), **extremes}, names
    )
    rhythm = {}
    if found:
        cosinor = Cosinor(observed.mixed, [found.period] * len(fitted.all_series))
        rhythm = _rhythm_columns(cosinor, found.period, model.series)
        shapes[found.known & ~cosinor.fleeting & (rhythm["q_rhythm"] < DISCOVERY)] = "rhythm"
    shapes[absent.surprising] = np.where(absent.at_start, SWITCHED_ON, SWITCHED_OFF)[
        absent.surprising
    ]
    table = table.assign(shape=np.where(table["q_change"] < DISCOVERY, shapes, ""), **rhythm)
    table.attrs["period"] = found and found.period
    table.attrs["warnings"] = found.warnings(model.unit) if found else ()
    return table


def _extremes_and_shapes(fitted: Fitted) -> tuple[dict[str, Floats], np.ndarray]:
    """Of each gene's best curve, in the series where it moves most."""
    curves = fitted.plan.observed.expressed_curves

    def landmarks(series: int) -> list[Floats]:
        own, times = curves[:, fitted.series == series], fitted.times[fitted.series == series]
        top, bottom = times[own.argmax(axis=1)], times[own.argmin(axis=1)]
        return [own.max(axis=1), own.min(axis=1), own[:, 0], own[:, -1], top, bottom]

    each = np.array([landmarks(one) for one in fitted.all_series])
    widest = np.argmax(each[:, 0] - each[:, 1], axis=0)
    high, low, first, last, top, bottom = each[widest, :, np.arange(len(curves))].T
    above, below = high - np.maximum(first, last), np.minimum(first, last) - low
    turned = np.maximum(above, below) > _TURN * (high - low)
    kinds = np.where(turned, 2 + (below > above), last < first)
    extremes = {"log2_range": high - low, "highest_time": top, "lowest_time": bottom}
    return extremes, np.array(SHAPES, dtype=object)[kinds]


def _rhythm_columns(cosinor: Cosinor, period: float, names: list[str]) -> dict[str, Floats]:
    count = max(len(names), 1)
    fits = cosinor.estimate(np.eye(2 * count), 2)
    whole = cosinor.estimate(np.eye(2 * count), 2 * count) if count > 1 else fits
    # A gene that lacks a whole series is tested in the others.
    least = np.minimum(count * np.fmin.reduce(fits.p_values, axis=1), 1)
    p_rhythm = np.where(np.isnan(whole.p_values[:, 0]), least, whole.p_values[:, 0])
    each = [Wave.of(fits, one).columns(period) for one in range(count)]
    largest = np.argmax(np.nan_to_num([own["rhythm_amplitude"] for own in each]), axis=0)
    genes = np.arange(len(p_rhythm))
    columns = {"p_rhythm": p_rhythm, "q_rhythm": _core.q_values(p_rhythm)}
    columns |= {name: np.array([own[name] for own in each])[largest, genes] for name in each[0]}
    for series, own in zip(names, each, strict=False):
        columns |= {f"{name}_{series}": own[name] for name in ("rhythm_amplitude", "phase")}
    return columns
