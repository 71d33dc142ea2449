"""An analysis in plain words."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from .._analyse.validate import (
    describe_change,
    describe_curves,
    describe_holdout,
    describe_p_value,
)
from .._checks import Complexes
from .._course import describe
from .._errors import has_code
from .._genes.rhythm import could_be_a_pulse
from .._genes.tests import DISCOVERY, SHAPES
from .._model.components import (
    A_JUMP,
    A_PULSE,
    A_TREND,
    AN_ALTERNATION,
    AN_OSCILLATION,
    Component,
    leading,
)
from .._model.model import Model
from .._model.rhythm import ONE_CYCLE
from .._model.spectrum import periods
from .._prepare.selection import count_reasons
from .._units import with_unit
from .analysis import Analysis

NOT_AN_MRNA = (
    "A component's half-life is how fast a pattern that genes share fades. It is not an mRNA's."
)
_MOST_COMPONENTS = 8
_CLEAR_SHARE = 0.25


def figure(value: float, name: str) -> str:
    return f"{value:.3f}" if name == "growth" else with_unit(value, None, 3)


def span(row: Any, name: str) -> str:
    """A spectrum row's interval for ``name``, or nothing if it has none."""
    if f"{name}_low" not in row:
        return ""
    low, high = row[f"{name}_low"], row[f"{name}_high"]
    if math.isinf(low) or (name == "period" and math.isclose(low, high, rel_tol=1e-6)):
        return ""
    if name != "growth" and figure(low, name) == figure(high, name):
        return f" ({low:.5g} to {high:.5g})"
    upper = "no limit" if math.isinf(high) else figure(high, name)
    return f" ({figure(low, name)} to {upper})"


def component(one: Component, model: Model) -> str:
    row, text = one.row, one.kind
    if text in (A_JUMP, AN_ALTERNATION, A_TREND):
        return text
    if math.isfinite(row["period"]) and (text != A_PULSE or one.held):
        interval = span(row, "period") or (", as given" if _fixed(one, model) else "")
        text += f" with period {with_unit(row['period'], model.unit, 3)}{interval}"
    elif row["growth"] < 1:
        text += (
            f" with half-life {with_unit(row['half_life'], model.unit, 3)}{span(row, 'half_life')}"
        )
    return text


def _fixed(one: Component, model: Model) -> bool:
    period = model._fitted.plan.period
    return one.held and period is not None and period[0] == period[1]


def _doubt(one: Component) -> str:
    if one.bound:
        return f"rests on the {one.bound} bound"
    if one.kind == AN_ALTERNATION or one.aliased:
        return "is too fast for the sampling, and likely an artefact"
    return "has an interval too wide to say anything" if one.vague else ""


def _with_level(text: str, analysis: Analysis) -> str:
    if analysis.intervals is None:
        return text
    return text.replace(")", f"; {analysis.intervals.level:.0%} interval)")


def _clear_rhythm(analysis: Analysis) -> Component | None:
    """The component whose period was given, if the data bear it out."""
    held = next((one for one in analysis.components if one.held and one.can_lead), None)
    doubts = has_code(analysis.warnings, "period_mismatch", "poor_fit")
    if held is None or doubts or analysis.grade[0] not in ("supported", "partial"):
        return None
    # A pair that fades within its cycle can trace a lone pulse too, so then the genes must cycle.
    tests = analysis.tests if held.row["half_life"] < held.row["period"] else None
    if tests is not None and could_be_a_pulse(analysis.model._fitted, tests):
        return None
    return held if held.kind == AN_OSCILLATION and held.row["share"] >= _CLEAR_SHARE else None


