"""The search for a fit's own matrix."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from .._modes.decompose import Decomposition
from .._solve.checkpoint import Checkpoint
from .._solve.problem import Options, Problem
from .._solve.rounds import solve_problem
from .._solve.solution import Solution
from .._solve.workers import Workers
from .plan import Plan
from .tether import Tether, solve_tethered


def find_matrix(
    plan: Plan,
    decomposition: Decomposition,
    rank: int,
    options: Options,
    workers: Workers,
    checkpoint: Checkpoint | None,
) -> Solution:
    steps = plan.grid.steps
    several = bool(np.count_nonzero(steps == 0) > 1)

    def solve(problems: Sequence[Problem]) -> list[Solution | None]:
        return [
            solve_problem(one, options, workers, checkpoint, several=several) for one in problems
        ]

    problem = plan.problem(decomposition.modes(rank), steps)
    [solution] = solve_tethered([problem], [Tether(plan, decomposition.main_modes, steps)], solve)
    assert solution is not None  # or solve_problem would have raised
    return solution
