"""A course's measurements, freed of each gene's offsets for batches and subjects."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np

from .. import _core
from .._checks import Booleans, Floats, Integers
from .._course import TimeCourse
from .design import design_of, group_means
from .replicates import Means, average
from .selection import expressed_rows
from .smoother import Smoother


class Observed:
    """Everything is worked out when first asked for, so a saved model needs only its course."""

    def __init__(
        self,
        course: TimeCourse,
        asked: Booleans | None,
        floor: float | None,
        period: tuple[float, float] | None,
        threads: int,
    ) -> None:
        self.design = design_of(course)
        self.period, self.threads = period, threads
        self._course, self._asked, self._floor = course, asked, floor

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "smoother"}

    @cached_property
    def raw(self) -> Floats:
        """Genes × the design's samples."""
        values, samples = self._course.values, self.design.samples
        return values if len(samples) == values.shape[1] else values[:, samples]

    @cached_property
    def expressed(self) -> Integers:
        return expressed_rows(self.raw, self._asked, self._floor)

    @cached_property
    def smoother(self) -> Smoother:
        return Smoother(self.design, self._matched[self.expressed], self.period, self.threads)

    @cached_property
    def values(self) -> Floats:
        """`raw`, as it would be in the average batch and subject."""
        between = self.design.offsets.between
        if not between.size:
            return self._matched
        return self._matched - self.smoother.offsets_between(self._matched) @ between.T

    @property
    def value_label(self) -> str:
        """What `values` are, for an axis."""
        factors = " and ".join(self.design.factors)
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
        levels, first = [], 0
        for codes in design.factors.values():
            levels.append(codes + first)
            first += codes.max() + 1
        offsets = _core.fit_offsets(self.raw.T, design.cells, levels, self.threads)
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
