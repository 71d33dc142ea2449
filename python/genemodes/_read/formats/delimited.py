"""Parses delimited text with pandas, and checks that no row was lost or cut short."""

from __future__ import annotations

import io
import re
from concurrent.futures import ThreadPoolExecutor
from typing import Any, cast

import numpy as np
import pandas as pd

from ..._errors import InputError
from ..._machine import memory_is_capped, thread_count
from .. import limits, names
from ..layout.long import MOST_LONG_COLUMNS
from ..name_sets import have_times
from ..numbers import GAPS, MISSING
from ..table import Cells, Log
from .dialect import COMMENT, SEPARATORS, Dialect, detect

_BLOCK_BYTES = 2**21  # large enough that a block's overhead is slight


def parse(
    text: bytes,
    decimal: str | None,
    log: Log,
    *,
    separator: str | None = None,
    as_text: bool = False,
    ids: str | None = None,
) -> Cells:
    """``ids`` names a column that must stay text."""
    dialect = detect(text, decimal, separator)
    _check_size(dialect, int(np.count_nonzero(np.frombuffer(text, np.uint8) == ord("\n"))))
    # Ids must stay as written: 00123, NA and 1e5 are all names.
    for place, name in enumerate(dialect.header):
        if as_text or place == 0 or name == ids or names.is_gene(name) or names.is_sample(name):
            dialect.labels.add(place)
    start = 0
    for _ in range(dialect.body_line):
        start = text.find(b"\n", start) + 1 or len(text)
    if text.find(b"#", start) >= 0 or text.find(b"`", start) >= 0:
        text = text[:start] + re.sub(f"(?m)^{COMMENT.pattern}.*".encode(), b"", text[start:])

    body = _read(text, start, dialect, MISSING - {"none"})  # which is also a dose, beside numbers
    if body.empty:
        raise InputError("The table is empty: it has a header, but no rows under it.")
    blanked = body.select_dtypes(exclude="number").isna().any()
    if words := [p for p in blanked.index[blanked] if not names.is_annotation(dialect.header[p])]:
        body[words] = _read(text, start, dialect, GAPS)[words]
    _check_rows(text, start, dialect, body, log)
    if not as_text and not separator:
        marks = "decimal commas" if dialect.decimal == "," else "decimal points"
        log.notes.append(
            f"Columns are separated by {SEPARATORS[dialect.separator]}, with {marks}; "
            f"the header is line {dialect.body_line}."
        )
    return Cells(dialect.header, body, dialect.decimal, dialect.above)


def _check_size(dialect: Dialect, lines: int) -> None:
    """Refuses too many samples from the header alone, where it shows which way they run."""
    limits.check(lines * dialect.width, limits.MAX_CELLS, "cells")
    header = dialect.header
    too_wide = dialect.width > limits.MAX_SAMPLES
    if too_wide and (names.is_gene(header[0]) or all(have_times(header[-50:]))):
        samples = sum(not names.is_annotation(name) for name in header[1:])
        limits.check(samples, limits.MAX_SAMPLES, "samples")
    in_rows = names.is_sample(header[0]) or names.is_time(header[0])
    if in_rows and dialect.width > MOST_LONG_COLUMNS:
        limits.check(lines - dialect.body_line, limits.MAX_SAMPLES, "samples")


def _read(text: bytes, start: int, dialect: Dialect, gaps: frozenset[str]) -> pd.DataFrame:
    options: dict[str, Any] = {
        "sep": r"\s+" if dialect.separator == " " else dialect.separator,
        "names": range(dialect.width),
        "header": None,
        "decimal": dialect.decimal if dialect.decimal != dialect.separator else ".",
        "converters": dict.fromkeys(dialect.labels, _kept_as_text),
        "keep_default_na": False,
        "na_values": list(gaps),
        "skipinitialspace": True,
        "low_memory": False,  # in pieces, one column could be read in two ways
    }
    if (quick := _read_in_blocks(text, start, options)) is not None:
        return quick
    stream = io.BytesIO(text)
    stream.seek(start)
    try:
        return cast(pd.DataFrame, pd.read_csv(stream, **options))
    except (ValueError, OverflowError, IndexError) as error:
        extra = re.search(r"Expected \d+ fields in line (\d+), saw (\d+)", str(error))
        if "out of memory" in str(error):
            raise MemoryError from None
        if not extra:
            raise InputError(
                "The table cannot be parsed: a quotation mark may never be closed, or the file is "
                f"damaged ({str(error).strip()[:100]})."
            ) from None
    ending = dialect.separator.encode() + b" "
    trimmed = b"\n".join(
        line.rstrip(ending) if line.count(ending[:1]) >= dialect.width else line
        for line in text[start:].split(b"\n")
    )
    if trimmed != text[start:]:
        return _read(trimmed, 0, dialect, gaps)
    raise InputError(
        f"Line {int(extra[1]) + dialect.body_line} has {extra[2]} fields, but the table has "
        f"{dialect.width} columns. Remove the extra fields, or quote text that holds a separator."
    )


