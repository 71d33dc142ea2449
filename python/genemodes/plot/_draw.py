"""Draws a chart of one panel with Matplotlib, as the report's script draws it as SVG."""

from __future__ import annotations

from typing import Any

from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator, NullFormatter, StrMethodFormatter

from .._charts.marks import Axis, Chart, Mark
from ._style import checked_axes, colour_of

_SHAPES = "os^Dv<>"
_DASHES = ("-", "--", ":", "-.")
_POINTS_IN_PIXEL = 0.7  # a chart's sizes are in the page's pixels
_MOST_NAMES = 12  # in a legend, or beside the points of one mark


def draw(chart: Chart, ax: Axes | None) -> Axes:
    ax = checked_axes(ax)
    [panel] = chart["panels"]
    for mark in panel["marks"]:
        _draw_mark(ax, mark)
    for name in "xy":
        _set_axis(ax, name, panel[name])
    ax.set_title(panel["title"] or ax.get_title(), parse_math=False)
    if keys := chart["legend"][:_MOST_NAMES]:
        handles = [Line2D([], [], **_line_style(key)) for key in keys]
        # Labels are set afterwards because matplotlib hides any that start with an underscore.
        place: dict[str, Any] = {"loc": "upper left", "bbox_to_anchor": (1, 1)}
        legend = ax.legend(handles, ["name"] * len(keys), frameon=False, fontsize="small", **place)
        for text, key in zip(legend.get_texts(), keys, strict=True):
            text.set(text=key["name"][:22], parse_math=False)
    return ax


def _line_style(mark: Mark) -> dict[str, Any]:
    colour = colour_of(mark["colour"])
    if mark["kind"] == "line":
        dashes = _DASHES[mark.get("dashes", 0) % len(_DASHES)]
        return {"color": colour, "ls": dashes, "lw": _POINTS_IN_PIXEL * mark.get("width", 2)}
    return {
        "color": colour,
        "ls": "",
        "marker": _SHAPES[mark.get("shape", 0) % len(_SHAPES)],
        "markersize": 2 * _POINTS_IN_PIXEL * mark.get("size", 3.2),
        "markerfacecolor": "white" if mark.get("hollow") else colour,
    }


def _draw_mark(ax: Axes, mark: Mark) -> None:
    x, y, colour, label = mark["x"], mark["y"], colour_of(mark["colour"]), mark.get("label")
    if mark["kind"] == "bars":
        ax.bar(x, y, mark["width"], color=colour, label=label)
    elif mark["kind"] == "band":
        ax.fill_between(x, mark["low"], y, color=colour, alpha=0.16, lw=0)
    elif mark["kind"] == "labels":
        start, end = ax.dataLim.intervalx
        style: dict[str, Any] = {
            "textcoords": "offset points",
            "size": "small",
            "parse_math": False,
        }
        for place in y.argsort()[::-1][:_MOST_NAMES]:
            name, point = str(mark["names"][place])[:20], (x[place], y[place])
            shift, side = (-7, "right") if x[place] > (start + end) / 2 else (7, "left")
            ax.annotate(name, point, (shift, -3), ha=side, **style)
    else:
        ax.plot(x, y, label=label, **_line_style(mark))


def _set_axis(ax: Axes, name: str, settings: Axis) -> None:
    axis = ax.xaxis if name == "x" else ax.yaxis
    axis.set_label_text(settings["label"], parse_math=False)
    if settings.get("log"):
        ax.set(**{f"{name}scale": "log"})
        axis.set_major_formatter(StrMethodFormatter("{x:g}"))
        axis.set_minor_formatter(NullFormatter())
    if settings.get("whole"):
        axis.set_major_locator(MaxNLocator(6, integer=True, min_n_ticks=1))
    if "ticks" in settings:
        axis.set_ticks(*zip(*settings["ticks"], strict=True))
    if "range" in settings:
        ax.set(**{f"{name}lim": settings["range"]})
