"""The report: one HTML file that needs no network."""

from __future__ import annotations

import math
from typing import Any

import jinja2
import numpy as np
import pandas as pd

from .._errors import has_code
from .._machine import in_background
from .._model.curves import drawing_times
from .._model.model import Model
from .._units import with_unit
from .._version import __version__
from . import words
from .analysis import Analysis
from .figures import figures
from .gene_view import Picture, as_text, gene_data, genes_that_fit, shown_annotations


def _components(analysis: Analysis) -> list[list[str]]:
    def cell(row: Any, name: str) -> str:
        return (
            "–" if math.isinf(row[name]) else words.figure(row[name], name) + words.span(row, name)
        )

    return [
        [one.kind, f"{one.row['share']:.0%}"]
        + [cell(one.row, name) for name in ("period", "growth", "half_life")]
        for one in analysis.components
    ]


def _optima(model: Model) -> list[list[str]]:
    optima = model.solution.optima if model.solution.method != "exact" else ()
    return [
        [
            words.optimum(one.eigenvalues, model),
            f"{one.cost:.4g}",
            f"{one.cost / optima[0].cost - 1:+.1%}" if place and optima[0].cost > 1e-9 else "–",
            f"{one.count:,}",
        ]
        for place, one in enumerate(optima)
    ]


def fill(template: str, images: dict[str, bytes], **fields: Any) -> str:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("genemodes._report", "assets"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
    )
    encoded = {name: as_text(image) for name, image in images.items()}
    return environment.get_template(template).render(version=__version__, images=encoded, **fields)


def _genes(analysis: Analysis) -> dict[str, Any]:
    """The fitted genes, those that most surely change first."""
    model, fitted, genes = analysis.model, analysis.model._fitted, analysis.genes
    unit = f" ({model.unit})" if model.unit else ""
    labels = {
        "q_change": "q change",
        "log2_range": "range",
        "shape": "shape",
        "highest_time": f"highest{unit}",
        "lowest_time": f"lowest{unit}",
        "curve_cluster": "cluster",
        "q_rhythm": "q rhythm",
        "phase": f"phase{unit}",
        "amplitude": "amplitude",
        "r_squared": "R²",
    }
    if analysis.tests is None:
        labels["peak_time"] = f"peak{unit}"
    table = pd.DataFrame({label: genes[name] for name, label in labels.items() if name in genes})
    annotations = shown_annotations(model.course)
    band_grids = [drawing_times(model.times[fitted.series == one]) for one in fitted.all_series]
    points = len(model.course.times) + 2 * sum(map(len, band_grids))
    doubt = genes["p_change"] if "p_change" in genes else -genes["r_squared"]
    rows = np.argsort(doubt.to_numpy(), kind="stable")
    rows = rows[: genes_that_fit(table, annotations, points, model.rank)]

    centres = fitted.to_output_scale(np.zeros((len(rows), 1)), rows)
    weights = fitted.to_output_scale(model.loadings[rows], rows) - centres
    grids = [fitted.dense_times(one) for one in fitted.all_series]
    picture = Picture(
        *fitted.measurements(rows),
        band_grids,
        fitted.bands(rows, band_grids),
        model.series,
        fitted.output_scale,
        grids,
        [fitted.curves(grid, one) for one, grid in enumerate(grids)],
        np.hstack([centres, weights]),
    )
    return gene_data(table.iloc[rows], annotations, picture, model.unit)


def render(analysis: Analysis, title: str) -> str:
    model, (grade, reason) = analysis.model, analysis.grade
    genes = in_background(lambda: _genes(analysis), model._fitted.plan.threads)
    return fill(
        "report.html",
        figures(analysis),
        title=title,
        about_genes=words.about_genes(analysis),
        finding=words.finding(analysis),
        grade=grade,
        reason=reason,
        answers=words.answers(analysis),
        flagged=analysis.samples["reason"][analysis.samples["flagged"]].items(),
        warnings=analysis.warnings,
        components=_components(analysis),
        optima=_optima(model),
        restarts=f"{len(model.solution.restart_costs):,}",
        tethered=has_code(model.warnings, "tethered"),
        level=analysis.intervals and f"{analysis.intervals.level:.0%}",
        unit=f" ({model.unit})" if model.unit else "",
        step=with_unit(model.step, model.unit),
        read=[*words.what_was_read(model), *words.how_it_was_fitted(model)],
        labels_found=analysis.labels_found,
        gene_count=len(model.loadings),
        genes=genes(),
    )
