"""The parts of a chart. The report's assets/charts.js draws them, and so does plot/_draw.py.

A colour is a series' number, or CSS. A mark with a ``label`` is in the legend. A point's ``shape``
and a line's ``dashes`` are numbers too; the page draws every point round, and names it on hover.
"""

from __future__ import annotations

import base64
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from .._checks import Floats
from .._units import time_label

Chart = dict[str, Any]
Panel = dict[str, Any]
Mark = dict[str, Any]
Axis = dict[str, Any]
Colour = int | str

BLUE, RED, GREY, INK = 0, 1, "#aaaaaa", "#333333"
_STYLE = "kind", "colour", "shape", "dashes"  # what a legend shows of a mark
_MOST_KEYS = 24  # more would crowd out the chart
_UNEVEN = 4.5  # where the gaps differ more than this, a small panel would hide the short ones


def as_text(data: bytes) -> str:
    return base64.b64encode(data).decode()


def for_json(part: Any) -> Any:
    """Six digits are more than can be drawn, and JSON has no NaN."""
    if isinstance(part, np.ndarray):
        return [float(f"{value:.6g}") if np.isfinite(value) else None for value in part.tolist()]
    if isinstance(part, dict):
        return {name: for_json(value) for name, value in part.items()}
    return [for_json(item) for item in part] if isinstance(part, list) else part


def mark(kind: str, x: Any, y: Any, colour: Colour = BLUE, **style: Any) -> Mark:
    x, y = (np.asarray(values, dtype=float).ravel() for values in (x, y))
    return {"kind": kind, "x": x, "y": y, "colour": colour, **style}


def band(x: Any, low: Floats, high: Floats, colour: Colour) -> Mark:
    return mark("band", x, high, colour, low=low)


def rule(x: Floats, height: float) -> Mark:
    return mark("line", [min(x), max(x)], [height, height], GREY, width=1)


def axis(label: str, **settings: Any) -> Axis:
    """It may have a ``range`` and ``ticks``, start at ``zero``, be ``log``, or be ``whole``."""
    return {"label": label, **settings}


def time_axis(times: Floats, unit: str | None, *, evenly: bool = False) -> tuple[Floats, Axis]:
    """Where each time lies, and the axis. Very uneven times are spaced evenly, and say so."""
    distinct, places = np.unique(times, return_inverse=True)
    gaps = np.diff(distinct)
    uneven = len(gaps) > 1 and gaps.max() > _UNEVEN * gaps.min()
    if not (evenly or uneven):
        return times, axis(time_label(unit))
    ticks = [[place, f"{time:.4g}"] for place, time in enumerate(distinct)]
    return places.astype(float), axis(
        f"{time_label(unit)}, not to scale" if uneven else time_label(unit), ticks=ticks
    )


def panel(x: Axis, y: Axis, marks: Iterable[Mark], title: str = "") -> Panel:
    return {"x": x, "y": y, "marks": list(marks), "title": title}


def key(name: str, colour: Colour, kind: str = "points", **style: Any) -> dict[str, Any]:
    return {"name": name, "colour": colour, "kind": kind, **style}


def series_keys(names: Sequence[str]) -> list[dict[str, Any]]:
    return [key(name, number, shape=number) for number, name in enumerate(names[:_MOST_KEYS])]


def single(only: Panel, legend: Iterable[dict[str, Any]] = (), height: int = 300) -> Chart:
    labelled = (mark for mark in only["marks"] if "label" in mark)
    keys = [
        {"name": mark["label"]} | {part: mark[part] for part in _STYLE if part in mark}
        for mark in labelled
    ]
    return grid([only], [*keys, *legend], height) | {"stretch": True}


def grid(
    panels: Iterable[Panel],
    legend: Iterable[dict[str, Any]] = (),
    height: int = 190,
    width: int = 250,
) -> Chart:
    """As many panels go in a row as can each have this ``width``."""
    return {"panels": list(panels), "legend": list(legend), "height": height, "least_width": width}
