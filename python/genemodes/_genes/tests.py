"""Which genes change, and which cycle."""

from __future__ import annotations

import numpy as np
import pandas as pd

from .. import _core
from .._checks import Floats
from .._course.time_course import series_names
from .._curves.observed import Observed
from .._mixed.model import SIGNIFICANT
from .absence import SWITCHED_OFF, SWITCHED_ON, absence
from .rhythm import Cosinor, Rhythm, Wave

SHAPES = ("rise", "fall", "pulse", "dip", "rhythm", SWITCHED_ON, SWITCHED_OFF)
_TURN = 0.4  # the share of its range by which a curve must pass both its ends, to have turned


def tests_table(observed: Observed, found: Rhythm | None) -> pd.DataFrame:
    """As `gene_tests` describes it."""
    absent = absence(observed.mixed)
    p_change = absent.joined(observed.mixed.p_change)
    extremes, shapes = _extremes_and_shapes(observed)
    table = pd.DataFrame(
        {"p_change": p_change, "q_change": _core.q_values(p_change), **extremes}, observed.genes
    )
    rhythm = {}
    if found:
        cosinor = Cosinor(observed.mixed, [found.period] * observed.design.series_count)
        rhythm = _rhythm_columns(cosinor, found.period, series_names(observed.course))
        shapes[found.known & ~cosinor.fleeting & (rhythm["q_rhythm"] < SIGNIFICANT)] = "rhythm"
    shapes[absent.surprising] = np.where(absent.at_start, SWITCHED_ON, SWITCHED_OFF)[
        absent.surprising
    ]
    table = table.assign(shape=np.where(table["q_change"] < SIGNIFICANT, shapes, ""), **rhythm)
    table.attrs["period"] = found and found.period
    table.attrs["warnings"] = found.warnings(observed.course.unit) if found else ()
    return table


def _extremes_and_shapes(observed: Observed) -> tuple[dict[str, Floats], np.ndarray]:
    """Of each gene's best curve, in the series where it moves most."""
    curves, design = observed.expressed_curves, observed.design

    def landmarks(series: int) -> list[Floats]:
        own, times = curves[:, design.series == series], design.times[design.series == series]
        top, bottom = times[own.argmax(axis=1)], times[own.argmin(axis=1)]
        return [own.max(axis=1), own.min(axis=1), own[:, 0], own[:, -1], top, bottom]

    each = np.array([landmarks(one) for one in range(design.series_count)])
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
