"""Figures of the modes and of M."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Circle

from .._charts import shared
from .._dynamics.components import components
from .._dynamics.interactions import Labels, members
from .._errors import InputError
from .._model.model import Model, fitted_of
from .._units import time_label, with_unit
from ._draw import draw
from ._style import (
    BLUE,
    GREY,
    checked_axes,
)

_MOST_HEAT_ROWS = 800  # about one for each pixel


def singular_values(model: Model, ax: Axes | None = None) -> Axes:
    """Each mode's share of the table's variance, with the fitted modes marked.

    Parameters
    ----------
    model
        From `fit` or `load`.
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
    >>> gm.plot.singular_values(model).figure.savefig("singular_values.png")
    """
    return draw(shared.variance_shares(model), ax)


def modes(model: Model, ax: Axes | None = None, *, which: Iterable[int] | None = None) -> Axes:
    """The paper's Figure 2: measured modes as points, and the model's as curves.

    Parameters
    ----------
    model
        From `fit` or `load`.
    ax
        The matplotlib Axes to draw on; by default, those of a new figure.
    which
        The modes to draw, counting from 1; by default, all.

    Returns
    -------
    Axes
        Those drawn on.

    Examples
    --------
    >>> import genemodes as gm
    >>> model = gm.fit(gm.datasets.load("cdc15"), rank=2)
    >>> gm.plot.modes(model).figure.savefig("modes.png")
    """
    every = range(1, len(fitted_of(model).modes) + 1)
    wanted = every if which is None else which
    numbers = list(wanted) if isinstance(wanted, Iterable) else []
    if not numbers or not set(numbers) <= set(every):
        raise InputError(f"which must list modes from 1 to {model.rank}.")
    if len(numbers) == 1:
        return draw(shared.one_mode(model, numbers[0] - 1), ax)
    picks, names = np.eye(model.rank)[np.array(numbers) - 1], [f"mode {n}" for n in numbers]
    return draw(shared.moving_modes(model, picks, picks @ model.modes, names, "value of mode"), ax)


def clusters(
    model: Model, labels: Labels, clusters: Iterable[Any] | None = None, ax: Axes | None = None
) -> Axes:
    """The paper's Figure 1: each cluster's mean profile as points, and the model's as a curve.

    Parameters
    ----------
    model
        From `fit` or `load`.
    labels
        Maps genes to clusters, as a dict or a Series does.
    clusters
        Picks and orders the clusters.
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
    >>> gm.plot.clusters(model, model.course.clusters).figure.savefig("clusters.png")
    """
    values = fitted_of(model).prepared.values
    groups = members(model.genes, labels, clusters)
    mixtures = np.array([model.loadings[rows].mean(axis=0) for rows in groups.values()])
    means = np.array([values[rows].mean(axis=0) for rows in groups.values()])
    names = [f"{name} ({len(rows):,})" for name, rows in groups.items()]
    return draw(shared.moving_modes(model, mixtures, means, names, "mean scaled expression"), ax)


def profiles(
    model: Model, source: str = "matrix", ax: Axes | None = None, *, colorbar: bool = True
) -> Axes:
    """A panel of the paper's Figure 3: a heat map of the genes, sorted by peak time.

    Parameters
    ----------
    model
        From `fit` or `load`.
    source
        As for `Model.profiles`.
    ax
        The matplotlib Axes to draw on; by default, those of a new figure.
    colorbar
        Whether to add a key to the colours.

    Returns
    -------
    Axes
        Those drawn on.

    Examples
    --------
    >>> import genemodes as gm
    >>> model = gm.fit(gm.datasets.load("cdc15"), rank=2)
    >>> gm.plot.profiles(model, "measured").figure.savefig("profiles.png")
    """
    lateness = fitted_of(model).loadings @ model.modes @ np.arange(len(model.times))  # settles ties
    order = np.lexsort((lateness, model.gene_table()["peak_time"]))
    values = model.profiles(source).to_numpy()[order]
    genes, columns = values.shape
    if genes > _MOST_HEAT_ROWS:  # more rows than pixels: average neighbours
        starts = np.linspace(0, genes, _MOST_HEAT_ROWS, endpoint=False).astype(int)
        values = np.add.reduceat(values, starts) / np.diff(starts, append=genes)[:, None]
    ax = checked_axes(ax)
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
    """M's eigenvalues: inside the unit circle they decay, and their angle sets the period.

    Parameters
    ----------
    model
        From `fit` or `load`.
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
    >>> gm.plot.eigenvalues(model).figure.savefig("eigenvalues.png")
    """
    ax = checked_axes(ax)
    values = fitted_of(model).dynamics.eigenvalues
    ax.add_patch(Circle((0, 0), 1, fill=False, color=GREY))
    ax.axhline(0, color="#DDDDDD", linewidth=0.8, zorder=0)
    ax.axvline(0, color="#DDDDDD", linewidth=0.8, zorder=0)
    ax.plot(values.real, values.imag, "o", color=BLUE, markeredgecolor="white", markersize=8)
    labelled: list[complex] = []
    for component in components(fitted_of(model).plan, model.spectrum()):
        period, value = component.row["period"], component.row["eigenvalue"]
        if component.has_period and all(abs(value - other) > 0.2 for other in labelled):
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
