"""The core's mixed model, set up for a design's terms. Effects are columns over its samples."""

from __future__ import annotations

from dataclasses import astuple, dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from .. import _core
from .._arrays import ENOUGH_GENES, picked, row_means, spread_over
from .._checks import Floats, Integers, listing
from .._course.design import rank_of
from .._course.time_course import TimeCourse, details_of
from .._errors import InputError, Notice
from .._options import option
from .sample_noise import SampleNoise
from .terms import Terms, crossed, smooth_basis, waves

SIGNIFICANT: float = _core.SIGNIFICANT  # for p-values and q-values alike
# Each is about 1.6 times the last, so any smooth course is near one that wastes little on it.
_SHAPE_DEGREES = (1, 2, 3, 5, 8, 13)
_BATCH_SHARE = 0.05  # of the noise; a smaller pattern is allowed for without a word


@dataclass(frozen=True)
class Refinements:
    """With all of these off, and with no subjects, the model is limma-trend."""

    sample_variances: bool = True
    gene_ratios: bool = True
    noisy_groups: bool = True
    shared_patterns: bool = True
    wild_values: bool = True
    shapes: bool = True
    counting: bool = True


class Tests(NamedTuple):
    """An F test of each gene. NaN where it could not be tested."""

    p_values: Floats
    statistics: Floats
    tested_dof: Floats
    residual_dof: Floats

    def columns(self, name: str) -> dict[str, Floats]:
        return dict(zip((f"f_{name}", f"df1_{name}", f"df2_{name}"), self[1:], strict=True))


@dataclass(frozen=True)
class Estimates:
    """Genes × groups of contrasts. NaN where the design or a gene's gaps cannot tell."""

    values: Floats  # with one more axis, over a group's contrasts
    covariances: Floats  # genes × groups × contrasts × contrasts
    dof: Floats
    statistics: Floats  # F, for the test that a whole group is zero
    p_values: Floats

    def tests(self, group: int = 0) -> Tests:
        p_values = self.p_values[:, group]
        known = np.where(np.isnan(p_values), np.nan, 1)
        dof = known * self.values.shape[2], known * self.dof[:, group]
        return Tests(p_values, self.statistics[:, group], *dof)


@dataclass(frozen=True)
class Hypothesis:
    """That no gene has a course along the ``tested`` effects, beyond the ``null`` ones."""

    null: Floats
    tested: Floats
    # A course may be the same in all of these, or each one's own. None asks for a plain F test.
    groups: Floats | None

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
    tested = np.hstack([smooth, terms.mean(True)]) if terms.by_round else smooth
    return Hypothesis(np.hstack([levels, terms.nuisance]), tested, terms.in_arms)


