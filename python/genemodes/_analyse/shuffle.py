"""Whether expression changes with time, and whether the order of the times matters."""

from __future__ import annotations

import numpy as np

from .. import _core
from .._checks import Integers
from .._machine import thread_count
from .._plan.plan import Plan
from .._prepare.decompose import decompose_quickly
from .._prepare.design import Design, group_means, numbered
from .._prepare.scaling import Prepared
from .._solve.workers import Workers

DEFAULT_SHUFFLES = 199
SIGNIFICANT = 0.05


def order_p_value(plan: Plan, prepared: Prepared, shuffles: int, workers: Workers) -> float:
    """Shuffles whole times, within each series and each stretch that has an offset of its own."""
    design, table = plan.observed.design, prepared.weighted()
    stretches = design.stretches
    if design.offsets.between.size:
        # Those offsets were chosen to make the true order smooth, so every trace of them must go.
        table = table - group_means(table, stretches)[:, stretches]
        table /= np.linalg.norm(table, axis=1, keepdims=True) + 1e-12
    return _core.shuffle_times(
        decompose_quickly(table).main_modes.T,
        _core.Points(design.times, design.series),
        _core.Shuffling(stretches, shuffles, plan.seed),
        thread_count(workers.threads),
    )


def change_p_value(plan: Plan, shuffles: int, workers: Workers) -> float | None:
    """Shuffles single samples among the times. None without replicates.

    It takes every expressed gene, since choosing them by their change would bias it.
    """
    observed, design = plan.observed, plan.observed.design
    if not design.replicated:
        return None
    return _core.shuffle_samples(
        observed.raw[observed.expressed].T,
        design.cells,
        list(design.factors.values()),
        _core.Shuffling(exchangeable(design), shuffles, plan.seed),
        thread_count(workers.threads),
    )


def exchangeable(design: Design) -> Integers:
    """Groups of samples that would be alike if nothing changed with time."""
    series = design.series[design.cells]
    strata = numbered(np.column_stack([series, *design.factors.values()]))
    if len(design.factors) > 1 and 2 * (strata.max() + 1) > len(strata):
        # Most subjects were split among batches. The batches' means are removed instead.
        return numbered(np.column_stack([series, design.factors["subject"]]))
    return strata
