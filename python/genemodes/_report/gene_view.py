"""The numbers behind a report's gene table and curves, packed small."""

from __future__ import annotations

import base64
from dataclasses import dataclass, field
from typing import Any

import jinja2
import numpy as np
import pandas as pd

from .._checks import Floats, Integers
from .._course import TimeCourse
from .._units import time_label

# What the gene table may add to the page, which keeps the whole under 10 MB.
_GENE_BYTES = 8_000_000
_MISSING = 255
_MOST_ANNOTATIONS, _LONGEST_ANNOTATION = 3, 40


def as_text(data: bytes) -> str:
    return base64.b64encode(data).decode()


def _floats(values: Floats) -> str:
    return as_text(values.astype("<f4").tobytes())


@dataclass(frozen=True)
class Picture:
    """What is drawn for each gene. ``curves`` are the modes under M, for each series."""

    times: Floats
    series: Integers
    values: Floats
    band_grids: list[Floats]
    bands: list[tuple[Floats, Floats]]
    series_names: list[str]
    value_label: str
    grids: list[Floats] = field(default_factory=list)
    curves: list[Floats] = field(default_factory=list)
    centres_and_weights: Floats | None = None


def shown_annotations(course: TimeCourse) -> pd.DataFrame:
    """The input's columns of words, such as symbols."""
    wordy = {
        name: [cell[:_LONGEST_ANNOTATION] for cell in cells]
        for name, cells in course._annotations.items()
        if any(cell[:1].isalpha() for cell in cells[:1000])
    }
    varied = sorted(wordy, key=lambda name: 2 * len(set(wordy[name])) < len(course.genes))
    return pd.DataFrame({name: wordy[name] for name in varied[:_MOST_ANNOTATIONS]}, course.genes)


def genes_that_fit(table: pd.DataFrame, annotations: pd.DataFrame, points: int, rank: int) -> int:
    """How many genes the page has room for."""
    texts = [table.index.tolist(), annotations.loc[table.index].to_numpy().tolist()]
    each = len(jinja2.utils.htmlsafe_json_dumps(texts)) / len(table)
    return int(_GENE_BYTES / (each + 4 / 3 * (points + 4 * (table.shape[1] + rank + 3))))


def gene_data(
    table: pd.DataFrame, annotations: pd.DataFrame, picture: Picture, unit: str | None
) -> dict[str, Any]:
    """Columns whose names start with "q " filter by a limit, and those of text by their values.

    A point or a band's end is one byte across its gene's range.
    """
    values = np.hstack([picture.values, *(end for band in picture.bands for end in band)])
    low, high = np.nanmin(values, axis=1), np.nanmax(values, axis=1)
    high = np.maximum(high, low + 1e-6)
    levels = (values - low[:, None]) / (high - low)[:, None] * (_MISSING - 1)
    numbers, columns = [], list[dict[str, Any]]()
    for label, column in table.items():
        if column.dtype.kind == "f":
            is_q = str(label).startswith("q ")
            numbers.append(column.clip(lower=1e-37) if is_q else column)
            columns.append({"label": label, "q": is_q})
        else:
            cells = column.fillna("")
            choices = sorted(set(cells), key=lambda cell: (len(cell), cell))
            numbers.append(cells.map({cell: code for code, cell in enumerate(choices)}))
            columns.append({"label": label, "choices": choices})
    moved = [] if picture.centres_and_weights is None else [picture.centres_and_weights]
    return {
        "names": table.index.tolist(),
        "annotations": list(annotations.loc[table.index].to_dict("list").items()),
        "columns": columns,
        "numbers": _floats(np.column_stack([*numbers, low, high, *moved])),
        "levels": as_text(np.nan_to_num(np.rint(levels), nan=_MISSING).astype(np.uint8).tobytes()),
        "times": picture.times.tolist(),
        "series": picture.series.tolist(),
        "seriesNames": picture.series_names,
        "grids": [grid.tolist() for grid in picture.grids],
        "bandGrids": [grid.tolist() for grid in picture.band_grids[: len(picture.bands)]],
        "curves": list(map(_floats, picture.curves)),
        "timeLabel": time_label(unit),
        "valueLabel": picture.value_label,
    }
