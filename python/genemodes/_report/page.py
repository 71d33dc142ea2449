"""The report: one HTML file that needs no network."""

from __future__ import annotations

import math
from typing import Any

import jinja2
import numpy as np
import pandas as pd

from .._charts.marks import as_text, for_json
from .._errors import has_code
from .._machine import in_background
from .._model.model import Model, fitted_of
from .._units import with_unit
from . import words
from .analysis import Analysis
from .events import in_order
from .findings import about_genes, cycling, finding, has_dynamics, shapes
from .fit_charts import first_picture, fit_charts
from .gene_view import SIZE, fold_change_columns, gene_data
from .meaning import mode_rows, set_rows
from .methods import fit_methods
from .notices import by_section


def _components(analysis: Analysis, *, periods: bool) -> list[list[str]]:
    def cell(row: Any, name: str) -> str:
        return (
            "–" if math.isinf(row[name]) else words.figure(row[name], name) + words.span(row, name)
        )

    return [
        [
            component.kind,
            f"{component.row['share']:.0%}",
            *([cell(component.row, "period") if component.has_period else "–"] if periods else []),
            *(cell(component.row, name) for name in ("growth", "half_life")),
        ]
        for component in words.shown_components(analysis)
    ]


def _optima(model: Model) -> list[list[str]]:
    optima = model.solution.optima if len(model.solution.optima) > 1 else ()
    return [
        [
            words.optimum(optimum.eigenvalues, model),
            f"{optimum.cost:.4g}",
            f"{optimum.cost / optima[0].cost - 1:+.1%}" if place and optima[0].cost > 1e-9 else "–",
            f"{optimum.count:,}",
        ]
        for place, optimum in enumerate(optima)
    ]


def fill(template: str, **fields: Any) -> str:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("genemodes._report", "assets"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
    )
    return environment.get_template(template).render(for_json=for_json, **fields)


def _gene_table(analysis: Analysis) -> tuple[pd.DataFrame, pd.Series[float], str]:
    """Every expressed gene, how doubtful each is, and what the columns mean."""
    model, tests = analysis.model, analysis.gene_results
    observed, peak = fitted_of(model).observed, f"peak ({model.unit})" if model.unit else "peak"
    if tests is None:
        means = pd.DataFrame(observed.means.values, model.course.genes).iloc[observed.expressed]
        size = means.max(axis=1) - means.min(axis=1)
        return size.to_frame(SIZE), -size, "The size is the range of a gene's means."
    shape, rhythmic = shapes(analysis), cycling(analysis)
    columns = {"q rhythm": tests["q_rhythm"]} if rhythmic else {}
    columns |= {"q change": tests["q_change"], "shape": shape, SIZE: tests["log2_range"]}
    columns[peak] = tests["highest_time"]
    caption = "The size is the range of the best curve, and the peak is the time when it is highest"
    if rhythmic:
        columns[peak] = tests["phase"].where(tests["rhythmic"], columns[peak])
        caption += ", within the first period for a gene that cycles"
    else:
        columns[f"onset ({model.unit})" if model.unit else "onset"] = tests["onset_time"]
        caption += ". The onset is when it is first halfway to its furthest point"
    if "curve_cluster" in tests:
        columns["cluster"] = tests["curve_cluster"].astype(object)
    changes = fold_change_columns([analysis.fold_changes], model.unit)
    caption += (
        f". FC is the fold change from {model.course.baseline or 'the first time'}; "
        "fold_changes.csv has every time."
    )
    return (
        pd.DataFrame(columns).join(changes),
        tests["p_rhythm" if rhythmic else "p_change"],
        caption,
    )


def _images(analysis: Analysis) -> dict[str, str]:
    if analysis.model.recipe != "paper" and analysis.labels_found:
        return {}
    from .figures import figures  # noqa: PLC0415 (matplotlib takes a second)

    return {name: as_text(image) for name, image in figures(analysis).items()}


def render(analysis: Analysis, title: str) -> str:
    model, plan = analysis.model, analysis.fitted.plan
    table, doubt, caption = _gene_table(analysis)
    order = np.argsort(doubt.to_numpy(), kind="stable")
    genes = in_background(lambda: gene_data(table, order, plan.observed), plan.threads)
    level = f", with {analysis.intervals.level:.0%} intervals" if analysis.intervals else ""
    periods = any(component.has_period for component in analysis.components)
    components = _components(analysis, periods=periods)
    all_shown = len(components) == len(analysis.components)
    omitted = "" if all_shown else ", and any whose intervals say nothing is left out"
    return fill(
        "report.html",
        title=title,
        finding=finding(analysis),
        warnings=by_section(analysis.warnings),
        charts=fit_charts(analysis),
        picture=first_picture(analysis),
        images=_images(analysis),
        about_genes=about_genes(analysis),
        gene_caption=caption,
        flagged=analysis.samples["reason"][analysis.samples["flagged"]].items(),
        dynamics=words.dynamics(analysis) if has_dynamics(analysis) else [],
        components=components,
        periods=periods,
        dynamics_heading=words.dynamics_heading(analysis),
        events=in_order(analysis.events, model.unit, analysis.best_sets),
        sets=set_rows(analysis.sets),
        mode_genes=mode_rows(model),
        component_caption=(
            f"The components of M{level}. Shares are of the fitted curves' variance{omitted}. "
            f"{words.NOT_AN_MRNA}"
        ),
        optima=_optima(model),
        tethered=has_code(model.warnings, "tethered"),
        unit=f" ({model.unit})" if model.unit else "",
        step=with_unit(model.step, model.unit),
        fitted=[*words.held_out(analysis), *words.how_it_was_fitted(model)],
        labels_found=analysis.labels_found,
        read=words.what_was_read(model),
        methods=fit_methods(analysis),
        genes=genes(),
    )
