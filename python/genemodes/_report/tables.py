"""An analysis as CSV."""

from __future__ import annotations

import csv
import io
from typing import Any

import numpy as np
import pandas as pd

from .._model.clusters import members
from .._model.prediction import sample_columns
from .analysis import Analysis

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\n")


def _inert(cell: Any) -> Any:
    if not isinstance(cell, str):
        return cell
    text = cell.replace("\r", "\n")  # a line feed is quoted, but not always a carriage return
    return f"'{text}" if text.lstrip(" ").startswith(_FORMULA_STARTS) else text


def to_csv(table: pd.DataFrame, *, index: bool = True) -> str:
    """A spreadsheet would run a name that starts like a formula, so those get an apostrophe."""
    flat = table.set_axis([column_name(name) for name in table.columns], axis=1)
    flat = flat.reset_index(allow_duplicates=True) if index else flat
    text = io.StringIO()
    # The standard writer and Python's own floats are twice as fast as pandas'.
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(flat.columns)
    writer.writerows(zip(*(_cells(column) for _, column in flat.items()), strict=True))
    return text.getvalue()


def _cells(column: pd.Series[Any]) -> list[Any]:
    cells = column.tolist() if column.dtype.kind in "fiub" else list(map(_inert, column.tolist()))
    for place in np.flatnonzero(column.isna()):
        cells[place] = ""
    return cells


def column_name(name: Any) -> str:
    parts = name if isinstance(name, tuple) else (name,)
    text = "_".join(f"{part:.12g}" if isinstance(part, float) else str(part) for part in parts)
    return text if isinstance(name, float) else str(_inert(text))


def tables(analysis: Analysis) -> dict[str, str]:
    """The text of each CSV file."""
    model = analysis.model
    modes = pd.Index([f"mode_{number}" for number in range(1, model.rank + 1)], name="mode")
    files = {
        "matrix.csv": to_csv(pd.DataFrame(model.matrix, modes, modes)),
        "modes.csv": to_csv(pd.DataFrame(model.modes, modes, sample_columns(model._fitted))),
        "spectrum.csv": to_csv(analysis.spectrum),
        "samples.csv": to_csv(analysis.samples),
        "dropped.csv": to_csv(model.dropped, index=False),
    }
    genes = analysis.genes
    if len(analysis.labels):
        clusters = np.full(len(genes), None)
        for name, rows in members(model.genes, analysis.labels, None).items():
            clusters[rows] = name
        genes = genes.assign(cluster=clusters)
    files["genes.csv"] = to_csv(genes)
    if analysis.validation:
        files["ranks.csv"] = to_csv(analysis.validation.ranks)
    if analysis.cluster_matrix is not None and analysis.edges is not None:
        files["cluster_matrix.csv"] = to_csv(analysis.cluster_matrix)
        files["cluster_edges.csv"] = to_csv(analysis.edges, index=False)
    return files
