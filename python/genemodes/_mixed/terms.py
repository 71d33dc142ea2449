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
MOST_ROUNDS = 200  # with more, replicated times are joined by such a curve too, for speed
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


def through(planned: Floats, times: Floats) -> Floats:
    """Takes values at the planned times to the natural spline through them, at ``times``."""
    if len(planned) == 1:
        return np.ones((len(times), 1))
    return _core.natural_spline(*(_core.warped_times(planned, each) for each in (planned, times)))


def waves(times: Floats, period: float) -> Floats:
    angles = 2 * np.pi * times / period
    return np.column_stack([np.cos(angles), np.sin(angles)])


def crossed(groups: Floats, columns: Floats) -> Floats:
    """Each column again for each group, with the first column's copies first."""
    return (columns[:, :, None] * groups[:, None, :]).reshape(len(groups), -1)


class Terms:
    """The columns of a gene's mean. They have a row for each of the design's samples, once."""

    def __init__(self, design: Design, period: float | None, marker: Floats | None = None) -> None:
        """``marker`` is one gene's row of the course, by which the arms are put in order."""
        self.design, self.period = design, period
        self.samples, self.rows, self.of_row = np.unique(
            design.samples, return_index=True, return_inverse=True
        )
        self.times, self.planned = design.sample_times[self.rows], design.planned[self.rows]
        self.arms, self.shared = design.arms[self.rows], design.shared[self.rows]
        self.series = self.arms // design.level_count
        self.visits, self.nuisance = design.visits[self.rows], design.nuisance[self.rows]
        self.in_arms = indicators(self.arms)  # a baseline's sample is in none
        rounds = design.rounds[self.rows]
        self.start = np.asarray(rounds[:, None] == np.unique(rounds[self.shared]), dtype=float)
        self.by_round = design.replicated and rounds.max() < MOST_ROUNDS
        # Effects are orthogonalised column by column, so p-values move a little with the order of
        # the arms. The data set that order, so that the conditions' names do not.
        self._arm_order = np.arange(self.in_arms.shape[1])
        if marker is not None:
            self._arm_order = np.argsort(np.nan_to_num(marker[self.samples]) @ self.in_arms)

    @cached_property
    def degrees(self) -> list[int]:
        """Of each arm's smooth curve. It leaves half of the visits to measure the noise."""
        design, most = self.design, _MOST_DEGREE
        share = design.spare_visits / (self.visits.max() + 1)
        if design.subjects is not None and not self.by_round:
            # The same goes for each subject of a cohort, or a few odd visits would look sure.
            seen = np.unique(np.column_stack([design.subjects, design.planned]), axis=0)[:, 0]
            visits = int(np.median(np.bincount(seen.astype(np.int64))))
            most = min(most, max(visits // 2, _LEAST_COHORT_DEGREE)) if visits > 1 else most
        found = []
        for arm in self.in_arms.T > 0:
            half = int(share * len(set(self.visits[arm])) / 2 + 1e-9)
            found.append(min(len(set(self.planned[arm])) - 1, max(half, 1), most))
        return found

    @property
    def groupings(self) -> list[Integers]:
        """Where a gene's noise may differ: by arm, and by time or, without replicates, by stage."""
        count = max(1, len(self.times) // _SAMPLES_IN_STAGE)
        stages = np.searchsorted(np.sort(self.times), self.times) * count // len(self.times)
        return [numbered(self.arms), numbered(self.planned if self.by_round else stages)]

    def times_of(self, arm: int) -> Floats:
        return np.unique(self.planned[self.arms == arm])

    def curve_rows(self, arms: Integers, times: Floats, degrees: list[int] | None) -> Floats:
        """Takes the curves' effects to each arm's expression at these times; arm -1 gets zeros.

        Without ``degrees``, each round has an effect of its own.
        """
        parts, ranks = [], []
        for arm in self._arm_order.tolist():
            planned, in_arm = self.times_of(arm), arms == arm
            if degrees is None:
                columns = through(planned, times)
            else:
                columns = self.smooth(planned, times, degrees[arm])
                if self.period and 4 <= degrees[arm] < 2 * np.ptp(planned) / self.period + 4:
                    columns = np.hstack([columns, waves(times, self.period)])  # it is too fast
            parts.append(columns * in_arm[:, None])
            ranks.append(np.arange(columns.shape[1]))
        return np.hstack(parts)[:, np.argsort(np.concatenate(ranks), kind="stable")]

    def smooth(self, planned: Floats, times: Floats, degree: int) -> Floats:
        """`smooth_basis`. Where there are rounds it follows them, so that a slip adds no effect."""
        if self.by_round:
            return through(planned, times) @ smooth_basis(planned, planned, degree)
        return smooth_basis(planned, times, degree)

    def curves(self, by_round: bool) -> Floats:
        return np.hstack(
            [self.curve_rows(self.arms, self.times, None if by_round else self.degrees), self.start]
        )

    def mean(self, by_round: bool) -> Floats:
        """Effects that can follow any gene: its curves, the baseline's, and then the nuisance."""
        return np.hstack([self.curves(by_round), self.nuisance])

    def grid(self, times: Floats, degree: int) -> Floats:
        """These times, or fewer where they are irregular and a curve of this degree joins them."""
        if len(times) <= 2 * degree + 2:
            return times
        grid = np.quantile(times, np.linspace(0, 1, max(_LEAST_GRID, degree + 1)))
        digits = int(1 - np.floor(np.log10(np.diff(grid).min())))
        return np.asarray(np.r_[grid[0], grid[1:-1].round(digits), grid[-1]])
