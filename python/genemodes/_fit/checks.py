"""The last stage of a fit: its warnings and, where the rank was chosen, its validation."""

from __future__ import annotations

from dataclasses import replace

from .._analyse.diagnose import about_design, about_fit, about_input, about_period, about_samples
from .._analyse.shuffle import DEFAULT_SHUFFLES
from .._analyse.validate import cut_short, gather_evidence, with_evidence
from .._errors import Interrupted, Notice
from .._model.fitted import Fitted
from .._model.model import Model
from .._solve.workers import Workers
from .rank import RankChoice

_UNBOUNDED = Notice(
    "unbounded",
    "Annealing cannot hold the standard recipe's bounds on growth and period, so none were set: "
    "use the auto method to have them.",
)


def first_warnings(
    fitted: Fitted, absent_genes: list[str], *, unbounded: bool, step_given: bool
) -> tuple[Notice, ...]:
    """Those that take no time, which even an interrupted fit gets."""
    return (
        *about_fit(fitted),
        *([_UNBOUNDED] if unbounded else []),
        *about_design(fitted.plan),
        *about_input(fitted.plan, fitted.prepared, absent_genes, step_given),
    )


def checked_model(
    fitted: Fitted, warnings: tuple[Notice, ...], choice: RankChoice, workers: Workers
) -> Model:
    fitted = replace(fitted, warnings=warnings)
    if fitted.solution.stop_reason == "interrupted":
        raise Interrupted(Model(replace(fitted, interrupted=True)))
    try:
        slower = (*about_period(fitted, workers), *about_samples(fitted))
        fitted = replace(fitted, warnings=(*slower, *warnings))
        if not choice.automatic:
            return Model(fitted)
        evidence = gather_evidence(
            fitted, choice.holdout, DEFAULT_SHUFFLES, workers, p_change=choice.p_change
        )
    except KeyboardInterrupt:
        raise Interrupted(cut_short(fitted)) from None
    return with_evidence(fitted, evidence)
