"""Finds the matrix that moves modes through time."""

from __future__ import annotations

from concurrent.futures import Executor
from dataclasses import dataclass, field

from numpy.typing import ArrayLike

from .. import _core
from .._checks import Floats, one_of, whole_number
from .._errors import InputError, Interrupted, Notice
from .exact import NoExactFitError, solve_exact
from .problem import Bounds, Problem
from .restarts import Tally, run_restarts
from .searches import Anneal, Spectral, spectral_refusal
from .series import is_several, join_series
from .workers import Progress, Workers

METHODS = ("auto", "anneal", "spectral", "exact")
_INTERRUPTED = Notice(
    "interrupted", "The search was stopped early, so run it to the end before trusting this fit."
)


@dataclass(frozen=True, eq=False)
class Solution:
    """The model Z ← matrix · Z + offset, started from ``initial``.

    Attributes
    ----------
    matrix, initial, offset
        With several series, ``initial`` has a row for each. ``offset`` is zero unless asked for.
    cost
        The cost that these three have, as `cost` computes it.
    method
        The method that ran: "anneal", "spectral" or "exact".
    restart_costs
        Each restart's final cost. An exact fit has one.
    evaluations
        How many times a cost was computed, with or without its derivatives.
    warnings
        Each has a ``code`` and a ``message``.
    """

    matrix: Floats
    initial: Floats
    offset: Floats
    cost: float
    method: str
    restart_costs: Floats
    evaluations: int
    warnings: tuple[Notice, ...] = ()

    @property
    def times_found(self) -> int:
        """How many restarts ended within 0.01% of the best cost."""
        return _core.times_found(self.restart_costs)

    def __repr__(self) -> str:
        return (
            f"<Solution: rank {len(self.matrix)}, cost {self.cost:.6g}, {self.method}, best found "
            f"by {self.times_found:,} of {len(self.restart_costs):,} restarts>"
        )


@dataclass(frozen=True)
class Settings:
    """How to search. Checked on creation, before any long work."""

    method: str = "auto"
    bounds: Bounds = field(default_factory=Bounds)
    restarts: int | None = None
    sweeps: int | None = None
    refine: bool = True
    seed: int = 0

    def __post_init__(self) -> None:
        one_of(self.method, "method", METHODS)
        for name, least, most in (("restarts", 1, 10**9), ("sweeps", 1, 10**12)):
            if getattr(self, name) is not None:
                object.__setattr__(self, name, whole_number(getattr(self, name), name, least, most))
        object.__setattr__(self, "seed", whole_number(self.seed, "seed", 0, 2**64 - 1))
        if self.method == "anneal" and self.bounds.binding:
            raise InputError(
                "The anneal method moves the matrix's entries, so it cannot hold bounds on growth "
                "or period, or a given period. Use the spectral method, or drop them."
            )


def solve(
    modes: ArrayLike,
    steps: ArrayLike,
    *,
    method: str = "auto",
    start: str = "first",
    offset: bool = False,
    max_growth: float | None = None,
    min_period: float | None = None,
    restarts: int | None = None,
    sweeps: int | None = None,
    refine: bool = True,
    seed: int = 0,
    threads: int | None = None,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> Solution:
    """Find the matrix of lowest `cost`.

    Parameters
    ----------
    modes, steps
        Y (r × T), and how many steps each column lies after the first. For several series that
        share one matrix, a list of each.
    method
        "spectral" searches the r eigenvalues, "anneal" the r² entries as in the paper, and "exact"
        constructs a zero-cost fit at full rank. "auto" is exact where it can be and spectral
        otherwise, because that finds the lowest cost soonest.
    start
        "first" starts from the first sample, as in the paper. "free" fits the start too, so that
        the first sample's noise does not bend the matrix.
    offset
        Also fit a constant b that is added at each step.
    max_growth, min_period
        Constraints on every eigenvalue: the largest factor of growth in one step, and the shortest
        period in steps. A negative eigenvalue has a period of 2.
    restarts
        By default the spectral search goes on until 6 restarts agree on the best cost.
    sweeps
        The length of a restart: moves for each entry when annealing, or fruitless hops for each
        pair of eigenvalues in the spectral search.
    refine
        Finish each annealing restart with Levenberg–Marquardt.
    seed
        Fixes the result, whatever ``threads`` and ``executor`` are.
    threads
        By default, every CPU that this process may use; with an executor, one for each task.
    executor
        Any `concurrent.futures.Executor`, to run the restarts elsewhere.
    progress
        Called as ``progress(done, total)`` in the calling thread. The total can grow.

    Raises
    ------
    Interrupted
        On Ctrl-C, with the best solution so far.
    """
    settings = Settings(
        method, Bounds.checked(max_growth, min_period), restarts, sweeps, refine, seed
    )
    workers = Workers(threads, executor, progress)
    free_start = one_of(start, "start", ("first", "free")) == "free"
    problem = Problem.of(*join_series(modes, steps), free_start=free_start, offset=bool(offset))
    solution = solve_problem(problem, settings, workers, several=is_several(steps))
    if was_interrupted(solution):
        raise Interrupted(solution)
    return solution


def was_interrupted(solution: Solution) -> bool:
    return _INTERRUPTED in solution.warnings


def solve_problem(
    problem: Problem, settings: Settings, workers: Workers, *, several: bool
) -> Solution:
    if problem.rank > problem.full_rank:
        raise InputError(
            f"A rank of {problem.rank} is too high: these {len(problem.steps)} times determine at "
            f"most {problem.full_rank} modes. Lower the rank, or add times."
        )
    method, tally, notices = _run(problem, settings, workers)
    if not len(tally.parameters):
        if tally.interrupted:
            raise KeyboardInterrupt
        raise InputError(
            "No restart found a matrix that double precision can hold. Lower the rank: this "
            "happens when some modes are mixtures of the others, or a fixed start is zero."
        )
    matrix, starts, offset = problem.unpack(tally.parameters)
    return Solution(
        matrix,
        starts if several else starts[0],
        offset,
        tally.cost,
        method,
        tally.costs,
        tally.evaluations,
        (*notices, _INTERRUPTED) if tally.interrupted else notices,
    )


def _run(
    problem: Problem, settings: Settings, workers: Workers
) -> tuple[str, Tally, tuple[Notice, ...]]:
    method, bounds, seed = settings.method, settings.bounds, settings.seed
    if method in ("auto", "exact"):
        try:
            return "exact", *solve_exact(problem, bounds, seed, settings.restarts, workers)
        except NoExactFitError:
            if method == "exact":
                raise
    refusal = spectral_refusal(problem)
    if refusal and (method == "spectral" or bounds.binding):
        raise refusal
    search: Anneal | Spectral
    if refusal or method == "anneal":
        method, search = "anneal", Anneal(problem, seed, settings.sweeps, bool(settings.refine))
    else:
        method, search = "spectral", Spectral(problem, seed, settings.sweeps, bounds)
    least, most = (settings.restarts,) * 2 if settings.restarts else search.restarts()
    return method, run_restarts(search, least, most, workers), ()
