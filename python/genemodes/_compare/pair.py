"""The tests of one condition against the reference."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
import pandas as pd

from .. import _core
from .._analyse.regression import estimate, nuisance, question
from .._checks import Floats
from .._course import TimeCourse, part_of, series_names
from .._errors import InputError, Notice
from .._prepare.design import Design, design_of, group_means, indicators, numbered
from .._prepare.observed import Observed
from .._units import with_unit
from .rhythms import rhythm_columns

_ROTATIONS = 999
_SPLINE_SHARE = 0.6  # of the pooled times, as the common curve's degrees of freedom


class Pair:
    """The two conditions' samples where their times overlap. The reference is series 0."""

    def __init__(
        self, course: TimeCourse, reference: str, other: str, seed: int, threads: int
    ) -> None:
        self._course, self._names = course, (reference, other)
        self._seed, self._threads = seed, threads
        labels = np.array(course.series)
        sides = [labels == name for name in self._names]
        self._kept = self._overlap(sides)
        both = part_of(course, self._kept, series=sides[1][self._kept].astype(int))
        self._design = design = design_of(both)
        self._samples = np.flatnonzero(self._kept)[design.samples]
        self._side = design.series[design.cells].astype(float)
        self._check_batches()
        self._common = common_curve(design)
        self._asked(None)

    def _overlap(self, sides: list[np.ndarray]) -> np.ndarray:
        course, (reference, other) = self._course, self._names
        times = [np.unique(course.times[side]) for side in sides]
        # Sampling that is merely staggered loses nothing at the ends.
        slack = 0.51 * max(np.median(np.diff(own)) for own in times)
        start, end = max(own[0] for own in times), min(own[-1] for own in times)
        kept = (
            (sides[0] | sides[1]) & (course.times >= start - slack) & (course.times <= end + slack)
        )
        if start >= end or min(len(set(course.times[kept & side])) for side in sides) < 2:
            spans = [f"{own[0]:g} to {with_unit(own[-1], course.unit)}" for own in times]
            raise InputError(
                f"The times of {reference!r} ({spans[0]}) and {other!r} ({spans[1]}) overlap too "
                "little or not at all, so condition cannot be told from time. Count both from the "
                "same event, or fit each apart."
            )
        return np.asarray(kept)

    def _apart(self, factor: str) -> bool:
        """Whether no batch, or no subject, has samples of both conditions."""
        codes = self._design.factors.get(factor)
        return codes is not None and not set(codes[self._side == 0]) & set(codes[self._side == 1])

    def _check_batches(self) -> None:
        if self._apart("batch"):
            raise InputError(
                f"No batch holds both {self._names[0]!r} and {self._names[1]!r}, so condition is "
                "confounded with batch, and no test can tell them apart. Leave --batch out to "
                "compare them anyway, knowing that any difference may be the batches'."
            )

    def _asked(self, period: float | None) -> _core.Question:
        fixed = np.hstack([self._common, nuisance(self._design)])
        return question(self._design, fixed, period, self._seed)

    def warnings(self) -> Iterator[Notice]:
        design, (reference, other) = self._design, self._names
        left_out = np.isin(self._course.series or [], self._names) & ~self._kept
        if left_out.any() or len(set(design.times)) * 2 > len(design.times):
            yield Notice(
                "times_differ",
                f"{other} and {reference} have different times, so genes are compared along a "
                f"smooth curve where those overlap ({left_out.sum()} samples lie outside), and a "
                "change too sharp for the sampling can look like a difference.",
            )

    def test(
        self, observed: Observed, periods: tuple[float | None, float | None]
    ) -> tuple[float, pd.DataFrame]:
        """The p-value for the whole table, and each gene's tests."""
        values = self._course.values[np.ix_(observed.expressed, self._samples)]
        asked = self._asked(periods[0])
        p_shape = _core.test_change(values.T, asked, self._threads)
        p_level, level = self._levels(values)
        columns = {
            "p_shape": p_shape,
            "q_shape": _core.q_values(p_shape),
            "log2_shape": self._difference_ranges(observed),
            "p_level": p_level,
            "q_level": _core.q_values(p_level),
            "log2_level": level,
        }
        if periods[0] and periods[1]:
            both = periods[0], periods[1]
            columns |= rhythm_columns(values, self._design, both, self._seed, self._threads)
        names = pd.Index(self._course.genes, name="gene")[observed.expressed]
        p_value = _core.test_table(values.T, asked, _ROTATIONS, self._threads)
        return p_value, pd.DataFrame(columns, names)

    def _difference_ranges(self, observed: Observed) -> Floats:
        times, known = np.unique(self._design.times), series_names(self._course)
        series = np.repeat([known.index(name) for name in self._names], len(times))
        values = observed.values[observed.expressed]
        curves = observed.smoother.curves(values, np.tile(times, 2), series).mean
        return np.asarray(np.ptp(curves[:, len(times) :] - curves[:, : len(times)], axis=1))

    def _levels(self, values: Floats) -> tuple[Floats, Floats]:
        design, side = self._design, self._side
        columns = [side, self._common, *map(indicators, design.factors.values())]
        if self._apart("subject"):
            values, columns = self._by_subject(values)
        elif design.replicated and len(set(design.times)) * 2 == len(design.times):
            # A difference in shape is then fitted too, and is not mistaken for noise.
            by_time = self._common - 1 / self._common.shape[1]
            columns.append(side[:, None] * (by_time[:, 1:] - by_time[:, :1]))
        design_matrix = np.column_stack(columns)
        found = estimate(values, design_matrix, np.eye(1, design_matrix.shape[1]), self._threads)
        return found.p_values(), found.values[:, 0]

    def _by_subject(self, values: Floats) -> tuple[Floats, list[Floats]]:
        """Where each subject has one condition, subjects and not samples are its replicates."""
        factors = self._design.factors
        subjects = indicators(factors["subject"])
        batches = [indicators(factors["batch"])] if "batch" in factors else []
        columns = np.hstack([subjects, self._common, *batches])
        # Only differences between subjects are determined.
        contrasts = np.zeros((subjects.shape[1], columns.shape[1]))
        contrasts[:, : subjects.shape[1]] = np.eye(subjects.shape[1]) - 1 / subjects.shape[1]
        blocks = np.array_split(values, 1 + len(values) * len(contrasts) ** 2 // 10**7)
        offsets = np.vstack([estimate(b, columns, contrasts, self._threads).values for b in blocks])
        side = group_means(self._side[None], factors["subject"])[0]
        # The level is added back because the noise follows it.
        levels = _core.summarise_genes(values.T)[3]
        return offsets + levels[:, None], [side, np.ones(len(side))]


def common_curve(design: Design) -> Floats:
    """Columns over the samples that can follow whatever course the two conditions share."""
    times = design.times[design.cells]
    distinct = np.unique(times)
    count = max(np.bincount(design.series).max(), int(np.ceil(_SPLINE_SHARE * len(distinct))))
    if count == len(distinct) or 4 * (len(design.times) - len(distinct)) >= 3 * min(
        np.bincount(design.series)
    ):
        return indicators(numbered(times))
    from scipy.interpolate import make_interp_spline  # noqa: PLC0415

    knots = np.quantile(distinct, np.linspace(0, 1, count))
    degree = min(5, count - 1 - (count % 2 if count > 2 else 0))
    return np.asarray(make_interp_spline(knots, np.eye(count), degree)(times))
