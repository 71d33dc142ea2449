"""Recognises a source by its content, whatever its name, and hands it to its reader."""

from __future__ import annotations

import re
from typing import Any

import pandas as pd

from ..._checks import checked_path
from ..._errors import InputError
from ..layout import arrange
from ..numbers import texts
from ..table import Cells, Hints, Log, Table
from . import annotated, archive, delimited, geo, source, spreadsheet
from .encoding import as_utf8
from .folder import read_folder
from .frames import frame_cells
from .gct import read_gct
from .r_data import r_sheet, read_r_data
from .r_objects import is_r_data

_SERIES = rb'(?im)^"?!(Series|Sample)_'


def _text(raw: bytes, hints: Hints, log: Log) -> tuple[bytes, str | None]:
    """The text, and its separator where that is known."""
    if spreadsheet.is_workbook(raw):
        return spreadsheet.as_text(raw, hints.worksheet, log), "\t"
    return as_utf8(raw, hints.encoding, log), None


def read_table(item: Any, hints: Hints, log: Log) -> Table:
    if annotated.is_anndata(item):
        return annotated.anndata_table(item, hints, log)
    path = (
        None
        if isinstance(item, pd.DataFrame)
        else checked_path(item, "a path, a DataFrame or an AnnData")
    )
    raw = source.contents(path) if path and not path.is_dir() else b""
    files, folders = (
        archive.in_folder(path) if path and path.is_dir() else (archive.in_archive(raw), [])
    )
    if raw and files and len(files) == 1:
        raw, files = files.popitem()[1](), None
    if hints.transcripts is not None and files is None:
        raise InputError("--transcripts sums the files of a folder. Leave it out for a table.")
    if path and raw == source.HDF5_MARK:
        return annotated.read_h5ad(path, hints, log)
    if is_r_data(raw):
        return read_r_data(raw, hints, log)
    if hints.layer is not None:
        raise InputError("Only an AnnData or an R data file has layers. Leave --layer out.")
    if path is None:
        return arrange(frame_cells(item), hints, log)
    if files is not None:
        genes = None if hints.transcripts is None else _genes_by_transcript(hints.transcripts)
        return read_folder(str(path), files, folders, genes, log)
    text, separator = _text(raw, hints, log)
    start = text[:4000].lstrip()
    if re.match(rb"#1\.[23]\s", start):
        return read_gct(text.lstrip(), hints.decimal, log)
    if re.search(rb'(?im)^"?\^(DATABASE|DATASET|SERIES|SAMPLE|PLATFORM) *=', start):
        return geo.read_soft(text, hints.decimal, log)
    if re.search(_SERIES, start):
        return geo.read_series_matrix(text, hints.decimal, log)
    cells = delimited.parse(text, hints.decimal, log, separator=separator, ids=hints.gene_column)
    return arrange(cells, hints, log)


def read_text(item: Any, encoding: str | None = None) -> tuple[bytes, str | None]:
    """A small file's text, and its separator where that is known."""
    return _text(source.contents(checked_path(item)), Hints(encoding=encoding), Log())


def read_text_cells(item: Any, what: str, encoding: str | None = None) -> Cells:
    """A small table of labels, such as a sample sheet, with every cell as text."""
    if isinstance(item, pd.DataFrame):
        return frame_cells(item)
    try:
        raw = source.contents(checked_path(item))
        if is_r_data(raw):
            return frame_cells(r_sheet(raw))
        text, separator = _text(raw, Hints(encoding=encoding), Log())
        if re.search(_SERIES, text[:4000]):
            return frame_cells(geo.series_sheet(text))
        return delimited.parse(text, ".", Log(), separator=separator, as_text=True)
    except InputError as error:
        raise InputError(f"In the {what}: {error}") from None


def _genes_by_transcript(item: Any) -> dict[str, str]:
    cells = read_text_cells(item, "file of transcripts")
    named = [place for place, name in enumerate(cells.header) if name][:2]
    if len(named) < 2:
        raise InputError("The file of transcripts needs two columns: transcripts, and their genes.")
    # The first line is data too if the file has no header; otherwise it matches no transcript.
    columns = ([cells.header[place], *texts(cells.body[place])] for place in named)
    return dict(zip(*columns, strict=True))