def finding(analysis: Analysis) -> str:
    """The headline."""
    model, grade, lead = analysis.model, analysis.grade[0], leading(analysis.components)
    if grade == "weak":
        return "No reliable dynamics were found: expression does not clearly change with time."
    sentences = ["This fit cannot be tested."] if grade == "untestable" else []
    if rhythm := _clear_rhythm(analysis):
        period = with_unit(rhythm.row["period"], model.unit, 3)
        named = f"{period} rhythm" if model.unit else f"rhythm of period {period}"
        sentences.append(f"A {named} is clearly there.")
    elif grade in ("supported", "partial"):
        given = ", but not clearly with the period given" if model._fitted.plan.period else ""
        sentences.append(f"Expression changes with time{given}.")
        lead = leading([one for one in analysis.components if not one.held])
    if lead is None:
        return " ".join([*sentences, _height(model), "No period or rate is settled."])
    passed_over = analysis.components[0].kind == AN_ALTERNATION
    start = (
        "After an alternation between samples, likely an artefact, the" if passed_over else "The"
    )
    pattern = _with_level(component(lead, model), analysis)
    sentences.append(f"{start} leading pattern is {pattern}.")
    return " ".join([*sentences, *([_height(model)] if lead.kind == A_PULSE else [])])


def _height(model: Model) -> str:
    firsts = np.flatnonzero(model.steps == 0)[model._fitted.series]
    furthest = np.linalg.norm(model.modes - model.modes[:, firsts], axis=0).argmax()
    when = with_unit(model.times[furthest], model.unit)
    return f"The change from the start is largest at {'' if model.unit else 'time '}{when}."


def _dynamics(analysis: Analysis) -> list[str]:
    model, lead = analysis.model, leading(analysis.components)
    sentences = []
    for one in analysis.components[:3]:
        if one is lead or (_doubt(one) and one.row["share"] >= _CLEAR_SHARE):
            text = _with_level(component(one, model), analysis)
            ending = "" if one is lead else f", but {_doubt(one)}"
            sentences.append(
                f"{text[0].upper()}{text[1:]}{',' * text.endswith('given')} makes up "
                f"{one.row['share']:.0%} of the fitted dynamics{ending}."
            )
    return sentences


def answers(analysis: Analysis) -> list[tuple[str, str]]:
    """Three questions, and their answers."""
    validation = analysis.validation
    if validation is None:
        return []
    changes = analysis.grade[0] != "weak"
    test = "The change among the times was compared with that among replicates."
    if not analysis.model._fitted.plan.observed.design.replicated:
        test = "With few or no replicates, this tests the order of the times."
    dynamics = [*_dynamics(analysis), describe_holdout(validation)]
    if validation.p_value != validation.p_change:
        dynamics.append(describe_p_value(validation))
    return [
        ("Does anything change?", f"{'Yes. ' * changes}{describe_change(validation)} {test}"),
        (
            "What are the dynamics, and how sure are they?",
            " ".join(dynamics)
            if changes
            else "None were found, so the fit only describes the samples.",
        ),
        ("How good are the curves?", describe_curves(validation)),
    ]


def gene_counts(analysis: Analysis) -> dict[str, Any]:
    tests = analysis.tests
    assert tests is not None
    period = tests.attrs["period"]
    known = period and not has_code(tests.attrs["warnings"], ONE_CYCLE)
    return {
        "tested": len(tests),
        "changing": int((tests["q_change"] < DISCOVERY).sum()),
        "period": period,
        "rhythmic": int((tests["q_rhythm"] < DISCOVERY).sum()) if known else None,
        "shapes": {shape: int((tests["shape"] == shape).sum()) for shape in SHAPES},
        "clusters": len(analysis.clusters.curves) if analysis.clusters else 0,
    }


