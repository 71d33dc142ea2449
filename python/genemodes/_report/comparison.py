"""A comparison of conditions in words, and as tables."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import pandas as pd

from .._checks import counted
from .._compare.comparison import KINDS, Comparison, clusters_of_changes, workings_of
from .._compare.rhythms import OUTCOMES, common_shift
from .._course.time_course import describe, shared_samples
from .._genes.absence import SWITCHED_OFF, SWITCHED_ON
from .._genes.clusters import GeneClusters
from .._genes.effects import FoldChanges, joined_table
from .._genes.sets import GeneSets
from .._groups import sets_in
from .._mixed.model import SIGNIFICANT
from .._units import with_unit
from .findings import (
    MOST_NAMED,
    SURENESS,
    Finding,
    at_time,
    either,
    is_short,
    joined,
    limits_of,
    surest,
)
from .meaning import about_sets
from .notices import brief_warnings, by_section
from .records import notice_records, versions
from .tables import Files, annotated, cluster_files, csv_parts, set_files, to_csv
from .timing import differs, shifts, timing_sentence


@dataclass(frozen=True)
class Compared:
    """A comparison, with all that its report adds."""

    result: Comparison
    changes: list[FoldChanges]  # of each condition
    fold_changes: pd.DataFrame  # all of those, as one table
    clusters: GeneClusters
    sets: pd.DataFrame | None

    @classmethod
    def of(
        cls, result: Comparison, cluster_count: int | None, sets: GeneSets | None = None
    ) -> Compared:
        changes = workings_of(result).fold_changes()
        table = joined_table(changes)
        clusters = clusters_of_changes(
            result, table, cluster_count, workings_of(result).observed.threads
        )
        return cls(
            result,
            changes,
            table,
            clusters,
            None if sets is None else sets_in(result, sets, clusters),
        )

    @cached_property
    def samples(self) -> pd.DataFrame:
        result = self.result
        samples = [
            model.sample_table().assign(series=name) for name, model in result.models.items()
        ]
        if result.course.baseline:  # it starts every condition, and is listed once
            first = result.course.samples.index[shared_samples(result.course)]
            samples[0].loc[samples[0].index.isin(first), "series"] = result.course.baseline
            samples[1:] = [table[~table.index.isin(first)] for table in samples[1:]]
        return pd.concat(samples)

    @cached_property
    def by_time(self) -> pd.DataFrame:
        """How many genes are ``higher`` and ``lower`` in each ``condition`` at each ``time``."""
        table = self.fold_changes
        sure, change = table["q_value"] < SIGNIFICANT, table["log2_fold_change"]
        sides = pd.DataFrame({"higher": sure & (change > 0), "lower": sure & (change < 0)})
        return sides.groupby([table["condition"], table["time"]], sort=False).sum().reset_index()


def _counts(result: Comparison, condition: str) -> dict[str, int]:
    table = workings_of(result).tables[condition]
    kinds = [kind for kind in KINDS if f"q_{kind}" in table and table[f"q_{kind}"].notna().any()]
    counts = {kind: int((table[f"q_{kind}"] < SIGNIFICANT).sum()) for kind in kinds}
    counts |= {
        change: int((table["detection"] == change).sum()) for change in (SWITCHED_ON, SWITCHED_OFF)
    }
    if "rhythm" in table:
        counts |= {outcome: int((table["rhythm"] == outcome).sum()) for outcome in OUTCOMES}
    return counts


def _untested(result: Comparison, condition: str) -> dict[str, int]:
    table = workings_of(result).tables[condition]
    return {kind: int(table[f"q_{kind}"].isna().sum()) for kind in KINDS if f"q_{kind}" in table}


def _depends_on(result: Comparison, table: pd.DataFrame) -> str:
    course, level = (table[key] for key in ("q_interaction", "q_level_interaction"))
    by_level = f"that in level does in {(level < SIGNIFICANT).sum():,}"
    if level.isna().all():
        by_level = "that in level could not be tested"
    count = int((course < SIGNIFICANT).sum())
    genes = counted(count, "gene")
    return f"In {genes}, the difference in course depends on {result.by}; {by_level}."


def _p_text(p_value: float, comparisons: int = 1) -> str:
    """The test's rotations can show no less than 0.001."""
    return f"p {'=' if p_value > 0.001 * comparisons else '≤'} {p_value:.2g}"


def _rhythms(result: Comparison, condition: str) -> list[str]:
    counts = _counts(result, condition)
    found = [f"{counts[key]:,} {key}" for key in OUTCOMES if counts.get(key)]
    period = with_unit(result.period or 0, result.course.unit, 3)
    return [f"Rhythms of {period}: {', '.join(found)}."] if found else []


def _onsets(result: Comparison, condition: str) -> list[str]:
    table = workings_of(result).tables[condition]
    table = table[(table["q_shape"] < SIGNIFICANT) & (table.get("rhythm", "") == "")]
    sides = {
        "later": table["onset_difference"][table["onset_difference_low"] > 0],
        "earlier": table["onset_difference"][table["onset_difference_high"] < 0],
    }
    parts = [
        f"{side} in {len(moved):,} (by {with_unit(abs(moved.median()), result.course.unit, 2)} at "
        "the median)"
        for side, moved in sides.items()
        if len(moved)
    ]
    return [f"Of the genes whose course differs, the onset is {joined(parts)}."] if parts else []


