"""Edges between clusters or genes, on a circle."""

from __future__ import annotations

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.patches import FancyArrowPatch

from .._errors import InputError
from .._genes.symbols import shown_names
from .._network.network import Network, fit_of
from ._style import BLUE, GREY, RED, checked_axes, colour_of

_MOST_NODES = 24  # more could not be followed
_MOST_COLOURED = 12
_SHORT_NAME, _LONGEST_LABEL = 14, 24  # the characters that fit, in large type and in small


def network(edges: Network | pd.DataFrame, ax: Axes | None = None) -> Axes:
    """A network's likely edges, or the entries of the matrix between clusters.

    Positive edges are orange arrows and negative ones blue bars. An entry whose interval includes
    zero is faint and dashed. Of a large network, the surest edges among 24 nodes are drawn.

    Parameters
    ----------
    edges
        From `fit_network` or `Intervals.cluster_edges`.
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
    >>> edges = gm.bootstrap(model, draws=19).cluster_edges(model.find_clusters())
    >>> gm.plot.network(edges).figure.savefig("network.png")
    """
    if isinstance(edges, Network):
        names, table = _surest(edges)
        shown = dict(zip(names, shown_names(fit_of(edges).course, names), strict=True))
        table = table.assign(source=table["source"].map(shown), target=table["target"].map(shown))
        return _draw(list(shown.values()), table, fit_of(edges).inputs, checked_axes(ax))
    if not {"source", "target", "weight"} <= set(getattr(edges, "columns", ())):
        raise InputError(
            "edges must be from fit_network(course), or bootstrap(model).cluster_edges(labels)."
        )
    return _draw(list(dict.fromkeys(edges["source"])), edges, [], checked_axes(ax))


def _surest(result: Network) -> tuple[list[str], pd.DataFrame]:
    """All have one width, since the rates of inputs and of variables have different units."""
    fit = fit_of(result)
    likely, names = fit.likely_edges, fit.variables.names
    nodes = dict.fromkeys(names if len(names) <= _MOST_COLOURED else ())
    for ends in zip(likely["source"], likely["target"], strict=True):
        if len({*nodes, *ends}) <= _MOST_NODES:
            nodes |= dict.fromkeys(ends)
    likely = likely[likely["source"].isin(nodes) & likely["target"].isin(nodes)]
    return list(nodes), likely.assign(weight=np.sign(likely["rate"]))


def _places(names: list[str]) -> dict[str, tuple[float, float]]:
    """Down the right of a ring and up its left, at even heights, so that no two labels overlap."""
    places, half = {}, (len(names) + 1) // 2
    for side, part in (1, names[:half]), (-1, names[half:]):
        heights = side * np.linspace(1, -1, 2 * len(part) + 1)[1::2]
        for name, height in zip(part, heights, strict=True):
            places[name] = side * (0.35 + 0.6 * np.sqrt(1 - height**2)), 1.15 * height
    return places


def _bend(start: tuple[float, float], end: tuple[float, float]) -> float:
    """Within a side an edge bows inward, clear of the labels, and of any edge that runs back."""
    if start[0] * end[0] < 0:
        return 0.15
    return float(np.sign(start[0])) * (0.6 if start[1] > end[1] else -0.4)


def _draw(names: list[str], edges: pd.DataFrame, inputs: list[str], ax: Axes) -> Axes:
    few = len(names) <= _MOST_COLOURED
    places = _places(sorted(names, key=inputs.__contains__))
    short = few and max(map(len, map(str, names)), default=0) <= _SHORT_NAME
    boxes = {}
    for number, (name, place) in enumerate(places.items()):
        box = {"boxstyle": "round,pad=0.4", "fc": "white", "ec": colour_of(number) if few else GREY}
        if name in inputs:
            box = {"boxstyle": "square,pad=0.4", "fc": "#eeeeee", "ec": GREY}
        style = {"bbox": box | {"lw": 2 if few else 1}, "size": 10 if short else 7}
        label = str(name) if len(str(name)) <= _LONGEST_LABEL else str(name).rpartition("=")[2]
        label = label if len(label) <= _LONGEST_LABEL else label[: _LONGEST_LABEL - 1] + "…"
        text = ax.text(*place, label, style, ha="center", va="center", parse_math=False)
        boxes[name] = text.get_bbox_patch()
    between = edges[edges["source"] != edges["target"]]
    heaviest = between["weight"].abs().max() or 1
    for edge in between.to_dict("records"):
        supported, positive = edge.get("supported", True), edge["weight"] >= 0
        width = (2.5 if few else 0.7) * abs(edge["weight"]) / heaviest if supported else 0
        arrow = FancyArrowPatch(
            places[edge["source"]],
            places[edge["target"]],
            arrowstyle="-|>" if positive else "|-|,widthA=0,widthB=0.4",
            connectionstyle=f"arc3,rad={_bend(places[edge['source']], places[edge['target']])}",
            color=RED if positive else BLUE,
            linewidth=0.7 + width,
            linestyle="-" if supported else "--",
            alpha=1 if supported else 0.35,
            mutation_scale=13,
            patchA=boxes[edge["source"]],
            patchB=boxes[edge["target"]],
            shrinkA=3,
            shrinkB=5,
            zorder=4,  # after the labels, whose boxes have no size until they are drawn
        )
        ax.add_patch(arrow)
    ax.set(xlim=(-1.35, 1.35), ylim=(-1.2, 1.2))
    ax.set_axis_off()
    return ax
