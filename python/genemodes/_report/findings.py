"""What a fit found, in the few words that open its report."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from .._checks import counted
from .._course.time_course import TimeCourse
from .._dynamics.components import AN_OSCILLATION
from .._errors import has_code
from .._genes.absence import SWITCHED_OFF, SWITCHED_ON
from .._genes.symbols import shown_names
from .._genes.tests import SHAPES
from .._mixed.model import SIGNIFICANT
from .._model.model import fitted_of
from .._rhythm.recurrence import LEVEL_OF_TEST
from .._units import with_unit
from .analysis import Analysis
from .events import first_and_last

_LEAST_TIMES_FOR_DYNAMICS = 6  # a rhythm with its level takes four to fit, and two to check
MOST_NAMED = 3  # with the next two, this keeps the finding on the first screen
_LONGEST_NAME = 30
_MOST_WORDS = 80
# A given period that is not seen to repeat leads with this share of changing genes or M's curves.
_LEADING_SHARE = 0.25
_WHOLE_CYCLE = 0.95  # as a given period may be a little too long
_ONE_PHASE = 0.8  # phases this alike lie within about a twentieth of a cycle
# Each verb has a plural, for several genes, and a singular.
_VERBS = {
    "rise": ("rise", "rises"),
    "fall": ("fall", "falls"),
    "pulse": ("rise and fall back", "rises and falls back"),
    "dip": ("fall and recover", "falls and recovers"),
    "rhythm": ("cycle", "cycles"),
    SWITCHED_ON: ("switch on", "switches on"),
    SWITCHED_OFF: ("switch off", "switches off"),
}
SURENESS = "About 5% of the genes called may be false finds."


@dataclass(frozen=True)
class Finding:
    headline: str
    details: list[str]

    @classmethod
    def of(cls, headline: str, details: list[str], caveats: list[str]) -> Finding:
        """The last details give way if it would be too long to read at a glance."""
        while details and len(" ".join([headline, *details, *caveats]).split()) > _MOST_WORDS:
            details = details[:-1]
        return cls(headline, [*details, *caveats])

    def lines(self) -> list[str]:
        return [self.headline, *self.details]


def joined(parts: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(parts[:-1]), *parts[-1:]]))


def either(names: list[str]) -> str:
    return " or ".join(names) if len(names) <= MOST_NAMED else f"any of {len(names)} conditions"


def surest(course: TimeCourse, p_values: pd.Series[float], called: int) -> str:
    """Names the first few of the genes that were called."""
    genes = p_values.nsmallest(min(called, MOST_NAMED)).index
    names = [name[:_LONGEST_NAME] for name in shown_names(course, genes)]
    opening = "The surest are" if called > MOST_NAMED else "They are" if called > 1 else "It is"
    return f"{opening} {joined(names)}."


def at_time(time: float, unit: str | None) -> str:
    return with_unit(time, unit) if unit else f"time {time:g}"


def is_short(course: TimeCourse) -> bool:
    return len(np.unique(course.times)) < _LEAST_TIMES_FOR_DYNAMICS


def _too_short(course: TimeCourse) -> str:
    return (
        f"With {len(np.unique(course.times))} time points, the study is too short to measure "
        "periods or rates."
    )


def limits_of(course: TimeCourse, threshold: float) -> list[str]:
    """What the finding could not have shown."""
    limits = [f"Only changes surely over {threshold:g} in log2 count."] if threshold else []
    return [*limits, _too_short(course)] if is_short(course) else limits


def has_dynamics(analysis: Analysis) -> bool:
    """Whether the report speaks of M. Whoever follows the paper's recipe has come for it."""
    return analysis.model.recipe == "paper" or not is_short(analysis.model.course)


def gene_counts(analysis: Analysis) -> dict[str, Any]:
    tests = analysis.tests
    assert tests is not None
    return {
        "tested": len(tests),
        "changing": int((tests["q_change"] < SIGNIFICANT).sum()),
        "period": tests.attrs["period"],
        "rhythmic": int(tests["rhythmic"].sum()) if analysis.model.rhythm else None,
        "shapes": {shape: int((tests["shape"] == shape).sum()) for shape in SHAPES},
        "clusters": len(analysis.clusters.curves) if analysis.clusters else 0,
    }


def cycling(analysis: Analysis) -> bool:
    """Whether the finding is a rhythm."""
    tests, rhythm = analysis.tests, analysis.model.rhythm
    if tests is None or rhythm is None or not tests["rhythmic"].any():
        return False
    return rhythm.p_value <= LEVEL_OF_TEST or _bears_out_given_period(analysis, tests)


def _bears_out_given_period(analysis: Analysis, tests: pd.DataFrame) -> bool:
    """A pulse or a trend holds some of any wave, but it does not last, and it has one phase."""
    rhythm, phases = analysis.model.rhythm, tests["phase"][tests["rhythmic"]].to_numpy()
    assert rhythm is not None
    if len(phases) < _LEADING_SHARE * (tests["q_change"] < SIGNIFICANT).sum():
        return False
    lasts = not has_code(analysis.warnings, "period_mismatch") and any(
        component.held
        and component.kind == AN_OSCILLATION
        and component.row["share"] >= _LEADING_SHARE
        and component.row["half_life"] >= component.row["period"]
        for component in analysis.components
    )
    varied = abs(np.mean(np.exp(4j * np.pi * phases / rhythm.period))) <= _ONE_PHASE
    # A gap of half a cycle shows nothing, and six samples four hours apart cover a day.
    gaps = np.diff(np.unique(analysis.model.times)) / rhythm.period
    whole = gaps[gaps < 0.5].sum() + np.median(gaps) >= _WHOLE_CYCLE
    return bool(lasts or (varied and whole))


