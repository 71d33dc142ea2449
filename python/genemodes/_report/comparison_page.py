"""The report of a comparison, and its charts."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from .._charts import shared
from .._charts.marks import (
    BLUE,
    RED,
    Chart,
    axis,
    grid,
    key,
    mark,
    panel,
    rule,
    series_keys,
    time_axis,
)
from .._compare.comparison import Comparison, workings_of
from .._compare.timing import FIGURES
from .._course.time_course import series_names
from .._curves.bands import bands_for, drawing_grids
from .._genes.clusters import member_curves
from .._genes.sets import best_sets
from .._genes.symbols import shown_names
from .._mixed.model import SIGNIFICANT
from .._units import time_label
from .cluster_charts import cluster_panels, heat_chart
from .comparison import (
    Compared,
    answers,
    dynamics,
    dynamics_heading,
    figure,
    finding,
    has_figure,
    what_was_read,
)
from .findings import MOST_NAMED
from .gene_view import SIZE, fold_change_columns, gene_data
from .meaning import set_rows
from .methods import comparison_methods
from .notices import by_section
from .page import fill
from .state_chart import on_own_modes, state_chart
from .timing import is_same_course

_MOST_GENES_DRAWN = 6  # two rows of panels
_IN_LEVEL = "log2_level_in_"


def _by_time(table: pd.DataFrame, unit: str | None) -> Chart:
    panels = []
    reach = 1.08 * float(table[["higher", "lower"]].to_numpy().max())
    for condition, counts in table.groupby("condition", sort=False):
        places, x = time_axis(counts["time"].to_numpy(), unit, evenly=True)
        marks = [
            mark(
                "bars",
                places + shift,
                counts[side],
                colour,
                width=0.4,
                names=[f"{count:,} {side}" for count in counts[side]],
            )
            for side, colour, shift in (("higher", RED, -0.2), ("lower", BLUE, 0.2))
        ]
        panels.append(panel(x, axis("genes", range=[0, reach], whole=True), marks, str(condition)))
    return grid(panels, [key("higher", RED), key("lower", BLUE)], 230, 330) | {"stretch": True}


def _top_genes(result: Comparison, places: np.ndarray) -> Chart:
    observed, design = workings_of(result).observed, workings_of(result).observed.design
    grids = drawing_grids(design)
    rows, titles = (
        observed.expressed[places],
        shown_names(result.course, result.genes.index[places]),
    )
    measured = design.sample_times, design.sample_series, observed.values[rows]
    bands, x = bands_for(observed, rows, grids), axis(time_label(result.course.unit))
    panels = [
        panel(x, axis("log expression"), shared.gene_marks(measured, grids, bands, gene), title)
        for gene, title in enumerate(titles)
    ]
    return grid(panels, series_keys(series_names(result.course)), 210, 330)


def _by_context(result: Comparison) -> Chart | None:
    """The surest differences in level, in each level of the second factor."""
    panels = []
    for name, table in workings_of(result).tables.items():
        levels = table.filter(like=_IN_LEVEL).rename(
            columns=lambda key: key.removeprefix(_IN_LEVEL)
        )
        sure = table[(table[["q_level_interaction", "q_level"]] < SIGNIFICANT).any(axis=1)]
        places = np.arange(levels.shape[1], dtype=float)
        x = axis(str(result.by), ticks=list(zip(places.tolist(), levels, strict=True)))
        for gene, p_value in sure["p_level_interaction"].nsmallest(_MOST_GENES_DRAWN).items():
            names = [
                f"{level}: {change:+.2f}" for level, change in levels.loc[[gene]].iloc[0].items()
            ]
            bars = mark("bars", places, levels.loc[[gene]], width=0.7, names=names)
            [shown] = shown_names(result.course, [str(gene)])
            title = f"{shown} in {name}" if len(result.p_values) > 1 else shown
            y = axis("log2 fold change", zero=True)
            panels.append((p_value, panel(x, y, [bars, rule(places, 0)], title)))
    panels = sorted(panels, key=lambda pair: pair[0])[:_MOST_GENES_DRAWN]
    return grid([drawn for _, drawn in panels], [], 210, 480) if panels else None


def _aligned(result: Comparison, name: str) -> Chart:
    found, panels = workings_of(result).alignments[name], []
    reference, condition = found.reference, found.condition
    for mode in range(min(3, reference.modes.shape[1])):
        marks = [
            mark("line", reference.times, reference.modes[:, mode], BLUE),
            mark("line", condition.times, condition.modes[:, mode], RED, dashes=1, width=1),
            mark("line", found.moved_times, found.moved_modes[:, mode], RED),
        ]
        panels.append(panel(axis(time_label(result.course.unit)), axis(f"mode {mode + 1}"), marks))
    legend = [
        key(result.reference, BLUE, "line"),
        key(name, RED, "line", dashes=1),
        key("aligned", RED, "line"),
    ]
    return grid(panels, legend, 210, 330)


def _charts(found: Compared, timed: list[str]) -> dict[str, Chart]:
    result, clusters, unit = found.result, found.clusters, found.result.course.unit
    observed = workings_of(result).observed
    flagged = set(found.samples.index[found.samples["flagged"]])
    drawn = {"states": state_chart(observed, on_own_modes(observed), [], flagged)}
    if found.by_time[["higher", "lower"]].to_numpy().any():
        drawn["by_time"] = _by_time(found.by_time, unit)
    if len(clusters.genes):
        drawn["heat"] = heat_chart(clusters, member_curves(clusters), unit)
        drawn["clusters"] = cluster_panels(
            clusters, "log2 fold change", result.course, best_sets(found.sets)
        )
    if result.by and (contexts := _by_context(result)):
        drawn["contexts"] = contexts
    count = min(_MOST_GENES_DRAWN, (result.genes["q_shape"] < SIGNIFICANT).sum())
    if count:
        drawn["top"] = _top_genes(
            result, np.argsort(result.genes["p_shape"].to_numpy(), kind="stable")[:count]
        )
    name, table = min(workings_of(result).tables.items(), key=lambda item: result.p_values[item[0]])
    if "rhythm" in table and (table["rhythm"] != "").any():
        drawn["amplitudes"] = shared.amplitudes(table, (result.reference, name), doubled=True)
    return drawn | {f"aligned {name}": _aligned(result, name) for name in timed[:MOST_NAMED]}


def _genes(found: Compared) -> dict[str, Any]:
    result, genes = found.result, found.result.genes
    labels = {
        "q_shape": "q course",
        "log2_shape": SIZE,
        "q_level": "q level",
        "log2_level": "level (log2)",
    }
    if result.by:
        labels |= {"q_interaction": "q interaction", "q_level_interaction": "q level interaction"}
        labels |= {
            key: key.replace(_IN_LEVEL, "level in ")
            for key in genes.columns
            if key.startswith(_IN_LEVEL)
        }
    if not result.period and genes["onset_difference"].notna().any():
        labels["onset_difference"] = "onset later by"
    table = genes[list(labels)].rename(columns=labels)
    table["cluster"] = found.clusters.genes["cluster"].reindex(genes.index).astype(object)
    if "detection" in genes and genes["detection"].any():
        table["detection"] = genes["detection"]
    for name, compared in workings_of(result).tables.items():
        if "rhythm" in compared and compared["rhythm"].any():
            heading = "rhythm" if len(result.p_values) == 1 else f"rhythm in {name}"
            table[heading] = compared["rhythm"]
    table = table.join(fold_change_columns(found.changes, result.course.unit))
    return gene_data(
        table, np.argsort(genes["p_shape"].to_numpy(), kind="stable"), workings_of(result).observed
    )


def render(found: Compared, title: str) -> str:
    result, moved = found.result, dynamics(found.result)
    timed = [name for name in moved if is_same_course(result, name)]
    settled = result.spectrum[result.spectrum["settled"]].to_dict("records")
    unit = f" ({result.course.unit})" if result.course.unit else ""
    figures = {
        name + end: "difference" if end else heading + unit
        for name, heading in {"period": "period", "half_life": "half-life", "phase": "peak"}.items()
        for end in ("", "_difference")
        if any(has_figure(result, row, name) for row in settled)
    }
    return fill(
        "comparison.html",
        title=title,
        finding=finding(found),
        warnings=by_section(result.warnings),
        charts=_charts(found, timed),
        picture="states",
        reference=result.reference,
        answers={name: answers(result, name) for name in result.p_values},
        dynamics=moved,
        timings=[
            [name, *(figure(row, quantity) for quantity in FIGURES), f"{row['explained']:.0%}"]
            for name, row in result.timing.loc[timed].iterrows()
        ],
        unit=unit,
        dynamics_heading=dynamics_heading(result),
        figures=list(figures.values()),
        components=[
            [
                row["condition"],
                row["kind"],
                f"{row['share']:.0%}",
                *(figure(row, name) if has_figure(result, row, name) else "–" for name in figures),
            ]
            for row in settled
        ],
        sets=set_rows(found.sets),
        genes=_genes(found),
        read=what_was_read(result),
        methods=comparison_methods(result, len(found.clusters.curves), sets=found.sets is not None),
    )
