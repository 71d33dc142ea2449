"""A comparison of conditions in words, as tables, and as a page."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
import pandas as pd

from .. import plot
from .._analyse.shuffle import SIGNIFICANT
from .._compare import Comparison
from .._compare.fold_changes import fold_changes
from .._compare.rhythms import OUTCOMES
from .._course import describe, series_names, shared_samples
from .._curves.timing import FIGURES
from .._genes.absence import SWITCHED_OFF, SWITCHED_ON
from .._genes.tests import DISCOVERY
from .._model.curves import bands_for, drawing_times
from .._units import with_unit
from .figures import aligned_panels, gene_panels, png, single_figure
from .gene_view import Picture, gene_data, genes_that_fit, shown_annotations
from .page import fill
from .records import notice_records, versions
from .tables import annotated, to_csv
from .timing import is_same_course, timing_sentence

_MOST_PANELS = 6
_MOST_NAMED = 3


def _counts(result: Comparison, condition: str) -> dict[str, int]:
    table = result._by_condition[condition]
    kinds = [kind for kind in ("shape", "level", "interaction") if f"q_{kind}" in table]
    counts = {kind: int((table[f"q_{kind}"] < DISCOVERY).sum()) for kind in kinds}
    counts |= {one: int((table["detection"] == one).sum()) for one in (SWITCHED_ON, SWITCHED_OFF)}
    if "rhythm" in table:
        counts |= {outcome: int((table["rhythm"] == outcome).sum()) for outcome in OUTCOMES}
    return counts


def finding(result: Comparison) -> str:
    count = len(result.p_values)
    differing = [name for name, p in result.p_values.items() if count * p < SIGNIFICANT]
    shape, level = ((result.genes[key] < DISCOVERY).sum() for key in ("q_shape", "q_level"))
    genes = f"{shape:,} of {len(result.genes):,} genes differ in shape, and {level:,} in level."
    names = differing or list(result.p_values)
    named = " and ".join(names) if len(names) <= _MOST_NAMED else f"{len(names)} conditions"
    verdict = "differs" if differing else "does not clearly differ, as a whole,"
    return (
        f"The time course of {named} {verdict} from that of {result.reference} "
        f"(p = {result.p_value:.2g}). {genes}"
    )


def _figure(row: Any, name: str) -> str:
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
    interval = f" ({low} to {high})" if low != high else " (no limits)" * (low == "no limit")
    return f"{row[name]:{sign}.3g}{interval}"


def answers(result: Comparison, condition: str) -> list[str]:
    counts, unit = _counts(result, condition), result.course.unit
    lines = [
        f"p = {result.p_values[condition]:.2g} for the whole table; {counts['shape']:,} genes "
        f"differ in shape and {counts['level']:,} in level (q < 0.05)."
    ]
    if "interaction" in counts:
        lines.append(
            f"In {counts['interaction']:,} genes, the difference in shape depends on {result.by}."
        )
    if counts[SWITCHED_ON] or counts[SWITCHED_OFF]:
        lines.append(
            f"Genes that only one of the two detects at some times: {counts[SWITCHED_ON]:,} "
            f"switched on, and {counts[SWITCHED_OFF]:,} off."
        )
    lines.append(timing_sentence(result, condition))
    words = {"period": "period", "half_life": "half-life", "phase": "phase"}
    own = result.spectrum[(result.spectrum["condition"] == condition) & result.spectrum["settled"]]
    for row in own.to_dict("records"):
        lines += [
            f"The {word} of {row['kind']} changes by {_figure(row, key)} {unit or ''}".strip() + "."
            for name, word in words.items()
            for key in [f"{name}_difference"]
            if math.isfinite(row[key]) and row[f"{key}_low"] * row[f"{key}_high"] > 1e-12
        ]
    if result.period and (
        found := [f"{key} {counts[key]:,}" for key in OUTCOMES if counts.get(key)]
    ):
        lines.append(
            f"Genes with a period of {with_unit(result.period, unit, 3)}: {', '.join(found)}. "
            "This tests only the rhythm, and only in rhythmic genes, so it need not agree with the "
            "test of shape. Kept means that no difference was shown."
        )
    return lines


def _read(result: Comparison) -> list[str]:
    return [f"{describe(result.course)}.", *result.course.notes]


def summary(result: Comparison) -> list[tuple[str, list[str]]]:
    return [
        ("Finding", [finding(result)]),
        ("Read", _read(result)),
        (
            "Differences",
            [f"{name}: {line}" for name in result.p_values for line in answers(result, name)],
        ),
        ("Warnings", [str(warning) for warning in result.warnings]),
    ]


def record(result: Comparison, provenance: dict[str, Any]) -> dict[str, Any]:
    return {
        "finding": finding(result),
        "reference": result.reference,
        "baseline": result.course.baseline,
        "by": result.by,
        "p_value": result.p_value,
        "conditions": {
            name: {"p_value": p, "genes": _counts(result, name)}
            for name, p in result.p_values.items()
        },
        "genes": len(result.genes),
        "period": result.period,
        "unit": result.course.unit,
        "spectrum": result.spectrum.to_dict("records"),
        "timing": result.timing.reset_index().to_dict("records"),
        "warnings": notice_records(result.warnings),
        "notes": result.course.notes,
        **provenance,
        "versions": versions(),
    }


def tables(result: Comparison) -> dict[str, str]:
    samples = [model.sample_table().assign(series=name) for name, model in result.models.items()]
    if result.course.baseline:  # it starts every condition, and is listed once
        first = result.course.samples.index[shared_samples(result.course)]
        samples[0].loc[samples[0].index.isin(first), "series"] = result.course.baseline
        samples[1:] = [own[~own.index.isin(first)] for own in samples[1:]]
    return {
        "genes.csv": to_csv(annotated(result.genes, result.course)),
        "fold_changes.csv": to_csv(fold_changes(result), index=False),
        "spectrum.csv": to_csv(result.spectrum, index=False),
        "timing.csv": to_csv(result.timing),
        "samples.csv": to_csv(pd.concat(samples)),
    }


def _genes(result: Comparison) -> dict[str, Any]:
    observed, design, genes = result._observed, result._observed.design, result.genes
    labels = {
        "q_shape": "q shape",
        "log2_shape": "shape difference",
        "q_level": "q level",
        "log2_level": "level difference",
    }
    labels |= {"q_interaction": "q interaction"} if result.by else {}
    table = genes[list(labels)].rename(columns=labels)
    if "detection" in genes and genes["detection"].any():
        table["detection"] = genes["detection"]
    for name, own in result._by_condition.items():
        if "rhythm" in own and own["rhythm"].any():
            table["rhythm" if len(result.p_values) == 1 else f"rhythm in {name}"] = own["rhythm"]
    annotations, names = shown_annotations(result.course), series_names(result.course)
    grids = [drawing_times(design.times[design.series == one]) for one in range(len(names))]
    points = len(design.cells) + 2 * sum(map(len, grids))
    order = np.argsort(genes["p_shape"].to_numpy(), kind="stable")
    order = order[: genes_that_fit(table, annotations, points, 0)]
    rows = observed.expressed[order]
    picture = Picture(
        design.times[design.cells],
        design.series[design.cells],
        observed.values[rows],
        grids,
        bands_for(observed, rows, grids),
        names,
        observed.value_label,
    )
    return gene_data(table.iloc[order], annotations, picture, result.course.unit)


def render(result: Comparison, title: str) -> str:
    top = result.genes[result.genes["q_shape"] < DISCOVERY].nsmallest(_MOST_PANELS, "p_shape").index
    drawn = {"top": gene_panels(result, list(top))} if len(top) else {}
    name, own = min(result._by_condition.items(), key=lambda item: result.p_values[item[0]])
    if "rhythm" in own and (own["rhythm"] != "").any():
        drawn["amplitudes"] = single_figure(lambda ax: plot.rhythms(result, name, ax), 1.5)
    aligned = [name for name in result.p_values if is_same_course(result, name)][:_MOST_NAMED]
    drawn |= {
        f"aligned {name}": aligned_panels(
            result._alignments[name], (result.reference, name), result.course.unit
        )
        for name in aligned
    }
    figures = [
        f"{name}{end}" for name in ("period", "half_life", "phase") for end in ("", "_difference")
    ]
    return fill(
        "comparison.html",
        {key: png(figure) for key, figure in drawn.items()},
        title=title,
        finding=finding(result),
        differs=result.p_value < SIGNIFICANT,
        reference=result.reference,
        answers={name: answers(result, name) for name in result.p_values},
        timing={name: timing_sentence(result, name) for name in result.p_values},
        timings=[
            [name, *(_figure(row, one) for one in FIGURES), f"{row['explained']:.0%}"]
            for name, row in result.timing.iterrows()
            if is_same_course(result, str(name))
        ],
        warnings=result.warnings,
        unit=f" ({result.course.unit})" if result.course.unit else "",
        components=[
            [
                row["condition"],
                row["kind"] + " (unsettled)" * (not row["settled"]),
                f"{row['share']:.0%}",
            ]
            + [_figure(row, name) for name in figures]
            for row in result.spectrum.to_dict("records")
        ],
        gene_count=len(result.genes),
        genes=_genes(result),
        read=_read(result),
    )
