"""An analysis as CSV."""

from __future__ import annotations

import csv
import io
from typing import Any

import numpy as np
import pandas as pd

from .. import _core
from .._analyse.gene_clusters import GeneClusters
from .._course import TimeCourse, first_name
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
    # pandas' own writer takes several times as long.
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(flat.columns)
    writer.writerows(zip(*(_cells(column) for _, column in flat.items()), strict=True))
    return text.getvalue()


def _cells(column: pd.Series[Any]) -> list[Any]:
    cells: list[Any]
    if column.dtype == np.float64:
        cells = _core.number_texts(column.to_numpy())
    else:
        cells = list(map(_inert, column.tolist()))
    for place in np.flatnonzero(column.isna()):
        cells[place] = ""
    return cells


def column_name(name: Any) -> str:
    parts = name if isinstance(name, tuple) else (name,)
    text = "_".join(f"{part:.12g}" if isinstance(part, float) else str(part) for part in parts)
    return text if isinstance(name, float) else str(_inert(text))


def annotated(genes: pd.DataFrame, course: TimeCourse) -> pd.DataFrame:
    """With the input's own columns about genes after the rest, so that none of those moves."""
    if not course._annotations:
        return genes
    return genes.join(pd.DataFrame(course._annotations, course.genes), rsuffix="_input")


def _gene_lists(clusters: GeneClusters) -> str:
    """The GMT format that enrichment tools read: a name, a description, and the genes."""

    def plain(gene: str) -> str:
        return str(_inert(" ".join(first_name(gene).split())))

    return "".join(
        "\t".join([name, f"{len(genes)} changing genes", *dict.fromkeys(map(plain, genes))]) + "\n"
        for name, genes in clusters.lists().items()
    )


def tables(analysis: Analysis) -> dict[str, str]:
    """The text of each CSV file."""
    model = analysis.model
    modes = pd.Index([f"mode_{number}" for number in range(1, model.rank + 1)], name="mode")
    files = {
        "matrix.csv": to_csv(pd.DataFrame(model.matrix, modes, modes)),
        "modes.csv": to_csv(pd.DataFrame(model.modes, modes, sample_columns(model._fitted))),
        "spectrum.csv": to_csv(analysis.spectrum),
        "dropped.csv": to_csv(model.dropped, index=False),
        "samples.csv": to_csv(analysis.samples),
    }
    genes, results = model.gene_table(), analysis.gene_results
    if len(analysis.labels):
        clusters = np.full(len(genes), None)
        for name, rows in members(model.genes, analysis.labels, None).items():
            clusters[rows] = name
        genes = genes.assign(cluster=clusters)
    if results is not None:
        genes = genes.join(results)
        # Flat genes, and those outside --top, were tested though they were not fitted.
        if len(results) > len(genes):
            files["gene_tests.csv"] = to_csv(annotated(results, model.course))
    files["genes.csv"] = to_csv(annotated(genes, model.course))
    if analysis.clusters and len(analysis.clusters.genes):
        files["cluster_curves.csv"] = to_csv(analysis.clusters.curves)
        files["cluster_genes.gmt"] = _gene_lists(analysis.clusters)
    if analysis.validation:
        files["ranks.csv"] = to_csv(analysis.validation.ranks)
    if analysis.cluster_matrix is not None and analysis.edges is not None:
        files["cluster_matrix.csv"] = to_csv(analysis.cluster_matrix)
        files["cluster_edges.csv"] = to_csv(analysis.edges, index=False)
    return files
