"""What a model holds."""

from __future__ import annotations

from functools import cached_property

import numpy as np
import pandas as pd

from .._checks import (
    Complexes,
    Floats,
    Integers,
)
from .._course.screen import REASONS
from .._course.time_course import TimeCourse, reading_of, series_names
from .._dynamics.spectrum import largest_first
from .._errors import Notice
from .._rhythm.recurrence import Rhythm
from .._solve.solution import Solution
from .._trust.evidence import Checked


class Attributes:
    """The part of `Model` that the others build on."""

    def __init__(self, fitted: Checked) -> None:
        self._fitted = fitted
        self.course: TimeCourse = fitted.course
        self.recipe: str = fitted.plan.recipe
        self.unit: str | None = self.course.unit
        self.times: Floats = fitted.times
        self.step: float = fitted.grid.step
        self.steps: Integers = fitted.grid.steps
        self.modes: Floats = fitted.modes
        self.loadings: Floats = fitted.loadings
        self.singular_values: Floats = fitted.singular_values
        self.solution: Solution = fitted.solution
        self.matrix: Floats = fitted.solution.matrix
        self.cost: float = fitted.solution.cost
        self.rank: int = len(self.matrix)
        self.warnings: tuple[Notice, ...] = fitted.warnings

    @cached_property
    def genes(self) -> list[str]:
        return list(self._fitted.genes)

    @property
    def series(self) -> list[str]:
        """The names of the series; empty where there is just one."""
        return series_names(self.course)

    @property
    def eigenvalues(self) -> Complexes:
        """The largest in size first."""
        return largest_first(self._fitted.dynamics.eigenvalues)

    @property
    def rhythm(self) -> Rhythm | None:
        """The period at which the course repeats, or that was given; None if nothing repeats.

        It is found from the table when first asked for, and depends on neither M nor the seed.
        """
        return self._fitted.plan.recurrence.rhythm

    @property
    def max_growth(self) -> float:
        """The bound on growth in one unit of time; infinite if there was none."""
        with np.errstate(over="ignore"):
            return float(np.power(self._fitted.plan.bounds.max_growth, 1 / self.step))

    @property
    def min_period(self) -> float:
        """The bound on periods; zero if there was none."""
        return self._fitted.plan.bounds.min_period * self.step

    @property
    def dropped(self) -> pd.DataFrame:
        """Every row of the input that was not fitted: its ``gene`` and the ``reason``."""
        drop_codes, reading = self._fitted.prepared.drop_codes, reading_of(self.course)
        rows = [
            (self.course.genes[row], REASONS[drop_codes[row]]) for row in np.flatnonzero(drop_codes)
        ]
        return pd.DataFrame([*rows, *reading.skipped], columns=["gene", "reason"])
