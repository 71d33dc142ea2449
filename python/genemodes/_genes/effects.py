"""Fold changes as a table, from contrasts of the mixed model."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .. import _core
from .._checks import Booleans, Floats, Integers
from .._course.time_course import series_names
from .._mixed.model import MixedModel
from .._mixed.terms import Terms


@dataclass(frozen=True)
class Contrasts:
    """Of the effects of `Terms.mean`, with a row for each time."""

    times: Floats
    rows: Floats
    # For each time: sets of samples, in each of which a gene needs a value for it to be estimated.
    needs: list[list[Integers]]

    @classmethod
    def of_arm(cls, terms: Terms, arm: int, times: Floats, by_round: bool) -> Contrasts:
        """An arm's course, in the average batch. A time needs a sample that is nearest to it."""
        rows = terms.curve_rows(
            np.full(len(times), arm), times, None if by_round else terms.degrees
        )
        samples = np.flatnonzero(terms.arms == arm)
        distances = np.abs(terms.planned[samples] - times[:, None])
        near = (distances == distances.min(axis=0)) | (distances == distances.min(axis=1)[:, None])
        others = terms.start.shape[1] + terms.nuisance.shape[1]
        return cls(times, np.pad(rows, [(0, 0), (0, others)]), [[samples[row]] for row in near])

    def at(self, places: Integers) -> Contrasts:
        return Contrasts(self.times[places], self.rows[places], [self.needs[i] for i in places])

    def plus(self, other: Contrasts, weight: float) -> Contrasts:
        needs = [first + second for first, second in zip(self.needs, other.needs, strict=True)]
        return Contrasts(self.times, self.rows + weight * other.rows, needs)

    def unmeasured(self, gaps: Booleans) -> Booleans:
        """Genes × times, from genes × samples."""
        return np.column_stack(
            [np.any([gaps[:, some].all(axis=1) for some in sets], axis=0) for sets in self.needs]
        )


@dataclass(frozen=True)
class FoldChanges:
    """Genes × contrasts. The long table takes far more memory, so it is made only on request."""

    genes: pd.Index[str]
    conditions: NDArray[np.object_]  # of each contrast
    times: Floats
    values: Floats
    variances: Floats
    dof: Floats
    p_values: Floats

    @classmethod
    def of(cls, model: MixedModel, by_round: bool, parts: dict[str, Contrasts]) -> FoldChanges:
        """``parts`` are by condition."""
        conditions = np.repeat(list(parts), [len(part.times) for part in parts.values()])
        times = np.concatenate([part.times for part in parts.values()])
        rows, gaps = np.vstack([part.rows for part in parts.values()]), np.isnan(model.values)
        found = model.estimate(model.terms.mean(by_round), rows)
        unmeasured = np.hstack([part.unmeasured(gaps) for part in parts.values()])
        figures = found.values[..., 0], found.covariances[..., 0, 0], found.dof, found.p_values
        for figure in figures:
            figure[unmeasured] = np.nan
        genes = pd.Index(model.course.genes, name="gene")[model.rows]
        return cls(genes, conditions.astype(object), times, *figures)

    def t_values(self, genes: slice = slice(None)) -> Floats:
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.asarray(self.values[genes] / np.sqrt(self.variances[genes]))

    def table(self) -> pd.DataFrame:
        """As `fold_changes` describes it."""
        return next(self.tables(max(len(self.genes), 1)))

    def tables(self, genes_at_once: int) -> Iterator[pd.DataFrame]:
        """The same, in parts."""
        q_values = np.empty_like(self.p_values)
        for contrast, p_values in enumerate(self.p_values.T):
            q_values[:, contrast] = _core.q_values(p_values)
        for first in range(0, max(len(self.genes), 1), genes_at_once):
            part = slice(first, first + genes_at_once)
            genes, p_values = self.genes[part].to_numpy(object), self.p_values[part]
            # The spread of Student's t, so that a normal interval needs no degrees of freedom.
            dof = np.maximum(self.dof[part], 3)
            columns = {
                "gene": np.repeat(genes, len(self.times)),
                "condition": np.tile(self.conditions, len(genes)),
                "time": np.tile(self.times, len(genes)),
                "log2_fold_change": self.values[part],
                "se": np.sqrt(self.variances[part] * dof / (dof - 2)),
                "p_value": p_values,
                "q_value": q_values[part],
                "t": self.t_values(part),
                "df": np.where(np.isnan(p_values), np.nan, self.dof[part]),
            }
            yield pd.DataFrame({name: np.ravel(column) for name, column in columns.items()})


def joined_table(changes: Iterable[FoldChanges]) -> pd.DataFrame:
    return pd.concat([part.table() for part in changes], ignore_index=True)


def changes_from_start(model: MixedModel) -> FoldChanges:
    """Each series' later times against its first, or against the baseline."""
    terms, by_round, parts = model.terms, model.terms.by_round, {}
    for arm, name in enumerate(series_names(model.course) or [""]):
        times = terms.times_of(arm)
        times = times if by_round else terms.grid(times, terms.degrees[arm])
        course = Contrasts.of_arm(terms, arm, times, by_round)
        if terms.shared.any():
            # The baseline's own effects follow the curves', and its last time is the start.
            rows = np.zeros_like(course.rows)
            rows[:, -terms.nuisance.shape[1] - 1] = 1
            start = Contrasts(times, rows, [[np.flatnonzero(terms.start[:, -1])]] * len(times))
        else:
            later = np.arange(1, len(times))
            course, start = course.at(later), course.at(0 * later)
        parts[name] = course.plus(start, -1)
    return FoldChanges.of(model, by_round, parts)
