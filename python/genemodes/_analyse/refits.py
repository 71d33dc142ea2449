"""Many small fits at once, for validation and resampling."""

from __future__ import annotations

from dataclasses import dataclass, replace

from .. import _core
from .._checks import Floats
from .._machine import kernel, thread_count
from .._model.dynamics import Dynamics
from .._model.tether import Tether
from .._solver.problem import Problem
from .._solver.restarts import run_restarts
from .._solver.searches import Anneal, Spectral, spectral_refusal
from .._solver.workers import Workers

_PER_TASK = 32


@dataclass(frozen=True)
class Refit:
    dynamics: Dynamics | None  # None where no finite fit was found
    cost: float


def refit_all(searches: list[Spectral], most_restarts: int, workers: Workers) -> list[Refit]:
    """Each search runs on one thread, with 8 restarts or, until they agree, ``most_restarts``."""
    if workers.executor is None:
        found = _solve_here(searches, most_restarts, thread_count(workers.threads), workers)
    else:
        tasks = range(0, len(searches), _PER_TASK)
        calls = ((searches[first : first + _PER_TASK], most_restarts) for first in tasks)
        found = []
        for part in workers.remote(_solve_here, calls):
            found += part
            workers.report(len(found), len(searches))
    workers.report(len(searches), len(searches))
    return [
        Refit(Dynamics(*search.problem.unpack(parameters)) if len(parameters) else None, cost)
        for search, (parameters, cost) in zip(searches, found, strict=True)
    ]


def refit_tethered(
    searches: list[Spectral], tethers: list[Tether], most_restarts: int, workers: Workers
) -> list[Refit]:
    """As `fit` does, makes each fit that needs its tether again with it."""
    refits = refit_all(searches, most_restarts, workers)
    again = {
        place: replace(search, problem=tether.applied(search.problem))
        for place, (search, tether) in enumerate(zip(searches, tethers, strict=True))
        if tether.needed(search.problem, refits[place].dynamics)
    }
    if again:
        held = refit_all(list(again.values()), most_restarts, workers)
        for place, refit in zip(again, held, strict=True):
            refits[place] = refit
    return refits


def _solve_here(
    searches: list[Spectral], most_restarts: int, threads: int, workers: Workers | None = None
) -> list[tuple[Floats, float]]:
    def report(done: int) -> None:
        if workers is not None:
            workers.report(done, len(searches))

    items = {}
    for index, search in enumerate(searches):
        if spectral_refusal(search.problem) is None:
            problem = search.problem.native()
            items[index] = _core.BatchItem(problem, search.options(problem), 8, most_restarts)
    solved = _core.solve_batch(list(items.values()), kernel(), threads, report)
    found = dict(zip(items, solved, strict=True))
    return [
        found.get(index) or _anneal(search.problem, search.seed, threads)
        for index, search in enumerate(searches)
    ]


def _anneal(problem: Problem, seed: int, threads: int) -> tuple[Floats, float]:
    tally = run_restarts(Anneal(problem, seed, 100, refine=True), 8, 8, Workers(threads))
    if tally.interrupted:
        raise KeyboardInterrupt
    return tally.parameters, tally.cost
