"""From a path to its bytes, within the limits."""

from __future__ import annotations

import gzip
import io
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import IO

from .._errors import InputError
from . import limits

_CHUNK = 2**22
# Content up to this size is kept as it is measured. Larger content is measured, then read again.
_KEPT_WHILE_MEASURING = 2**26
HDF5_MARK = b"\x89HDF"
ZIP_MARK = b"PK\x03\x04"


def contents(path: Path) -> bytes:
    """The file's bytes, unpacked if gzipped. For HDF5, only its mark."""
    try:
        with path.open("rb") as opened:
            file = opened if opened.seekable() else io.BytesIO(b"".join(_measured(opened)))
            start = file.read(4)
            file.seek(0)
            if start == HDF5_MARK:
                return start
            if start[:2] != b"\x1f\x8b":
                limits.check(path.stat().st_size, limits.MAX_BYTES, "bytes")
                return _within_limits(file)
            with gzip.GzipFile(fileobj=file) as unpacked:
                return _within_limits(unpacked)
    except (gzip.BadGzipFile, zlib.error, EOFError):
        raise InputError(f"{path} is a damaged or cut-off gzip file. Get it again.") from None
    except OSError as error:
        raise InputError(
            f"Cannot read {path}: {error.strerror or error}. Check the path."
        ) from None


def _within_limits(file: IO[bytes] | gzip.GzipFile) -> bytes:
    kept: list[bytes] | None = []
    for chunk in _measured(file):
        if kept is not None:
            kept.append(chunk)
            kept = kept if len(kept) * _CHUNK <= _KEPT_WHILE_MEASURING else None
    if kept is not None:
        return b"".join(kept)
    file.seek(0)
    return file.read()


def _measured(file: IO[bytes] | gzip.GzipFile) -> Iterator[bytes]:
    size = rows = line = 0
    while chunk := file.read(_CHUNK):
        size += len(chunk)
        ends = chunk.count(b"\n") or chunk.count(b"\r")
        rows, line = rows + ends, 0 if ends else line + len(chunk)
        limits.check(size, limits.MAX_BYTES, "bytes, once unpacked")
        limits.check(rows - 1, limits.MAX_ROWS, "rows")
        limits.check(line, limits.MAX_LINE_BYTES, "bytes in one line")
        yield chunk
