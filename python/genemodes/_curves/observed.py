"""A course's measurements, freed of each gene's offsets for batches, subjects and covariates."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from .. import _core
from .._arrays import VALUES_AT_ONCE, group_means, picked
from .._checks import Booleans, Floats, Integers
from .._course.design import design_of
from .._course.means import Means
from .._course.screen import KEPT, Screen
from .._course.time_course import TimeCourse
from .._machine import kernel
from .._mixed.model import MixedModel
from .._mixed.terms import Terms
from .smoother import Posterior, Smoother, informative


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
        kernel()  # all the statistics of a course begin here
        self.design = design_of(course, rounding)
        self.period, self.threads, self.rounding = period, threads, rounding
        self.course, self._asked, self._floor = course, asked, floor

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "smoother"}

    def raw(self, rows: Integers | slice = slice(None)) -> Floats:
        """These genes × the design's samples."""
        return picked(self.course.values[rows], self.design.samples)

    @cached_property
    def screen(self) -> Screen:
        return Screen.of(self.raw(), self._asked, self._floor)

    @cached_property
    def expressed(self) -> Integers:
        return np.flatnonzero(self.screen.drop_codes == KEPT)

    @property
    def genes(self) -> pd.Index[str]:
        """The expressed ones."""
        return pd.Index(self.course.genes, name="gene")[self.expressed]

    @property
    def spreads(self) -> Floats:
        """Each gene's standard deviation over all of the course's samples."""
        return np.asarray(_core.summarise_genes(self.course.values.T)[4])

    @cached_property
    def mixed(self) -> MixedModel:
        """Of the expressed genes."""
        marker = None
        if self.design.series_count > 1:
            marker = self.course.values[np.nan_to_num(self.spreads).argmax()]
        terms = Terms(self.design, self.period and float(np.mean(self.period)), marker)
        return MixedModel(self.course, self.expressed, terms, self.threads)

    @cached_property
    def smoother(self) -> Smoother:
        chosen = informative(map(self.raw, self._parts(self.expressed)))
        values = self._matched(self.expressed[chosen])
        return Smoother(self.design, values, self.mixed.sample_noise, self.period, self.threads)

    @cached_property
    def values(self) -> Floats:
        """`raw`, as it would be in the average batch and subject, with average covariates."""
        between = self.design.offsets.between
        if not self.design.offset_names:
            return self.raw()
        values = np.empty((len(self.course.values), len(self.design.samples)))
        for rows in self._parts(np.arange(len(values))):
            values[rows] = matched = self._matched(rows)
            if between.size:
                values[rows] -= self.smoother.offsets_between(matched) @ between.T
        return values

    def forget_values(self) -> None:
        """Frees a copy of the table, which is made again if it is asked for."""
        vars(self).pop("values", None)

    @property
    def value_label(self) -> str:
        """What `values` are, for an axis."""
        factors = " and ".join(self.design.offset_names)
        return f"log expression, less {factors} offsets" if factors else "log expression"

    @cached_property
    def means(self) -> Means:
        design, scatter = self.design, None
        if design.replicated and len(self.expressed):
            parts = map(self.mixed.scatter, self._parts(np.arange(len(self.course.values))))
            squares, dof = map(np.concatenate, zip(*parts, strict=True))
            scatter = squares, dof
        means = group_means(self.values, design.timepoints)
        return Means(means, design.times, design.series, design.counts, scatter)

    @cached_property
    def expressed_curves(self) -> Floats:
        """The best curves of the expressed genes, at each timepoint."""
        return self.curves_at(self.design.times, self.design.series)

    def curves_at(self, times: Floats, series: Integers) -> Floats:
        """Of the expressed genes."""
        parts = self._parts(self.expressed)
        return np.vstack([self.posterior(rows, times, series).mean for rows in parts])

    def posterior(self, rows: Integers, times: Floats, series: Integers) -> Posterior:
        """The smoother allows for offsets between times by itself."""
        return self.smoother.curves(self._matched(rows), times, series)

    def _parts(self, rows: Integers) -> list[Integers]:
        return np.array_split(rows, 1 + len(rows) * len(self.design.samples) // VALUES_AT_ONCE)

    def _matched(self, rows: Integers) -> Floats:
        """Without the offsets of subjects, and those that replicates reveal."""
        design, raw = self.design, self.raw(rows)
        if design.offsets.within.size or design.followed:
            return raw - self.mixed.offsets(rows)
        return raw

    def noise_to_means(self) -> Floats:
        """Samples × timepoints: how a sample's noise reaches the means, directly and by offsets."""
        design, within = self.design, self.design.offsets.within
        by_timepoint = group_means(within.T, design.timepoints)
        direct = (design.timepoints[:, None] == np.arange(len(design.times))) / design.counts
        return np.asarray(direct - design.offsets.varying @ by_timepoint)

    def leak_between(self) -> Floats:
        """Timepoints × timepoints: the part of a profile that is mistaken for their offsets."""
        design, between = self.design, self.design.offsets.between
        if not between.size:
            return np.zeros((len(design.times),) * 2)
        taken = group_means(self.smoother.offset_smoother().T, design.timepoints) * design.counts
        return np.asarray(taken.T @ group_means(between.T, design.timepoints))
