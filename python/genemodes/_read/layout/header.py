"""Checks a wide table's header against its body: whether it is one, and how many rows it has."""

from __future__ import annotations

import math
import re
from itertools import compress
from typing import Any

import numpy as np
import pandas as pd

from ..._checks import listing
from ..._errors import InputError
from ..._options import option
from .. import names
from ..name_sets import have_times
from ..numbers import MISSING, looks_numeric, numeric_columns, parse_column, texts
from ..table import Cells, Log
from .rows import NOT_GENES

_CLUSTER_ROWS = ("AID", "EWEIGHT", "EORDER")  # under the header of PCL and CDT files
_MOST_HEADER_ROWS = 30  # more than any known format has


def with_header(cells: Cells, has_times: bool, log: Log) -> Cells:
    """Puts a first line that is a gene back in the body."""
    if not _is_a_gene(cells):
        return cells
    if not has_times:
        raise InputError(
            f"The first line ({listing(cells.header, 3)}) looks like a gene, not a header, so "
            f"no times were found. Add a header, or give the times with {option('times')}."
        )
    first = pd.DataFrame([cells.header])
    for place, kind in enumerate(cells.body.dtypes):
        if kind.kind in "fiu":
            first[place] = parse_column(first[place], cells.decimal)[0]
    log.notes.append("The table has no header.")
    header = ["gene", *(f"column {n}" for n in range(1, len(cells.header)))]
    return Cells(header, pd.concat([first, cells.body], ignore_index=True), cells.decimal)


def shape_of(name: str) -> str:
    return re.sub(r"\d+", "9", re.sub("[A-Za-z]+", "a", name))


def _is_a_gene(cells: Cells) -> bool:
    first = cells.header[0]
    if not first or names.is_gene(first) or names.is_time(first):
        return False
    top = cells.body.iloc[:50]
    numeric = numeric_columns(top, cells.decimal)
    rest = list(compress(cells.header[1:], numeric[1:]))
    given = [name for name in rest if name not in MISSING]
    if not given or 2 * len(given) < len(rest) or not all(map(looks_numeric, given)):
        return False
    numbers = parse_column(pd.Series(given), cells.decimal)[0]
    rising = bool((np.diff(numbers) >= 0).all())
    if first in NOT_GENES or looks_numeric(first):
        return first in NOT_GENES or not rising or _like_the_body(cells, top)
    alike = shape_of(first) in set(map(shape_of, texts(top[0])))
    symbol = (first.isupper() or (numbers < 0).any()) and not (rising and len(given) > 3)
    if alike and (re.search(r"\d", first) or symbol):
        return True
    return not _could_be_times(numbers, rising)


def _like_the_body(cells: Cells, top: pd.DataFrame) -> bool:
    """Whether each title is a fraction such as its column holds."""
    titles = parse_column(pd.Series(cells.header), cells.decimal)[0]
    columns = (pd.Series(parse_column(top[place], cells.decimal)[0]) for place in top)
    alike = (
        abs(title - column.mean()) < 4 * column.std()
        for title, column in zip(titles, columns, strict=True)
    )
    return bool((titles[1:] * 4 % 1 > 0).all()) and all(alike)


def _could_be_times(numbers: np.ndarray, rising: bool) -> bool:
    """Times are round, or start from zero, or are repeated for replicates, or rise evenly."""
    quarters = numbers * 4
    if (quarters % 1 == 0).all():
        steps = math.gcd(*map(int, np.diff(quarters))) if len(numbers) > 1 else 4
        small = numbers.max() <= (200 if rising else 3 * len(numbers))
        return bool(small or steps > 4 or 0 in numbers or 2 * len(set(numbers)) <= len(numbers))
    return rising and (numbers[0] == 0 or numbers[-1] > 4 * numbers[0] > 0)


def _rows_above(cells: Cells) -> dict[str, list[str]]:
    """Merged cells leave a label over the first of its columns only."""
    metadata: dict[str, list[str]] = {}
    width = len(cells.header)
    for row in filter(None, cells.above):  # a title may have lain in a column that was dropped
        labels = [*row[1:], *[""] * width][: width - 1]
        spaced = not row[0] or "" in row[1 : max(np.flatnonzero([bool(c) for c in row]), default=0)]
        if sum(map(bool, labels)) < 2 or not (len(row) >= width - 1 or spaced):
            continue
        timed = all(have_times(list(filter(None, labels))))
        timed = timed and not any(have_times(cells.header[1:201]))
        key = row[0] if names.is_time(row[0]) else "time" if timed else "group"
        key = f"{key} {len(metadata) + 1}" if key in metadata else key
        metadata[key] = [""]
        for label in labels:
            metadata[key].append(label or metadata[key][-1])
    return metadata


def _cell_text(cell: Any, decimal: str) -> str:
    if isinstance(cell, str):
        return cell.strip()
    return "" if pd.isna(cell) else str(cell).replace(".", decimal)


def rows_about_samples(cells: Cells, ids: list[str]) -> tuple[dict[str, list[str]], int]:
    """Further header rows, above and below the main one, and how many of them are below."""
    metadata, width = _rows_above(cells), len(cells.header)
    for count, label in enumerate(ids):
        row = [_cell_text(cell, cells.decimal) for cell in cells.body.iloc[count].tolist()]
        if row[0] in _CLUSTER_ROWS:
            continue
        wordy = sum(parse_column(pd.Series(row[1:]), cells.decimal)[1]) > max(1, 0.9 * (width - 1))
        # Ct and day are also genes, so a row of plain numbers needs a plainer name.
        named = names.is_time(label) or names.is_condition(label) or label.lower() == "replicate"
        if not (wordy or (named and len(label) > 3)):
            return metadata, count
        metadata[label or f"row {count + 2}"] = row
        if count == _MOST_HEADER_ROWS:
            break
    raise InputError(
        "The table has no rows of numbers. Check its separator and its decimal mark, which "
        f"{option('decimal')} sets."
    )
