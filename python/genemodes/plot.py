"""Figures. Each function draws on ``ax`` and returns it.

Without ``ax`` a figure is made outside pyplot, so no global state changes: use ``ax.figure`` to
save or show it. Colours suit colour-blind readers, and names are never read as mathematics.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Circle, FancyArrowPatch
from matplotlib.ticker import MaxNLocator, NullFormatter, StrMethodFormatter

from ._analyse.validate import Validation
from ._checks import Floats
from ._errors import InputError
from ._model.clusters import Labels, members
from ._model.model import Model, fitted_of
from ._model.prediction import gene_rows
from ._model.samples import OUTLIER, STEP, SWAP, sample_table
from ._units import time_label, with_unit

__all__ = [
    "clusters",
    "eigenvalues",
    "gene",
    "holdout",
    "modes",
    "network",
    "profiles",
    "restarts",
    "samples",
    "singular_values",
]

# Okabe and Ito's palette, with grey for its faint yellow.
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#888888")
_BLUE, _RED, _GREY = _COLOURS[0], _COLOURS[1], "#999999"
_MARKERS = "os^Dv<>"
_DASHES = ("-", "--", ":", "-.")
_MOST_HEAT_ROWS = 800


def _axes(ax: Axes | None) -> Axes:
    if ax is None:
        ax = Figure(figsize=(6, 4), layout="constrained").add_subplot()
    elif not isinstance(ax, Axes):
        raise InputError(f"ax must be one matplotlib Axes, not a {type(ax).__name__}.")
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def _legend(ax: Axes, handles: Sequence[Line2D], names: Sequence[str]) -> None:
    # Labels are set afterwards because matplotlib hides any that start with an underscore.
    place: dict[str, Any] = {"loc": "upper left", "bbox_to_anchor": (1, 1)}
    legend = ax.legend(handles, ["name"] * len(names), frameon=False, fontsize="small", **place)
    for text, name in zip(legend.get_texts(), names, strict=True):
        text.set(text=name[:22], parse_math=False)


def _curves(ax: Axes, model: Model, mixtures: Floats, measured: Floats, names: list[str]) -> None:
    """Points at the fitted times, and the curves that are ``mixtures`` of the moving modes."""
    fitted = model._fitted
    for series in fitted.all_series:
        own, times = fitted.series == series, fitted.dense_times(series)
        curves = mixtures @ fitted.curves(times, series)
        for row, (curve, points) in enumerate(zip(curves, measured, strict=True)):
            colour, marker = _COLOURS[row % len(_COLOURS)], _MARKERS[row % len(_MARKERS)]
            ax.plot(times, curve, color=colour, linestyle=_DASHES[series % len(_DASHES)], lw=1.4)
            fill = "white" if series else colour
            ax.plot(model.times[own], points[own], marker, color=colour, mfc=fill, markersize=4)
    handles = [
        Line2D([], [], color=_COLOURS[row % len(_COLOURS)], marker=_MARKERS[row % len(_MARKERS)])
        for row in range(len(names))
    ]
    handles += [
        Line2D(
            [],
            [],
            color="#444444",
            ls=_DASHES[s % len(_DASHES)],
            marker="o",
            mfc="white" if s else None,
        )
        for s in range(len(model.series))
    ]
    if entries := [*names, *model.series][:12]:
        _legend(ax, handles[:12], entries)
    ax.set_xlabel(time_label(model.unit))


def singular_values(model: Model, ax: Axes | None = None) -> Axes:
    """Each mode's share of the table's variance, with the fitted modes marked."""
    ax = _axes(ax)
    energies = fitted_of(model).singular_values[: len(model.times) - 1] ** 2
    shares = (100 * energies / energies.sum())[: max(24, model.rank)]
    numbers = np.arange(1, len(shares) + 1)
    ax.bar(numbers[: model.rank], shares[: model.rank], color=_BLUE, label="in the model")
    if len(shares) > model.rank:
        ax.bar(numbers[model.rank :], shares[model.rank :], color="#BBBBBB", label="left out")
    ax.set(xlabel="mode", ylabel="share of variance (%)", xlim=(0.3, len(shares) + 0.7))
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    ax.legend(frameon=False, fontsize="small")
    return ax


def modes(model: Model, ax: Axes | None = None, *, which: Iterable[int] | None = None) -> Axes:
    """Figure 2: measured modes as points, and the model's as curves. ``which`` counts from 1."""
    every = range(1, len(fitted_of(model).modes) + 1)
    wanted = every if which is None else which
    numbers = list(wanted) if isinstance(wanted, Iterable) else []
    if not numbers or not set(numbers) <= set(every):
        raise InputError(f"which must list modes from 1 to {model.rank}.")
    ax = _axes(ax)
    picks = np.eye(model.rank)[np.array(numbers) - 1]
    _curves(
        ax, model, picks, picks @ model.modes, [f"mode {n}" for n in numbers if len(numbers) > 1]
    )
    ax.set_ylabel(f"mode {numbers[0]}" if len(numbers) == 1 else "value of mode")
    return ax


