"""Which samples share a time, a series, a batch or a subject.

A timepoint is one time of one series, as M sees it. A round is one planned time of one arm, so its
samples are replicates even where their visits have slipped. An arm is a series or, given a second
factor, one level of a series.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from .. import _core
from .._arrays import group_means, indicators, numbered, picked, place_in_group
from .._checks import Booleans, Floats, Integers, listing
from .._errors import InputError
from .._options import option
from .answerable import check_covariates
from .copies import copies_among, may_hold_copies
from .covariates import covariate_columns
from .planned import planned_times
from .time_course import TimeCourse, details_of, series_codes, series_names

# Of the fullest sample's values. One with fewer would take almost every gene with it under the
# paper's recipe.
_NEARLY_EMPTY = 0.05


def rank_of(columns: Floats) -> int:
    return len(_core.orthonormal_rows(columns.T))


@dataclass(frozen=True)
class OffsetBasis:
    """The patterns over samples that batches and covariates can add, less each series' level."""

    within: Floats  # those that replicates tell apart
    varying: Floats  # what those vary by among replicates, which is orthonormal
    between: Floats  # the rest, which only the curves' course can tell


@dataclass(frozen=True)
class Design:
    """It has a row for each sample that counts. A baseline's has one for each series."""

    samples: Integers  # each row's column in the course
    timepoints: Integers
    sample_times: Floats  # the true ones, where the timepoints' times were rounded
    planned: Floats
    shared: Booleans  # which are the baseline's
    levels: Integers  # of a second factor, or -1 for a baseline's that has none
    batches: Integers
    subjects: Integers | None  # where some gave several samples, and a series has several
    covariates: Floats  # rows × effects
    # The rest describe the timepoints, which run through each series' times in turn.
    times: Floats
    series: Integers
    copies: dict[int, int] = field(default_factory=dict)  # samples left out, and what each repeats

    @classmethod
    def of_means(cls, times: Floats, series: Integers) -> Design:
        """One sample in each timepoint, with nothing else known of it."""
        rows, zeros = np.arange(len(times)), np.zeros(len(times), np.int64)
        none = np.empty((len(times), 0))
        return cls(rows, rows, times, times, rows < 0, zeros, zeros, None, none, times, series)

    @cached_property
    def counts(self) -> Integers:
        return np.bincount(self.timepoints)

    @cached_property
    def sample_series(self) -> Integers:
        return self.series[self.timepoints]

    @property
    def series_count(self) -> int:
        return int(self.series[-1]) + 1

    @property
    def level_count(self) -> int:
        return int(self.levels.max()) + 1

    @property
    def series_times(self) -> list[Floats]:
        return [self.times[self.series == series] for series in range(self.series_count)]

    @cached_property
    def arms(self) -> Integers:
        """A baseline's sample has -1."""
        return np.where(self.shared, -1, self.sample_series * self.level_count + self.levels)

    @cached_property
    def rounds(self) -> Integers:
        return numbered(np.column_stack([self.arms, self.levels, self.planned]))

    @cached_property
    def visits(self) -> Integers:
        """Samples of one subject in one round are technical replicates, and count once."""
        owners = self.samples if self.subjects is None else self.subjects
        return numbered(np.column_stack([self.rounds, owners]))

    @cached_property
    def followed(self) -> bool:
        """Whether most samples come from subjects that were seen at several times."""
        return _are_followed(self.subjects, self.sample_times)

    @cached_property
    def nuisance(self) -> Floats:
        """Rows × effects, of batches and covariates."""
        batches = [indicators(self.batches)] if self.batches.any() else []
        return np.hstack([*batches, self.covariates])

    @property
    def offset_names(self) -> list[str]:
        """What each gene has offsets for. Those of subjects seen once would hide the change."""
        has = self.batches.any(), self.followed, self.covariates.size
        return [
            name for name, kept in zip(("batch", "subject", "covariate"), has, strict=True) if kept
        ]

    @cached_property
    def spare_visits(self) -> int:
        """What the nuisance effects leave of the independent visits."""
        levels = indicators(numbered(np.where(self.shared, -1 - self.rounds, self.arms)))
        taken = rank_of(np.hstack([levels, self.nuisance])) - levels.shape[1]
        return int(self.visits.max() + 1 - taken)

    @cached_property
    def replicated(self) -> bool:
        """Whether each round can have its own mean, and leave enough to measure the noise."""
        rounds = int(self.rounds.max()) + 1
        return self.spare_visits - rounds >= max(2, rounds / 3)

    @property
    def interior(self) -> Integers:
        """The timepoints with a neighbour on each side."""
        return np.flatnonzero(self.series[:-2] == self.series[2:]) + 1

    @cached_property
    def alike(self) -> Integers:
        """Groups that are taken to have one mean: by series and planned or rounded time."""
        by_plan = numbered(np.column_stack([self.sample_series, self.planned]))
        return min(self.timepoints, by_plan, key=np.max)

    @cached_property
    def offsets(self) -> OffsetBasis:
        return self._offsets_of(self.nuisance)

    def _offsets_of(self, effects: Floats) -> OffsetBasis:
        of_series = _split(effects, self.sample_series).between
        return _split(effects - of_series @ (of_series.T @ effects), self.alike)

    @cached_property
    def stretches(self) -> Integers:
        """Groups of timepoints. No sample shows how one group's level compares with another's."""
        between = self._offsets_of(indicators(self.batches)).between
        patterns = group_means(between.T, self.timepoints).T
        return numbered(np.column_stack([self.series, patterns.round(7) + 0.0]))

    def of_timepoints(self, timepoints: Booleans) -> Design:
        """Its ``samples`` count among this design's."""
        kept = timepoints[self.timepoints]
        return Design(
            samples=np.flatnonzero(kept),
            timepoints=numbered(self.timepoints[kept]),
            sample_times=self.sample_times[kept],
            planned=self.planned[kept],
            shared=self.shared[kept],
            levels=self.levels[kept],
            batches=numbered(self.batches[kept]),
            subjects=None if self.subjects is None else numbered(self.subjects[kept]),
            covariates=self.covariates[kept],
            times=self.times[timepoints],
            series=numbered(self.series[timepoints]),
        )


