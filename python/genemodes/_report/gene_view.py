"""The numbers behind a report's gene table and curves, packed small."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import jinja2
import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .._arrays import spread_over
from .._charts.marks import Chart, as_text, axis, for_json, panel, series_keys, single
from .._charts.shared import gene_marks
from .._checks import Floats, Integers
from .._course.time_course import TimeCourse, details_of, series_names
from .._curves.bands import bands_for, drawing_grids
from .._curves.observed import Observed
from .._genes.effects import FoldChanges
from .._genes.symbols import symbol_column
from .._units import time_label, with_unit

# What the table's rows, and then their curves, may add to the page. 60,000 rows fit.
_ROW_BYTES, _CURVE_BYTES = 9_000_000, 5_000_000
_ROWS_MEASURED = 20_000  # enough to tell the size of a row
_CURVES_AT_ONCE = 4000  # before it is packed, a curve takes many times the memory
_MISSING = 255  # a value is one byte, and the last level marks a gap
# These and the next keep the table's width and the page's size.
_MOST_ANNOTATIONS, _LONGEST_ANNOTATION = 3, 40
_MOST_FOLD_CHANGES = 12
SIZE = "size (log2)"


def fold_change_columns(changes: Sequence[FoldChanges], unit: str | None) -> pd.DataFrame:
    """A column for each condition and time, or for an even choice of the times."""
    conditions = {condition for part in changes for condition in part.conditions}
    most, columns = max(1, _MOST_FOLD_CHANGES // len(conditions)), {}
    for part in changes:
        for condition in dict.fromkeys(part.conditions):
            label = f"log2 FC {condition}" if len(conditions) > 1 else "log2 FC"
            latest_first = np.flatnonzero(part.conditions == condition)[::-1]
            for place in spread_over(latest_first, most)[::-1]:
                columns[f"{label} {with_unit(part.times[place], unit, 6)}"] = part.values[:, place]
    return pd.DataFrame(columns, changes[0].genes)


def shown_annotations(course: TimeCourse) -> pd.DataFrame:
    """The input's columns of words, such as symbols."""
    wordy = {
        name: [cell[:_LONGEST_ANNOTATION] for cell in cells]
        for name, cells in details_of(course).annotations.items()
        if any(cell[:1].isalpha() for cell in cells[:1000])
    }
    varied = sorted(wordy, key=lambda name: 2 * len(set(wordy[name])) < len(course.genes))
    varied.sort(key=lambda name: name != symbol_column(course))
    return pd.DataFrame({name: wordy[name] for name in varied[:_MOST_ANNOTATIONS]}, course.genes)


def _rows_that_fit(table: pd.DataFrame, annotations: pd.DataFrame) -> int:
    genes = table.index[:: 1 + len(table) // _ROWS_MEASURED]
    texts = [genes.tolist(), annotations.loc[genes].to_numpy().tolist()]
    each = len(jinja2.utils.htmlsafe_json_dumps(texts)) / len(genes)
    return int(_ROW_BYTES / (each + 4 / 3 * 4 * table.shape[1]))


def _floats(values: Floats) -> str:
    return as_text(values.astype("<f4").tobytes())


def _packed(table: pd.DataFrame) -> tuple[list[dict[str, Any]], list[pd.Series[Any]]]:
    """Columns whose names start with "q " filter by a limit, and those of text by their values."""
    columns, numbers = list[dict[str, Any]](), []
    for label, column in table.items():
        if column.dtype.kind == "f":
            is_q = str(label).startswith("q ")
            numbers.append(column.clip(lower=1e-37) if is_q else column)
            columns.append(
                {"label": label, "q": is_q, "decimals": 2 if "log2" in str(label) else 0}
            )
        else:
            cells = column.fillna("")
            choices = sorted(set(cells), key=lambda cell: (len(cell), cell))
            numbers.append(cells.map({cell: code for code, cell in enumerate(choices)}))
            columns.append({"label": label, "choices": choices})
    return columns, numbers


def _packed_curves(
    observed: Observed, rows: Integers, grids: list[Floats]
) -> tuple[Floats, NDArray[np.uint8]]:
    """Each gene's range, and its levels: a byte for each sample, then a pair for a band's ends."""
    bands = bands_for(observed, rows, grids)
    pairs = (np.dstack(band).reshape(len(rows), -1) for band in bands)
    values: Floats = np.hstack([observed.values[rows], *pairs])
    low, high = np.nanmin(values, axis=1), np.nanmax(values, axis=1)
    high = np.maximum(high, low + 1e-6)
    levels = np.rint((values - low[:, None]) / (high - low)[:, None] * (_MISSING - 1))
    return np.column_stack([low, high]), np.nan_to_num(levels, nan=_MISSING).astype(np.uint8)


def _chart_of_any_gene(observed: Observed, grids: list[Floats], *, has_bands: bool) -> Chart:
    """For each height it has a place among a gene's levels, which the page looks up."""
    course, design = observed.course, observed.design
    bands, start = [], len(design.samples)
    for grid in grids if has_bands else []:
        lows = start + 2.0 * np.arange(len(grid))[None]
        bands.append((lows, lows + 1))
        start += 2 * len(grid)
    places = np.arange(len(design.samples), dtype=float)[None]
    names = [details_of(course).samples[sample] for sample in design.samples]
    marks = gene_marks((design.sample_times, design.sample_series, places), grids, bands, 0, names)
    x, y = axis(time_label(course.unit)), axis(observed.value_label)
    return single(panel(x, y, marks), series_keys(series_names(course)), height=320)


def gene_data(table: pd.DataFrame, order: Integers, observed: Observed) -> dict[str, Any]:
    """``table`` has a row for each expressed gene. The page takes as many as fit, in this order."""
    course, design = observed.course, observed.design
    annotations, count = shown_annotations(course), len(table)
    grids = drawing_grids(design)
    order = order[: _rows_that_fit(table, annotations)]
    points = len(design.timepoints) + 2 * sum(map(len, grids)) + 8  # with the two ends of the range
    table, rows = table.iloc[order], observed.expressed[order][: int(_CURVE_BYTES * 3 / 4 / points)]
    parts = np.array_split(rows, 1 + len(rows) // _CURVES_AT_ONCE)
    ranges, levels = zip(*(_packed_curves(observed, part, grids) for part in parts), strict=True)
    has_bands = levels[0].shape[1] > len(design.samples)  # too many series leave none
    columns, numbers = _packed(table)
    return {
        "count": count,
        "names": table.index.tolist(),
        "annotations": list(annotations.loc[table.index].to_dict("list").items()),
        "hasSymbols": symbol_column(course) in annotations,
        "columns": columns,
        "numbers": _floats(np.column_stack(numbers)),
        "ranges": _floats(np.vstack(ranges)),
        "levels": as_text(np.vstack(levels).tobytes()),
        "levelCount": levels[0].shape[1],
        "chart": for_json(_chart_of_any_gene(observed, grids, has_bands=has_bands)),
    }