class MixedModel:
    """For some rows of a course. Everything is worked out when first asked for."""

    def __init__(
        self,
        course: TimeCourse,
        rows: Integers,
        terms: Terms,
        threads: int,
        refinements: Refinements | None = None,
    ) -> None:
        self.course, self.rows, self.terms, self.threads = course, rows, terms, threads
        self.refinements = refinements or Refinements()

    def __getstate__(self) -> dict[str, Any]:
        given = "course", "rows", "terms", "threads", "refinements"
        return {name: vars(self)[name] for name in given}

    @property
    def values(self) -> Floats:
        table = self.course.values
        return picked(
            table[self.rows] if len(self.rows) < len(table) else table, self.terms.samples
        )

    @cached_property
    def noise(self) -> _core.Noise:
        return self._noise_about(self.terms.mean(self.terms.by_round), self.values)

    def _noise_about(self, effects: Floats, values: Floats) -> _core.Noise:
        terms, depths = self.terms, details_of(self.course).depths
        subjects = terms.design.subjects
        *switches, counting = astuple(self.refinements)
        return _core.Noise(
            values.T,
            _core.Points(terms.planned, terms.series),
            np.arange(len(terms.times)) if subjects is None else subjects[terms.rows],
            terms.groupings,
            depths[terms.samples] if counting and depths is not None else np.empty(0),
            effects.T,
            _core.Refinements(*switches),
            self.threads,
        )

    @cached_property
    def _model(self) -> _core.MixedModel:
        mean = self.terms.mean(self.terms.by_round)
        return _core.MixedModel(self.values.T, self.noise, mean.T, self.threads)

    def offsets(self, rows: Integers) -> Floats:
        """These genes × the design's rows: for subjects, and the batches that replicates show."""
        terms, basis = self.terms, self.terms.design.offsets
        effects = np.hstack([basis.between, basis.within])[terms.rows]
        found = self._fit(rows, effects, basis.within.shape[1], terms.design.followed)[0]
        return picked(found.T, terms.of_row)

    def scatter(self, rows: Integers) -> tuple[Floats, Floats]:
        """These genes' residual sums of squares, and their degrees of freedom."""
        _, squares, dof = self._fit(rows, self.terms.nuisance, 0, False)
        return squares * self.sample_noise.variance * (dof > 0), dof

    def _fit(
        self, rows: Integers, nuisance: Floats, removed: int, levels: bool
    ) -> tuple[Floats, Floats, Floats]:
        curves = _core.orthonormal_rows(self.terms.curves(self.terms.by_round).T)
        values = picked(self.course.values[rows], self.terms.samples)
        effects = np.vstack([curves, nuisance.T])
        return self.noise.fit_typically(values.T, effects, removed, levels, self.threads)

    @cached_property
    def sample_noise(self) -> SampleNoise:
        return SampleNoise.of(self.noise, self.terms)

    def warnings(self) -> list[Notice]:
        if not (self.terms.by_round and len(self.rows)):
            return []
        noise = self.sample_noise
        if (
            share := noise.shared_variance / (noise.variance + noise.shared_variance)
        ) < _BATCH_SHARE:
            return []
        names = np.array(details_of(self.course).samples)[self.terms.samples]
        order = np.argsort(noise.patterns[-1] * np.sign(np.sum(noise.patterns[-1] ** 3)))
        message = (
            f"About {share:.0%} of the noise between replicates is shared by many genes, as in a "
            f"hidden batch that sets {listing(names[order[:-3:-1]])} against "
            f"{listing(names[order[:2]])}. Tests of a course allow for it in part, and fold "
            f"changes do not, so name its cause with {option('batch', of='read')} if you know it."
        )
        return [Notice("hidden_batch", message)]

    @cached_property
    def change(self) -> Tests:
        return self.test_genes(no_change(self.terms))

    def test_genes(self, asked: Hypothesis) -> Tests:
        shapes = [] if asked.groups is None else self._shapes(asked.groups)
        return Tests(*self._model.test_genes(asked.null.T, asked.tested.T, shapes, self.threads))

    def _shapes(self, groups: Floats) -> list[tuple[Floats, float]]:
        terms = self.terms
        sides = [groups, *([groups.sum(axis=1, keepdims=True)] if groups.shape[1] > 1 else [])]
        degrees = [degree for degree in _SHAPE_DEGREES if degree <= max(terms.degrees)]
        degrees += [0] if terms.shared.any() else []  # a step from the baseline
        bases = [smooth_basis(terms.planned, terms.times, degree) for degree in degrees]
        shapes = [(crossed(side, basis).T, 1.0) for side in sides for basis in bases]
        if terms.period:  # it is as likely as all the others
            wave = waves(terms.times, terms.period)
            shapes += [(crossed(side, wave).T, len(bases) + 1.0) for side in sides]
        return shapes

    def table_p_value(
        self, asked: Hypothesis, rotations: int, seed: int, by_gene: Floats | None = None
    ) -> float:
        """Rotations notice many small effects, and the least q-value a few strong ones (Simes).

        The smaller is corrected for being one of two. The result is at least 1 / (rotations + 1),
        so either test that reaches that makes the other needless. Without ``by_gene``, the genes'
        p-values are those of `change`.
        """
        least = 1 / (rotations + 1)
        smaller = 1.0 if by_gene is None else _least_q_value(by_gene)
        if 2 * smaller > least:
            smaller = min(smaller, self._rotated(asked, 2 * rotations + 1, seed))
        if 2 * smaller > least and by_gene is None:
            smaller = min(smaller, _least_q_value(self.change.p_values))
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
        values, covariances, dof, statistics, p_values = self._model.estimate(
            effects.T, contrasts, group, self.threads
        )
        genes = len(self.rows)
        return Estimates(
            values.T.reshape(genes, -1, group),
            covariances.T.reshape(genes, -1, group, group),
            dof.T,
            statistics.T,
            p_values.T,
        )


def _least_q_value(p_values: Floats) -> float:
    return float(np.nanmin(_core.q_values(p_values), initial=1))
