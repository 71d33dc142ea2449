"""Groups the changing genes by the shapes of their best curves."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from .. import _core
from .._checks import whole_number
from .._errors import InputError
from .._machine import thread_count
from .._model.fitted import Fitted
from .._model.model import Model, fitted_of
from .._model.prediction import sample_columns
from .._prepare.design import group_means, numbered
from .tests import DISCOVERY, gene_tests

_MOST_CLUSTERS = 200


@dataclass(frozen=True, eq=False)
class GeneClusters:
    """The result of `cluster_genes`. Clusters are K1, K2 and so on, in order of their peaks.

    Attributes
    ----------
    genes
        Each changing gene's ``cluster`` and ``membership``. That is 1 at the cluster's centre, and
        0.5 or less for a gene that is as near to another.
    curves
        Clusters × times: the mean of the members' best curves, each less its own mean.
    """

    genes: pd.DataFrame
    curves: pd.DataFrame

    def lists(self) -> dict[str, list[str]]:
        """Each cluster's genes, the most typical first.

        Returns
        -------
        dict
            From each cluster's name to a list of genes.

        Examples
        --------
        >>> import genemodes as gm
        >>> model = gm.fit(gm.datasets.load("cdc15"), rank=2)
        >>> list(gm.cluster_genes(model, 2).lists())
        ['K1', 'K2']
        """
        ranked = self.genes.sort_values("membership", ascending=False, kind="stable")["cluster"]
        return {name: list(ranked.index[ranked == name]) for name in self.curves.index}

    def __repr__(self) -> str:
        return f"<GeneClusters: {len(self.genes):,} changing genes in {len(self.curves)} clusters>"


def cluster_genes(
    model: Model, count: int | None = None, *, threads: int | None = None
) -> GeneClusters:
    """Put every gene whose ``q_change`` is under 0.05 in a cluster of similar curves.

    Parameters
    ----------
    model
        From `fit` or `load`.
    count
        The number of clusters. By default it is the best separated number, up to 12, at which
        curves resemble their cluster's mean.
    threads
        As for `solve`.

    Returns
    -------
    GeneClusters
        Each gene's cluster, and each cluster's mean curve.

    Examples
    --------
    >>> import genemodes as gm
    >>> clusters = gm.cluster_genes(gm.fit(gm.datasets.load("cdc15-full"), 2), 4)
    >>> list(clusters.lists())
    ['K1', 'K2', 'K3', 'K4']
    """
    fitted = fitted_of(model)
    count = checked_count(count, "count")
    return clusters_from(fitted, gene_tests(model, threads=threads), count, thread_count(threads))


def checked_count(count: int | None, name: str) -> int | None:
    return None if count is None else whole_number(count, name, 1, _MOST_CLUSTERS)


def clusters_from(
    fitted: Fitted, tests: pd.DataFrame, count: int | None, threads: int
) -> GeneClusters:
    changing = tests["q_change"].to_numpy() < DISCOVERY
    if count and count > changing.sum():
        raise InputError(
            f"Only {changing.sum():,} genes change, which is too few for {count} clusters. Ask for "
            "fewer."
        )
    curves = fitted.plan.observed.expressed_curves[changing]
    curves = curves - group_means(curves, fitted.series)[:, fitted.series]
    labels, memberships, means = np.empty(0, np.int64), np.empty(0), curves
    if len(curves):
        shapes = curves / (np.linalg.norm(curves, axis=1, keepdims=True) + 1e-300)
        found, memberships = _core.cluster_curves(shapes.T, count or 0, fitted.plan.seed, threads)
        labels = numbered(np.array(found))
        means = group_means(curves.T, labels).T
    order = np.lexsort((means.argmin(axis=1), means.argmax(axis=1)))
    names = np.array([f"K{number + 1}" for number in range(len(order))], dtype=object)
    genes = {"cluster": names[np.argsort(order)[labels]], "membership": memberships}
    return GeneClusters(
        pd.DataFrame(genes, tests.index[changing]),
        pd.DataFrame(means[order], pd.Index(names, name="cluster"), sample_columns(fitted)),
    )