def clusters(
    model: Model, labels: Labels, clusters: Iterable[Any] | None = None, ax: Axes | None = None
) -> Axes:
    """Figure 1: each cluster's mean prepared profile as points, and the model's as a curve."""
    values = fitted_of(model).prepared.values
    groups = members(model.genes, labels, clusters)
    ax = _axes(ax)
    mixtures = np.array([model.loadings[rows].mean(axis=0) for rows in groups.values()])
    means = np.array([values[rows].mean(axis=0) for rows in groups.values()])
    _curves(
        ax, model, mixtures, means, [f"{name} ({len(rows):,})" for name, rows in groups.items()]
    )
    ax.set_ylabel("mean scaled expression")
    return ax


def gene(model: Model, name: str, ax: Axes | None = None) -> Axes:
    """One gene's measurements, its best curve with a 90% band, and M's curve, dashed.

    All are on the scale of `Model.predict`, and without the offsets of batches and subjects.
    """
    fitted = fitted_of(model)
    row, ax = gene_rows(fitted, [name]), _axes(ax)
    times, series, values = fitted.measurements(row)
    for one in fitted.all_series:
        grid, colour = fitted.dense_times(one), _COLOURS[one % len(_COLOURS)]
        curve = fitted.to_output_scale(model.loadings[row] @ fitted.curves(grid, one), row)
        ax.plot(grid, curve[0], "--", color=colour, lw=1)
        own = series == one
        ax.plot(times[own], values[0, own], _MARKERS[one % len(_MARKERS)], color=colour, ms=4)
    grids = [fitted.drawing_times(one, 200) for one in fitted.all_series]
    for one, (low, high) in enumerate(fitted.bands(row, grids)):
        colour = _COLOURS[one % len(_COLOURS)]
        ax.plot(grids[one], (low[0] + high[0]) / 2, color=colour)
        ax.fill_between(grids[one], low[0], high[0], color=colour, alpha=0.16, lw=0)
    colours = [_COLOURS[one % len(_COLOURS)] for one in range(len(model.series))]
    ink = "#444444" if colours else _BLUE
    handles = [Line2D([], [], color=ink), Line2D([], [], color=ink, ls="--", lw=1)]
    handles += [Line2D([], [], color=colour, marker="o") for colour in colours]
    _legend(ax, handles, ["best curve", "M's curve", *model.series])
    ax.set_title(str(name), parse_math=False)
    ax.set(xlabel=time_label(model.unit), ylabel=fitted.output_scale)
    return ax


def samples(model: Model, ax: Axes | None = None) -> Axes:
    """Each sample's ``distance`` from `Model.sample_table`, with the flagged ones named."""
    table, ax = sample_table(fitted_of(model)).dropna(subset="distance"), _axes(ax)
    ax.axhline(1, color=_GREY, linewidth=1)
    styles = {
        "": (_BLUE, "o"),
        OUTLIER: (_RED, "X"),
        SWAP: (_COLOURS[3], "D"),
        STEP: ("black", ">"),
    }
    handles, names = [], []
    for flag, (colour, marker) in styles.items():
        if len(own := table[table["flag"] == flag]):
            handles += ax.plot(
                own["time"], own["distance"], marker, color=colour, ms=7 if flag else 4
            )
            names.append(flag or "not flagged")
    for name, sample in table[table["flagged"]].nlargest(12, "distance").iterrows():
        late = sample["time"] > table["time"].quantile(0.85)
        ax.annotate(
            str(name)[:20],
            (sample["time"], sample["distance"]),
            (-7 if late else 7, -3),
            textcoords="offset points",
            ha="right" if late else "left",
            fontsize="small",
            parse_math=False,
        )
    _legend(ax, handles, names)
    ax.set(xlabel=time_label(model.unit), ylabel="distance (1 is usual)")
    ax.set_ylim(0, max(2.2, 1.12 * table["distance"].max()))
    return ax


