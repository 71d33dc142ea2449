"""Reins in a fit that swings wildly where nothing was measured.

Across a long gap, the curve of lowest cost can overshoot the data many times over and still meet
every sample. Such a fit is made again with a light extra sample in the middle of each gap of two
steps or more, on the straight line between its ends. That flattens true curves too, so it is kept
for fits that need it, and its weight falls with the square of the table's noise.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from .._checks import Floats
from .._solver.problem import Problem
from .._solver.series import series_numbers
from .dynamics import Dynamics

# A sine wave with three samples a cycle peaks at up to 1.155 times the largest of them.
_MOST_OVERSHOOT = 1.2
_HEAVIEST = 0.5
_NOISE_FOR_UNIT_WEIGHT = 0.2


def needs_tether(problem: Problem, dynamics: Dynamics | None) -> bool:
    """With only one time to spare, the samples barely hold the curves at all."""
    return (
        dynamics is None or problem.full_rank - problem.rank <= 1 or _overshoots(problem, dynamics)
    )


def _overshoots(problem: Problem, dynamics: Dynamics) -> bool:
    """Whether the curves go much further from zero within a gap than any sample does."""
    gaps = np.diff(problem.steps)
    long = np.flatnonzero(gaps >= 2)
    if not len(long):
        return False
    inside = problem.steps[long, None] + np.rint(np.outer(gaps[long], np.arange(1, 8) / 8))
    series = series_numbers(problem.steps)[long]
    curves = [dynamics.at(np.unique(inside[series == one]), one) for one in np.unique(series)]
    reach = _MOST_OVERSHOOT * problem.scale * np.linalg.norm(problem.modes, axis=0).max()
    with np.errstate(over="ignore"):
        return not np.linalg.norm(np.hstack(curves), axis=0).max() <= reach


def tethered(problem: Problem, singular_values: Floats) -> Problem | None:
    """None where there is no long gap, or no noise to weigh the tether by."""
    # Centring has taken the last singular value.
    energies = singular_values[: len(problem.steps) - 1] ** 2
    gaps = np.diff(problem.steps)
    long = np.flatnonzero(gaps >= 2)
    if problem.rank >= len(energies) or not len(long):
        return None
    noise = energies[problem.rank :].mean() / energies[: problem.rank].mean()
    weight = min(_HEAVIEST, (noise / _NOISE_FOR_UNIT_WEIGHT) ** 2)
    if weight < 1e-12:
        return None
    halves = gaps[long] // 2
    lines = problem.modes[:, long] + np.diff(problem.modes)[:, long] * halves / gaps[long]
    return replace(
        problem,
        modes=np.insert(problem.modes, long + 1, lines, axis=1),
        steps=np.insert(problem.steps, long + 1, problem.steps[long] + halves),
        weights=np.insert(np.ones(len(problem.steps)), long + 1, weight),
    )
