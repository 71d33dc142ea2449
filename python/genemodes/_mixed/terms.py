"""A design as the mixed model sees it: effects, as columns over the samples."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from .. import _core
from .._arrays import indicators, numbered
from .._checks import Floats, Integers
from .._course.design import Design

# A curve of this degree can turn 12 times. More would slow every gene, for shapes that none has.
_MOST_DEGREE = 24
_MOST_TIMEPOINTS = 200  # with more, replicated times are joined by such a curve too, for speed
_LEAST_COHORT_DEGREE = 4  # enough for a pulse, however few visits each subject made
_LEAST_GRID = 8  # times, which is enough to show a pulse
_SAMPLES_IN_STAGE = 12  # enough to show a variance that is several times the usual


def smooth_basis(measured: Floats, times: Floats, degree: int) -> Floats:
    """A constant, a line, and then the modes of a free beam, each with one more turn, as columns.

    They are the natural cubic splines in order of roughness (Demmler and Reinsch 1975), so the
    first few are a spline of that many degrees of freedom. They run on the clock that makes the
    ``measured`` times most even, and level off soon beyond those.
    """
    place = _core.warped_times(measured, times) if np.ptp(measured) else np.zeros(len(times))
    place, turns = place[:, None], np.arange(2, degree + 1)
    pace = (turns - 0.5) * np.pi
    angles = np.clip(place * pace, -1, pace + 1)
    ends = np.exp(-angles) + (-1.0) ** turns * np.exp(angles - pace)
    columns = np.hstack(
        [np.ones_like(place), 2 * place - 1, np.cos(angles) - np.sin(angles) + ends]
    )
    return columns[:, : degree + 1]


def waves(times: Floats, period: float) -> Floats:
    angles = 2 * np.pi * times / period
    return np.column_stack([np.cos(angles), np.sin(angles)])


def crossed(groups: Floats, columns: Floats) -> Floats:
    """Each column again for each group, with the first column's copies first."""
    return (columns[:, :, None] * groups[:, None, :]).reshape(len(groups), -1)


def rank_of(columns: Floats) -> int:
    return len(_core.orthonormal_rows(columns.T))


class Terms:
    """Each sample once. An arm is a series or, given ``levels``, one level of a series.

    ``levels`` has a number for each of the course's samples, or -1 for a baseline's that has none.
    """

    def __init__(
        self, design: Design, period: float | None, levels: Integers | None = None
    ) -> None:
        self.samples, first, self.of_row = np.unique(
            design.samples, return_index=True, return_inverse=True
        )
        self.times, self.period = design.sample_times[first], period
        self.shared = design.shared[first]
        self.series = np.where(self.shared, -1, design.sample_series[first])
        self.levels = np.zeros(len(first), np.int64) if levels is None else levels[self.samples]
        self.level_count = int(self.levels.max()) + 1
        self.arms = np.where(self.shared, -1, self.series * self.level_count + self.levels)
        self.subjects = None if design.subjects is None else design.subjects[first]
        self.blocks = [codes[first] for codes in design.factors.values()]
        batches = [indicators(design.factors["batch"])] if "batch" in design.factors else []
        self.nuisance = np.hstack([*batches, design.covariates])[first]
        self.timepoints = numbered(np.column_stack([self.series, self.levels, self.times]))
        # Samples of one subject in one timepoint are technical replicates, and count once.
        owners = np.arange(len(first)) if self.subjects is None else self.subjects
        self.visits = numbered(np.column_stack([self.timepoints, owners]))

    @cached_property
    def in_arms(self) -> Floats:
        """Samples × arms. A baseline's sample is in none."""
        return indicators(self.arms)

    @cached_property
    def start(self) -> Floats:
        """A column for each timepoint of the baseline."""
        return np.asarray(
            self.timepoints[:, None] == np.unique(self.timepoints[self.shared]), dtype=float
        )

    @cached_property
    def spare_visits(self) -> int:
        """What the nuisance effects leave of the independent visits."""
        levels = np.hstack([self.in_arms, self.start])
        taken = rank_of(np.hstack([levels, self.nuisance])) - levels.shape[1]
        return int(self.visits.max()) + 1 - int(taken)

    @cached_property
    def replicated(self) -> bool:
        """Whether each timepoint can have its own mean, and leave enough to measure the noise."""
        timepoints = int(self.timepoints.max()) + 1
        return timepoints <= _MOST_TIMEPOINTS and self.spare_visits - timepoints >= max(
            2, timepoints / 3
        )

    @cached_property
    def degrees(self) -> list[int]:
        """Of each arm's smooth curve. It leaves half of the visits to measure the noise."""
        share, most = self.spare_visits / (self.visits.max() + 1), _MOST_DEGREE
        if self.subjects is not None and not self.replicated:
            # The same goes for each subject of a cohort, or a few odd visits would look sure.
            seen = np.unique(np.column_stack([self.subjects, self.times]), axis=0)[:, 0]
            visits = int(np.median(np.bincount(seen.astype(np.int64))))
            most = min(most, max(visits // 2, _LEAST_COHORT_DEGREE)) if visits > 1 else most
        found = []
        for arm in self.in_arms.T > 0:
            half = int(share * len(set(self.visits[arm])) / 2 + 1e-9)
            found.append(min(len(set(self.times[arm])) - 1, max(half, 1), most))
        return found

    @property
    def stages(self) -> Integers:
        """Samples at one time or, without replicates, at neighbouring times."""
        if self.replicated:
            return numbered(self.times)
        count = max(1, len(self.times) // _SAMPLES_IN_STAGE)
        return numbered(np.searchsorted(np.sort(self.times), self.times) * count // len(self.times))

    def times_of(self, arm: int) -> Floats:
        return np.unique(self.times[self.arms == arm])

    def curve_rows(self, arms: Integers, times: Floats, by_timepoint: bool) -> Floats:
        """Takes the effects of `mean` to each arm's expression at these times; arm -1 gets zeros.

        ``by_timepoint`` gives each timepoint its own mean, so the times must be measured ones.
        """
        parts, ranks = [], []
        for arm, degree in enumerate(self.degrees):
            measured, own = self.times_of(arm), arms == arm
            columns = smooth_basis(measured, times, degree)
            if by_timepoint:
                columns = np.asarray(times[:, None] == measured, dtype=float)
            elif self.period and 4 <= degree < 2 * np.ptp(measured) / self.period + 4:
                columns = np.hstack([columns, waves(times, self.period)])  # too fast for the rest
            parts.append(columns * own[:, None])
            ranks.append(np.arange(columns.shape[1]))
        return np.hstack(parts)[:, np.argsort(np.concatenate(ranks), kind="stable")]

    def mean(self, by_timepoint: bool) -> Floats:
        """Effects that can follow any gene: its curves, then `start`, then the nuisance."""
        return np.hstack(
            [self.curve_rows(self.arms, self.times, by_timepoint), self.start, self.nuisance]
        )

    def grid(self, times: Floats, degree: int) -> Floats:
        """These times, or fewer where they are irregular and a curve of this degree joins them."""
        if len(times) <= 2 * degree + 2:
            return times
        grid = np.quantile(times, np.linspace(0, 1, max(_LEAST_GRID, degree + 1)))
        digits = int(1 - np.floor(np.log10(np.diff(grid).min())))
        return np.asarray(np.r_[grid[0], grid[1:-1].round(digits), grid[-1]])
