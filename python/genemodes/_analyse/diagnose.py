"""The warnings about a fit. Each is one sentence that says what to do."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
import pandas as pd

from .._checks import listing
from .._errors import Notice
from .._model.plan import Plan
from .._model.spectrum import SAMPLES_PER_CYCLE
from .._prepare.replicates import Means
from .._prepare.scaling import Prepared
from .._prepare.selection import CONSTANT, GAPS, SPARSE, count_reasons
from .._solver.series import gaps_within
from .._solver.solve import Solution
from .._units import with_unit

_POOR_COST = 0.5


def about_input(
    plan: Plan, means: Means, prepared: Prepared, absent_genes: list[str], step_given: bool
) -> Iterator[Notice]:
    course = plan.course
    yield from course.warnings
    if (empty := means.columns < 0).any():
        times = listing(with_unit(time, course.unit) for time in course.times[empty])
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
    faults = prepared.fates[np.isin(prepared.fates, (GAPS, SPARSE, CONSTANT))]
    if len(faults):
        yield Notice(
            "genes_dropped",
            f"Some genes could not be fitted ({count_reasons(faults)}), so look for any that "
            "matter in the list of dropped genes.",
        )
    if step_given and plan.grid.largest_shift > 1e-9 * plan.grid.step:
        shift = with_unit(plan.grid.largest_shift, course.unit)
        yield Notice(
            "times_shifted",
            f"The largest shift of a time to fit the step is {shift}, so use a shorter step if "
            "that matters.",
        )
    if not plan.standard:
        yield Notice(
            "polishing",
            "Polishing gives every time the same length, which pulls G toward 1 and bends "
            "periods, so use the standard recipe to measure them.",
        )


def about_fit(plan: Plan, solution: Solution, spectrum: pd.DataFrame) -> Iterator[Notice]:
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
    yield from _about_periods(plan, spectrum["period"].to_numpy())
    yield from _about_growth(plan, spectrum)


def _about_periods(plan: Plan, periods: np.ndarray) -> Iterator[Notice]:
    unit, step, steps = plan.course.unit, plan.grid.step, plan.grid.steps
    long_gap = np.quantile(gaps_within(steps), 2 / 3, method="lower") * step
    if len(short := periods[periods <= SAMPLES_PER_CYCLE * long_gap]):
        yield Notice(
            "aliased",
            f"A period of {with_unit(short[0], unit, 3)} has two samples a cycle or fewer over "
            "much of the experiment, so treat it as an artefact unless denser sampling shows it "
            "too.",
        )
    span = steps.max() * step
    if len(long := periods[np.isfinite(periods) & (periods > span)]):
        yield Notice(
            "long_period",
            f"A period of {with_unit(long[0], unit, 3)} is longer than the experiment "
            f"({with_unit(span, unit)}), so read it as a trend and not as a rhythm.",
        )


def _about_growth(plan: Plan, spectrum: pd.DataFrame) -> Iterator[Notice]:
    span = int(plan.grid.steps.max())
    growth = float(spectrum["growth"].max())
    if growth > 3 ** (1 / span):
        yield Notice(
            "unstable",
            f"A component grows {growth**span:.3g}-fold over the experiment, so do not predict "
            "beyond the last sample.",
        )
    shortest = spectrum["period"].min() / plan.grid.step
    if growth >= plan.bounds.max_growth * (1 - 1e-3 / span):
        bound = "max_growth"
    elif plan.bounds.min_period > 2 and shortest <= plan.bounds.min_period * (1 + 1e-4):
        bound = "min_period"
    else:
        return
    yield Notice(
        "at_bound",
        f"A component rests on the {bound} bound, so the data do not settle its value: lower the "
        "rank, or loosen the bound and compare.",
    )
