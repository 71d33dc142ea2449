"""DataFrames."""

from __future__ import annotations

from typing import Any

import pandas as pd

from ..._errors import InputError
from .. import limits, names
from ..table import Cells


def frame_cells(frame: pd.DataFrame) -> Cells:
    limits.check(frame.size, limits.MAX_CELLS, "cells")
    header = ["_".join(map(str, name)) if isinstance(name, tuple) else str(name) for name in frame]
    columns = [frame.iloc[:, place].reset_index(drop=True) for place in range(len(header))]
    index = frame.index
    if not _only_numbers_rows(index, header, columns):
        levels = [pd.Series(index.get_level_values(level)) for level in range(index.nlevels)]
        header = ["" if name is None else str(name) for name in index.names] + header
        columns = levels + columns
    if not columns or frame.empty:
        raise InputError("The DataFrame is empty.")
    return Cells(header, pd.concat(columns, axis=1, ignore_index=True))


def _only_numbers_rows(
    index: pd.Index[Any], header: list[str], columns: list[pd.Series[Any]]
) -> bool:
    if index.name is not None or index.dtype.kind != "i":
        return False
    if isinstance(index, pd.RangeIndex) and (index.start, index.step) == (0, 1):
        return True
    # A filtered frame keeps its old row numbers, and then a column says what the rows are.
    return any(
        names.is_gene(name)
        or names.is_time(name)
        or (column.dtype.kind not in "fiu" and not names.is_annotation(name))
        for name, column in zip(header, columns, strict=True)
    )