def _are_followed(subjects: Integers | None, times: Floats) -> bool:
    if subjects is None:
        return False
    visits = np.unique(np.column_stack([subjects, times]), axis=0)
    return bool(np.mean(np.bincount(visits[:, 0].astype(np.int64))[subjects] > 1) > 0.5)


def _split(columns: Floats, groups: Integers) -> OffsetBasis:
    if not columns.size:
        return OffsetBasis(columns, columns, columns)
    varying = columns - group_means(columns.T, groups).T[groups]
    sizes, mixtures = np.linalg.eigh(varying.T @ varying)
    live = sizes > 1e-8
    axes, lengths, _ = np.linalg.svd(columns @ mixtures[:, ~live], full_matrices=False)
    scaled = mixtures[:, live] / np.sqrt(sizes[live])
    return OffsetBasis(columns @ scaled, varying @ scaled, axes[:, lengths > 1e-6])


def design_of(
    course: TimeCourse, rounding: float | None = None, levels: Integers | None = None
) -> Design:
    """Times that fall on one multiple of ``rounding`` share a timepoint.

    ``levels`` has each of the course's samples' level of a second factor.
    """
    counts = len(course.values) - np.count_nonzero(np.isnan(course.values), axis=0)
    samples = np.flatnonzero(counts > _NEARLY_EMPTY * counts.max())
    check_covariates(course, samples)
    design = _of_samples(course, samples, rounding, levels)
    if copies := _copies_in(course, design):
        design = _of_samples(course, np.setdiff1d(samples, list(copies)), rounding, levels)
        design.copies.update(copies)
    _check_offsets(design)
    return design


def _copies_in(course: TimeCourse, design: Design) -> dict[int, int]:
    """A timepoint keeps at least one sample. Series may repeat one another's, as at time zero."""
    samples, rows = np.unique(design.samples, return_index=True)
    groups = numbered(design.rounds[rows])
    if not may_hold_copies(course.values, groups):
        return {}
    found = copies_among(
        picked(course.values, samples),
        series_codes(course)[samples],
        groups,
        samples if design.subjects is None else design.subjects[rows],
        design.nuisance[rows],
    )
    left, copies = design.counts.copy(), {}
    for later, first in found.items():
        left[design.timepoints[rows[later]]] -= 1
        if left[design.timepoints[rows[later]]] > 0:
            copies[int(samples[later])] = int(samples[first])
    return copies


def _of_samples(
    course: TimeCourse, distinct: Integers, rounding: float | None, levels: Integers | None
) -> Design:
    # Times that differ only by rounding, as 0.1 + 0.2 and 0.3 do, are one time.
    new = np.diff(course.times, prepend=-np.inf) > 1e-12 * np.abs(course.times).max()
    times = course.times[new][np.cumsum(new) - 1]
    codes, names = series_codes(course), series_names(course)
    samples = np.repeat(distinct, np.where(codes[distinct] < 0, len(names), 1))
    shared = codes[samples] < 0
    sample_series = np.where(shared, place_in_group(samples), codes[samples])
    rounded = np.rint(times / rounding) * rounding if rounding else times
    places = np.column_stack([sample_series, rounded[samples]])
    keys = np.unique(places, axis=0)
    series = keys[:, 0].astype(np.int64)
    _check_lengths(series, names)
    batches, subjects = (
        numbered(np.array(labels or [""] * len(times))[samples])
        for labels in (course.batches, course.subjects)
    )
    covariates = [
        covariate_columns([values[sample] for sample in samples])
        for values in details_of(course).covariates.values()
    ]
    # With one subject to a series, its course is the series' own.
    pairs = np.unique(np.column_stack([sample_series, subjects])[~shared], axis=0)
    related = len(pairs) > series[-1] + 1 and subjects.max() + 1 < len(distinct)
    followed = related and _are_followed(subjects, times[samples])
    return Design(
        samples=samples,
        timepoints=numbered(places),
        sample_times=times[samples],
        planned=planned_times(times[samples], subjects if followed else None, shared),
        shared=shared,
        levels=np.zeros(len(samples), np.int64) if levels is None else levels[samples],
        batches=batches,
        subjects=subjects if related else None,
        covariates=np.hstack([np.empty((len(samples), 0)), *covariates]),
        times=keys[:, 1],
        series=series,
    )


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


def _check_offsets(design: Design) -> None:
    if design.batches.max() + 1 == len(set(design.samples)):
        raise InputError(
            "Every sample has a batch of its own, so an offset for each would leave nothing to "
            f"fit. Name a column whose values repeat, or leave {option('batch', of='read')} out."
        )
    comparable = design.alike.max() + 1 - design.series_count - design.offsets.between.shape[1]
    if design.nuisance.size and comparable < 2:
        name = " and ".join(name for name in design.offset_names if name != "subject")
        raise InputError(
            f"The {name} cannot be told from time: it changes whenever the time does, so its "
            f"offsets would absorb every change. Leave it out, and read any change as possibly "
            f"due to the {name}."
        )
