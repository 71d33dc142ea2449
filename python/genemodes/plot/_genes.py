"""Figures of genes."""

from __future__ import annotations

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from .._charts import shared
from .._charts.marks import BLUE, INK, Chart, axis, key, mark, panel, series_keys, single
from .._checks import listing
from .._compare.comparison import Comparison, workings_of
from .._course.time_course import series_names
from .._curves.bands import bands_for, drawing_grids, drawing_times
from .._dynamics.prediction import gene_rows
from .._errors import InputError
from .._genes.clusters import GeneClusters, curve_layout
from .._genes.symbols import id_of, symbols_of
from .._mixed.model import SIGNIFICANT
from .._model.model import Model, fitted_of
from .._units import time_label
from ._draw import draw


def gene(model: Model | Comparison, name: str, ax: Axes | None = None) -> Axes:
    """One gene's measurements, its best curve with a 90% band, and M's curve, dashed.

    All are on the scale of `Model.predict`, and without the offsets of batches and subjects. For a
    comparison, the conditions are overlaid, and there is no M.

    Parameters
    ----------
    model
        From `fit`, `load` or `compare`.
    name
        The gene's id, or its symbol.
    ax
        The matplotlib Axes to draw on; by default, those of a new figure.

    Returns
    -------
    Axes
        Those drawn on.

    Examples
    --------
    >>> import genemodes as gm
    >>> model = gm.fit(gm.datasets.load("cdc15"), rank=2)
    >>> gm.plot.gene(model, "YAL040C").figure.savefig("gene.png")
    """
    if isinstance(model, Comparison):
        return draw(_compared_gene(model, id_of(model.course, name)), ax)
    fitted, marks = fitted_of(model), []
    name = id_of(model.course, name)
    row = gene_rows(fitted, [name])
    for series in fitted.all_series:
        grid = fitted.dense_times(series)
        curve = fitted.to_output_scale(model.loadings[row] @ fitted.curves(grid, series), row)
        marks.append(mark("line", grid, curve, series, dashes=1, width=1.4))
    grids = [
        drawing_times(model.times[fitted.series == series], 200) for series in fitted.all_series
    ]
    marks += shared.gene_marks(fitted.measurements(row), grids, fitted.bands(row, grids))
    ink = INK if model.series else BLUE
    legend = [key("best curve", ink, "line"), key("M's curve", ink, "line", dashes=1)]
    x, y = axis(time_label(model.unit)), axis(fitted.output_scale)
    chart = single(panel(x, y, marks, _title(model, name)), legend + series_keys(model.series))
    return draw(chart, ax)


def _compared_gene(result: Comparison, name: str) -> Chart:
    if name not in result.genes.index:
        raise InputError(
            f"No gene {name!r} was compared. They are {listing(result.genes.index, 3)}."
        )
    observed, design = workings_of(result).observed, workings_of(result).observed.design
    row, grids = observed.expressed[result.genes.index == name], drawing_grids(design, 200)
    measured = design.times[design.timepoints], design.sample_series, observed.values[row]
    marks = shared.gene_marks(measured, grids, bands_for(observed, row, grids))
    x, y = axis(time_label(result.course.unit)), axis(observed.value_label.partition(",")[0])
    legend = series_keys(series_names(result.course))
    return single(panel(x, y, marks, _title(result, name)), legend)


def _title(result: Model | Comparison, gene: str) -> str:
    symbol = symbols_of(result.course).get(gene)
    return f"{symbol} ({gene})" if symbol else str(gene)


def phases(tests: pd.DataFrame, ax: Axes | None = None, *, unit: str | None = None) -> Axes:
    """When the rhythmic genes of `gene_tests` peak, over one period from time zero.

    Parameters
    ----------
    tests
        From `gene_tests`, for a model with a rhythm.
    ax
        The matplotlib Axes to draw on; by default, those of a new figure.
    unit
        The unit of time, for the axis.

    Returns
    -------
    Axes
        Those drawn on.

    Examples
    --------
    >>> import genemodes as gm
    >>> model = gm.fit(gm.datasets.load("cdc15"), rank=2)
    >>> gm.plot.phases(gm.gene_tests(model), unit="min").figure.savefig("phases.png")
    """
    period = getattr(tests, "attrs", {}).get("period")
    if not period:
        raise InputError("tests must come from gene_tests(model), for a model with a rhythm.")
    peaks = tests["phase"][tests["q_rhythm"] < SIGNIFICANT]
    return draw(shared.peak_times(peaks, period, unit), ax)


def cluster_curves(
    clusters: GeneClusters, ax: Axes | None = None, *, unit: str | None = None
) -> Axes:
    """The mean curve of each cluster from `cluster_genes`, with its number of genes.

    Parameters
    ----------
    clusters
        From `cluster_genes`.
    ax
        The matplotlib Axes to draw on; by default, those of a new figure.
    unit
        The unit of time, for the axis.

    Returns
    -------
    Axes
        Those drawn on.

    Examples
    --------
    >>> import genemodes as gm
    >>> model = gm.fit(gm.datasets.load("cdc15"), rank=2)
    >>> gm.plot.cluster_curves(gm.cluster_genes(model, 4)).figure.savefig("cluster_curves.png")
    """
    if not isinstance(clusters, GeneClusters):
        raise InputError("clusters must come from cluster_genes(model).")
    sizes = clusters.genes["cluster"].value_counts()
    times, series, _ = curve_layout(clusters)
    marks, legend = [], []
    for number, name in enumerate(clusters.curves.index):
        for dashes in np.unique(series):
            points = times[series == dashes], clusters.curves.to_numpy()[number, series == dashes]
            marks.append(mark("line", *points, number, dashes=dashes))
        legend.append(key(f"{name} ({sizes[name]:,})", number, "line"))
    x, y = axis(time_label(unit)), axis("log expression, about its mean")
    return draw(single(panel(x, y, marks), legend), ax)


def rhythms(result: Comparison, condition: str | None = None, ax: Axes | None = None) -> Axes:
    """Each rhythmic gene's amplitude in a condition, against its amplitude in the reference.

    Parameters
    ----------
    result
        From `compare`, with a rhythm.
    condition
        By default, the first after the reference.
    ax
        The matplotlib Axes to draw on; by default, those of a new figure.

    Returns
    -------
    Axes
        Those drawn on.

    Examples
    --------
    >>> import genemodes as gm
    >>> import numpy as np
    >>> rng, times = np.random.default_rng(0), np.tile(np.arange(0, 48, 4), 2)
    >>> waves = np.repeat([1, 0.4], 12) * np.cos(2 * np.pi * (times / 24 - rng.random((99, 1))))
    >>> strains = np.repeat(["wt", "ko"], 12)
    >>> course = gm.TimeCourse(rng.normal(waves, 0.2), times, series=strains)
    >>> result = gm.compare(course, "wt", period=24, rank=2)
    >>> gm.plot.rhythms(result).figure.savefig("rhythms.png")
    """
    tables = workings_of(result).tables if isinstance(result, Comparison) else {}
    table = tables.get(next(iter(tables), "") if condition is None else condition)
    if table is None or "rhythm" not in table:
        raise InputError("result must come from compare, with a rhythm, and have that condition.")
    names = result.reference, condition or next(iter(tables))
    return draw(shared.amplitudes(table, names), ax)
