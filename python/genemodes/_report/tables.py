"""An analysis as CSV."""

from __future__ import annotations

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
    text = cell.replace("\r", "\n")  # pandas quotes a line feed, but not a carriage return
    return f"'{text}" if text.lstrip(" ").startswith(_FORMULA_STARTS) else text


def to_csv(table: pd.DataFrame, *, index: bool = True) -> str:
    """A spreadsheet would run a name that starts like a formula, so those get an apostrophe."""
    flat = table.set_axis([_column_name(name) for name in table.columns], axis=1)
    flat = flat.reset_index(allow_duplicates=True) if index else flat.copy()
    for place, kind in enumerate(flat.dtypes):
        if kind.kind not in "fiub":
            flat.isetitem(place, flat.iloc[:, place].map(_inert).to_numpy())
    # Python's own floats print faster than NumPy's.
    return flat.astype(object).to_csv(index=False, lineterminator="\n")


def _column_name(name: Any) -> str:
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
