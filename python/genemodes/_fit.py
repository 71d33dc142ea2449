"""From a time course to a model."""

from __future__ import annotations

from collections.abc import Iterable
from concurrent.futures import Executor
from dataclasses import replace

from ._analyse.diagnose import about_fit, about_input
from ._analyse.holdout import hold_out
from ._analyse.shuffle import DEFAULT_SHUFFLES
from ._analyse.validate import cut_short, gather_evidence, with_evidence
from ._checks import MAX_RANK, Floats, one_of, whole_number
from ._course import TimeCourse
from ._errors import InputError, Interrupted, Notice
from ._model.dynamics import Dynamics
from ._model.fitted import Fitted
from ._model.model import Model
from ._model.plan import Plan, bounds_in_steps, supported_bounds
from ._model.spectrum import spectrum_table
from ._model.tether import needs_tether
from ._prepare.decompose import Decomposition, decompose
from ._prepare.grid import Grid, make_grid
from ._prepare.replicates import average
from ._prepare.scaling import RECIPES
from ._prepare.selection import find_genes
from ._solver.cost import cost
from ._solver.problem import Bounds
from ._solver.searches import spectral_refusal
from ._solver.series import split_series
from ._solver.solve import Settings, Solution, solve_problem, was_interrupted
from ._solver.workers import Progress, Workers

_MOST_AUTO_RANK = 8
_TETHERED = Notice(
    "tethered",
    "The curves were free to swing between samples and were pulled toward straight lines there, "
    "which can flatten them, so sample inside the long gaps before relying on them.",
)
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
        "standard" is for measuring periods and growth. "paper" reproduces Holter et al.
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
    asked, absent = (None, []) if genes is None else find_genes(course, genes)
    plan = Plan(course, recipe, asked, top, grid, bounds, settings.seed)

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
    solution = _solve(plan, modes, decomposition.singular_values, settings, workers)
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
        *about_input(plan, means, prepared, absent, step_given=step is not None),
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


def _solve(
    plan: Plan, modes: Floats, singular_values: Floats, settings: Settings, workers: Workers
) -> Solution:
    problem = plan.problem(modes, plan.grid.steps)
    several = problem.series_count > 1
    free = solve_problem(problem, settings, workers, several=several)
    held = plan.tethered(problem, singular_values)
    if held is None or was_interrupted(free) or not needs_tether(problem, Dynamics.of(free)):
        return free
    found = solve_problem(held, settings, workers, several=several)
    series = split_series(modes, plan.grid.steps)
    plain = cost(found.matrix, *series, initial=found.initial, offset=found.offset)
    return replace(found, cost=plain, warnings=(*found.warnings, _TETHERED))


def _bounds(
    grid: Grid, max_growth: float | None, min_period: float | None, *, derive: bool
) -> Bounds:
    given = bounds_in_steps(Bounds.checked(max_growth, min_period), grid.step)
    default = supported_bounds(grid.steps) if derive else Bounds()
    return Bounds(
        default.max_growth if max_growth is None else given.max_growth,
        default.min_period if min_period is None else given.min_period,
    )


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
        limit = f"the number of independent patterns in the genes is only {usable}"
    elif number > MAX_RANK:
        limit = f"the limit is {MAX_RANK}"
    else:
        return [number]
    raise InputError(f"A rank of {number} is too high: {limit}. Lower the rank.")


def _boundable(ranks: list[int], plan: Plan, decomposition: Decomposition) -> list[int]:
    """The ranks at which the spectral search, which alone holds bounds, can run."""
    problems = (plan.problem(decomposition.modes(rank), plan.grid.steps) for rank in ranks)
    refusals = list(map(spectral_refusal, problems))
    if all(refusals) and refusals[0]:
        raise refusals[0]
    return [rank for rank, refusal in zip(ranks, refusals, strict=True) if not refusal]
