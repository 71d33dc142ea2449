"""From a time course to a model."""

from __future__ import annotations

import os
from collections.abc import Iterable, Sequence
from concurrent.futures import Executor
from dataclasses import replace

import numpy as np

from .._analyse.diagnose import about_design, about_fit, about_input, about_period, about_samples
from .._analyse.holdout import hold_out
from .._analyse.shuffle import DEFAULT_SHUFFLES, SIGNIFICANT, change_p_value
from .._analyse.validate import cut_short, gather_evidence, with_evidence
from .._checks import one_of, whole_number
from .._course import TimeCourse, checked_course
from .._errors import InputError, Interrupted, Notice
from .._model.fitted import Fitted
from .._model.model import Model
from .._model.plan import Plan
from .._model.tether import Tether, solve_tethered
from .._prepare.decompose import Decomposition, decompose
from .._prepare.design import design_of
from .._prepare.grid import make_grid
from .._prepare.scaling import RECIPES
from .._prepare.selection import find_genes
from .._solve.checkpoint import Checkpoint
from .._solve.problem import Options, Problem
from .._solve.rounds import solve_problem
from .._solve.solution import Solution
from .._solve.workers import Progress, Workers
from .bounds import bounds_for, with_period
from .rank import confirmed_rank, ranks_to_try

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
    period: float | tuple[float, float] | None = None,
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
    checkpoint: str | os.PathLike[str] | None = None,
) -> Model:
    """Decompose a time course into modes, and find the matrix that moves them.

    Parameters
    ----------
    rank
        The number of modes. "auto" takes the smallest, up to 8, that held-out times and
        replicates support, and validates the model on the way. "full" fits the data exactly, and
        so tests nothing.
    recipe
        "standard" is for measuring periods and growth. "paper" reproduces Holter et al.
    period
        Holds one component at this period, or within a range such as ``(20, 28)``.
    step
        Rounds the times to this step. By default it is the intervals' highest common factor.
    max_growth, min_period
        The largest factor of growth in one unit of time, and the shortest period. The standard
        recipe derives both from the sampling; ``math.inf`` and 0 lift them.
    top, genes
        Fit only the ``top`` most variable genes, or only those named.
    seed, method, restarts, sweeps, refine, threads, executor, progress, checkpoint
        As for `solve`. A checkpoint holds the search for M; the checks are run again.

    Raises
    ------
    Interrupted
        On Ctrl-C, with the best model so far, once there is one.
    """
    checked_course(course)
    one_of(recipe, "recipe", RECIPES)
    workers = Workers(threads, executor, progress)
    design = design_of(course)
    grid = make_grid(design.times, design.series, step)
    derive = recipe == "standard" and method != "anneal"
    bounds = bounds_for(grid, max_growth, min_period, derive=derive)
    if period is not None:
        bounds = with_period(bounds, period, grid, course.unit, lifted=min_period is not None)
    options = Options(method, bounds, restarts, sweeps, refine, seed)
    saved = None if checkpoint is None else Checkpoint(checkpoint)
    if rank == "auto" and method == "exact":
        raise InputError("The exact method works only at full rank. Set the rank to full.")
    top = None if top is None else whole_number(top, "top", 1, 10**9)
    asked, absent = (None, []) if genes is None else find_genes(course, genes)
    plan = Plan(course, recipe, asked, top, grid, bounds, options.seed, threads)

    prepared = plan.prepare(plan.observed.means)
    decomposition = decompose(prepared.weighted())
    ranks = ranks_to_try(rank, plan, decomposition)
    chosen, holdout, p_change = ranks[0], None, None
    if rank == "auto":
        holdout = hold_out(plan, ranks, workers)
        p_change = change_p_value(plan, DEFAULT_SHUFFLES, workers)
        if prepared.weights is not None and p_change is not None and p_change < SIGNIFICANT:
            chosen = confirmed_rank(plan, prepared, decomposition, ranks, holdout, workers)
        elif holdout:
            chosen = holdout.supported_rank()

    fitted = Fitted(
        plan=plan,
        times=design.times,
        prepared=prepared,
        singular_values=decomposition.singular_values,
        modes=decomposition.modes(chosen),
        loadings=prepared.values @ decomposition.projector(chosen),
        solution=_solve(plan, decomposition, chosen, options, workers, saved),
        ranks_tried=tuple(ranks),
    )
    warnings = (
        *about_fit(fitted),
        *([_UNBOUNDED] if plan.standard and not derive else []),
        *about_design(plan),
        *about_input(plan, prepared, absent, step_given=step is not None),
    )
    fitted = replace(fitted, warnings=warnings)
    if fitted.solution.stop_reason == "interrupted":
        raise Interrupted(Model(replace(fitted, interrupted=True)))

    try:
        doubts = (*about_period(fitted, workers), *about_samples(fitted))
        fitted = replace(fitted, warnings=(*doubts, *warnings))
        if rank != "auto":
            return Model(fitted)
        evidence = gather_evidence(fitted, holdout, DEFAULT_SHUFFLES, workers, p_change=p_change)
    except KeyboardInterrupt:
        raise Interrupted(cut_short(fitted)) from None
    return with_evidence(fitted, evidence)


def _solve(
    plan: Plan,
    decomposition: Decomposition,
    rank: int,
    options: Options,
    workers: Workers,
    checkpoint: Checkpoint | None,
) -> Solution:
    steps = plan.grid.steps
    several = np.count_nonzero(steps == 0) > 1

    def solve(problems: Sequence[Problem]) -> list[Solution | None]:
        return [
            solve_problem(one, options, workers, checkpoint, several=several) for one in problems
        ]

    problem = plan.problem(decomposition.modes(rank), steps)
    [solution] = solve_tethered([problem], [Tether(plan, decomposition.main_modes, steps)], solve)
    assert solution is not None  # or solve_problem would have raised
    return solution
