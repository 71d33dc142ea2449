"""A fitted model, and how it is kept and shown."""

from __future__ import annotations

import html
import os
from typing import Any

from .._checks import (
    checked_path,
    listing,
)
from .._dynamics.components import components
from .._errors import InputError
from .._trust.evidence import Checked
from .._units import with_unit
from . import store
from .annotate import annotate
from .describing import Describing
from .predicting import Predicting


class Model(Describing, Predicting):
    """SVD modes of a time course, and the matrix that moves them. Made by `fit` or `load`.

    Attributes
    ----------
    matrix, cost, rank, solution
        M, its cost on the modes, and the search that found it, with the start and the offset.
    times, step, steps, unit
        The fitted times, Δt, and each time's step number. Several series follow one another.
    modes, loadings, singular_values
        Y (rank × times), each gene's weight on each mode, and all the singular values.
    genes, course, recipe
        The genes that were fitted, the whole input, and how it was prepared.
    warnings
        Each has a stable ``code`` and a ``message``.
    """

    def annotate(self, adata: Any, key: str = "genemodes") -> None:
        """Write the result into an AnnData, in place, as scanpy's tools do.

        Parameters
        ----------
        adata
            The AnnData that was read.
        key
            The name to write under.

        Returns
        -------
        None
            ``var`` gets the columns of `gene_tests`, each named ``key_COLUMN``. ``varm[key]`` gets
            the loadings, and ``varm[key + "_curves"]`` the best curves at the times in
            ``uns[key]["times"]``; both are NaN for genes left out. ``obsm["X_" + key]`` gets each
            observation's place on the modes, and ``uns[key]`` the matrix and its spectrum.

        Examples
        --------
        >>> import genemodes as gm
        >>> import anndata, pandas as pd
        >>> course = gm.datasets.load("cdc15")
        >>> samples = [f"S{number}" for number in range(12)]
        >>> adata = anndata.AnnData(pd.DataFrame(course.values.T, samples, course.genes))
        >>> adata.obs["minute"] = course.times
        >>> gm.fit(gm.read(adata), 2).annotate(adata)
        >>> "genemodes_q_change" in adata.var, adata.varm["genemodes_curves"].shape
        (True, (678, 12))
        """
        annotate(self._fitted, adata, key)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the model and its input to one file.

        Parameters
        ----------
        path
            The file. An older one is replaced only once the new one is complete.

        Returns
        -------
        None
            `load` opens the file, in this release and every later one.

        Examples
        --------
        >>> import genemodes as gm
        >>> model = gm.fit(gm.datasets.load("cdc15"), rank=2)
        >>> model.save("cdc15.npz")
        """
        store.save(self._fitted, checked_path(path))

    def __repr__(self) -> str:
        return f"<Model: {self._headline()}>"

    def _repr_html_(self) -> str:
        table = self.spectrum().drop(columns="eigenvalue").to_html(float_format="{:.4g}".format)
        notes = "".join(f"<li>{html.escape(str(warning))}</li>" for warning in self.warnings)
        return f"<p><b>Model</b>: {html.escape(self._headline())}</p>{table}<ul>{notes}</ul>"

    def _headline(self) -> str:
        text = f"rank {self.rank}, {self.recipe} recipe, {len(self.loadings):,} genes, "
        text += f"cost {self.cost:.4g}"
        found = components(self._fitted.plan, self._fitted.tested_spectrum)
        if periods := [component.row["period"] for component in found if component.has_period]:
            text += "; periods " + listing((with_unit(period, self.unit) for period in periods), 4)
        if self.warnings:
            text += "; warnings " + ", ".join(warning.code for warning in self.warnings)
        return text


def fitted_of(model: Model) -> Checked:
    if not isinstance(model, Model):
        raise InputError(f"model must come from fit or load, not be a {type(model).__name__}.")
    return model._fitted  # noqa: SLF001


def load(path: str | os.PathLike[str]) -> Model:
    """Open a saved model.

    Parameters
    ----------
    path
        A file from `Model.save`, or a folder that ``genemodes fit`` or `report` wrote.

    Returns
    -------
    Model
        As it was saved.

    Examples
    --------
    >>> import genemodes as gm
    >>> model = gm.fit(gm.datasets.load("cdc15"), rank=2)
    >>> model.save("cdc15.npz")
    >>> gm.load("cdc15.npz").cost == model.cost
    True
    """
    place = checked_path(path)
    return Model(store.load(place / "model.npz" if place.is_dir() else place))
