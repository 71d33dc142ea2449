"""The clusters of genes: a heat map, and a small panel for each."""

from __future__ import annotations

import numpy as np
import pandas as pd

from .._charts.marks import (
    Chart,
    as_text,
    axis,
    band,
    grid,
    key,
    mark,
    panel,
    rule,
    single,
    time_axis,
)
from .._checks import Floats, counted
from .._course.time_course import TimeCourse, series_names
from .._genes.clusters import GeneClusters, curve_layout, member_curves
from .._units import time_label
from .meaning import short_label

_HEAT_ROWS = 420  # one for each pixel; more genes are averaged with their neighbours
_HEAT_REACH = 2.0  # the colours end at this many times a gene's root mean square
_MOST_PANELS = 24  # more could not be taken in


def _when_high(curves: Floats, times: Floats) -> Floats:
    highs = np.maximum(curves, 1e-150)
    highs **= 2
    return np.asarray(highs @ times / highs.sum(axis=1))


def heat_chart(
    clusters: GeneClusters, values: Floats, unit: str | None, onsets: pd.Series[float] | None = None
) -> Chart:
    """``values`` has a row for each of the clusters' genes, with zero as white.

    With ``onsets``, clusters lie in the order of their median one, and genes in that of their own.
    """
    times, series, names = curve_layout(clusters)
    order = clusters.curves.index
    if onsets is None:  # a gene lies by when it is high
        when = _when_high(member_curves(clusters), times)
    else:
        when = np.asarray(onsets[clusters.genes.index], dtype=float)
        order = onsets.groupby(clusters.genes["cluster"]).median().sort_values(kind="stable").index
    labels = order.get_indexer(pd.Index(clusters.genes["cluster"]))
    values = values[np.lexsort((when.round(9), labels))]  # or rounding error would settle ties
    np.nan_to_num(values, copy=False)
    values /= np.sqrt(np.einsum("ij,ij->i", values, values) / values.shape[1])[:, None] + 1e-300
    genes, columns = values.shape
    starts = np.unique(np.linspace(0, genes, _HEAT_ROWS, endpoint=False).astype(int))
    rows = np.add.reduceat(values, starts) / np.diff(starts, append=genes)[:, None]
    levels = np.clip(128 + 128 * rows / _HEAT_REACH, 0, 255).round().astype(np.uint8)
    ends, firsts = np.cumsum(np.bincount(labels)), np.flatnonzero(np.diff(series, prepend=-1))
    marks = [
        mark(
            "heat",
            [0, columns],
            [0, genes],
            rows=len(rows),
            columns=columns,
            levels=as_text(levels.tobytes()),
        )
    ]
    marks += [mark("line", [0, columns], [end, end], "#000000", width=1) for end in ends[:-1]]
    marks += [mark("line", [first, first], [0, genes], "#ffffff", width=4) for first in firsts[1:]]
    middles = ends - np.bincount(labels) / 2
    x = axis(
        time_label(unit),
        range=[0, columns],
        ticks=[[place + 0.5, f"{time:.4g}"] for place, time in enumerate(times)],
    )
    y = axis(
        "genes, by cluster",
        range=[genes, -0.05 * genes if names else 0],
        ticks=list(zip(middles.tolist(), order, strict=True)),
    )
    if names:
        marks.append(mark("labels", firsts, 0 * firsts, "#000000", names=names, anchor="start"))
    return single(panel(x, y, marks), height=_HEAT_ROWS + 70)


def cluster_panels(
    clusters: GeneClusters, value_label: str, course: TimeCourse, best_sets: dict[str, str]
) -> Chart:
    times, series, names = curve_layout(clusters)
    places, x = time_axis(times, course.unit)
    colours = [series_names(course).index(name) for name in names] or [0]
    panels = []
    for name, curve in clusters.curves[:_MOST_PANELS].iterrows():
        members = member_curves(clusters)[clusters.genes["cluster"].to_numpy() == name]
        low, high = np.quantile(members, [0.1, 0.9], axis=0)
        marks = [rule(places, 0)]
        for one_series in np.unique(series).tolist():
            in_series = series == one_series
            marks += [
                band(places[in_series], low[in_series], high[in_series], colours[one_series]),
                mark("line", places[in_series], curve[in_series], colours[one_series]),
            ]
        count = counted(len(members), "gene")
        holds = short_label(best_sets[str(name)]) if name in best_sets else count
        panels.append(panel(x, axis(value_label), marks, f"{name}: {holds}"))
    return grid(panels, map(key, names, colours))
