"""Colours and axes."""

from __future__ import annotations

import io
from typing import Any, cast

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .._errors import InputError

# Okabe and Ito's palette, with grey for its faint yellow.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#888888")
BLUE, RED, GREY = COLOURS[0], COLOURS[1], "#999999"


class _OwnFigure(Figure):
    """Kept out of pyplot, so that drawing changes no global state, until it is asked to show."""

    def show(self, warn: bool = True) -> None:
        from matplotlib import pyplot  # noqa: PLC0415

        def adopt(*arguments: Any, **options: Any) -> Figure:
            return self

        if not pyplot.fignum_exists(getattr(self.canvas.manager, "num", 0)):
            pyplot.figure(FigureClass=cast(type[Figure], adopt))
        pyplot.show()

    def _repr_png_(self) -> bytes:
        image = io.BytesIO()
        self.savefig(image, format="png")
        return image.getvalue()


def checked_axes(ax: Axes | None) -> Axes:
    if ax is None:
        ax = _OwnFigure(figsize=(6, 4), layout="constrained").add_subplot()
    elif not isinstance(ax, Axes):
        raise InputError(f"ax must be one matplotlib Axes, not a {type(ax).__name__}.")
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def colour_of(colour: int | str) -> str:
    """A series' number, or CSS."""
    return colour if isinstance(colour, str) else COLOURS[colour % len(COLOURS)]
