"""Runs a search's restarts, on this computer's threads or on an executor's workers.

A restart's result depends only on the seed and its own number, so how they are shared out never
changes the answer.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import Protocol

import numpy as np

from .. import _core
from .._checks import Floats
from .._machine import thread_count
from .workers import Workers

# Each task for an executor fills the widest SIMD batch, and there are never more than this many.
_TASK_MULTIPLE = 32
_MOST_TASKS = 1024


class Search(Protocol):
    """Picklable, so that another process can make the core's search from it."""

    def native(self) -> _core.Search: ...


@dataclass
class Tally:
    """Restarts so far. ``parameters`` is empty until one has a finite cost."""

    costs: Floats = field(default_factory=lambda: np.empty(0))
    parameters: Floats = field(default_factory=lambda: np.empty(0))
    cost: float = math.inf
    evaluations: int = 0
    interrupted: bool = False

    def absorb(self, later: Tally) -> None:
        """Takes all but the later restarts' costs. Ties go to the earlier restart."""
        if later.cost < self.cost:
            self.cost, self.parameters = later.cost, later.parameters
        self.evaluations += later.evaluations
        self.interrupted |= later.interrupted


def run_restarts(search: Search, least: int, most: int, workers: Workers) -> Tally:
    """Runs ``least`` restarts, then doubles them, up to ``most``, until the best has settled."""
    tally = Tally()
    while not tally.interrupted:
        done = len(tally.costs)
        wanted = _core.restarts_wanted(tally.costs, least, most) if done < most else done
        if wanted == done:
            break
        if workers.executor is None:
            later = _run_here(search, done, wanted, thread_count(workers.threads), workers)
        else:
            later = _run_remotely(search, done, wanted, workers)
        tally.absorb(later)
        tally.costs = np.concatenate([tally.costs, later.costs]) if done else later.costs
        if not tally.interrupted:
            try:
                workers.report(wanted, wanted)
            except KeyboardInterrupt:
                tally.interrupted = True
    return tally


def _run_here(
    search: Search, first: int, end: int, threads: int, workers: Workers | None = None
) -> Tally:
    def report(done: int) -> None:
        if workers is not None:
            workers.report(first + done, end)

    costs = np.empty(end - first)
    parameters, done, evaluations, interrupted = search.native().run(first, costs, threads, report)
    costs = costs[:done]
    return Tally(costs, parameters, float(costs.min()), evaluations, interrupted)


def _run_remotely(search: Search, first: int, end: int, workers: Workers) -> Tally:
    size = _TASK_MULTIPLE * math.ceil((end - first) / (_TASK_MULTIPLE * _MOST_TASKS))
    calls = ((search, start, min(start + size, end)) for start in range(first, end, size))
    tally = Tally(np.empty(end - first))
    done = 0
    results = workers.remote(_run_here, calls)
    try:
        for part in results:
            tally.absorb(part)
            tally.costs[done : done + len(part.costs)] = part.costs
            done += len(part.costs)
            if part.interrupted:
                break
            workers.report(first + done, end)
    except KeyboardInterrupt:
        tally.interrupted = True
    finally:
        results.close()
    tally.costs = tally.costs[:done]
    return tally
