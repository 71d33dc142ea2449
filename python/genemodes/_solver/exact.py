"""Exact fits at full rank.

The T columns of Y have a null vector c. The cost is zero when M's eigenvalues are T − 1 distinct
roots of Σ c_j λ^n_j. Even times leave one choice; uneven times leave many.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from .. import _core
from .._checks import Complexes, Floats
from .._errors import InputError, Notice
from .._machine import kernel
from .problem import Bounds, Problem
from .restarts import Tally, run_restarts
from .roots import sparse_roots
from .workers import Workers

_EXACT_COST = 1e-12


class NoExactFitError(InputError):
    """The exact method does not apply, though a search still may."""

    def __init__(self, reason: str) -> None:
        super().__init__(f"There is no exact fit: {reason}. Use the auto or spectral method.")


@dataclass(frozen=True)
class _RootChoice:
    mixtures: Floats
    changes: Floats
    pairs: int
    constant: bool
    seed: int

    def native(self) -> _core.Search:
        return _core.root_search(self.mixtures, self.changes, self.pairs, self.constant, self.seed)


def solve_exact(
    problem: Problem, bounds: Bounds, seed: int, restarts: int | None, workers: Workers
) -> tuple[Tally, tuple[Notice, ...]]:
    if problem.rank != problem.full_rank:
        raise NoExactFitError(f"the rank is {problem.rank}, not the full {problem.full_rank}")
    if bounds.held:
        raise NoExactFitError("a period was given")
    states = np.vstack([problem.modes, np.ones(len(problem.steps))])[: problem.dimension]
    if np.linalg.matrix_rank(states) < problem.dimension:
        raise NoExactFitError("the modes are linearly dependent")
    tally, choices = Tally(evaluations=1), 1
    if np.diff(problem.steps).max() == 1:
        matrix = _from_transitions(problem, states, bounds)
    elif problem.series_count > 1:
        raise NoExactFitError("several series need evenly spaced times")
    else:
        matrix, tally, choices = _from_roots(problem, states, bounds, seed, restarts, workers)

    rank, native = problem.rank, problem.native()
    offset = matrix[:rank, rank] * problem.scale if problem.offset else None
    stack = problem.pack(matrix[None, :rank, :rank], None, offset)
    tally.parameters, tally.cost = stack[0], float(_core.cost(native, stack, kernel())[0])
    if not tally.cost < _EXACT_COST:
        raise NoExactFitError(f"in double precision its matrix costs {tally.cost:.2g}")
    tally.costs = np.array([tally.cost])
    return tally, (_not_unique(choices - 1),) if choices > 1 else ()


def _not_unique(others: int) -> Notice:
    count = f"{others:,}" if others < 10**15 else f"about 1e{round(math.log10(others))}"
    return Notice(
        "not_unique",
        f"This is the smoothest exact fit found, but {count} other matrices fit these uneven "
        "times exactly too, so lower the rank before reading meaning into it.",
    )


def _from_transitions(problem: Problem, states: Floats, bounds: Bounds) -> Floats:
    after = np.flatnonzero(problem.steps > 0)
    try:
        matrix = np.linalg.solve(states[:, after - 1].T, states[:, after].T).T
    except np.linalg.LinAlgError:
        raise NoExactFitError("the earlier samples are linearly dependent") from None
    if not bounds.allow(np.linalg.eigvals(matrix[: problem.rank, : problem.rank])).all():
        raise NoExactFitError("the only one lies outside the bounds")
    return np.asarray(matrix, dtype=float)


def _from_roots(
    problem: Problem,
    states: Floats,
    bounds: Bounds,
    seed: int,
    restarts: int | None,
    workers: Workers,
) -> tuple[Floats, Tally, int]:
    steps = problem.steps
    span = int(steps[-1])
    pairs, reals = sparse_roots(np.linalg.svd(states)[2][-1], steps)
    if problem.offset:  # the constant is the root at 1
        reals = reals[np.abs(reals - 1) * span > 1e-6]
    real_count, pair_count = len(reals), (span - problem.offset - len(reals)) // 2
    pairs, reals = _usable(pairs, bounds, span), _usable(reals, bounds, span).real
    if bounds.binding:
        real_count, pair_count = len(reals), len(pairs)

    # A pair's two candidates are the real and the imaginary part of its powers.
    roots = np.concatenate([np.repeat(pairs, 2), reals, np.ones(int(problem.offset), complex)])
    phases = np.ones(len(roots), dtype=complex)
    phases[1 : 2 * len(pairs) : 2] = -1j
    samples = (phases[:, None] * roots[:, None] ** steps).real
    mixtures = samples @ np.linalg.pinv(states)
    choice = _RootChoice(mixtures, _changes(roots, phases, span), len(pairs), problem.offset, seed)
    count = restarts or int(np.clip(4e8 / (problem.dimension**4 * (len(roots) + 1)), 4, 64))
    tally = run_restarts(choice, count, count, workers)
    if not len(tally.parameters):
        raise NoExactFitError("no choice of roots gives a real matrix within the bounds")

    chosen = tally.parameters.astype(int)
    turn = np.diag(roots[chosen].real)
    for index in np.flatnonzero(phases[chosen].imag):
        turn[index, index - 1] = roots[chosen[index]].imag
        turn[index - 1, index] = -turn[index, index - 1]
    choices = sum(
        math.comb(pair_count, taken) * math.comb(real_count, problem.rank - 2 * taken)
        for taken in range(problem.rank // 2 + 1)
    )
    return np.linalg.solve(mixtures[chosen], turn @ mixtures[chosen]), tally, choices


def _usable(roots: Complexes | Floats, bounds: Bounds, span: int) -> Complexes:
    """The roots within the bounds whose powers a matrix of doubles can follow."""
    values = np.asarray(roots, dtype=complex)
    return np.asarray(values[bounds.allow(values) & (span * np.log10(np.abs(values)) < 10)])


def _changes(roots: Complexes, phases: Complexes, span: int) -> Floats:
    """Σ_k Δf_a(k) Δf_b(k) over every step, for f = Re(phase · root^k), as geometric sums."""

    def summed(other_roots: Complexes, other_phases: Complexes) -> Complexes:
        logs = np.add.outer(np.log(roots), np.log(other_roots))
        logs.imag = np.angle(np.exp(1j * logs.imag))
        level = np.abs(logs) < 1e-200
        logs[level] = 1e-200
        sums = np.expm1(span * logs) / np.expm1(logs)
        return np.asarray(np.outer(phases * (roots - 1), other_phases * (other_roots - 1)) * sums)

    return 0.5 * (summed(roots, phases) + summed(roots.conj(), phases.conj())).real