def _kept_as_text(cell: str) -> str:
    """pandas 3 looks for gaps even in converted cells. A space, trimmed later, saves gene NA."""
    return f"{cell} " if cell and cell in MISSING else cell


def _read_in_blocks(text: bytes, start: int, options: dict[str, Any]) -> pd.DataFrame | None:
    """A large regular table, parsed a cache-sized block at a time on a few threads.

    Returns None on anything irregular, so that the table is parsed whole and the fault is named.
    """
    size = max(_BLOCK_BYTES, 10_000 * len(options["names"]))
    cuts = [start]
    while 0 < (cut := text.find(b"\n", cuts[-1] + size) + 1) < len(text) - size // 4:
        cuts.append(cut)
    if len(cuts) == 1:
        return None

    def block(begin: int, end: int) -> pd.DataFrame:
        return cast(pd.DataFrame, pd.read_csv(io.BytesIO(text[begin:end]), **options))

    try:
        with ThreadPoolExecutor(min(4, thread_count(None))) as pool:
            # pandas crashes if a small allocation fails, as when another thread takes the last.
            each = map if memory_is_capped() else pool.map
            blocks = list(each(block, cuts, [*cuts[1:], len(text)]))
    except (ValueError, OverflowError, IndexError):
        return None
    kinds = {tuple(kind.kind in "fiu" for kind in frame.dtypes) for frame in blocks}
    # pandas makes an index of the extra fields in a first row that is too long.
    regular = all(isinstance(frame.index, pd.RangeIndex) for frame in blocks)
    return pd.concat(blocks, ignore_index=True) if regular and len(kinds) == 1 else None


def _check_rows(text: bytes, start: int, dialect: Dialect, body: pd.DataFrame, log: Log) -> None:
    """pandas pads a short row with gaps and lets a stray quote swallow rows, both in silence."""
    mark = dialect.separator
    if text.find(b'"', start) >= 0:
        for _, column in body.select_dtypes(exclude="number").items():
            for cell in column.tolist():
                if isinstance(cell, str) and "\n" in cell and cell.count(mark) >= dialect.width - 1:
                    raise InputError(
                        f"A quotation mark before {cell[:30]!r} is not closed on its line, and "
                        "swallows the rows after it. Remove it."
                    )
    named = max((place + 1 for place, name in enumerate(dialect.header) if name), default=0)
    last = body[max(named, 1) - 1]
    if not (last.isna() | (last == "")).any():
        return

    def fields(line: bytes) -> int:
        return len(line.split()) if mark == " " else line.count(mark.encode()) + 1

    lines = [line for line in text[start:].split(b"\n") if line.strip()]
    short = [line for line in lines if 1 < fields(line) < named and line.count(b'"') % 2 == 0]
    short = [line for line in short if re.search(rb"\d\s*$", line)]
    if not short:
        return
    name = short[0].split(mark.encode())[0].decode(errors="replace")[:40]
    if short == lines[-1:] and not text.endswith(b"\n"):
        raise InputError(
            f"The last row ({name}) has {fields(short[0])} of {named} fields, so the file looks "
            "cut off. Get it again, or delete that row."
        )
    log.add_warning(
        "short_rows",
        f"{len(short):,} rows (first {name}) have fewer fields than the header and were read as "
        "ending in gaps, so check that no cell was lost from their middle.",
    )
