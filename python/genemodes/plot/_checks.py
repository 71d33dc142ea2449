"""Figures of the checks on a fit and on its samples."""

from __future__ import annotations

from matplotlib.axes import Axes

from .._charts import shared
from .._errors import InputError
from .._model.model import Model, fitted_of
from .._trust.samples import sample_table
from .._trust.validate import Validation
from ._draw import draw


def samples(model: Model, ax: Axes | None = None) -> Axes:
    """Each sample's ``distance`` from `Model.sample_table`, with the flagged ones named.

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
    >>> gm.plot.samples(model).figure.savefig("samples.png")
    """
    table = sample_table(fitted_of(model))
    return draw(shared.sample_check(table, model.unit, to_scale=True), ax)


def holdout(validation: Validation, ax: Axes | None = None, *, rank: int | None = None) -> Axes:
    """Held-out error at each rank tried, against both baselines.

    Parameters
    ----------
    validation
        From `validate`.
    ax
        The matplotlib Axes to draw on; by default, those of a new figure.
    rank
        A rank to mark.

    Returns
    -------
    Axes
        Those drawn on.

    Examples
    --------
    >>> import genemodes as gm
    >>> model = gm.fit(gm.datasets.load("cdc15"), rank=2)
    >>> gm.plot.holdout(gm.validate(model)).figure.savefig("holdout.png")
    """
    if not isinstance(validation, Validation):
        raise InputError("validation must come from validate(model).")
    return draw(shared.holdout_errors(validation, rank), ax)


def restarts(model: Model, ax: Axes | None = None) -> Axes:
    """Every restart's final cost, in order. A long flat start means that the search agrees.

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
    >>> gm.plot.restarts(model).figure.savefig("restarts.png")
    """
    return draw(shared.restart_costs(model), ax)
