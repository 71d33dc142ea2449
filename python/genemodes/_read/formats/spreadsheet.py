"""Turns a worksheet into tab-separated text, so that it is read like any other table."""

from __future__ import annotations

import csv
import datetime as dt
import io
import itertools
import re
import zipfile
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from typing import Any

from ..._checks import listing
from ..._errors import InputError
from ..._options import option
from .. import limits
from ..table import Log
from .ods_extent import check_ods

# openpyxl holds all of a workbook's text in memory, at many times its size.
_MAX_SHARED_TEXT = 2**27
_ZIP_MARK, _XLS_MARK = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_FORMULA_RESULT = re.compile(rb"(?:</f>|<f [^>]*/>)(?:<v ?/>|<v>([^<]{0,2})[^<]*</v>)?</c>")
_DURATION = re.compile(r"PT(\d+)H(\d+)M([\d.]+)S")
_Rows = Callable[[str], Iterable[Sequence[Any]]]


def is_workbook(raw: bytes) -> bool:
    return raw.startswith((_ZIP_MARK, _XLS_MARK))


def as_text(raw: bytes, worksheet: str | None, log: Log) -> bytes:
    with limits.damage_reported(
        "The file is a damaged xlsx, xls, ods or zip, one with a password, or another kind of "
        "document. Save it again."
    ):
        if not raw.startswith(_ZIP_MARK):
            return _from_others(raw, worksheet, log)
        with zipfile.ZipFile(io.BytesIO(raw)) as archive:
            parts = _check_archive(archive)
            if "content.xml" in parts:
                check_ods(archive.read("content.xml"))
                return _from_others(raw, worksheet, log)
            about = archive.read("xl/workbook.xml") if "xl/workbook.xml" in parts else b""
        if b"purl.oclc.org/ooxml" in about:  # the strict dialect, in which openpyxl finds no sheets
            return _from_others(raw, worksheet, log)
        return _from_xlsx(raw, worksheet, log, uncalculated=b'fullCalcOnLoad="1"' in about)


def _from_xlsx(raw: bytes, worksheet: str | None, log: Log, *, uncalculated: bool) -> bytes:
    """openpyxl streams the rows, where calamine would hold a whole sheet."""
    import openpyxl  # noqa: PLC0415

    def rows(name: str) -> Iterable[Sequence[Any]]:
        sheets[name].reset_dimensions()  # the stated ones are often wrong
        yield from sheets[name].iter_rows(values_only=True)

    book = openpyxl.load_workbook(io.BytesIO(raw), read_only=True, data_only=True)
    try:
        sheets: dict[str, Any] = {sheet.title: sheet for sheet in book.worksheets}
        visible = {name: sheet.sheet_state == "visible" for name, sheet in sheets.items()}
        name = _chosen_sheet(visible, rows, worksheet, log)
        saved = _formula_results(raw, sheets[name]._worksheet_path)  # noqa: SLF001
        cells, unsaved = rows(name), saved[b""]
        # XlsxWriter stores 0 for every formula, and asks that they be calculated on opening.
        if uncalculated and set(saved) == {b"0"}:
            cells, unsaved = _without_formulas(raw, name), saved[b"0"]
        text = _sheet_text(name, cells, book.epoch.year)
    finally:
        book.close()
    if unsaved:
        log.add_warning(
            "unsaved_formulas",
            f"{unsaved:,} formulas have no saved value and were read as gaps, so open the workbook "
            "in a spreadsheet program, and save it again.",
        )
    return text


def _formula_results(raw: bytes, path: str) -> Counter[bytes]:
    with zipfile.ZipFile(io.BytesIO(raw)) as archive, archive.open(path) as part:
        blocks = iter(lambda: part.read(2**22), b"")
        return Counter(found for block in blocks for found in _FORMULA_RESULT.findall(block))


def _without_formulas(raw: bytes, name: str) -> Iterable[Sequence[Any]]:
    import openpyxl  # noqa: PLC0415

    sheet: Any = openpyxl.load_workbook(io.BytesIO(raw), read_only=True)[name]
    sheet.reset_dimensions()
    for row in sheet.iter_rows():
        yield [None if cell.data_type == "f" else cell.value for cell in row]