def _shift(result: Comparison, name: str) -> list[str]:
    """How far a rhythm's genes shift, if they do so together."""
    workings = workings_of(result)
    whole = [timing_sentence(result, name)] if _is_timed(result) and shifts(result, name) else []
    together = differs(result, name) and common_shift(workings.tables[name], workings.periods[name])
    if not together:
        return []
    if whole and shifts(result, name)[0].endswith(("later", "earlier")):
        return whole  # it gives the same figure, and says that the other genes follow
    count, shift = together
    return [
        f"In {name}, the {count:,} genes that cycle in both peak "
        f"{with_unit(abs(shift), result.course.unit, 2)} {'later' if shift > 0 else 'earlier'} "
        "on average."
    ]


def _is_timed(result: Comparison) -> bool:
    """Whether the finding has room for the timing of the whole course."""
    return len(result.p_values) == 1 and not (result.by or is_short(result.course))


def _details(found: Compared) -> list[str]:
    """The few things that say most about a difference."""
    result, details = found.result, []
    table = found.by_time[found.by_time["condition"].isin(list(result.p_values))]
    totals = table["higher"] + table["lower"]
    counts = _counts(result, next(iter(result.p_values)))
    cycle = sum(counts.get(outcome, 0) for outcome in OUTCOMES)
    if len(result.p_values) == 1 and result.period and cycle >= counts.get("shape", 0):
        altered = counts["phase shift"] + counts["amplitude change"]
        details.append(
            f"Of {counted(cycle, 'gene')} with a rhythm of "
            f"{with_unit(result.period, result.course.unit, 3)} in either, it is lost in "
            f"{counts['lost']:,}, gained in {counts['gained']:,}, and moved or resized in "
            f"{altered:,}."
        )
    elif totals.any():
        most = table.to_dict("records")[int(totals.argmax())]
        where = f", in {most['condition']}" if len(result.p_values) > 1 else ""
        details.append(
            f"The most genes differ at {at_time(most['time'], result.course.unit)}{where}."
        )
    if result.by:
        details.append(_depends_on(result, result.genes))
    elif _is_timed(result):
        details += [
            timing_sentence(result, name) for name in result.p_values if shifts(result, name)
        ]
    return details


def finding(found: Compared) -> Finding:
    result = found.result
    limits = limits_of(result.course, workings_of(result).threshold)
    course, level = (int((result.genes[key] < SIGNIFICANT).sum()) for key in ("q_shape", "q_level"))
    names, of_all = list(result.p_values), f"of {len(result.genes):,} genes"
    between = f"in {either(names)} than in {result.reference}"
    both = int((result.genes[["q_shape", "q_level"]] < SIGNIFICANT).all(axis=1).sum())
    among = f"; {both:,} in both ways" if course and level else ""
    subject = counted(level, "gene") if level else "No gene"
    levels = f"{subject} {'differ' if level > 1 else 'differs'} in average level{among}."
    if result.genes["q_level"].isna().all():
        levels = "Average levels could not be tested."
    shifted = [line for name in names for line in _shift(result, name)][:MOST_NAMED]
    whole = f"({_p_text(result.p_value, len(names))})"
    if not course:
        table = (
            f"The courses as a whole do differ {whole}, so many genes may each differ a little."
            if result.p_value < SIGNIFICANT
            else f"The courses as a whole do not clearly differ {whole}."
        )
        none = f"None {of_all} clearly follows a different course {between}."
        if not level:
            return Finding(none, [*shifted, table, levels, *limits])
        headline = (
            f"{level:,} {of_all} {'have' if level > 1 else 'has'} a different level {between}, "
            "but none clearly has a different course."
        )
        named = surest(result.course, result.genes["p_level"], level)
        return Finding(headline, [named, *shifted, table, SURENESS, *limits])
    verb = "follows" if course == 1 else "follow"
    headline = f"{course:,} {of_all} {verb} a different course {between}."
    named = surest(result.course, result.genes["p_shape"], course)
    if result.p_value >= SIGNIFICANT:
        doubt = (
            f"The courses as a whole do not clearly differ {whole}, so confirm these before you "
            "rely on them."
        )
        return Finding(f"Only {headline}", [named, doubt, levels, *limits])
    details = dict.fromkeys([named, *shifted, levels, *_details(found)])
    return Finding.of(headline, list(details), [SURENESS, *limits])


def figure(row: Any, name: str) -> str:
    """A figure with its interval, or a dash."""
    if not math.isfinite(row[name]):
        return "–"
    sign = "+" if name.endswith("difference") else ""
    if sign and row[f"{name}_low"] == row[f"{name}_high"] == 0:  # the period was given
        return "–"
    low, high = (
        f"{end:{sign}.3g}" if math.isfinite(end) else "no limit"
        for end in (row[f"{name}_low"], row[f"{name}_high"])
    )
    interval = " (no limits)" if low == high == "no limit" else ""
    if low != high:
        interval = f" ({low} to {high})"
    return f"{row[name]:{sign}.3g}{interval}"