def shapes(analysis: Analysis) -> pd.Series[str]:
    """Each gene's. Where the finding is a rhythm, every rhythmic gene has that one."""
    tests = analysis.tests
    assert tests is not None
    labels = tests["shape"]
    return labels.mask(tests["rhythmic"], "rhythm") if cycling(analysis) else labels


def _by_shape(counts: pd.Series[int]) -> str:
    parts = [f"{count:,} {_VERBS[str(shape)][int(count == 1)]}" for shape, count in counts.items()]
    return f"{', '.join(parts[:-1])}, and {parts[-1]}" if len(parts) > 1 else parts[0]


def _period(analysis: Analysis) -> tuple[str, str]:
    """In words, and where it came from."""
    rhythm, unit = analysis.model.rhythm, analysis.model.unit
    assert rhythm is not None
    text = with_unit(rhythm.period, unit, 3)
    if analysis.fitted.plan.period_is_fixed:
        return text, "Genes were tested at that period because it was given."
    if not rhythm.p_value <= LEVEL_OF_TEST:
        return text, "That period fits best in the range that was given."
    digits = 3 if f"{rhythm.low:.3g}" != f"{rhythm.high:.3g}" else 5
    low, high = with_unit(rhythm.low, None, digits), with_unit(rhythm.high, unit, digits)
    return text, (
        f"The period was measured from these samples (90% interval: {low} to {high}), which "
        f"cover {rhythm.cycles:.1f} cycles."
    )


def _largest_change(analysis: Analysis, changing: np.ndarray) -> str:
    """Where the changing genes' best curves lie furthest from their start."""
    model, fitted = analysis.model, analysis.fitted
    curves = fitted.observed.expressed_curves
    firsts = np.flatnonzero(model.steps == 0)[fitted.series]
    moves = (
        curves[changing, later] - curves[changing, first] for later, first in enumerate(firsts)
    )
    timepoint = np.argmax([np.sum(move**2) for move in moves])
    where = f", in {model.series[fitted.series[timepoint]]}" if model.series else ""
    return (
        "Taken together, they are furthest from their start at "
        f"{at_time(model.times[timepoint], model.unit)}{where}."
    )


def finding(analysis: Analysis) -> Finding:
    model, tests = analysis.model, analysis.tests
    limits = limits_of(model.course, analysis.threshold)
    if tests is None:
        return Finding(f"The {len(model.loadings):,} genes were not tested one by one.", limits)
    counts = shapes(analysis).value_counts().drop("", errors="ignore")
    of_all, called = f"of {len(tests):,} genes", int(counts.sum())
    if cycling(analysis):
        period, origin = _period(analysis)
        others = called - int(counts["rhythm"])
        change = "genes change" if others > 1 else "gene changes"
        rest = [f"Another {others:,} {change} in other ways."] if others else []
        headline = f"{counts['rhythm']:,} {of_all} cycle with a period of {period}."
        return Finding.of(
            headline,
            [surest(model.course, tests["p_rhythm"], called - others), origin, *rest],
            [SURENESS, *limits],
        )
    validation, replicated = analysis.validation, fitted_of(model).observed.design.replicated
    if not called:
        whole = []
        if validation and analysis.grade[0] == "weak":
            whole = [
                f"Nor does the table as a whole (p = {validation.p_change:.2g}), though a larger "
                "study might show small changes."
            ]
        elif validation:
            whole = [
                f"The table as a whole does (p = {validation.p_change:.2g}), so many genes may "
                "each move a little."
            ]
        return Finding(f"None {of_all} clearly changes with time.", [*whole, *limits])
    where = f" in {either(model.series)}" if model.series else ""
    headline = f"{called:,} {of_all} {'changes' if called == 1 else 'change'} with time{where}."
    # Without replicates that test shuffles the times, and a few have too few orders to pass it.
    if validation and analysis.grade[0] == "weak" and replicated:
        doubt = (
            f"The table as a whole shows no change (p = {validation.p_change:.2g}), so confirm "
            "these before you rely on them."
        )
        return Finding(
            f"Only {headline}", [surest(model.course, tests["p_change"], called), doubt, *limits]
        )
    details = [
        f"Of those, {_by_shape(counts)}.",
        *first_and_last(analysis.events, model.unit),
        surest(model.course, tests["p_change"], called),
        _largest_change(analysis, (tests["shape"] != "").to_numpy()),
    ]
    if model.series:
        details.append("To test how the conditions differ, use genemodes compare.")
    caveats = []
    if fitted_of(model).plan.period:
        doubt = ", so those that seem to cycle may not repeat" if "rhythm" in counts else ""
        caveats.append(f"No clear rhythm has the period that was given{doubt}.")
    if not (replicated or model.course.subjects):
        caveats.append("Without replicates, one culture's drift can pass for a response.")
    return Finding.of(headline, details, [*caveats, SURENESS, *limits])


def about_genes(analysis: Analysis) -> list[str]:
    """How the counts of the clusters follow from the finding's."""
    if analysis.tests is None or not (counts := gene_counts(analysis))["changing"]:
        return []
    clusters = counts["clusters"]
    lines = []
    if clusters and counts["changing"] > 1:
        lines.append(
            f"The {counts['changing']:,} genes that pass the general test of change (q < 0.05) "
            f"fall into {counted(clusters, 'cluster')} of similar curves."
        )
    if (more := int((shapes(analysis) != "").sum()) - counts["changing"]) > 0:
        lines.append(
            f"The test for a rhythm is more sensitive to a wave. It adds {more:,}, which are in no "
            f"cluster, to make {more + counts['changing']:,} in all."
        )
    return lines
