"""What a model says of its own samples, genes, clusters and dynamics."""

from __future__ import annotations

from collections.abc import Iterable
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from .._checks import (
    Floats,
    one_of,
    whole_number,
)
from .._dynamics.gene_table import gene_columns, genes_at_ends
from .._dynamics.interactions import Labels, cluster_matrix, find_clusters, members
from .._dynamics.oscillation import Oscillation, oscillation
from .._dynamics.prediction import chosen_series
from .._genes.symbols import symbols_of
from .._trust.samples import sample_table
from .attributes import Attributes

if TYPE_CHECKING:
    _Names = pd.Series[str]
else:  # only pandas's stubs can be subscripted, and get_type_hints would try
    _Names = pd.Series


class Describing(Attributes):
    """A part of `Model`."""

    def sample_table(self) -> pd.DataFrame:
        """Check each sample. Nothing that is flagged has been removed.

        Returns
        -------
        DataFrame
            A row for each sample, in the course's order. ``flagged`` is true for an outlier, a
            likely swap, the first time after an abrupt lasting step, or an empty sample; ``flag``
            says which, and ``reason`` says it in words. ``distance`` is how far the sample lies
            from its replicates, or else from its neighbours in time, where 1 is usual.

        Examples
        --------
        >>> import genemodes as gm
        >>> model = gm.fit(gm.datasets.load("cdc15"), rank=2)
        >>> int(model.sample_table()["flagged"].sum())
        0
        """
        return sample_table(self._fitted)

    def profiles(self, source: str = "matrix") -> pd.DataFrame:
        """The genes' centred and scaled profiles, as in the paper's Figure 3.

        Parameters
        ----------
        source
            "matrix" for the start moved on by M, "modes" for the best that the modes can do, or
            "measured".

        Returns
        -------
        DataFrame
            Genes × fitted times.

        Examples
        --------
        >>> import genemodes as gm
        >>> model = gm.fit(gm.datasets.load("cdc15"), rank=2)
        >>> model.profiles("measured").shape
        (678, 12)
        """
        fitted = self._fitted
        if one_of(source, "source", ("matrix", "modes", "measured")) == "measured":
            values = fitted.prepared.values.copy()
        else:
            modes = self.modes if source == "modes" else fitted.sample_curves
            values = self.loadings @ modes
        return fitted.by_gene(values, fitted.columns)

    def oscillation(self, series: str | None = None) -> Oscillation:
        """Describe the rhythm of a model of rank 2, as the paper's Table 4 does.

        Parameters
        ----------
        series
            The series whose start gives c and Δ; by default, the first.

        Returns
        -------
        Oscillation
            Growth G, amplitude ratio A, period τ and phase φ.

        Examples
        --------
        >>> import genemodes as gm
        >>> round(gm.fit(gm.datasets.load("cdc15"), 2, "paper").oscillation().period)
        115
        """
        dynamics = self._fitted.dynamics
        rest = np.linalg.lstsq(np.eye(self.rank) - self.matrix, dynamics.offset, rcond=None)[0]
        start = dynamics.starts[chosen_series(self._fitted, series)[0]]
        return oscillation(self.matrix, self.step, initial=start - rest)

    def spectrum(self) -> pd.DataFrame:
        """The rhythms, decays and rises that M is made of.

        Returns
        -------
        DataFrame
            A row for each real eigenvalue or conjugate pair, the largest share first. ``period``
            and ``half_life`` are in the course's unit, and infinite where nothing turns or decays.
            ``growth`` is the factor in one step, and ``rate`` its logarithm for one unit of time.
            ``share`` is the part of the fitted curves' variance. ``repeats`` says whether the
            course shows that component again. If it does not, the component is one swing, and its
            period only says how broad that is.

        Examples
        --------
        >>> import genemodes as gm
        >>> model = gm.fit(gm.datasets.load("cdc15"), rank=2)
        >>> model.spectrum()["period"].round(-1).tolist()
        [110.0]
        """
        return self._fitted.tested_spectrum.copy()

    def gene_table(self) -> pd.DataFrame:
        """Each gene's ``amplitude``, ``peak_time``, ``r_squared`` and loadings.

        The amplitude is half the range of the gene's curve, on the scale of `predict`. The peak is
        the curve's highest point in the experiment, or in the first cycle of a leading rhythm.
        With several series, each has an ``amplitude_NAME`` and a ``peak_time_NAME``, and the plain
        columns give the largest amplitude and the highest peak.

        Returns
        -------
        DataFrame
            A row for each fitted gene.

        Examples
        --------
        >>> import genemodes as gm
        >>> model = gm.fit(gm.datasets.load("cdc15"), rank=2)
        >>> list(model.gene_table())
        ['amplitude', 'peak_time', 'r_squared', 'loading_1', 'loading_2']
        """
        return pd.DataFrame(self._gene_columns, index=pd.Index(self.genes, name="gene"))

    @cached_property
    def _gene_columns(self) -> dict[str, Floats]:
        return gene_columns(self._fitted)

    def mode_genes(self, count: int = 20) -> pd.DataFrame:
        """The genes at both ends of each mode, which show what the mode is.

        Parameters
        ----------
        count
            The number of genes at each end.

        Returns
        -------
        DataFrame
            For each ``mode``, counted from 1, each ``gene`` and its ``loading``, from the highest
            to the lowest. Genes at the high end follow the mode, and those at the low end mirror
            it. There is a ``symbol`` too, where those were read.

        Examples
        --------
        >>> import genemodes as gm
        >>> gm.fit(gm.datasets.load("cdc15"), rank=2).mode_genes(5).shape
        (20, 3)
        """
        table = genes_at_ends(self._fitted, whole_number(count, "count", 1, 10**9))
        symbols = symbols_of(self.course)
        return table.assign(symbol=table["gene"].map(symbols)) if symbols else table

    def find_clusters(self) -> _Names:
        """Group genes into as many clusters as modes, for `cluster_matrix`.

        Genes that mirror a cluster, and so add no new profile, are left out. For clusters of any
        number, use `cluster_genes`.

        Returns
        -------
        Series
            Each gene's cluster: C1, C2 and so on, in order of their peaks.

        Examples
        --------
        >>> import genemodes as gm
        >>> model = gm.fit(gm.datasets.load("cdc15"), rank=2)
        >>> sorted(set(model.find_clusters()))
        ['C1', 'C2']
        """
        groups = find_clusters(self.loadings, self.modes, self._fitted.plan.seed)
        labels = {
            self.genes[row]: f"C{place}" for place, rows in enumerate(groups, 1) for row in rows
        }
        return pd.Series(labels, name="cluster").rename_axis("gene")

    def cluster_matrix(self, labels: Labels, clusters: Iterable[Any] | None = None) -> pd.DataFrame:
        """The matrix N that moves the clusters' mean profiles, as M moves the modes.

        Row i says how cluster i's mean follows from all the means a step before. N describes those
        means; it does not show that any gene regulates another. Under the standard recipe a
        constant is added at each step too, so N moves the means' distances from their rest point.

        Parameters
        ----------
        labels
            Maps genes to clusters, as a dict or a Series does.
        clusters
            Picks and orders the clusters. There must be as many as modes.

        Returns
        -------
        DataFrame
            Targets × sources. ``attrs["warnings"]`` says when the clusters are too alike to trust
            it, or the course does not settle it. For interactions, see `fit_network`.

        Examples
        --------
        >>> import genemodes as gm
        >>> model = gm.fit(gm.datasets.load("cdc15"), rank=2)
        >>> model.cluster_matrix(model.course.clusters, ["G1", "G2"]).shape
        (2, 2)
        """
        return cluster_matrix(self._fitted, members(self.genes, labels, clusters))
