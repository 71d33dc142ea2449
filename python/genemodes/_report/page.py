"""The report: one HTML file that needs no network."""

from __future__ import annotations

import math
from typing import Any

import jinja2

from .._units import with_unit
from .._version import __version__
from . import words
from .analysis import Analysis
from .figures import figures
from .gene_view import as_text, gene_data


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


def render(analysis: Analysis, title: str) -> str:
    model = analysis.model
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("genemodes._report", "assets"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
    )
    grade, reason = analysis.grade
    return environment.get_template("report.html").render(
        title=title,
        version=__version__,
        finding=words.finding(analysis),
        grade=grade,
        reason=reason,
        answers=words.answers(analysis),
        flagged=analysis.samples["reason"][analysis.samples["flagged"]].items(),
        warnings=analysis.warnings,
        components=_components(analysis),
        level=analysis.intervals and f"{analysis.intervals.level:.0%}",
        unit=f" ({model.unit})" if model.unit else "",
        step=with_unit(model.step, model.unit),
        read=words.what_was_read(model),
        fitted=words.how_it_was_fitted(model),
        labels_found=analysis.labels_found,
        gene_count=len(model.loadings),
        genes=gene_data(analysis),
        images={name: as_text(image) for name, image in figures(analysis).items()},
    )
