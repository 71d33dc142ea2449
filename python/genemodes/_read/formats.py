"""Recognises a source by its content, whatever its name, and hands it to its reader."""

from __future__ import annotations

import re
from dataclasses import dataclass
from typing import Any

import pandas as pd

from .._checks import checked_path
from .._errors import InputError
from . import delimited, geo, memory, source, spreadsheet
from .encoding import as_utf8
from .gct import read_gct
from .shapes import arrange
from .table import Cells, Log, Table


@dataclass(frozen=True)
class TextOptions:
    decimal: str | None = None
    encoding: str | None = None
    worksheet: str | None = None


def _text(raw: bytes, options: TextOptions, log: Log) -> tuple[bytes, str | None]:
    """The text, and its separator where that is known."""
    if raw.startswith(source.ZIP_MARK):
        return spreadsheet.as_text(raw, options.worksheet, log), "\t"
    return as_utf8(raw, options.encoding, log), None


def read_table(
    item: Any, options: TextOptions, known_samples: set[str], time_count: int | None, log: Log
) -> Table:
    if isinstance(item, pd.DataFrame):
        return arrange(memory.frame_cells(item), known_samples, time_count, log)
    if memory.is_anndata(item):
        return memory.anndata_table(item)
    path = checked_path(item, "a path, a DataFrame or an AnnData")
    raw = source.contents(path)
    if raw == source.HDF5_MARK:
        return memory.read_h5ad(path)
    text, separator = _text(raw, options, log)
    start = text[:4000].lstrip()
    if re.match(rb"#1\.[23]\s", start):
        return read_gct(text.lstrip(), options.decimal, log)
    if re.search(rb'(?im)^"?\^(DATABASE|DATASET|SERIES|SAMPLE|PLATFORM) *=', start):
        return geo.read_soft(text, options.decimal, log)
    if re.search(rb'(?im)^"?!(Series|Sample)_', start):
        return geo.read_series_matrix(text, options.decimal, log)
    cells = delimited.parse(text, options.decimal, log, separator=separator)
    return arrange(cells, known_samples, time_count, log)


def read_text(item: Any, encoding: str | None = None) -> tuple[bytes, str | None]:
    """A small file's text, and its separator where that is known."""
    return _text(source.contents(checked_path(item)), TextOptions(encoding=encoding), Log())


def read_text_cells(item: Any, what: str, encoding: str | None = None) -> Cells:
    """A small table of labels, such as a sample sheet, with every cell as text."""
    if isinstance(item, pd.DataFrame):
        return memory.frame_cells(item)
    try:
        text, separator = read_text(item, encoding)
        return delimited.parse(text, ".", Log(), separator=separator, as_text=True)
    except InputError as error:
        raise InputError(f"In the {what}: {error}") from None
