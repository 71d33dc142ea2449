"""Which samples share a time, a series, a batch or a subject.

A timepoint is one time of one series, so its samples are replicates.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from .._arrays import group_means, indicators, numbered, place_in_group
from .._checks import Booleans, Floats, Integers, listing
from .._errors import InputError
from .._options import option
from .answerable import check_covariates
from .covariates import covariate_columns
from .time_course import TimeCourse, details_of, series_codes, series_names

# Of the fullest sample's values. One with fewer would take almost every gene with it under the
# paper's recipe.
_NEARLY_EMPTY = 0.05


@dataclass(frozen=True)
class OffsetBasis:
    """The patterns over samples that batches, subjects and covariates can add, as columns."""

    effects: Floats  # one for each batch, subject and covariate
    levels: Floats  # those, less whatever is just the level of a series
    within: Floats  # those that samples of one timepoint tell apart
    between: (
        Floats  # those that are constant in every timepoint, so only the curves' course tells them
    )


@dataclass(frozen=True)
class Design:
    samples: Integers  # the course's samples that have measurements; a baseline's for each series
    timepoints: Integers  # for each of those
    times: Floats  # of each timepoint; timepoints run through each series' times in turn
    series: Integers
    sample_times: Floats  # the true ones, where the timepoints' times were rounded
    # Each sample's "batch" and "subject", numbered from 0, where each of those has an offset.
    factors: dict[str, Integers]
    subjects: Integers | None  # where some gave several samples, and a series has several
    covariates: Floats  # samples × effects
    shared: Booleans  # which samples are the baseline's

    @classmethod
    def of_means(cls, times: Floats, series: Integers) -> Design:
        """One sample in each timepoint, with nothing else known of it."""
        timepoints = np.arange(len(times))
        return cls(
            timepoints,
            timepoints,
            times,
            series,
            times,
            {},
            None,
            np.empty((len(times), 0)),
            timepoints < 0,
        )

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
    def series_times(self) -> list[Floats]:
        return [self.times[self.series == one] for one in range(self.series_count)]

    @property
    def replicate_freedom(self) -> int:
        return len(self.timepoints) - len(self.times) - len(self.offsets.within.T)

    @property
    def replicated(self) -> bool:
        """Whether there are enough replicates to measure the noise."""
        return self.replicate_freedom >= max(2, len(self.times) / 3)

    @property
    def interior(self) -> Integers:
        """The timepoints with a neighbour on each side."""
        return np.flatnonzero(self.series[:-2] == self.series[2:]) + 1

    @cached_property
    def offsets(self) -> OffsetBasis:
        effects = np.hstack([*map(indicators, self.factors.values()), self.covariates])
        of_series = _split(effects, self.sample_series)[1]
        levels = effects - of_series @ (of_series.T @ effects)
        return OffsetBasis(effects, levels, *_split(levels, self.timepoints))

    @cached_property
    def stretches(self) -> Integers:
        """Groups of timepoints. No sample shows how one group's level compares with another's."""
        plain = replace(self, covariates=self.covariates[:, :0]) if self.covariates.size else self
        patterns = group_means(plain.offsets.between.T, self.timepoints).T
        return numbered(np.column_stack([self.series, patterns.round(7) + 0.0]))

    def of_timepoints(self, timepoints: Booleans) -> Design:
        """Its ``samples`` count among this design's."""
        kept = timepoints[self.timepoints]
        return Design(
            samples=np.flatnonzero(kept),
            timepoints=numbered(self.timepoints[kept]),
            times=self.times[timepoints],
            series=numbered(self.series[timepoints]),
            sample_times=self.sample_times[kept],
            factors={name: numbered(codes[kept]) for name, codes in self.factors.items()},
            subjects=None if self.subjects is None else numbered(self.subjects[kept]),
            covariates=self.covariates[kept],
            shared=self.shared[kept],
        )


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


def design_of(course: TimeCourse, rounding: float | None = None) -> Design:
    """Times that fall on one multiple of ``rounding`` share a timepoint."""
    counts = len(course.values) - np.count_nonzero(np.isnan(course.values), axis=0)
    samples = np.flatnonzero(counts > _NEARLY_EMPTY * counts.max())
    # Times that differ only by rounding, as 0.1 + 0.2 and 0.3 do, are one time.
    distinct = np.diff(course.times, prepend=-np.inf) > 1e-12 * np.abs(course.times).max()
    times = course.times[distinct][np.cumsum(distinct) - 1]
    check_covariates(course, samples)
    codes, names = series_codes(course), series_names(course)
    copies = np.where(codes[samples] < 0, len(names), 1)
    samples = np.repeat(samples, copies)
    shared = codes[samples] < 0
    own_series = np.where(shared, place_in_group(samples), codes[samples])
    rounded = np.rint(times / rounding) * rounding if rounding else times
    places = np.column_stack([own_series, rounded[samples]])
    keys = np.unique(places, axis=0)
    series = keys[:, 0].astype(np.int64)
    _check_lengths(series, names)
    batches, subjects = (
        numbered(np.array(own or [""] * len(times))[samples])
        for own in (course.batches, course.subjects)
    )
    covariates = [
        covariate_columns([own[s] for s in samples])
        for own in details_of(course).covariates.values()
    ]
    # With one subject to a series, its course is the series' own.
    several = (
        len(np.unique(np.column_stack([own_series, subjects])[~shared], axis=0)) > series[-1] + 1
    )
    repeated = subjects.max() + 1 < len(set(samples))
    design = Design(
        samples=samples,
        timepoints=numbered(places),
        times=keys[:, 1],
        series=series,
        sample_times=times[samples],
        factors={"batch": batches} if batches.any() else {},
        subjects=subjects if several and repeated else None,
        covariates=np.hstack([np.empty((len(samples), 0)), *covariates]),
        shared=shared,
    )
    _check_offsets(design)
    return _with_subject_offsets(design)


def _with_subject_offsets(design: Design) -> Design:
    """Subjects that were followed over time have offsets. Those of others would hide the change."""
    if design.subjects is None:
        return design
    visits = np.unique(np.column_stack([design.subjects, design.sample_times]), axis=0)
    followed = np.bincount(visits[:, 0].astype(np.int64))[design.subjects] > 1
    offset = replace(design, factors=design.factors | {"subject": design.subjects})
    return offset if followed.mean() > 0.5 and _comparable_timepoints(offset) >= 2 else design


def _comparable_timepoints(design: Design) -> int:
    return int(len(design.times) - design.series_count - design.offsets.between.shape[1])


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
    batches = design.factors.get("batch")
    if batches is not None and batches.max() + 1 == len(set(design.samples)):
        raise InputError(
            "Every sample has a batch of its own, so an offset for each would leave nothing to "
            f"fit. Name a column whose values repeat, or leave {option('batch', of='read')} out."
        )
    if design.offsets.effects.size and _comparable_timepoints(design) < 2:
        name = " and ".join([*design.factors, *["covariates"] * bool(design.covariates.size)])
        raise InputError(
            f"The {name} cannot be told from time: it changes whenever the time does, so its "
            f"offsets would absorb every change. Leave it out, and read any change as possibly "
            f"due to the {name}."
        )