def about_genes(analysis: Analysis) -> list[str]:
    if analysis.tests is None:
        return []
    counts = gene_counts(analysis)
    text = f"{counts['changing']:,} of {counts['tested']:,} expressed genes change with time"
    if counts["rhythmic"] is not None:
        period = with_unit(counts["period"], analysis.model.unit, 3)
        text += f", and {counts['rhythmic']:,} are rhythmic with a period of {period}"
    lines = [f"{text}, at a false discovery rate of 5% (q < 0.05)."]
    if shapes := [f"{shape} {count:,}" for shape, count in counts["shapes"].items() if count]:
        lines.append(f"The changing genes by shape: {', '.join(shapes)}.")
    design = analysis.model._fitted.plan.observed.design
    if counts["changing"] and not (design.replicated or analysis.model.course.subjects):
        lines.append(
            "There are no replicates. If the samples come from one culture or individual, its own "
            "drift cannot be told from a response."
        )
    if counts["changing"] and analysis.grade[0] == "weak":
        lines.append(
            "The table as a whole shows no change, so confirm these before relying on them."
        )
    return lines


def optimum(eigenvalues: Complexes, model: Model) -> str:
    """Each of its components, with its growth in one step."""
    values = eigenvalues[eigenvalues.imag >= 0]

    def named(value: complex, period: float) -> str:
        if math.isinf(period):
            return "decay" if abs(value) < 1 else "rise"
        return f"period {with_unit(period, model.unit, 3)}" if value.imag else "alternation"

    turns = periods(values, model.step, int(model.steps.max()))
    return "; ".join(
        f"{named(value, period)} (×{abs(value):.3g})"
        for value, period in zip(values, turns, strict=True)
    )


def what_was_read(model: Model) -> list[str]:
    course = model.course
    reading = course._reading
    source = f"{reading.name}: " if reading and reading.name else ""
    lines = [f"{source}{describe(course)}.", *course.notes]
    if dropped := count_reasons(model._fitted.prepared.drop_codes):
        lines.append(f"{len(model.loadings):,} genes were fitted. Dropped: {dropped}.")
    return lines


def how_it_was_fitted(model: Model) -> list[str]:
    solution, energies = model.solution, model.singular_values**2
    weighted = model._fitted.prepared.weights is not None
    chosen = f", chosen on held-out times{' and replicates' * weighted}"
    chosen *= len(model._fitted.ranks_tried) > 1
    search = f"{solution.times_found:,} of {len(solution.restart_costs):,} restarts found this fit"
    lines = [
        f"Rank {model.rank}{chosen}, under the {model.recipe} recipe; its modes hold "
        f"{energies[: model.rank].sum() / energies.sum():.0%} of the variance.",
        f"Cost {model.cost:.5g}, the share of the modes that the curves miss, with a step of "
        f"{with_unit(model.step, model.unit)} ("
        + ("exact fit" if solution.method == "exact" else f"{solution.method}: {search}")
        + ").",
    ]
    if weighted:
        lines.append("Each gene counts in the modes by how far its change exceeds its noise.")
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
        f"{one.row['share']:.0%}: {component(one, model)}; growth {one.row['growth']:.3f}"
        f"{span(one.row, 'growth')} per {step if model.unit else f'step of {step}'}."
        for one in analysis.components[:_MOST_COMPONENTS]
    ]
    if (more := len(analysis.spectrum) - _MOST_COMPONENTS) > 0:
        components.append(f"{more} more are in spectrum.csv.")
    if np.isfinite(analysis.spectrum["half_life"]).any():
        components.append(NOT_AN_MRNA)
    if model.rank == 2 and (pair := model.oscillation()).phase_degrees is not None:
        components.append(
            f"Growth G = {pair.growth:.3f}, amplitude ratio A = {pair.amplitude_ratio:.3f}, period "
            f"tau = {with_unit(pair.period, model.unit)}, phase phi = {pair.phase_degrees:.1f} deg."
        )
    level = f", with {analysis.intervals.level:.0%} intervals" if analysis.intervals else ""
    grade, reason = analysis.grade
    return [
        ("Finding", [finding(analysis)]),
        ("Read", what_was_read(model)),
        ("Model", how_it_was_fitted(model)),
        (f"Components, by share of the fitted curves{level}", components),
        (f"Trust: {grade}", [reason, *(" ".join(pair) for pair in answers(analysis))]),
        ("Genes", about_genes(analysis)),
        ("Warnings", [str(warning) for warning in analysis.warnings]),
    ]
