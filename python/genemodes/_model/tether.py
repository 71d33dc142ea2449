"""Reins in a fit that swings wildly where nothing was measured.

Across a long gap, the curve of lowest cost can overshoot the data many times over and still meet
every sample. Such a fit is made again, with the modes' best curves as an extra sample in the middle
of each gap of two steps or more.
"""

from __future__ import annotations

from functools import cached_property

import numpy as np

from .._checks import Floats, Integers
from .._prepare.design import Design
from .._prepare.smoother import Smoother
from .._solver.problem import Problem
from .._solver.series import series_numbers
from .dynamics import Dynamics
from .plan import Plan

# A sine wave with three samples a cycle peaks at up to 1.155 times the largest of them.
_MOST_OVERSHOOT = 1.2


class Tether:
    """``modes`` show how smooth and how rhythmic the course is; the more of them, the better."""

    def __init__(self, plan: Plan, modes: Floats, steps: Integers) -> None:
        self._plan, self._modes, self._steps = plan, modes, steps
        self._series = series_numbers(steps)
        self._long = np.flatnonzero(np.diff(steps) >= 2)

    def needed(self, problem: Problem, dynamics: Dynamics | None) -> bool:
        plan = self._plan
        restrained = plan.standard and plan.bounds.binding and problem.rank < plan.full_rank
        if not (restrained and len(self._long)):
            return False
        return dynamics is None or self._overshoots(problem, dynamics)

    def applied(self, problem: Problem) -> Problem:
        steps, long, modes = self._steps, self._long, problem.modes * problem.scale
        middles = (steps[long] + steps[long + 1]) // 2
        extra = self._smoother.curves(modes, middles.astype(float), self._series[long]).mean
        longer = np.insert(modes, long + 1, extra, axis=1)
        return self._plan.problem(longer, np.insert(steps, long + 1, middles))

    @cached_property
    def _smoother(self) -> Smoother:
        cells = np.arange(len(self._steps))
        design = Design(cells, cells, self._steps.astype(float), self._series, {})
        return Smoother(design, self._modes, self._plan.bounds.held, 1)

    def _overshoots(self, problem: Problem, dynamics: Dynamics) -> bool:
        """Whether the curves go much further from zero within a gap than any sample does."""
        steps, long = self._steps, self._long
        inside = steps[long, None] + np.rint(np.outer(np.diff(steps)[long], np.arange(1, 8) / 8))
        series = self._series[long]
        curves = [dynamics.at(np.unique(inside[series == one]), one) for one in np.unique(series)]
        reach = _MOST_OVERSHOOT * problem.scale * np.linalg.norm(problem.modes, axis=0).max()
        with np.errstate(over="ignore"):
            return not np.linalg.norm(np.hstack(curves), axis=0).max() <= reach
