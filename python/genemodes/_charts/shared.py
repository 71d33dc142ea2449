"""The one description of each figure that is both in a report and in `plot`."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import compress

import numpy as np
import pandas as pd

from .._checks import Floats, Integers
from .._compare.rhythms import OUTCOMES
from .._errors import has_code
from .._model.model import Model, fitted_of
from .._trust.samples import OUTLIER, STEP, SWAP
from .._trust.validate import Validation
from .._units import time_label
from .marks import (
    BLUE,
    GREY,
    INK,
    RED,
    Chart,
    Colour,
    Mark,
    axis,
    band,
    key,
    mark,
    panel,
    rule,
    single,
    time_axis,
)

_MOST_BARS = 24  # an hour each, for a daily rhythm
_MOST_RESTARTS = 500  # about one for each pixel
_WIDEST_COSTS = 30  # beyond this ratio, a linear axis would not tell the best costs apart
_FLAG_COLOURS: dict[str, Colour] = {"": BLUE, OUTLIER: RED, SWAP: 3, STEP: INK}


def sample_check(samples: pd.DataFrame, unit: str | None, *, to_scale: bool = False) -> Chart:
    """From `Model.sample_table`. Unless ``to_scale``, very uneven times are spaced evenly."""
    table = samples.dropna(subset="distance")
    times, distances = table["time"].to_numpy(), table["distance"].to_numpy()
    places, x = (times, axis(time_label(unit))) if to_scale else time_axis(times, unit)
    marks, labels = [rule(places, 1)], []
    for shape, (flag, colour) in enumerate(_FLAG_COLOURS.items()):
        if len(rows := np.flatnonzero(table["flag"] == flag)):
            points = places[rows], distances[rows], colour
            names, label = list(table.index[rows]), flag or "not flagged"
            marks.append(mark("points", *points, names=names, shape=shape, label=label))
            labels += [mark("labels", *points, names=names)] if flag else []
    y = axis("distance (1 is usual)", range=[0, max(2.2, 1.2 * distances.max(initial=0))])
    return single(panel(x, y, marks + labels), height=220)


def variance_shares(model: Model) -> Chart:
    energies = fitted_of(model).singular_values[: len(model.times) - 1] ** 2
    shares = (100 * energies / energies.sum())[: max(_MOST_BARS, model.rank)]
    numbers, rank = np.arange(1, len(shares) + 1), model.rank
    marks = [mark("bars", numbers[:rank], shares[:rank], width=0.8, label="in the model")]
    if len(shares) > rank:
        marks.append(mark("bars", numbers[rank:], shares[rank:], GREY, width=0.8, label="left out"))
    x = axis("mode", whole=True, range=[0.3, len(shares) + 0.7])
    return single(panel(x, axis("share of variance (%)", zero=True), marks), height=260)


def holdout_errors(validation: Validation, rank: int | None) -> Chart:
    table = validation.ranks
    ranks, finite = table.index.to_numpy(), table.to_numpy()[np.isfinite(table.to_numpy())]
    # A rank that fails badly runs off the top, so that it does not flatten the rest.
    top = 1.1 * np.clip(finite.max(initial=1), 1, max(3, 1.1 * min(finite, default=0)))
    x = axis("modes", whole=True, range=[ranks[0] - 0.6, ranks[-1] + 0.6])
    marks = [rule(x["range"], 1)]
    baselines = {"linear": "against interpolation", "mean": "against the gene mean"}
    for number, (name, label) in enumerate(baselines.items()):
        errors = table[f"holdout_vs_{name}"]
        marks.append(mark("line", ranks, errors, number, label=label))
        marks.append(mark("points", ranks, errors, number, shape=number))
    if rank is not None:
        marks.append(mark("line", [rank, rank], [0, top], INK, dashes=1, width=1, label="chosen"))
    return single(
        panel(x, axis("held-out error (below 1 wins)", range=[0, top]), marks), height=260
    )


def restart_costs(model: Model) -> Chart:
    costs = np.sort(fitted_of(model).solution.restart_costs)
    costs = np.maximum(costs[np.isfinite(costs)], 1e-32)
    shown = np.unique(np.linspace(0, len(costs) - 1, _MOST_RESTARTS).astype(int))
    label = "final cost, with the tether" if has_code(model.warnings, "tethered") else "final cost"
    y = axis(label, range=[0, 1.25 * costs[-1]])
    if costs[-1] > _WIDEST_COSTS * costs[0]:
        y = axis(label, range=[costs[0] / 2, costs[-1] * 2], log=True)
    points = mark("points", shown + 1, costs[shown])
    return single(panel(axis("restarts, best first", whole=True), y, [points]), height=260)


def moving_modes(
    model: Model, mixtures: Floats, measured: Floats, names: Sequence[str], label: str
) -> Chart:
    """Points at the fitted times, and the curves that are ``mixtures`` of M's modes.

    Colours tell the ``names`` apart, and dashes the series. With no names, colours do that.
    """
    fitted, marks = fitted_of(model), []
    for series in fitted.all_series:
        in_series, times = fitted.series == series, fitted.dense_times(series)
        curves = mixtures @ fitted.curves(times, series)
        for row, (curve, values) in enumerate(zip(curves, measured, strict=True)):
            colour, dashes = (row, series) if names else (series, 0)
            points = model.times[in_series], values[in_series]
            marks.append(mark("line", times, curve, colour, dashes=dashes))
            marks.append(mark("points", *points, colour, shape=colour, hollow=dashes > 0))
    legend = [key(name, row, shape=row) for row, name in enumerate(names)]
    for series, name in enumerate(model.series):
        legend.append(
            key(name, INK, "line", dashes=series) if names else key(name, series, shape=series)
        )
    return single(panel(axis(time_label(model.unit)), axis(label), marks), legend)


def one_mode(model: Model, mode: int) -> Chart:
    pick = np.eye(model.rank)[[mode]]
    return moving_modes(model, pick, model.modes[[mode]], [], f"mode {mode + 1}")


def peak_times(phases: pd.Series[float], period: float, unit: str | None) -> Chart:
    counts, edges = np.histogram(phases.dropna(), _MOST_BARS, (0, period))
    bars = mark("bars", edges[:-1] + edges[1] / 2, counts, width=0.92 * edges[1])
    ticks = [[edge, f"{edge:.3g}"] for edge in edges[::6]]
    x = axis(f"peak {time_label(unit)}", range=[0, period], ticks=ticks)
    return single(panel(x, axis("rhythmic genes", zero=True, whole=True), [bars]), height=230)


def amplitudes(table: pd.DataFrame, names: tuple[str, str], *, doubled: bool = False) -> Chart:
    """``names`` are the reference and the condition. An amplitude ``doubled`` is peak to trough."""
    sizes = table[["rhythm_amplitude_reference", "rhythm_amplitude"]] * (2 if doubled else 1)
    reach = 1.05 * np.nanmax(sizes[table["rhythm"] != ""].to_numpy(), initial=1e-9)
    marks = [mark("line", [0, reach], [0, reach], GREY, width=1)]
    # The genes that did not change are many, so they go underneath.
    for outcome in sorted(OUTCOMES, key=lambda outcome: outcome not in ("kept", "unclear")):
        if len(genes := sizes[table["rhythm"] == outcome]):
            number, label = OUTCOMES.index(outcome), f"{outcome} ({len(genes):,})"
            points = *genes.to_numpy().T, GREY if outcome == "unclear" else number
            named = list(genes.index)
            marks.append(mark("points", *points, size=2.5, shape=number, names=named, label=label))
    title = "peak to trough in {} (log2)" if doubled else "amplitude in {} (log2)"
    x, y = (axis(title.format(name), range=[0, reach]) for name in names)
    return single(panel(x, y, marks), height=380)


def gene_marks(
    measured: tuple[Floats, Integers, Floats],
    grids: list[Floats],
    bands: list[tuple[Floats, Floats]],
    gene: int = 0,
    samples: Sequence[str] = (),
) -> list[Mark]:
    """A gene's samples, and each series' best curve in its band.

    ``measured`` has the samples' times and series, and then genes × samples. ``samples`` are their
    names, which the page shows on hover.
    """
    (times, series, values), marks = measured, []
    for number in range(len(grids)):
        points = times[series == number], values[gene, series == number]
        names = list(compress(samples, series == number)) or None
        marks.append(mark("points", *points, number, size=2.8, shape=number, names=names))
    for number, (low, high) in enumerate(bands):
        marks.append(band(grids[number], low[gene], high[gene], number))
        marks.append(mark("line", grids[number], (low[gene] + high[gene]) / 2, number))
    return marks
