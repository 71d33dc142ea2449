"""Recognises a source by its content, whatever its name, and hands it to its reader."""

from __future__ import annotations

import re
from pathlib import Path, PurePath
from typing import Any

import pandas as pd

from ..._checks import checked_path
from ..._errors import InputError
from ..._options import option
from ..layout import arrange
from ..layout.long import LONG
from ..numbers import texts
from ..options import Options
from ..table import Cells, Log, Table
from . import annotated, archive, delimited, geo, source, spreadsheet
from .encoding import as_utf8
from .folder import read_folder
from .frames import frame_cells
from .gct import read_gct
from .r_data import r_sheet, read_r_data
from .r_objects import is_r_data

_SERIES = rb'(?im)^"?!(Series|Sample)_'


def _text(raw: bytes, options: Options, log: Log) -> tuple[bytes, str | None]:
    """The text, and its separator where that is known."""
    if spreadsheet.is_workbook(raw):
        return spreadsheet.as_text(raw, options.worksheet, log), "\t"
    return as_utf8(raw, options.encoding, log), None


def _contents(path: Path) -> tuple[bytes, archive.Files | None, list[PurePath]]:
    """A file's bytes, or else its files and subfolders. An archive of one file is that file."""
    if path.is_dir():
        return b"", *archive.in_folder(path)
    raw = source.contents(path)
    files = archive.in_archive(raw)
    return (files.popitem()[1](), None, []) if files and len(files) == 1 else (raw, files, [])


def read_table(item: Any, options: Options, log: Log) -> Table:
    if annotated.is_anndata(item):
        return annotated.anndata_table(item, options, log)
    is_frame = isinstance(item, pd.DataFrame)
    path = None if is_frame else checked_path(item, "a path, a DataFrame or an AnnData")
    raw, files, folders = _contents(path) if path else (b"", None, [])
    if options.transcripts is not None and files is None:
        flag = option("transcripts")
        raise InputError(f"{flag} sums the files of a folder. Leave it out for a table.")
    if path and raw.startswith(source.HDF5_MARK):
        return annotated.read_h5ad(path, None if raw == source.HDF5_MARK else raw, options, log)
    if is_r_data(raw):
        return read_r_data(raw, options, log)
    text, separator = _text(raw, options, log) if path and files is None else (b"", None)
    start = text[:4000].lstrip()
    if path is None:
        table = arrange(frame_cells(item), options, log)
    elif files is not None:
        listed = options.transcripts
        genes = None if listed is None else read_columns(listed, "file of transcripts")
        table = read_folder(str(path), files, folders, genes, log)
    elif re.match(rb"#1\.[23]\s", start):
        table = read_gct(text.lstrip(), options.decimal, log)
    elif re.search(rb'(?im)^"?\^(DATABASE|DATASET|SERIES|SAMPLE|PLATFORM) *=', start):
        table = geo.read_soft(text, options.decimal, log)
    elif re.search(_SERIES, start):
        table = geo.read_series_matrix(text, options.decimal, log)
    else:
        ids = options.gene_column
        cells = delimited.parse(text, options.decimal, log, separator=separator, ids=ids)
        table = arrange(cells, options, log)
    if options.layer is not None and table.format != LONG:
        remedy = f"Leave {option('layer')} out"
        raise InputError(f"Only an AnnData, an R data file or a long table has layers. {remedy}.")
    return table


def read_text(item: Any, encoding: str | None = None) -> tuple[bytes, str | None]:
    """A small file's text, and its separator where that is known."""
    return _text(source.contents(checked_path(item)), Options(encoding=encoding), Log())


def read_text_cells(item: Any, what: str, encoding: str | None = None) -> Cells:
    """A small table of labels, such as a sample sheet, with every cell as text."""
    if isinstance(item, pd.DataFrame):
        return frame_cells(item)
    try:
        raw, files, _ = _contents(checked_path(item))
        if files is not None:
            raise InputError("It is a folder or an archive of several files. Give the one table.")
        if is_r_data(raw):
            return frame_cells(r_sheet(raw))
        text, separator = _text(raw, Options(encoding=encoding), Log())
        if re.search(_SERIES, text[:4000]):
            return frame_cells(geo.series_sheet(text))
        return delimited.parse(text, ".", Log(), separator=separator, as_text=True)
    except InputError as error:
        raise InputError(f"In the {what}: {error}") from None


def read_columns(item: Any, what: str, encoding: str | None = None) -> list[list[str]]:
    """Each starts with its title, which is data too if the file has no header."""
    cells = read_text_cells(item, what, encoding)
    return [[name, *texts(cells.body[place])] for place, name in enumerate(cells.header)]