def has_figure(result: Comparison, row: Any, name: str) -> bool:
    """One swing has no period and no phase to speak of."""
    given = workings_of(result).fits[result.reference].plan.period
    return bool(row["repeats"] or given or name.startswith("half_life"))


def dynamics_heading(result: Comparison) -> str:
    repeats = any(model.rhythm for model in result.models.values())
    return "Timing, periods and rates" if repeats else "Timing and rates"


def answers(result: Comparison, condition: str) -> list[str]:
    counts = _counts(result, condition)
    level = f"the level in {counts['level']:,}" if "level" in counts else "the level was not tested"
    lines = [
        f"The course differs in {counted(counts.get('shape', 0), 'gene')}, and {level} (q < 0.05). "
        f"For the courses as a whole, {_p_text(result.p_values[condition])}."
    ]
    if untested := _untested(result, condition)["shape"]:
        lines.append(
            f"The course of {counted(untested, 'gene')} could not be tested, for lack of values."
        )
    if result.by:
        lines.append(_depends_on(result, workings_of(result).tables[condition]))
    if switched := [
        f"{counts[change]:,} {change}" for change in (SWITCHED_ON, SWITCHED_OFF) if counts[change]
    ]:
        lines.append(f"Genes that only one of the two detects at some times: {joined(switched)}.")
    return [*lines, *_rhythms(result, condition), *_onsets(result, condition)]


def dynamics(result: Comparison) -> dict[str, list[str]]:
    """For each condition, its timing and the components that clearly differ."""
    if is_short(result.course):
        return {}
    words = {"period": "period", "half_life": "half-life", "phase": "peak"}
    settled, unit = result.spectrum[result.spectrum["settled"]], result.course.unit
    lines = {name: [timing_sentence(result, name)] for name in result.p_values}
    for row in settled[settled["condition"] != result.reference].to_dict("records"):
        lines[row["condition"]] += [
            f"The {word} of {row['kind']} changes by {figure(row, key)} {unit or ''}".strip() + "."
            for name, word in words.items()
            for key in [f"{name}_difference"]
            if has_figure(result, row, name)
            and math.isfinite(row[key])
            and row[f"{key}_low"] * row[f"{key}_high"] > 1e-12
        ]
    return lines


def what_was_read(result: Comparison) -> list[str]:
    course, tested = result.course, len(result.genes)
    left = len(course.genes) - tested
    rest = (
        f"{tested:,} genes are tested. The other {left:,} are unexpressed, constant or hardly "
        "measured."
    )
    return [f"{describe(course)}.", *course.notes, *([rest] if left else [])]


def summary(found: Compared, *, verbose: bool = True) -> list[tuple[str, list[str]]]:
    result = found.result
    warnings = {
        section: list(map(str, notices)) for section, notices in by_section(result.warnings).items()
    }
    opening = [
        ("Finding", finding(found).lines()),
        ("Check before you rely on this", warnings["first"]),
        ("Gene sets", about_sets(found.sets)),
    ]
    if not verbose:
        return [*opening, brief_warnings(result.warnings), ("Read", what_was_read(result))]
    each = [f"{name}: {line}" for name in result.p_values for line in answers(result, name)]
    moved = [line for lines in dynamics(result).values() for line in lines]
    return [
        *opening,
        ("Differences", [*each, *warnings["genes"]]),
        (dynamics_heading(result), moved and [*moved, *warnings["dynamics"]]),
        ("Read", [*what_was_read(result), *warnings["input"]]),
    ]


def record(found: Compared, provenance: dict[str, Any]) -> dict[str, Any]:
    result = found.result
    return {
        "finding": finding(found).headline,
        "reference": result.reference,
        "baseline": result.course.baseline,
        "by": result.by,
        "p_value": result.p_value,
        "conditions": {
            name: {
                "p_value": p,
                "genes": dict.fromkeys(_untested(result, name)) | _counts(result, name),
                "not_tested": _untested(result, name),
            }
            for name, p in result.p_values.items()
        },
        "genes": len(result.genes),
        "genes_by_time": found.by_time.to_dict("records"),
        "clusters": len(found.clusters.curves),
        "period": result.period,
        "unit": result.course.unit,
        "spectrum": result.spectrum.to_dict("records"),
        "timing": result.timing.reset_index().to_dict("records"),
        "warnings": notice_records(result.warnings),
        "notes": result.course.notes,
        **provenance,
        "versions": versions(),
    }


def tables(found: Compared) -> Files:
    result, labels = found.result, found.clusters.genes.rename(columns={"cluster": "curve_cluster"})
    return {
        "genes.csv": to_csv(annotated(result.genes, result.course, labels)),
        "fold_changes.csv": csv_parts(found.fold_changes, index=False),
        "spectrum.csv": to_csv(result.spectrum, index=False),
        "timing.csv": to_csv(result.timing),
        "samples.csv": to_csv(found.samples),
        **cluster_files(found.clusters, "differing"),
        **set_files(found.sets),
    }
