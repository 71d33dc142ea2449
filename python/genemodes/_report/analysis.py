"""Everything that the command works out about a fitted model."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property

import pandas as pd

from .._analyse.bootstrap import bootstrap
from .._analyse.grade import grade_of
from .._analyse.intervals import Intervals
from .._analyse.shuffle import DEFAULT_SHUFFLES
from .._analyse.validate import Validation, cut_short, evidence_for, validate, with_evidence
from .._errors import InputError, Notice
from .._model.clusters import Labels, edge_list, members
from .._model.components import Component, components
from .._model.model import Model
from .._solver.workers import Workers


@dataclass
class Analysis:
    model: Model
    validation: Validation | None = None
    intervals: Intervals | None = None
    labels: Labels = field(default_factory=dict)
    labels_found: bool = False
    cluster_matrix: pd.DataFrame | None = None
    edges: pd.DataFrame | None = None
    notices: list[Notice] = field(default_factory=list)

    @property
    def warnings(self) -> list[Notice]:
        return [*self.model.warnings, *self.notices]

    @property
    def interrupted(self) -> bool:
        return any(warning.code == "interrupted" for warning in self.model.warnings)

    @cached_property
    def spectrum(self) -> pd.DataFrame:
        table = self.model.spectrum().drop(columns="eigenvalue")
        if self.intervals is None:
            return table
        return self.intervals.spectrum.join(table[["share", "rate"]])

    @cached_property
    def components(self) -> list[Component]:
        return components(self.model._fitted.plan, self.spectrum)

    @property
    def grade(self) -> tuple[str, str]:
        fitted = self.model._fitted
        return grade_of(fitted, fitted.evidence if self.validation else None)

    @cached_property
    def samples(self) -> pd.DataFrame:
        return self.model.sample_table()

    @cached_property
    def genes(self) -> pd.DataFrame:
        return self.model.gene_table()


def analyse(model: Model, labels: Labels | None, workers: Workers, *, checks: bool) -> Analysis:
    """After Ctrl-C, returns what is known so far."""
    analysis = Analysis(model)
    try:
        if checks and model.rank < model._fitted.plan.full_rank:
            _check(analysis, workers)
        _add_clusters(analysis, labels)
    except KeyboardInterrupt:
        analysis.model = cut_short(analysis.model._fitted)
    return analysis


def _check(analysis: Analysis, workers: Workers) -> None:
    fitted = analysis.model._fitted
    if fitted.evidence is None:
        analysis.model = with_evidence(fitted, evidence_for(fitted, DEFAULT_SHUFFLES, workers))
    analysis.validation = validate(analysis.model)
    try:
        analysis.intervals = bootstrap(
            analysis.model, threads=workers.threads, progress=workers.progress
        )
    except InputError as error:
        analysis.notices.append(Notice("no_intervals", str(error)))


def _add_clusters(analysis: Analysis, labels: Labels | None) -> None:
    model = analysis.model
    own = model.course.clusters
    if labels is None and own and len(members(model.genes, own, None)) == model.rank:
        labels = own
    analysis.labels_found = labels is None
    labels = model.find_clusters().to_dict() if labels is None else labels
    try:
        members(model.genes, labels, None)
        analysis.labels = labels
        matrix = model.cluster_matrix(labels)
    except InputError as error:
        if not analysis.labels_found:
            analysis.notices.append(Notice("no_cluster_matrix", str(error)))
        return
    analysis.cluster_matrix = matrix
    analysis.notices += matrix.attrs["warnings"]
    intervals = analysis.intervals
    analysis.edges = intervals.cluster_edges(labels) if intervals else edge_list(matrix)
