"""The report's figures, as PNG images."""

from __future__ import annotations

import io
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import AutoLocator

from .. import plot
from .._compare import Comparison
from .._curves.timing import Alignment
from .._genes.tests import DISCOVERY
from .._model.model import Model
from .._units import time_label
from ..plot._style import BLUE, RED, checked_axes, legend_beside
from .analysis import Analysis

_MOST_MODES = 8


def png(figure: Figure) -> bytes:
    for axis in (axis for ax in figure.axes for axis in (ax.xaxis, ax.yaxis)):
        if isinstance(locator := axis.get_major_locator(), AutoLocator):
            locator.set_params(nbins=5)  # ticks take most of the time to draw
    buffer = io.BytesIO()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about characters in names that the font lacks
        figure.savefig(buffer, format="png", dpi=120, pil_kwargs={"compress_level": 1})
    return buffer.getvalue()


def _figure(width: float, height: float, *, right: float = 0.15, bottom: float = 0.55) -> Figure:
    """Margins are fixed, in inches, because an automatic layout triples the time to draw."""
    figure = Figure(figsize=(width, height))
    figure.subplots_adjust(0.85 / width, bottom / height, 1 - right / width, 1 - 0.3 / height)
    return figure


def single_figure(draw: Callable[[Axes], Any], right: float = 0.15) -> Figure:
    figure = _figure(4.8, 3.4, right=right)
    draw(figure.add_subplot())
    return figure


def _panels(count: int, draw: Callable[[int, Axes], Any], *, legend: bool) -> Figure:
    """Small panels in rows, of which only the top right one keeps its legend."""
    columns = count if count < 4 else 2 if count == 4 else 3
    rows = -(-count // columns)
    figure = _figure(10, 0.5 + 2.3 * rows, right=1.3 if legend else 0.15)
    figure.subplots_adjust(wspace=0.1 * columns, hspace=0.5)
    for place in range(count):
        ax = figure.add_subplot(rows, columns, place + 1)
        draw(place, ax)
        if (own := ax.get_legend()) and place + 1 != columns:
            own.remove()
    return figure


def _modes(model: Model) -> Figure:
    def draw(place: int, ax: Axes) -> None:
        plot.modes(model, ax, which=[place + 1])

    return _panels(min(model.rank, _MOST_MODES), draw, legend=bool(model.series))


def aligned_panels(alignment: Alignment, names: tuple[str, str], unit: str | None) -> Figure:
    """``names`` are the reference's and the condition's."""
    reference, condition = alignment.reference, alignment.condition

    def draw(mode: int, ax: Axes) -> None:
        own = condition.modes[:, mode]
        lines = [
            *ax.plot(reference.times, reference.modes[:, mode], "o-", color=BLUE),
            *ax.plot(condition.times, own, "--", color=RED, alpha=0.5),
            *ax.plot(alignment.moved_times, alignment.moved_modes[:, mode], "s-", color=RED),
        ]
        checked_axes(ax).set(xlabel=time_label(unit), ylabel=f"mode {mode + 1}")
        legend_beside(ax, lines, [*names, "aligned"])

    return _panels(min(3, reference.modes.shape[1]), draw, legend=True)


def gene_panels(result: Comparison, genes: list[str]) -> Figure:
    return _panels(len(genes), lambda place, ax: plot.gene(result, genes[place], ax), legend=True)


def _samples(model: Model) -> Figure:
    figure = _figure(10, 2.8, right=1.3)
    plot.samples(model, figure.add_subplot())
    return figure


def draw_heat_maps(model: Model, axes: Any) -> None:
    for place, (ax, source) in enumerate(zip(axes, ("matrix", "modes", "measured"), strict=True)):
        plot.profiles(model, source, ax, colorbar=place == 2)
        if place:
            ax.set(ylabel="", yticks=[])


def figures(analysis: Analysis) -> dict[str, bytes]:
    model, validation, edges = analysis.model, analysis.validation, analysis.edges
    heat = _figure(10, 4.6, right=0.5, bottom=0.7)
    draw_heat_maps(
        model, heat.subplots(1, 3, width_ratios=(1, 1, 1.25), gridspec_kw={"wspace": 0.06})
    )
    drawn = {
        "singular_values": single_figure(lambda ax: plot.singular_values(model, ax)),
        "modes": _modes(model),
        "eigenvalues": single_figure(lambda ax: plot.eigenvalues(model, ax)),
        "heat": heat,
        "samples": _samples(model),
    }
    tests, clusters = analysis.tests, analysis.clusters
    if tests is not None and "q_rhythm" in tests and (tests["q_rhythm"] < DISCOVERY).any():
        drawn["phases"] = single_figure(lambda ax: plot.phases(tests, ax, unit=model.unit))
    if clusters and len(clusters.genes):
        drawn["curves"] = single_figure(
            lambda ax: plot.cluster_curves(clusters, ax, unit=model.unit), 1.3
        )
    if len(analysis.labels):
        drawn["clusters"] = single_figure(
            lambda ax: plot.clusters(model, analysis.labels, ax=ax), 1.45
        )
    if edges is not None and 1 < model.rank <= 12:
        drawn["network"] = single_figure(lambda ax: plot.network(edges, ax))
    if validation and not np.isnan(validation.holdout_vs_linear):
        drawn["holdout"] = single_figure(lambda ax: plot.holdout(validation, ax, rank=model.rank))
    if model.solution.method != "exact":
        drawn["restarts"] = single_figure(lambda ax: plot.restarts(model, ax))
    return {name: png(figure) for name, figure in drawn.items()}
