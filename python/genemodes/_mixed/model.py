"""The core's mixed model, set up for a design's terms. Effects are columns over its samples."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from .. import _core
from .._arrays import ENOUGH_GENES, picked, row_means, spread_over
from .._checks import Floats, Integers
from .._course.time_course import TimeCourse, details_of
from .._errors import InputError
from .terms import Terms, crossed, rank_of, smooth_basis, waves

SIGNIFICANT: float = _core.SIGNIFICANT  # for p-values and q-values alike
# Each is about 1.6 times the last, so any smooth course is near one that wastes little on it.
_SHAPE_DEGREES = (1, 2, 3, 5, 8, 13)


@dataclass(frozen=True)
class Estimates:
    """Genes × groups of contrasts. NaN where the design or a gene's gaps cannot tell."""

    values: Floats  # with one more axis, over a group's contrasts
    covariances: Floats  # with two
    freedom: Floats
    p_values: Floats  # for the F test that a whole group is zero


@dataclass(frozen=True)
class Hypothesis:
    """That no gene has a course along the ``tested`` effects, beyond the ``null`` ones."""

    null: Floats
    tested: Floats
    groups: Floats  # a course may be the same in all of these, or each one's own

    def __post_init__(self) -> None:
        if not rank_of(self.null) < rank_of(np.hstack([self.null, self.tested])) < len(self.null):
            raise InputError(
                "The design leaves too little to test genes with: its times, batches and "
                "covariates use up almost every sample. Add replicates or times."
            )


def no_change(terms: Terms) -> Hypothesis:
    levels = np.ones((len(terms.times), 1)) if terms.shared.any() else terms.in_arms
    # The smoothest come first, as that keeps them the same for genes with gaps or low counts.
    smooth = terms.mean(False)
    tested = np.hstack([smooth, terms.mean(True)]) if terms.replicated else smooth
    return Hypothesis(np.hstack([levels, terms.nuisance]), tested, terms.in_arms)


class MixedModel:
    """For some rows of a course. Everything is worked out when first asked for."""

    def __init__(self, course: TimeCourse, rows: Integers, terms: Terms, threads: int) -> None:
        self.course, self.rows, self.terms, self.threads = course, rows, terms, threads

    def __getstate__(self) -> dict[str, Any]:
        return {name: vars(self)[name] for name in ("course", "rows", "terms", "threads")}

    @property
    def values(self) -> Floats:
        table = self.course.values
        return picked(
            table[self.rows] if len(self.rows) < len(table) else table, self.terms.samples
        )

    @cached_property
    def noise(self) -> _core.Noise:
        return self._noise_about(self.terms.mean(self.terms.replicated), self.values)

    def _noise_about(self, effects: Floats, values: Floats) -> _core.Noise:
        terms, depths = self.terms, details_of(self.course).depths
        return _core.Noise(
            values.T,
            _core.Points(terms.times, terms.series),
            np.arange(len(terms.times)) if terms.subjects is None else terms.subjects,
            terms.stages,
            np.empty(0) if depths is None else depths[terms.samples],
            effects.T,
            self.threads,
        )

    @cached_property
    def _model(self) -> _core.MixedModel:
        mean = self.terms.mean(self.terms.replicated)
        return _core.MixedModel(self.values.T, self.noise, mean.T, self.threads)

    @cached_property
    def p_change(self) -> Floats:
        return self.gene_p_values(no_change(self.terms))

    def gene_p_values(self, asked: Hypothesis) -> Floats:
        terms, groups = self.terms, asked.groups
        sides = [groups, *([groups.sum(axis=1, keepdims=True)] if groups.shape[1] > 1 else [])]
        degrees = [degree for degree in _SHAPE_DEGREES if degree <= max(terms.degrees)]
        degrees += [0] if terms.shared.any() else []  # a step from the baseline
        bases = [smooth_basis(terms.times, terms.times, degree) for degree in degrees]
        shapes = [(crossed(side, basis).T, 1.0) for side in sides for basis in bases]
        if terms.period:  # it is as likely as all the others
            wave = waves(terms.times, terms.period)
            shapes += [(crossed(side, wave).T, len(bases) + 1.0) for side in sides]
        return self._model.test_genes(asked.null.T, asked.tested.T, shapes, self.threads)

    def table_p_value(
        self, asked: Hypothesis, rotations: int, seed: int, by_gene: Floats | None = None
    ) -> float:
        """Rotations notice many small effects, and the least q-value a few strong ones (Simes).

        The smaller is corrected for being one of two. The result is at least 1 / (rotations + 1),
        so either test that reaches that makes the other needless. Without ``by_gene``, the genes'
        p-values are `p_change`.
        """
        least = 1 / (rotations + 1)
        smaller = 1.0 if by_gene is None else _least_q_value(by_gene)
        if 2 * smaller > least:
            smaller = min(smaller, self._rotated(asked, 2 * rotations + 1, seed))
        if 2 * smaller > least and by_gene is None:
            smaller = min(smaller, _least_q_value(self.p_change))
        return float(max(least, 1 - (1 - smaller) ** 2))

    def _rotated(self, asked: Hypothesis, rotations: int, seed: int) -> float:
        # The noise is learnt about the null. Learnt from the residuals alone, it would flatten the
        # patterns that genes share there, and leave those in the tested effects standing out.
        values = self.values
        by_level = np.argsort(row_means(values).round(9), kind="stable")
        values = values[spread_over(by_level, ENOUGH_GENES)]
        noise = self._noise_about(asked.null, values)
        model = _core.MixedModel(values.T, noise, asked.null.T, self.threads)
        return model.test_table(asked.null.T, asked.tested.T, rotations, seed, self.threads)

    def carried(self, start: float, end: float) -> Floats:
        """Two rows: how much of a subject's departure lasts to ``end``, and the variance left."""
        return self._model.carried(start, end)

    def estimate(self, effects: Floats, contrasts: Floats, group: int = 1) -> Estimates:
        """``contrasts`` has a row for each, and a column for each effect."""
        values, covariances, freedom, p_values = self._model.estimate(
            effects.T, contrasts, group, self.threads
        )
        genes = len(self.rows)
        return Estimates(
            values.T.reshape(genes, -1, group),
            covariances.T.reshape(genes, -1, group, group),
            freedom.T,
            p_values.T,
        )


def _least_q_value(p_values: Floats) -> float:
    return float(np.nanmin(_core.q_values(p_values), initial=1))
