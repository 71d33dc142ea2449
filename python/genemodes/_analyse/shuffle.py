"""How unusual the fit is among fits to the same samples in shuffled order."""

from __future__ import annotations

import numpy as np

from .._model.plan import Plan
from .._prepare.decompose import Decomposition
from .._solver.series import series_numbers
from .._solver.workers import Workers
from .refits import refit_all

DEFAULT_SHUFFLES = 199
_SWEEPS = 1


def shuffled_p_value(
    plan: Plan, decomposition: Decomposition, ranks: list[int], shuffles: int, workers: Workers
) -> float:
    """A permutation test whose statistic is the most surprising cost over ``ranks``.

    The true order gets exactly the search that each shuffle gets, so the test stays exact however
    brief that search is. Shuffling a table's columns only shuffles those of its modes.
    """
    steps, sizes = plan.grid.steps, decomposition.singular_values
    modes = decomposition.modes(max(ranks))
    random = np.random.default_rng([plan.seed, 1])
    series = series_numbers(steps)
    orders = [np.arange(len(steps))]
    orders += [np.lexsort((random.random(len(steps)), series)) for _ in range(shuffles)]
    problems = (plan.problem(modes[:rank, order], steps) for order in orders for rank in ranks)
    # Always tethered, or a shuffle could match the true order by swinging between its samples.
    searches = [plan.search(plan.tethered(one, sizes) or one, _SWEEPS, ()) for one in problems]
    costs = np.array([refit.cost for refit in refit_all(searches, 8, workers)])
    logs = np.log(np.clip(costs, 1e-12, 10)).reshape(len(orders), len(ranks))
    surprise = ((logs.mean(axis=0) - logs) / (logs.std(axis=0) + 1e-6)).max(axis=1)
    return float(np.mean(surprise >= surprise[0] - 1e-6))
