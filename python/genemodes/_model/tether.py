"""Keeps a fit from swinging wildly where nothing was measured.

Across a long gap, the curve of lowest cost can overshoot the data many times over and still meet
every sample. So each gap of two steps or more gets a light extra sample at its middle, on the
straight line between its ends. Its weight falls with the square of the table's noise, so a clean
table is not bent.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from .._checks import Floats
from .._solver.problem import Problem

_HEAVIEST = 0.5
_NOISE_FOR_UNIT_WEIGHT = 0.2


def tethered(problem: Problem, singular_values: Floats) -> Problem:
    # Centring has taken the last singular value.
    energies = singular_values[: len(problem.steps) - 1] ** 2
    gaps = np.diff(problem.steps)
    long = np.flatnonzero(gaps >= 2)
    if problem.rank >= len(energies) or not len(long):
        return problem
    noise = energies[problem.rank :].mean() / energies[: problem.rank].mean()
    weight = min(_HEAVIEST, (noise / _NOISE_FOR_UNIT_WEIGHT) ** 2)
    if weight < 1e-12:
        return problem
    halves = gaps[long] // 2
    lines = problem.modes[:, long] + np.diff(problem.modes)[:, long] * halves / gaps[long]
    return replace(
        problem,
        modes=np.insert(problem.modes, long + 1, lines, axis=1),
        steps=np.insert(problem.steps, long + 1, problem.steps[long] + halves),
        weights=np.insert(np.ones(len(problem.steps)), long + 1, weight),
    )
