"""The warnings about a fit. Each is one sentence that says what to do."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from .._checks import Floats, listing
from .._course.answerable import about_subjects
from .._course.copies import about_copies
from .._course.screen import CONSTANT, GAPS, SPARSE, count_reasons
from .._dynamics.components import A_PULSE, components
from .._dynamics.fitted import Fitted
from .._dynamics.plan import Plan
from .._dynamics.refits import Refitter
from .._errors import Notice
from .._modes.scaling import Prepared
from .._options import option
from .._solve.workers import Workers
from .._units import with_unit
from .samples import OUTLIER, STEP, SWAP, sample_table

_UNBOUNDED = Notice(
    "unbounded",
    "The paper's plain loop cannot hold the standard recipe's bounds on growth and period, so none "
    "were set: let annealing refine to have them.",
)
_POOR_COST = 0.5  # the curves then miss more than they follow
# A step that leaves this little of the first mode unexplained, or the second and less than M does.
_LEFT_BY_STEP = 0.05, 0.15
_JUMP_OVER_NEIGHBOURS = 1.5  # in squared length; noise alone makes neighbouring moves about equal
_FREE_FIT_SHARE = 0.85  # a given period must explain this much of what a free one does


def first_warnings(
    fitted: Fitted, absent_genes: list[str], *, unbounded: bool, step_given: bool
) -> tuple[Notice, ...]:
    """Those that take no time, which even an interrupted fit gets."""
    return (
        *_about_fit(fitted),
        *([_UNBOUNDED] if unbounded else []),
        *_about_design(fitted.plan),
        *_about_input(fitted.plan, fitted.prepared, absent_genes, step_given),
    )


def _about_input(
    plan: Plan, prepared: Prepared, absent_genes: list[str], step_given: bool
) -> Iterator[Notice]:
    course = plan.course
    yield from course.warnings
    design = plan.observed.design
    if len(empty := np.delete(course.times, [*design.samples, *design.copies])):
        times = listing(with_unit(time, course.unit) for time in empty)
        yield Notice(
            "empty_sample",
            f"Samples with almost no values were left out (at {times}), so check the table.",
        )
    if absent_genes:
        yield Notice(
            "genes_not_found",
            f"The table lacks {len(absent_genes):,} of the genes asked for "
            f"({listing(absent_genes, 4)}), so check their ids and their case.",
        )
    faults = prepared.drop_codes[np.isin(prepared.drop_codes, (GAPS, SPARSE, CONSTANT))]
    if len(faults):
        yield Notice(
            "genes_dropped",
            f"Some genes could not be fitted ({count_reasons(faults)}), so look for any that "
            "matter in the list of dropped genes.",
        )
    if plan.grid.rounded:
        step, shift = (
            with_unit(duration, course.unit)
            for duration in (plan.grid.step, plan.grid.largest_shift)
        )
        yield Notice(
            "times_shifted",
            f"For M, times were rounded to a step of {step}, by at most {shift}, and any that fall "
            "together are replicates. Curves and gene tests keep the true times.",
        )
    elif step_given and plan.grid.largest_shift > 1e-9 * plan.grid.step:
        shift = with_unit(plan.grid.largest_shift, course.unit)
        yield Notice(
            "times_shifted",
            f"The largest shift of a time to fit the step is {shift}, so use a shorter step if "
            "that matters.",
        )
    if not plan.standard:
        yield Notice(
            "polishing",
            "The paper's recipe scales every time to the same size, which hides growth and decay "
            f"and bends periods, so use {option('recipe', 'standard')} to measure them.",
        )


def _about_design(plan: Plan) -> Iterator[Notice]:
    yield from about_subjects(plan.course)
    yield from about_copies(plan.course, plan.observed.design.copies)
    yield from plan.observed.mixed.warnings()
    design = plan.observed.design
    for series in np.unique(design.series):
        stretches = design.stretches[design.series == series]
        changes = np.flatnonzero(np.diff(stretches))
        # Batches that take turns can be told from a smooth course; one after another, they cannot.
        if len(changes) and len(changes) < len(set(stretches)):
            times = design.times[design.series == series][changes + 1]
            yield Notice(
                "batch_confounded",
                "The batch changes for good at "
                f"{listing(with_unit(time, plan.course.unit) for time in times)}, so it cannot be "
                "told from time there: its offsets were chosen to join the curves smoothly, and a "
                "true jump would be lost with them.",
            )
            return


def about_samples(fitted: Fitted) -> Iterator[Notice]:
    table = sample_table(fitted)
    strays = table[table["flag"].isin((OUTLIER, SWAP))]
    if len(strays):
        found = listing(f"{name} ({flag})" for name, flag in strays["flag"].items())
        yield Notice(
            "flagged_samples",
            f"These samples are unlike the others at or near their time: {found}. They were kept, "
            "so check them, and leave out any that are faulty with "
            f"{option('exclude', of='read')}.",
        )
    times = sorted(set(table["time"][table["flag"] == STEP])) or _step_in_first_mode(fitted)
    if times:
        yield Notice(
            "step",
            "Expression jumps at "
            f"{listing(with_unit(time, fitted.course.unit) for time in times)} and stays "
            "there. A sudden response can do that, but so can a change of batch, so check how "
            f"those samples were handled, and name any batch with {option('batch', of='read')}.",
        )


def _step_in_first_mode(fitted: Fitted) -> list[float]:
    """The time of a step that follows the first mode at least as well as M does."""
    mode, series = fitted.modes[0], fitted.series
    level = (np.bincount(series, mode) / np.bincount(series))[series]
    total = np.sum((mode - level) ** 2)

    def left_by_step(time: float) -> float:
        sides = 2 * series + (fitted.times >= time)
        means = np.bincount(sides, mode) / np.maximum(np.bincount(sides), 1)
        return float(np.sum((mode - means[sides]) ** 2))

    # A jump after the first sample is how many responses begin.
    time = min(np.unique(fitted.times)[2:], key=left_by_step, default=None)
    if time is None or len(mode) < 5:
        return []
    missed = np.sum((mode - fitted.sample_curves[0]) ** 2)
    most = np.clip(missed, *(share * total for share in _LEFT_BY_STEP))
    return [float(time)] if left_by_step(time) < most and _is_sudden(fitted, time) else []


def _is_sudden(fitted: Fitted, time: float) -> bool:
    """A response that settles is still moving just before or after. A batch changes all at once."""
    table = fitted.prepared.weighted()
    inside = np.flatnonzero(np.diff(fitted.series) == 0)
    across = inside[(fitted.times[inside] < time) & (fitted.times[inside + 1] >= time)]
    before, jump, after = (
        np.sum((table[:, gaps + 1] - table[:, gaps]) ** 2)
        for gaps in (np.intersect1d(across + shift, inside) for shift in (-1, 0, 1))
    )
    return bool(jump > _JUMP_OVER_NEIGHBOURS * max(before, after))


def about_period(fitted: Fitted, workers: Workers) -> Iterator[Notice]:
    """Compares a fit whose period was given with free ones, at its rank and one lower."""
    plan, modes = fitted.plan, fitted.modes
    if not plan.period:
        return
    free = replace(plan, bounds=replace(plan.bounds, held=None))
    problems = [free.problem(kept, plan.grid.steps) for kept in (modes, modes[:-1])]
    solutions = Refitter(free, workers).solve(problems, [None, None])
    same, lower = (solution.cost if solution else np.inf for solution in solutions)

    def explained(kept: Floats, cost: float) -> float:
        return float(np.sum(kept**2) * (1 - cost))

    rivals = _FREE_FIT_SHARE * explained(modes, same), explained(modes[:-1], lower)
    if explained(modes, fitted.solution.cost) < max(rivals):
        yield Notice(
            "period_mismatch",
            "Other dynamics fit much better, or with fewer modes, than those with the period "
            "that you gave, so fit without it and compare.",
        )


def _about_fit(fitted: Fitted) -> Iterator[Notice]:
    plan, solution = fitted.plan, fitted.solution
    yield from solution.warnings
    if len(solution.matrix) >= plan.full_rank:
        yield Notice(
            "saturated",
            "At this rank any table fits almost perfectly, noise included, so lower the rank "
            "before reading meaning into the periods.",
        )
        return
    if solution.cost > _POOR_COST:
        yield Notice(
            "poor_fit",
            f"The curves miss {solution.cost:.0%} of the modes' variance, so do not rely on genes' "
            "peaks or amplitudes, and see whether another rank follows the data.",
        )
    excess = solution.restart_costs / max(solution.restart_costs.min(), 1e-12) - 1
    rivals = solution.method == "spectral" and ((excess > 1e-3) & (excess < 0.02)).any()
    # A step finer than the times need leaves exact aliases, unless a bound rules them out.
    stride = np.gcd.reduce(plan.grid.steps)
    if rivals or (stride > 1 and plan.bounds.min_period < 2 * stride):
        yield Notice(
            "not_unique",
            "Different dynamics fit within 2% of this cost, so rely only on components whose "
            "intervals are narrow, or lower the rank.",
        )
    yield from _about_components(fitted)


def _about_components(fitted: Fitted) -> Iterator[Notice]:
    plan = fitted.plan
    found, unit, span = components(plan, fitted.spectrum), plan.course.unit, plan.grid.steps.max()
    if short := [component.row["period"] for component in found if component.aliased]:
        yield Notice(
            "aliased",
            f"A component goes up and down in {with_unit(short[0], unit, 3)}, which is two samples "
            "or fewer over much of the experiment, so treat it as an artefact unless denser "
            "sampling shows it too.",
        )
    periods = [
        component.row["period"]
        for component in found
        if not component.held and component.kind != A_PULSE
    ]
    if any(span * plan.grid.step < period < np.inf for period in periods):
        yield Notice(
            "long_period",
            "A component's swing takes longer than the experiment "
            f"({with_unit(span * plan.grid.step, unit)}), so nothing shows that it repeats: sample "
            "for longer to find out.",
        )
    growth = float(fitted.spectrum["growth"].max())
    if growth > 3 ** (1 / span):
        yield Notice(
            "unstable",
            f"A component grows {growth**span:.3g}-fold over the experiment, so do not predict "
            "beyond the last sample.",
        )
    if bounds := [component.bound for component in found if component.bound]:
        yield Notice(
            "at_bound",
            f"A component rests on the {bounds[0]} bound, so the data do not settle its value: "
            "lower the rank, or loosen the bound and compare.",
        )
