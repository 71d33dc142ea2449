"""Everything about a fit that is settled before the rank is."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from .._checks import Booleans, Floats, Integers
from .._course import TimeCourse
from .._prepare.grid import Grid
from .._prepare.replicates import Means
from .._prepare.scaling import Prepared, prepare
from .._solver.problem import Bounds, Problem
from .._solver.searches import Spectral
from .._solver.series import gaps_within
from .tether import tethered

# Under the standard recipe, nothing may grow more than this over the whole experiment.
_MOST_TOTAL_GROWTH = 20.0


@dataclass(frozen=True)
class Plan:
    course: TimeCourse
    recipe: str
    asked: Booleans | None
    top: int | None
    grid: Grid
    bounds: Bounds
    seed: int

    @property
    def standard(self) -> bool:
        return self.recipe == "standard"

    @property
    def full_rank(self) -> int:
        return int(np.count_nonzero(self.grid.steps)) - self.standard

    def prepare(self, means: Means) -> Prepared:
        # Genes asked for by name, and tables built by hand, are not screened.
        reading = self.course._reading if self.asked is None else None
        floor = reading.floor if reading else None
        return prepare(means, self.recipe, asked=self.asked, top=self.top, floor=floor)

    def problem(self, modes: Floats, steps: Integers) -> Problem:
        return Problem.of(modes, steps, free_start=self.standard, offset=self.standard)

    def tethered(self, problem: Problem, singular_values: Floats) -> Problem | None:
        restrained = self.standard and self.bounds.binding and problem.rank < self.full_rank
        return tethered(problem, singular_values) if restrained else None

    def search(
        self, problem: Problem, sweeps: int, guess: tuple[complex, ...] | None = None
    ) -> Spectral:
        return Spectral(problem, self.seed, sweeps, self.bounds, guess)


def supported_bounds(steps: Integers) -> Bounds:
    """A period needs two samples, and faster growth is seen in too few of them to be measured."""
    median_gap = float(np.median(gaps_within(steps)))
    return Bounds(_MOST_TOTAL_GROWTH ** (1 / steps.max()), 2 * median_gap)


def bounds_in_steps(given: Bounds, step: float) -> Bounds:
    growth = math.exp(min(step * math.log(given.max_growth), 700))
    # Rounding must not turn a period of exactly two steps into a bound.
    period = round(given.min_period / step, 9)
    return Bounds(growth if math.isfinite(given.max_growth) else math.inf, period)