def profiles(
    model: Model, source: str = "matrix", ax: Axes | None = None, *, colorbar: bool = True
) -> Axes:
    """A panel of Figure 3: `Model.profiles` as a heat map, with genes sorted by peak time."""
    lateness = fitted_of(model).loadings @ model.modes @ np.arange(len(model.times))  # settles ties
    order = np.lexsort((lateness, model.gene_table()["peak_time"]))
    values = model.profiles(source).to_numpy()[order]
    genes, columns = values.shape
    if genes > _MOST_HEAT_ROWS:  # more rows than pixels: average neighbours
        starts = np.linspace(0, genes, _MOST_HEAT_ROWS, endpoint=False).astype(int)
        values = np.add.reduceat(values, starts) / np.diff(starts, append=genes)[:, None]
    ax = _axes(ax)
    limit = 2 / np.sqrt(columns)  # two standard deviations of a unit-length profile
    extent = (-0.5, columns - 0.5, genes, 0)
    image = ax.imshow(
        values,
        "RdBu_r",
        aspect="auto",
        interpolation="nearest",
        vmin=-limit,
        vmax=limit,
        extent=extent,
    )
    firsts = np.flatnonzero(model.steps == 0)
    stride = -(-columns // 5)
    # A tick close before the next series would run into that one's first.
    ends = [*(firsts[1:] - stride // 2), columns]
    ticks = [t for a, b in zip(firsts, ends, strict=True) for t in range(a, max(b, a + 1), stride)]
    ax.set_xticks(ticks, [f"{model.times[tick]:.4g}" for tick in ticks])
    for first in firsts[1:]:
        ax.axvline(first - 0.5, color="black", linewidth=1)
    titles = {"matrix": "from M", "modes": "from the modes", "measured": "measured"}
    series = f"\n{' | '.join(model.series)[:40]}" if model.series else ""
    ax.set_xlabel(f"sample {time_label(model.unit)}{series}", parse_math=False)
    ax.set(title=titles[source], ylabel="genes, by peak time")
    if colorbar:
        ax.figure.colorbar(image, ax=ax, label="scaled expression", extend="both")
    return ax


def eigenvalues(model: Model, ax: Axes | None = None) -> Axes:
    """M's eigenvalues: inside the unit circle they decay, and their angle sets the period."""
    ax = _axes(ax)
    values = fitted_of(model).dynamics.eigenvalues
    ax.add_patch(Circle((0, 0), 1, fill=False, color=_GREY))
    ax.axhline(0, color="#DDDDDD", linewidth=0.8, zorder=0)
    ax.axvline(0, color="#DDDDDD", linewidth=0.8, zorder=0)
    ax.plot(values.real, values.imag, "o", color=_BLUE, markeredgecolor="white", markersize=8)
    labelled: list[complex] = []
    spectrum = model.spectrum()
    for period, value in zip(spectrum["period"], spectrum["eigenvalue"], strict=True):
        if np.isfinite(period) and all(abs(value - other) > 0.2 for other in labelled):
            labelled.append(value)
            side = -1 if value.real > 0 else 1
            ax.annotate(
                with_unit(period, model.unit, 3),
                (value.real, value.imag),
                (8 * side, -10 if value.imag > 0.5 else 2),
                textcoords="offset points",
                bbox={"facecolor": "white", "linewidth": 0, "pad": 0.5},
                ha="right" if side < 0 else "left",
                fontsize="small",
            )
    reach = 1.15 * max(1.0, float(np.abs(values).max()))
    step = with_unit(model.step, model.unit)
    ax.set(xlim=(-reach, reach), ylim=(-reach, reach), aspect="equal")
    ax.set(xlabel=f"real part (step {step})", ylabel="imaginary part")
    return ax


def network(edges: pd.DataFrame, ax: Axes | None = None) -> Axes:
    """The edges from `Intervals.cluster_edges`, without self-loops.

    Positive edges are red arrows and negative ones blue bars. Those whose interval includes zero
    are faint and dashed. They describe cluster means, not regulation between genes.
    """
    if not {"source", "target", "weight"} <= set(getattr(edges, "columns", ())):
        raise InputError("edges must be an edge list, from bootstrap(model).cluster_edges(labels).")
    ax = _axes(ax)
    names = list(dict.fromkeys(edges["source"]))
    angles = np.pi / 2 - 2 * np.pi * (np.arange(len(names)) - 0.5 * (len(names) == 2)) / len(names)
    places = dict(zip(names, zip(np.cos(angles), np.sin(angles), strict=True), strict=True))
    between = edges[edges["source"] != edges["target"]]
    heaviest = between["weight"].abs().max()
    for edge in between.to_dict("records"):
        sure, positive = edge.get("supported", True), edge["weight"] >= 0
        arrow = FancyArrowPatch(
            places[edge["source"]],
            places[edge["target"]],
            arrowstyle="-|>" if positive else "|-|,widthA=0,widthB=0.4",
            connectionstyle="arc3,rad=0.15",
            color=_RED if positive else _BLUE,
            linewidth=0.7 + 3 * abs(edge["weight"]) / (heaviest or 1) * sure,
            linestyle="-" if sure else "--",
            alpha=1 if sure else 0.35,
            mutation_scale=13,
            shrinkA=19,
            shrinkB=21,
        )
        ax.add_patch(arrow)
    for number, (name, (x, y)) in enumerate(places.items()):
        box = {"boxstyle": "round,pad=0.45", "fc": "white", "ec": _COLOURS[number % 8], "lw": 2}
        ax.text(x, y, str(name)[:16], ha="center", va="center", bbox=box, parse_math=False)
    ax.set(xlim=(-1.35, 1.35), ylim=(-1.2, 1.2), aspect="equal")
    ax.set_axis_off()
    return ax


def holdout(validation: Validation, ax: Axes | None = None, *, rank: int | None = None) -> Axes:
    """Held-out error at each rank tried, against both baselines, with ``rank`` marked."""
    if not isinstance(validation, Validation):
        raise InputError("validation must come from validate(model).")
    ax = _axes(ax)
    table = validation.ranks
    ax.plot(
        table.index, table["holdout_vs_linear"], "o-", color=_BLUE, label="against interpolation"
    )
    ax.plot(table.index, table["holdout_vs_mean"], "s--", color=_RED, label="against the gene mean")
    ax.axhline(1, color=_GREY, linewidth=1)
    if rank is not None:
        ax.axvspan(rank - 0.25, rank + 0.25, color="#EEEEEE", zorder=0)
    finite = table.to_numpy()[np.isfinite(table.to_numpy())]
    # A rank that fails badly runs off the top, so that it does not flatten the rest.
    top = 1.1 * np.clip(finite.max(initial=1), 1, max(3, 1.1 * min(finite, default=0)))
    ax.set(xlabel="rank", ylabel="held-out error (below 1 wins)", ylim=(0, top))
    ax.set(xticks=table.index, xlim=(table.index[0] - 0.6, table.index[-1] + 0.6))
    ax.legend(frameon=False, fontsize="small", ncols=2, loc="lower center", bbox_to_anchor=(0.5, 1))
    return ax


def restarts(model: Model, ax: Axes | None = None) -> Axes:
    """Every restart's final cost, in order. A long flat start means that the search agrees."""
    ax = _axes(ax)
    costs = np.sort(fitted_of(model).solution.restart_costs)
    costs = np.maximum(costs[np.isfinite(costs)], 1e-32)
    shown = np.unique(np.linspace(0, len(costs) - 1, 2000).astype(int))
    ax.plot(shown + 1, costs[shown], "o", color=_BLUE, markersize=4)
    if costs[-1] > 30 * costs[0]:
        ax.set_yscale("log")
        ax.yaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
        ax.yaxis.set_minor_formatter(NullFormatter())
    else:
        ax.set_ylim(0, 1.25 * costs[-1])
        ax.ticklabel_format(axis="y", scilimits=(-3, 3))  # long labels would push out the title
    tethered = any(warning.code == "tethered" for warning in model.warnings)
    ax.set(xlabel="restarts, best first", ylabel="final cost" + ", with the tether" * tethered)
    ax.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    return ax
