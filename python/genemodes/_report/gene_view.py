"""The numbers behind the report's gene table and curves, packed small."""

from __future__ import annotations

import base64
from typing import Any

import jinja2
import numpy as np

from .._checks import Floats
from .._units import time_label
from .analysis import Analysis

# What the gene table may add to the page, which keeps the whole under 10 MB.
_GENE_BYTES = 7_500_000
_MISSING = 255


def as_text(data: bytes) -> str:
    return base64.b64encode(data).decode()


def _floats(values: Floats) -> str:
    return as_text(values.astype("<f4").tobytes())


def gene_data(analysis: Analysis) -> dict[str, Any]:
    """Genes, best fitted first. A point or a band's end is one byte across its gene's range."""
    model, table = analysis.model, analysis.genes
    fitted = model._fitted
    band_grids = [fitted.drawing_times(one) for one in fitted.all_series]
    name_bytes = len(jinja2.utils.htmlsafe_json_dumps(model.genes)) / len(table)
    points = len(model.course.times) + 2 * sum(map(len, band_grids))
    each = name_bytes + 4 / 3 * (points + 4 * (model.rank + 6))
    rows = np.argsort(-table["r_squared"].to_numpy(), kind="stable")[: int(_GENE_BYTES / each)]

    times, series, values = fitted.measurements(rows)
    bands = fitted.bands(rows, band_grids)
    values = np.hstack([values, *(end for band in bands for end in band)])
    low, high = np.nanmin(values, axis=1), np.nanmax(values, axis=1)
    levels = (values - low[:, None]) / (high - low)[:, None] * (_MISSING - 1)
    centres = fitted.to_output_scale(np.zeros((len(rows), 1)), rows)
    weights = fitted.to_output_scale(model.loadings[rows], rows) - centres
    facts = table[["amplitude", "peak_time", "r_squared"]].to_numpy()[rows]
    grids = [fitted.dense_times(one) for one in fitted.all_series]
    return {
        "names": [model.genes[row] for row in rows],
        "numbers": _floats(np.column_stack([facts, low, high, centres, weights])),
        "levels": as_text(np.nan_to_num(np.rint(levels), nan=_MISSING).astype(np.uint8).tobytes()),
        "times": times.tolist(),
        "series": series.tolist(),
        "seriesNames": model.series,
        "grids": [grid.tolist() for grid in grids],
        "bandGrids": [grid.tolist() for grid in band_grids[: len(bands)]],
        "curves": [_floats(fitted.curves(grid, one)) for one, grid in enumerate(grids)],
        "rank": model.rank,
        "timeLabel": time_label(model.unit),
        "valueLabel": fitted.output_scale,
    }
