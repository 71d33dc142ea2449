"""An analysis in plain words."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from .._analyse.validate import describe_holdout, describe_p_value
from .._course import describe
from .._model.model import Model
from .._model.spectrum import JUMP
from .._prepare.selection import count_reasons
from .._units import with_unit
from .analysis import Analysis

_MOST_COMPONENTS = 8
_ALTERNATION = "an alternation"
_JUMP = "a jump after the first sample"
_PULSE = "a pulse"  # it has died before it could repeat


def figure(value: float, name: str) -> str:
    return f"{value:.3f}" if name == "growth" else with_unit(value, None, 3)


def span(row: Any, name: str) -> str:
    """A spectrum row's interval for ``name``, or nothing if it has none."""
    if f"{name}_low" not in row:
        return ""
    low, high = row[f"{name}_low"], row[f"{name}_high"]
    if math.isinf(low):
        return ""
    upper = "no limit" if math.isinf(high) else figure(high, name)
    return f" ({figure(low, name)} to {upper})"


def kind(row: Any, model: Model) -> str:
    if row["growth"] < JUMP:
        return _JUMP
    if math.isinf(row["period"]):
        return "a decay" if row["growth"] < 1 else "a rise"
    if row["half_life"] < row["period"] / 6:
        return _PULSE
    if row["period"] <= 2.001 * model.step:
        return _ALTERNATION
    return "a slow swing" if row["period"] > model.steps.max() * model.step else "an oscillation"


def component(row: Any, model: Model) -> str:
    text = kind(row, model)
    if text in (_JUMP, _ALTERNATION):
        return text
    if math.isfinite(row["period"]) and text != _PULSE:
        text += f" with period {with_unit(row['period'], model.unit, 3)}{span(row, 'period')}"
    elif row["growth"] < 1:
        text += (
            f" with half-life {with_unit(row['half_life'], model.unit, 3)}{span(row, 'half_life')}"
        )
    return text


def finding(analysis: Analysis) -> str:
    model, rows = analysis.model, [row for _, row in analysis.spectrum.iterrows()]
    others = [row for row in rows if kind(row, model) != _ALTERNATION]
    lead, grade = "The leading pattern is", trust(analysis)[0]
    if grade == "weak":
        lead = "No reliable dynamics were found. The best fit's leading pattern is"
    elif grade == "untestable":
        lead = "This fit cannot be tested. Its leading pattern is"
    elif others and others[0] is not rows[0]:
        lead = "After an alternation between samples, likely an artefact, the leading pattern is"
        rows = others
    level = f"; {analysis.intervals.level:.0%} interval)" if analysis.intervals else ")"
    return f"{lead} {component(rows[0], model).replace(')', level)}."


def trust(analysis: Analysis) -> tuple[str, str]:
    """A grade, and the sentence that explains it."""
    codes, found = {warning.code for warning in analysis.warnings}, analysis.model._fitted.evidence
    if "saturated" in codes:
        return "untestable", "At this rank any table fits almost perfectly, so that is no evidence."
    if analysis.validation is None or found is None:
        return "untested", "The checks were not run, so nothing shows how far to trust the fit."
    if "not_significant" in codes:
        return "weak", "Treat this as a description of the samples, not as a finding."
    if not (found.holdout and found.holdout.wins_clearly(analysis.model.rank)):
        return (
            "partial",
            "The order of times matters, but any lead at prediction could be chance.",
        )
    if "not_unique" in codes:
        return "partial", "The model passes both checks, but other dynamics fit about as well."
    return "supported", "The model passes both checks."


def evidence(analysis: Analysis) -> list[str]:
    validation = analysis.validation
    return [describe_holdout(validation), describe_p_value(validation)] if validation else []


def what_was_read(model: Model) -> list[str]:
    course = model.course
    reading = course._reading
    source = f"{reading.name}: " if reading and reading.name else ""
    lines = [f"{source}{describe(course)}.", *course.notes]
    if dropped := count_reasons(model._fitted.prepared.fates):
        lines.append(f"{len(model.loadings):,} genes were fitted. Dropped: {dropped}.")
    return lines


def how_it_was_fitted(model: Model) -> list[str]:
    solution, energies = model.solution, model.singular_values**2
    chosen = ", chosen on held-out times" if len(model._fitted.ranks_tried) > 1 else ""
    search = f"{solution.times_found:,} of {len(solution.restart_costs):,} restarts found this fit"
    lines = [
        f"Rank {model.rank}{chosen}, under the {model.recipe} recipe; its modes hold "
        f"{energies[: model.rank].sum() / energies.sum():.0%} of the variance.",
        f"Cost {model.cost:.5g}, the share of the modes that the curves miss, with a step of "
        f"{with_unit(model.step, model.unit)} ("
        + ("exact fit" if solution.method == "exact" else f"{solution.method}: {search}")
        + ").",
    ]
    bounds = model._fitted.plan.bounds
    limits = []
    if model.min_period > 0:
        limits.append(f"periods of at least {with_unit(model.min_period, model.unit)}")
    if math.isfinite(bounds.max_growth):
        with np.errstate(over="ignore"):
            total = np.power(bounds.max_growth, model.steps.max())
        limits.append(
            f"growth of at most {model.max_growth:.5g} per {model.unit or 'unit of time'} "
            f"({total:.3g}-fold in all)"
        )
    return [*lines, f"Bounds: {' and '.join(limits)}."] if limits else lines


def summary(analysis: Analysis) -> list[tuple[str, list[str]]]:
    """Headed groups of lines, for a terminal."""
    model, step = analysis.model, with_unit(analysis.model.step, analysis.model.unit)
    components = [
        f"{row['share']:.0%}: {component(row, model)}; growth {row['growth']:.3f}"
        f"{span(row, 'growth')} per {step if model.unit else f'step of {step}'}."
        for _, row in analysis.spectrum.head(_MOST_COMPONENTS).iterrows()
    ]
    if (more := len(analysis.spectrum) - _MOST_COMPONENTS) > 0:
        components.append(f"{more} more are in spectrum.csv.")
    if model.rank == 2 and (pair := model.oscillation()).phase_degrees is not None:
        components.append(
            f"Growth G = {pair.growth:.3f}, amplitude ratio A = {pair.amplitude_ratio:.3f}, period "
            f"tau = {with_unit(pair.period, model.unit)}, phase phi = {pair.phase_degrees:.1f} deg."
        )
    level = f", with {analysis.intervals.level:.0%} intervals" if analysis.intervals else ""
    grade, reason = trust(analysis)
    return [
        ("Read", what_was_read(model)),
        ("Model", how_it_was_fitted(model)),
        (f"Components, by share of the fitted curves{level}", components),
        (f"Trust: {grade}", [reason, *evidence(analysis)]),
        ("Warnings", [str(warning) for warning in analysis.warnings]),
    ]
