"""What the checks of a fit found, and the tests of genes that rest on it."""

from __future__ import annotations

from dataclasses import dataclass, replace

import pandas as pd

from .._curves.check import curves_vs_linear
from .._dynamics.fitted import Fitted
from .._dynamics.refits import WholeFits
from .._errors import Notice
from .._genes.tests import tests_table
from .._mixed.model import SIGNIFICANT
from .._modes.decompose import decompose_quickly
from .._solve.workers import Workers
from .holdout import Holdout, hold_out
from .new_series import series_vs_no_change
from .shuffle import DEFAULT_SHUFFLES, change_p_value, order_p_value


@dataclass(frozen=True)
class Evidence:
    """What validation found. It is None or NaN where there are too few times to tell."""

    holdout: Holdout | None
    p_value: float
    shuffles: int
    p_change: float | None = None  # None in a model of format version 1, until it is validated
    curves_vs_linear: float | None = None  # None until it is asked for
    series_vs_no_change: float | None = None  # for a left-out series; it is not saved


@dataclass(frozen=True)
class Checked(Fitted):
    """A fit, with what is known of how far to trust it. It is what a model saves."""

    ranks_tried: tuple[int, ...]
    evidence: Evidence | None = None
    warnings: tuple[Notice, ...] = ()
    interrupted: bool = False  # the search or the checks were stopped early


def gather_evidence(
    fitted: Checked,
    holdout: Holdout | None,
    shuffles: int,
    workers: Workers,
    *,
    p_change: float | None = None,
) -> Evidence:
    """What the grade and the warnings rest on. ``p_change`` is worked out unless it is known."""
    p_value = order_p_value(fitted.plan, fitted.prepared, shuffles, workers)
    p_change = p_change or change_p_value(fitted.plan, shuffles) or p_value
    return Evidence(holdout, p_value, shuffles, p_change)


def evidence_for(fitted: Checked, shuffles: int, workers: Workers) -> Evidence:
    """All of it, with whatever the model knows already."""
    known = fitted.evidence
    curves = known.curves_vs_linear if known else None
    series = known.series_vs_no_change if known else None
    if known is None:
        decomposition = decompose_quickly(fitted.prepared.weighted())
        holdout = hold_out(WholeFits(fitted.plan, decomposition, list(fitted.ranks_tried), workers))
        known = gather_evidence(fitted, holdout, shuffles, workers)
    elif known.shuffles != shuffles or known.p_change is None:
        known = gather_evidence(fitted, known.holdout, shuffles, workers)
    if curves is None:
        curves = curves_vs_linear(fitted.observed, fitted.prepared.rows, workers.threads)
    if series is None:
        series = series_vs_no_change(fitted, workers)
    return replace(known, curves_vs_linear=curves, series_vs_no_change=series)


def table_changes(fitted: Checked, workers: Workers) -> bool:
    p_change = fitted.evidence and fitted.evidence.p_change
    p_change = p_change or change_p_value(fitted.plan, DEFAULT_SHUFFLES)
    p_change = p_change or order_p_value(fitted.plan, fitted.prepared, DEFAULT_SHUFFLES, workers)
    return p_change < SIGNIFICANT


def gene_tests_of(fitted: Checked, threshold: float = 0) -> pd.DataFrame:
    return tests_table(fitted.observed, fitted.plan.recurrence, threshold)
