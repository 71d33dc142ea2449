"""Which samples share a time, a batch or a subject. A cell is one time of one series."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .._checks import Booleans, Floats, Integers, listing
from .._course import TimeCourse, series_codes, series_names
from .._errors import InputError


@dataclass(frozen=True)
class OffsetBasis:
    """The patterns over samples that batches and subjects can add, as columns."""

    levels: Floats  # one for each level, less whatever is just the level of a series
    within: Floats  # those that samples of one cell tell apart
    between: Floats  # those that are constant in every cell, so only the curves' course tells them


@dataclass(frozen=True)
class Design:
    samples: Integers  # the course's samples that have measurements
    cells: Integers  # for each of those
    times: Floats  # of each cell; cells run through each series' times in turn
    series: Integers
    factors: dict[str, Integers]  # each sample's "batch" and "subject", numbered from 0

    @cached_property
    def counts(self) -> Integers:
        return np.bincount(self.cells)

    @property
    def replicate_freedom(self) -> int:
        return len(self.cells) - len(self.times) - len(self.offsets.within.T)

    @property
    def replicated(self) -> bool:
        """Whether there are enough replicates to measure the noise."""
        return self.replicate_freedom >= max(2, len(self.times) / 3)

    @property
    def interior(self) -> Integers:
        """The cells with a neighbour on each side."""
        return np.flatnonzero(self.series[:-2] == self.series[2:]) + 1

    @cached_property
    def offsets(self) -> OffsetBasis:
        blocks = [indicators(codes) for codes in self.factors.values()]
        levels = np.hstack([np.empty((len(self.cells), 0)), *blocks])
        of_series = _split(levels, self.series[self.cells])[1]
        levels -= of_series @ (of_series.T @ levels)
        return OffsetBasis(levels, *_split(levels, self.cells))

    @cached_property
    def stretches(self) -> Integers:
        """Groups of cells. No sample shows how one group's level compares with another's."""
        patterns = group_means(self.offsets.between.T, self.cells).T
        return numbered(np.column_stack([self.series, patterns.round(7) + 0.0]))

    def of_cells(self, cells: Booleans) -> Design:
        """Its ``samples`` count among this design's."""
        kept = cells[self.cells]
        return Design(
            samples=np.flatnonzero(kept),
            cells=numbered(self.cells[kept]),
            times=self.times[cells],
            series=numbered(self.series[cells]),
            factors={name: numbered(codes[kept]) for name, codes in self.factors.items()},
        )


def numbered(labels: np.ndarray) -> Integers:
    """A number for each distinct label, or row of labels, in sorted order."""
    return np.unique(labels, axis=0, return_inverse=True)[1].ravel().astype(np.int64)


def indicators(groups: Integers) -> Floats:
    return np.asarray(groups[:, None] == np.arange(groups.max() + 1), dtype=float)


def group_means(values: Floats, groups: Integers) -> Floats:
    """The mean of each group of columns, without gaps; NaN where nothing was measured."""
    if np.array_equal(groups, np.arange(len(groups))):
        return values
    means = np.empty((len(values), groups.max() + 1))
    for group in range(means.shape[1]):
        own = values[:, groups == group]
        with np.errstate(invalid="ignore"):
            means[:, group] = np.nansum(own, axis=1) / (~np.isnan(own)).sum(axis=1)
    return means


def _split(columns: Floats, groups: Integers) -> tuple[Floats, Floats]:
    """Mixtures of the columns that vary within groups, and orthonormal ones that do not.

    What the first vary by is orthonormal too.
    """
    if not columns.size:
        return columns, columns
    varying = columns - group_means(columns.T, groups).T[groups]
    sizes, mixtures = np.linalg.eigh(varying.T @ varying)
    live = sizes > 1e-8
    axes, lengths, _ = np.linalg.svd(columns @ mixtures[:, ~live], full_matrices=False)
    return columns @ mixtures[:, live] / np.sqrt(sizes[live]), axes[:, lengths > 1e-6]


def design_of(course: TimeCourse) -> Design:
    counts = len(course.values) - np.count_nonzero(np.isnan(course.values), axis=0)
    # A nearly empty sample would take almost every gene with it under the paper's recipe.
    samples = np.flatnonzero(counts > 0.05 * counts.max())
    # Times that differ only by rounding, as 0.1 + 0.2 and 0.3 do, are one time.
    distinct = np.diff(course.times, prepend=-np.inf) > 1e-12 * np.abs(course.times).max()
    times = course.times[distinct][np.cumsum(distinct) - 1]
    places = np.column_stack([series_codes(course), times])[samples]
    keys = np.unique(places, axis=0)
    series = keys[:, 0].astype(np.int64)
    _check_lengths(series, series_names(course))
    labels = {"batch": course.batches, "subject": course.subjects}
    factors = {name: numbered(np.array(own)[samples]) for name, own in labels.items() if own}
    design = Design(
        samples, numbered(places), keys[:, 1], series, {k: v for k, v in factors.items() if v.any()}
    )
    _check_factors(design)
    return design


def _check_lengths(series: Integers, names: list[str]) -> None:
    if len(series) < 3:
        raise InputError(
            "A fit needs at least 3 different times with measurements, and there are "
            f"{len(series)}."
        )
    sizes = np.bincount(series, minlength=len(names))
    if short := [name for name, size in zip(names, sizes, strict=False) if size < 2]:
        raise InputError(
            f"Each series needs at least 2 measured times, which {listing(short)} lacks. "
            "Leave that series out."
        )


def _check_factors(design: Design) -> None:
    for name, codes in design.factors.items():
        if codes.max() + 1 == len(codes):
            raise InputError(
                f"Every sample has a {name} of its own, so an offset for each would leave nothing "
                f"to fit. Name a column whose values repeat, or leave --{name} out."
            )
    comparable = len(design.times) - (design.series[-1] + 1) - design.offsets.between.shape[1]
    if design.factors and comparable < 2:
        name = " and ".join(design.factors)
        raise InputError(
            f"The {name} cannot be told from time: it changes whenever the time does, so its "
            f"offsets would absorb every change. Leave it out, and read any change as possibly "
            f"due to the {name}."
        )
