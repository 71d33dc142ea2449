"""How far a model can be trusted: held-out times, and shuffled ones."""

from __future__ import annotations

import html
import math
from collections.abc import Iterator
from concurrent.futures import Executor
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from .._checks import whole_number
from .._errors import Notice
from .._model.evidence import CLEAR_RATIO, Evidence, Holdout
from .._model.fitted import Fitted
from .._model.model import Model, fitted_of
from .._prepare.decompose import decompose
from .._prepare.replicates import average
from .._solver.workers import Progress, Workers
from .holdout import hold_out
from .shuffle import DEFAULT_SHUFFLES, shuffled_p_value

_INTERRUPTED = Notice(
    "interrupted", "The checks were stopped early, so run them to the end before trusting this fit."
)


@dataclass(frozen=True, eq=False)
class Validation:
    """The result of `validate`. A figure that too few times cannot give is NaN.

    Attributes
    ----------
    holdout_vs_linear, holdout_vs_mean
        The squared error on held-out times, over that of a straight line between the neighbouring
        times, and over that of each gene's mean. Below 1, the model does better.
    p_value
        The share of shuffled orders of the times that fit as well as the true one.
    ranks
        The two ratios at every rank that was tried.
    """

    holdout_vs_linear: float
    holdout_vs_mean: float
    p_value: float
    ranks: pd.DataFrame
    warnings: tuple[Notice, ...]

    def __str__(self) -> str:
        return " ".join([describe_holdout(self), describe_p_value(self)])

    def __repr__(self) -> str:
        return f"<Validation: {self}>"

    def _repr_html_(self) -> str:
        return f"<p>{html.escape(str(self))}</p>{self.ranks.to_html(float_format='{:.3g}'.format)}"


def describe_holdout(validation: Validation) -> str:
    linear, mean = validation.holdout_vs_linear, validation.holdout_vs_mean
    if math.isnan(linear):
        return "There are too few times to hold one out, so prediction is untested."
    if linear > 1:
        verdict = "Straight-line interpolation predicts held-out times better than the model"
    else:
        how = "better than" if linear < CLEAR_RATIO else "about as well as"
        verdict = f"The model predicts held-out times {how} straight-line interpolation"
    caveat = " The rank was chosen on the same times, which flatters both."
    return (
        f"{verdict}: the model's squared error is {linear:.2f} of interpolation's and {mean:.2f} "
        f"of the gene mean's.{caveat if len(validation.ranks) > 1 else ''}"
    )


def describe_p_value(validation: Validation) -> str:
    verdict = "fits" if validation.p_value < 0.05 else "does not clearly fit"
    return (
        f"The true order of times {verdict} better than shuffled ones "
        f"(p = {validation.p_value:.2g})."
    )


def validate(
    model: Model,
    *,
    shuffles: int = DEFAULT_SHUFFLES,
    threads: int | None = None,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> Validation:
    """Test a model on held-out times and against shuffled ones.

    Each interior time is left out with its replicates, and the genes are chosen, prepared,
    decomposed and fitted again without it. The seed is the model's. A model fitted with
    ``rank="auto"`` has already done this work.

    Parameters
    ----------
    shuffles
        The smallest possible p-value is 1 / (shuffles + 1), so the default can show p < 0.01.
    threads, executor, progress
        As for `solve`.
    """
    fitted = fitted_of(model)
    shuffles = whole_number(shuffles, "shuffles", 1, 10**6)
    workers = Workers(threads, executor, progress)
    return summarise(evidence_for(fitted, shuffles, workers), model.rank)


def evidence_for(fitted: Fitted, shuffles: int, workers: Workers) -> Evidence:
    if known := fitted.evidence:
        same = known.shuffles == shuffles
        return known if same else gather_evidence(fitted, known.holdout, shuffles, workers)
    holdout = hold_out(fitted.plan, average(fitted.plan.course), list(fitted.ranks_tried), workers)
    return gather_evidence(fitted, holdout, shuffles, workers)


def with_evidence(fitted: Fitted, evidence: Evidence) -> Model:
    warnings = (*summarise(evidence, len(fitted.modes)).warnings, *fitted.warnings)
    return Model(replace(fitted, evidence=evidence, warnings=warnings))


def cut_short(fitted: Fitted) -> Model:
    return Model(replace(fitted, warnings=(_INTERRUPTED, *fitted.warnings)))


def gather_evidence(
    fitted: Fitted, holdout: Holdout | None, shuffles: int, workers: Workers
) -> Evidence:
    ranks = list(fitted.ranks_tried)
    if ranks[0] >= fitted.plan.full_rank:  # every order fits exactly
        return Evidence(holdout, 1.0, shuffles)
    decomposition = decompose(fitted.prepared.values)
    p_value = shuffled_p_value(fitted.plan, decomposition, ranks, shuffles, workers)
    return Evidence(holdout, p_value, shuffles)


def summarise(evidence: Evidence, rank: int) -> Validation:
    holdout = evidence.holdout
    table = pd.DataFrame(
        {
            "holdout_vs_linear": holdout.ratios(holdout.linear) if holdout else [np.nan],
            "holdout_vs_mean": holdout.ratios(holdout.mean) if holdout else [np.nan],
        },
        index=pd.Index(holdout.ranks if holdout else [rank], name="rank"),
    )
    linear, mean = (float(table[column][rank]) for column in table)
    warnings = tuple(_warnings(evidence, linear))
    return Validation(linear, mean, evidence.p_value, table, warnings)


def _warnings(evidence: Evidence, versus_linear: float) -> Iterator[Notice]:
    folds = len(evidence.holdout.columns) if evidence.holdout else 0
    if folds < 4:
        tested = f"rest on only {folds} held-out times" if folds else "could not be checked"
        yield Notice(
            "few_times",
            f"The rank and the predictions {tested}, so sample more times before relying on them.",
        )
    if evidence.p_value >= 0.05:
        yield Notice(
            "not_significant",
            f"Shuffled times fit about as well (p = {evidence.p_value:.2g}), so do not take these "
            "dynamics as a finding without more times.",
        )
    if versus_linear > 1:
        yield Notice(
            "interpolation_better",
            "Straight lines between samples predict held-out times better, so use the model as a "
            "summary and not to fill in times.",
        )
