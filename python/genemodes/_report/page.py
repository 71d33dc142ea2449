"""The report: one HTML file that needs no network."""

from __future__ import annotations

import base64
import math
from typing import Any

import jinja2
import numpy as np

from .._checks import Floats
from .._units import time_label, with_unit
from .._version import __version__
from . import words
from .analysis import Analysis
from .figures import figures

# What the gene table may add to the page, which keeps the whole under 10 MB.
_GENE_BYTES = 7_000_000
_MISSING = 255


def _text(data: bytes) -> str:
    return base64.b64encode(data).decode()


def _floats(values: Floats) -> str:
    return _text(values.astype("<f4").tobytes())


def _gene_data(analysis: Analysis) -> dict[str, Any]:
    """Genes, best fitted first. A measurement is one byte across its gene's range."""
    model, table = analysis.model, analysis.genes
    fitted = model._fitted
    name_bytes = len(jinja2.utils.htmlsafe_json_dumps(model.genes)) / len(table)
    each = name_bytes + 4 / 3 * (len(model.course.times) + 4 * (model.rank + 6))
    rows = np.argsort(-table["r_squared"].to_numpy(), kind="stable")[: int(_GENE_BYTES / each)]

    times, series, values = fitted.measurements(rows)
    low, high = np.nanmin(values, axis=1), np.nanmax(values, axis=1)
    levels = (values - low[:, None]) / (high - low)[:, None] * (_MISSING - 1)
    centres = fitted.to_output_scale(np.zeros((len(rows), 1)), rows)
    weights = fitted.to_output_scale(model.loadings[rows], rows) - centres
    facts = table[["amplitude", "peak_time", "r_squared"]].to_numpy()[rows]
    grids = [fitted.dense_times(one) for one in fitted.all_series]
    return {
        "names": [model.genes[row] for row in rows],
        "numbers": _floats(np.column_stack([facts, low, high, centres, weights])),
        "levels": _text(np.nan_to_num(np.rint(levels), nan=_MISSING).astype(np.uint8).tobytes()),
        "times": times.tolist(),
        "series": series.tolist(),
        "seriesNames": model.series,
        "grids": [grid.tolist() for grid in grids],
        "curves": [_floats(fitted.curves(grid, one)) for one, grid in enumerate(grids)],
        "rank": model.rank,
        "timeLabel": time_label(model.unit),
        "valueLabel": fitted.output_scale,
    }


def _components(analysis: Analysis) -> list[list[str]]:
    def cell(row: Any, name: str) -> str:
        return (
            "–" if math.isinf(row[name]) else words.figure(row[name], name) + words.span(row, name)
        )

    return [
        [words.kind(row, analysis.model), f"{row['share']:.0%}"]
        + [cell(row, name) for name in ("period", "growth", "half_life")]
        for _, row in analysis.spectrum.iterrows()
    ]


def render(analysis: Analysis, title: str) -> str:
    model = analysis.model
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("genemodes._report", "assets"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
    )
    grade, reason = words.trust(analysis)
    return environment.get_template("report.html").render(
        title=title,
        version=__version__,
        finding=words.finding(analysis),
        grade=grade,
        reason=reason,
        evidence=words.evidence(analysis),
        warnings=analysis.warnings,
        components=_components(analysis),
        level=analysis.intervals and f"{analysis.intervals.level:.0%}",
        unit=f" ({model.unit})" if model.unit else "",
        step=with_unit(model.step, model.unit),
        read=words.what_was_read(model),
        fitted=words.how_it_was_fitted(model),
        labels_found=analysis.labels_found,
        gene_count=len(model.loadings),
        genes=_gene_data(analysis),
        images={name: _text(image) for name, image in figures(analysis).items()},
    )
