"""Many small fits at once, for validation and resampling."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

from .._solve.dynamics import Dynamics
from .._solve.many import solve_each
from .._solve.problem import Problem
from .._solve.solution import Solution
from .._solve.workers import Workers
from .plan import Plan
from .tether import Tether, solve_tethered


@dataclass(frozen=True)
class Refitter:
    plan: Plan
    workers: Workers
    most_restarts: int = 32
    sweeps: int | None = None
    guess: tuple[complex, ...] | None = None

    def solve(self, problems: Sequence[Problem]) -> list[Solution | None]:
        """None where no finite fit was found."""
        options = partial(
            self.plan.refit_options,
            most_restarts=self.most_restarts,
            sweeps=self.sweeps,
            guess=self.guess,
        )
        jobs = [(problem, options(problem), True) for problem in problems]
        outcomes, interrupted = solve_each(jobs, self.workers)
        if interrupted:
            raise KeyboardInterrupt
        return [one if isinstance(one, Solution) else None for one in outcomes]

    def dynamics(
        self, problems: Sequence[Problem], tethers: Sequence[Tether]
    ) -> list[Dynamics | None]:
        """As `fit` would find them."""
        return [
            Dynamics.of(one) if one else None
            for one in solve_tethered(problems, tethers, self.solve)
        ]
