"""Clusters of how genes change, or of how they differ between conditions."""

from __future__ import annotations

import pandas as pd

from .._genes.clusters import GeneClusters, checked_count, cluster_curves, clusters_from
from .._genes.tests import DISCOVERY, gene_tests
from .._machine import thread_count
from .._model.model import Model, fitted_of
from . import Comparison
from .fold_changes import fold_changes


def cluster_genes(
    model: Model | Comparison, count: int | None = None, *, threads: int | None = None
) -> GeneClusters:
    """Put every gene whose ``q_change`` is under 0.05 in a cluster of similar curves.

    For a comparison, the genes are those whose ``q_shape`` or ``q_level`` is under 0.05, and the
    curves are their fold changes against the reference. A gene that has none is left out.

    Parameters
    ----------
    model
        From `fit`, `load` or `compare`.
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
    count = checked_count(count, "count")
    if isinstance(model, Comparison):
        return clusters_of_changes(model, fold_changes(model), count, thread_count(threads))
    fitted = fitted_of(model)
    return clusters_from(fitted, gene_tests(model, threads=threads), count, thread_count(threads))


def clusters_of_changes(
    result: Comparison, changes: pd.DataFrame, count: int | None, threads: int
) -> GeneClusters:
    """Not of the best curves, which smooth away a difference that few genes have."""
    differ = (result.genes[["q_shape", "q_level"]] < DISCOVERY).any(axis=1)
    changes = changes[changes["condition"].isin(list(result.p_values))]
    table = changes[changes["gene"].isin(differ.index[differ])].pivot(
        index="gene", columns=["condition", "time"], values="log2_fold_change"
    )
    columns = pd.MultiIndex.from_frame(changes[["condition", "time"]].drop_duplicates())
    table = table.reindex(index=differ.index[differ], columns=columns).astype(float)
    table = table.dropna(how="all")  # a gene that one condition lacks has no fold changes
    means = table.mean(axis=1)  # for a time at which a gene was not measured
    table = table.apply(lambda column: column.fillna(means))
    return cluster_curves(table, count, result.models[result.reference]._fitted.plan.seed, threads)