def _from_others(raw: bytes, worksheet: str | None, log: Log) -> bytes:
    import python_calamine  # noqa: PLC0415

    def rows(name: str) -> Iterable[Sequence[Any]]:
        return book.get_sheet_by_name(name).iter_rows()

    book = python_calamine.CalamineWorkbook.from_filelike(io.BytesIO(raw))
    shown = python_calamine.SheetVisibleEnum.Visible
    visible = {sheet.name: sheet.visible == shown for sheet in book.sheets_metadata}
    name = _chosen_sheet(visible, rows, worksheet, log)
    return _sheet_text(name, rows(name))


def _check_archive(archive: zipfile.ZipFile) -> list[str]:
    """Returns the names of its parts."""
    parts = archive.infolist()
    limits.check(sum(part.file_size for part in parts), limits.MAX_BYTES, "bytes, once unpacked")
    whole = sum(part.file_size for part in parts if "worksheets/" not in part.filename)
    limits.check(whole, _MAX_SHARED_TEXT, "bytes of text and styles in a workbook")
    for part in parts:
        # Real sheets shrink about tenfold. This refuses a bomb without unpacking it.
        if part.file_size > 2**25:
            limits.check(part.file_size // (part.compress_size + 1), 100, "to 1 in compression")
    return [part.filename for part in parts]


def _chosen_sheet(sheets: dict[str, bool], rows: _Rows, name: str | None, log: Log) -> str:
    """``sheets`` says which are visible."""
    if name is not None and name not in sheets:
        raise InputError(f"There is no worksheet {name!r}. The workbook has {listing(sheets)}.")
    if name is None:
        # A sheet of notes often comes first.
        visible = [title for title, shown in sheets.items() if shown]
        tables = [title for title in visible if _holds_numbers(rows(title))]
        name = (tables or visible or list(sheets))[0]
        if len(tables) > 1:
            log.add_warning(
                "other_worksheets",
                f"Only the worksheet {name!r} was read, so use {option('worksheet')} if you meant "
                f"{listing(tables[1:])}.",
            )
    log.notes.append(f"The table is the worksheet {name!r}.")
    return name


def _sheet_text(name: str, rows: Iterable[Sequence[Any]], epoch: int = 1899) -> bytes:
    text = io.StringIO()
    writer = csv.writer(text, delimiter="\t", lineterminator="\n")
    cells = 0
    for number, row in enumerate(rows):
        cells += len(row)
        limits.check(number, limits.MAX_ROWS, "rows")
        limits.check(cells, limits.MAX_CELLS, "cells")
        limits.check(text.tell(), limits.MAX_BYTES, "bytes, once unpacked")
        writer.writerow([_cell_text(cell, epoch) for cell in row])
    if not text.getvalue().strip():
        remedy = f"Choose another with {option('worksheet')}"
        raise InputError(f"The worksheet {name!r} is empty. {remedy}.")
    return text.getvalue().encode()


def _holds_numbers(rows: Iterable[Sequence[Any]]) -> bool:
    head = itertools.islice(rows, 60)
    return sum(sum(isinstance(cell, int | float) for cell in row[:60]) > 1 for row in head) > 2


def _cell_text(cell: Any, epoch: int) -> Any:
    if isinstance(cell, str) and (found := _DURATION.fullmatch(cell)):
        hours, minutes, seconds = map(float, found.groups())
        cell = dt.timedelta(hours=hours, minutes=minutes, seconds=seconds)
    if isinstance(cell, dt.datetime) and cell.year == epoch == 1904:  # as older Macs count
        cell -= dt.datetime(1904, 1, 1)
    if isinstance(cell, dt.date):
        instant = cell if isinstance(cell, dt.datetime) else dt.datetime.combine(cell, dt.time())
        if instant.year > 1900:
            return instant.date().isoformat()
        # Elapsed times of a day or more come as dates in 1900, a year to which Excel adds a day.
        cell = instant - dt.datetime(1899, 12, 31 if instant < dt.datetime(1900, 3, 1) else 30)
    if isinstance(cell, float) and cell.is_integer():
        return int(cell)
    if isinstance(cell, dt.timedelta):
        return f"{cell.total_seconds() / 3600:.9f}h"
    return " ".join(cell.split()) if isinstance(cell, str) else cell
