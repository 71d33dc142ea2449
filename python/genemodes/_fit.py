"""From a time course to a model."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from ._analyse.diagnose import about_fit, about_input
from ._analyse.holdout import hold_out
from ._analyse.shuffle import DEFAULT_SHUFFLES
from ._analyse.validate import cut_short, gather_evidence, with_evidence
from ._checks import MAX_RANK, Booleans, listing, one_of, whole_number
from ._course import TimeCourse
from ._errors import InputError, Interrupted, Notice
from ._model.fitted import Fitted
from ._model.model import Model
from ._model.plan import Plan, bounds_in_steps, supported_bounds
from ._model.spectrum import spectrum_table
from ._prepare.decompose import Decomposition, decompose
from ._prepare.grid import Grid, make_grid
from ._prepare.replicates import average
from ._prepare.scaling import RECIPES
from ._solver.cost import cost
from ._solver.problem import Bounds
from ._solver.searches import spectral_refusal
from ._solver.series import split_series
from ._solver.solve import Settings, solve_problem, was_interrupted
from ._solver.workers import Progress, Workers

if TYPE_CHECKING:
    from concurrent.futures import Executor

_MOST_AUTO_RANK = 8
_UNBOUNDED = Notice(
    "unbounded",
    "Annealing cannot hold the standard recipe's bounds on growth and period, so none were set: "
    "use the auto method to have them.",
)


def fit(
    course: TimeCourse,
    rank: int | str = "auto",
    recipe: str = "standard",
    seed: int = 0,
    *,
    method: str = "auto",
    step: float | None = None,
    max_growth: float | None = None,
    min_period: float | None = None,
    top: int | None = None,
    genes: Iterable[str] | None = None,
    restarts: int | None = None,
    sweeps: int | None = None,
    refine: bool = True,
    threads: int | None = None,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> Model:
    """Decompose a time course into modes, and find the matrix that moves them.

    Parameters
    ----------
    rank
        The number of modes. "auto" takes the smallest, up to 8, that held-out times support, and
        validates the model on the way. "full" fits the data exactly, and so tests nothing.
    recipe
        "standard" measures periods and growth without bias. "paper" reproduces Holter et al.
    step
        Rounds the times to this step. By default it is the intervals' highest common factor.
    max_growth, min_period
        The largest factor of growth in one unit of time, and the shortest period. The standard
        recipe derives both from the sampling; ``math.inf`` and 0 lift them.
    top, genes
        Fit only the ``top`` most variable genes, or only those named.
    seed, method, restarts, sweeps, refine, threads, executor, progress
        As for `solve`.

    Raises
    ------
    Interrupted
        On Ctrl-C, with the best model so far, once there is one.
    """
    if not isinstance(course, TimeCourse):
        raise InputError(
            f"course must be a TimeCourse, not a {type(course).__name__}. "
            "Make one with read(...) or TimeCourse(values, times)."
        )
    one_of(recipe, "recipe", RECIPES)
    workers = Workers(threads, executor, progress)
    means = average(course)
    grid = make_grid(means.times, means.series, step)
    derive = recipe == "standard" and method != "anneal"
    bounds = _bounds(grid, max_growth, min_period, derive=derive)
    settings = Settings(method, bounds, restarts, sweeps, refine, seed)
    top = None if top is None else whole_number(top, "top", 1, 10**9)
    plan = Plan(course, recipe, _asked(course, genes), top, grid, bounds, settings.seed)

    prepared = plan.prepare(means)
    decomposition = decompose(prepared.values)
    ranks = _ranks_to_try(rank, plan, decomposition.usable_rank)
    if rank == "auto" and method == "exact":
        raise InputError("The exact method works only at full rank. Set the rank to full.")
    if bounds.binding:
        ranks = _boundable(ranks, plan, decomposition)
    holdout = hold_out(plan, means, ranks, workers) if rank == "auto" else None
    chosen = holdout.supported_rank() if holdout else ranks[0]

    modes = decomposition.modes(chosen)
    problem = plan.problem(modes, grid.steps, decomposition.singular_values)
    solution = solve_problem(problem, settings, workers, several=problem.series_count > 1)
    if problem.weights is not None:  # the search's cost includes the tether
        series = split_series(modes, grid.steps)
        plain = cost(solution.matrix, *series, initial=solution.initial, offset=solution.offset)
        solution = replace(solution, cost=plain)
    fitted = Fitted(
        plan=plan,
        times=means.times,
        prepared=prepared,
        singular_values=decomposition.singular_values,
        modes=modes,
        loadings=prepared.values @ decomposition.projector(chosen),
        solution=solution,
        ranks_tried=tuple(ranks),
    )
    warnings = (
        *about_fit(plan, solution, spectrum_table(fitted.dynamics, grid.steps, grid.step)),
        *([_UNBOUNDED] if plan.standard and not derive else []),
        *about_input(plan, means, prepared, step_given=step is not None),
    )
    fitted = replace(fitted, warnings=warnings)
    if was_interrupted(solution):
        raise Interrupted(Model(fitted))
    if rank != "auto":
        return Model(fitted)
    try:
        evidence = gather_evidence(fitted, holdout, DEFAULT_SHUFFLES, workers)
    except KeyboardInterrupt:
        raise Interrupted(cut_short(fitted)) from None
    return with_evidence(fitted, evidence)


def _bounds(
    grid: Grid, max_growth: float | None, min_period: float | None, *, derive: bool
) -> Bounds:
    given = bounds_in_steps(Bounds.checked(max_growth, min_period), grid.step)
    default = supported_bounds(grid.steps) if derive else Bounds()
    return Bounds(
        default.max_growth if max_growth is None else given.max_growth,
        default.min_period if min_period is None else given.min_period,
    )


def _asked(course: TimeCourse, genes: Iterable[str] | None) -> Booleans | None:
    if genes is None:
        return None
    names = {genes} if isinstance(genes, str) else set(map(str, genes))
    asked = np.array([gene in names or gene.rpartition("#")[0] in names for gene in course.genes])
    if not asked.any():
        raise InputError(
            f"None of the genes asked for ({listing(sorted(names), 3)}) is in the table, whose "
            f"genes have names like {listing(course.genes[:3])}. Use the same ids in both."
        )
    return asked


def _ranks_to_try(rank: int | str, plan: Plan, usable: int) -> list[int]:
    most = min(plan.full_rank, usable)
    if rank == "auto":
        # A fold has one time fewer.
        return list(range(1, max(1, min(_MOST_AUTO_RANK, usable, plan.full_rank - 1)) + 1))
    if isinstance(rank, str) and rank != "full":
        raise InputError(f"rank must be a whole number, auto or full, not {rank!r}.")
    number = most if rank == "full" else whole_number(rank, "rank", 1, 10**9)
    if number > plan.full_rank:
        limit = (
            f"{len(plan.grid.steps)} times allow at most {plan.full_rank} under the {plan.recipe} "
            "recipe"
        )
    elif number > usable:
        limit = f"the genes hold only {usable} independent patterns"
    elif number > MAX_RANK:
        limit = f"the limit is {MAX_RANK}"
    else:
        return [number]
    raise InputError(f"A rank of {number} is too high: {limit}. Lower the rank.")


def _boundable(ranks: list[int], plan: Plan, decomposition: Decomposition) -> list[int]:
    """The ranks at which the spectral search, which alone holds bounds, can run."""
    steps, sizes = plan.grid.steps, decomposition.singular_values
    refusals = [spectral_refusal(plan.problem(decomposition.modes(r), steps, sizes)) for r in ranks]
    if all(refusals) and refusals[0]:
        raise refusals[0]
    return [rank for rank, refusal in zip(ranks, refusals, strict=True) if not refusal]
