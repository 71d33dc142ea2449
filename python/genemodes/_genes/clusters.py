"""Groups the changing genes by the shapes of their best curves."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from .. import _core
from .._arrays import group_means, numbered
from .._checks import Floats, Integers, whole_number
from .._course.time_course import timepoint_labels
from .._curves.observed import Observed
from .._errors import InputError
from .._mixed.model import SIGNIFICANT

_MOST_CLUSTERS = 200  # more could not be read, and is probably a slip


@dataclass(frozen=True, eq=False)
class GeneClusters:
    """The result of `cluster_genes`. Clusters are K1, K2 and so on, in order of their peaks.

    Attributes
    ----------
    genes
        Each changing or differing gene's ``cluster`` and ``membership``. That is 1 at the
        cluster's centre, and 0.5 or less for a gene that is as near to another.
    curves
        Clusters × times: the mean of the members' best curves, each less its own mean. For a
        comparison, it is their mean fold change against the reference, by condition and time.
    """

    genes: pd.DataFrame
    curves: pd.DataFrame
    _members: Floats = field(default_factory=lambda: np.empty((0, 0)), repr=False)  # their curves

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
        return f"<GeneClusters: {len(self.genes):,} genes in {len(self.curves)} clusters>"


def checked_count(count: int | None, name: str) -> int | None:
    return None if count is None else whole_number(count, name, 1, _MOST_CLUSTERS)


def curve_layout(clusters: GeneClusters) -> tuple[Floats, Integers, list[str]]:
    """Each column's time and series, and the series' names."""
    columns = clusters.curves.columns
    times = columns.get_level_values("time").to_numpy(dtype=float)
    if columns.nlevels == 1:
        return times, np.zeros(len(times), np.int64), []
    series, names = columns.get_level_values(0).factorize()
    return times, series, list(names)


def member_curves(clusters: GeneClusters) -> Floats:
    return clusters._members  # noqa: SLF001


def clusters_of_curves(
    observed: Observed, tests: pd.DataFrame, count: int | None, threads: int
) -> GeneClusters:
    changing, design = tests["q_change"].to_numpy() < SIGNIFICANT, observed.design
    curves = observed.expressed_curves[changing]
    curves = curves - group_means(curves, design.series)[:, design.series]
    columns = timepoint_labels(observed.course, design.times, design.series)
    return cluster_curves(pd.DataFrame(curves, tests.index[changing], columns), count, threads)


def cluster_curves(table: pd.DataFrame, count: int | None, threads: int) -> GeneClusters:
    """By k-means on the rows' directions, so that a curve's size plays no part."""
    curves = table.to_numpy()
    if count and count > len(curves):
        raise InputError(
            f"Only {len(curves):,} genes change, which is too few for {count} clusters. Ask for "
            "fewer."
        )
    labels, memberships, means = np.empty(0, np.int64), np.empty(0), curves
    if len(curves):
        sizes = np.linalg.norm(curves, axis=1)
        # Genes go in order of size, under one seed, so the clusters depend on the curves alone.
        by_size = np.argsort(sizes, kind="stable")
        shapes = (curves / (sizes[:, None] + 1e-300))[by_size]
        found, memberships, _ = _core.cluster_curves(shapes.T, count or 0, False, 0, threads)
        places = np.argsort(by_size)
        labels, memberships = numbered(np.array(found))[places], memberships[places]
        means = group_means(curves.T, labels).T
    order = np.lexsort((means.argmin(axis=1), means.argmax(axis=1)))
    names = np.array([f"K{number + 1}" for number in range(len(order))], dtype=object)
    genes = {"cluster": names[np.argsort(order)[labels]], "membership": memberships}
    centres = pd.DataFrame(means[order], pd.Index(names, name="cluster"), table.columns)
    return GeneClusters(pd.DataFrame(genes, table.index), centres, curves)
