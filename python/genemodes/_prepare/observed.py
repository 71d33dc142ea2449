"""A course's measurements, freed of each gene's offsets for batches, subjects and covariates."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np

from .. import _core
from .._checks import Booleans, Floats, Integers
from .._course import TimeCourse
from .design import design_of, group_means
from .layout import Layout
from .mixed import MixedModel
from .replicates import Means, average
from .selection import expressed_rows
from .smoother import Smoother, SubjectNoise


class Observed:
    """Everything is worked out when first asked for, so a saved model needs only its course."""

    def __init__(
        self,
        course: TimeCourse,
        asked: Booleans | None,
        floor: float | None,
        period: tuple[float, float] | None,
        threads: int,
        rounding: float | None = None,
    ) -> None:
        self.design = design_of(course, rounding)
        self.period, self.threads, self.rounding = period, threads, rounding
        self.course, self._asked, self._floor = course, asked, floor

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "smoother"}

    @cached_property
    def raw(self) -> Floats:
        """Genes × the design's samples."""
        values, samples = self.course.values, self.design.samples
        return values if np.array_equal(samples, range(values.shape[1])) else values[:, samples]

    @cached_property
    def expressed(self) -> Integers:
        return expressed_rows(self.raw, self._asked, self._floor)

    @cached_property
    def mixed(self) -> MixedModel:
        """Of the expressed genes."""
        layout = Layout(self.design, self.period and float(np.mean(self.period)))
        return MixedModel(self.course, self.expressed, layout, self.threads)

    @cached_property
    def subject_noise(self) -> SubjectNoise | None:
        if self.design.subjects is None:
            return None
        noise = self.mixed.noise
        # A subject's level is no noise where it has an offset.
        entries = noise.parts[:, 1] + noise.parts[:, 0] * ("subject" not in self.design.factors)
        rows, columns = map(np.array, noise.entries)
        return SubjectNoise(self.mixed.layout.of_row, rows, columns, entries)

    @cached_property
    def smoother(self) -> Smoother:
        values = self._matched[self.expressed]
        return Smoother(self.design, values, self.subject_noise, self.period, self.threads)

    @cached_property
    def values(self) -> Floats:
        """`raw`, as it would be in the average batch and subject, with average covariates."""
        between = self.design.offsets.between
        if not between.size:
            return self._matched
        return self._matched - self.smoother.offsets_between(self._matched) @ between.T

    @property
    def value_label(self) -> str:
        """What `values` are, for an axis."""
        factors = " and ".join(
            [*self.design.factors, *["covariate"] * bool(self.design.covariates.size)]
        )
        return f"log expression, less {factors} offsets" if factors else "log expression"

    @cached_property
    def means(self) -> Means:
        return average(self.values, self.design)

    @cached_property
    def expressed_curves(self) -> Floats:
        """The best curves of the expressed genes, at each cell."""
        design = self.design
        return self.smoother.curves(self.values[self.expressed], design.times, design.series).mean

    @cached_property
    def _matched(self) -> Floats:
        """Without the offsets that samples of one time reveal."""
        design = self.design
        if not design.offsets.within.size:
            return self.raw
        offsets = _core.fit_offsets(self.raw.T, design.cells, design.offsets.effects, self.threads)
        return np.asarray(self.raw - offsets.T @ design.offsets.levels.T)

    def noise_to_means(self) -> Floats:
        """Samples × cells: how a sample's noise reaches the means, directly and by offsets."""
        design, within = self.design, self.design.offsets.within
        by_cell = group_means(within.T, design.cells)
        direct = (design.cells[:, None] == np.arange(len(design.times))) / design.counts
        return np.asarray(direct - (within - by_cell.T[design.cells]) @ by_cell)

    def leak_between(self) -> Floats:
        """Cells × cells: the part of a profile that is mistaken for offsets between cells."""
        design, between = self.design, self.design.offsets.between
        if not between.size:
            return np.zeros((len(design.times),) * 2)
        taken = group_means(self.smoother.offset_smoother().T, design.cells) * design.counts
        return np.asarray(taken.T @ group_means(between.T, design.cells))
