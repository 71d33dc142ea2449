"""From a path to its bytes, within the limits."""

from __future__ import annotations

import bz2
import gzip
import io
import lzma
import re
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import IO, Any

import numpy as np

from ..._errors import InputError
from .. import limits
from .r_objects import is_r_data

_CHUNK = 2**22  # bytes unpacked between checks of the size limit
# Content up to this size is kept as it is measured. Larger content is measured, then read again.
_KEPT_WHILE_MEASURING = 2**26
HDF5_MARK = b"\x89HDF"
# Each kind's first bytes. R compresses its files in all three ways.
_UNPACKERS: dict[bytes, Callable[[IO[bytes]], Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh\d1AY": bz2.open,
    rb"\xfd7zXZ": lzma.open,
}


def contents(path: Path) -> bytes:
    """The file's bytes, unpacked if compressed. For HDF5, only its mark."""
    try:
        with path.open("rb") as opened:
            if opened.peek().startswith(HDF5_MARK):
                return HDF5_MARK
            file = opened if opened.seekable() else io.BytesIO(b"".join(_measured(opened)))
            return unpacked(file, str(path))
    except OSError as error:
        reason = error.strerror or error
        raise InputError(f"Cannot read {path}: {reason}. Check the path.") from None


def unpacked(file: IO[bytes], name: str) -> bytes:
    start, size = file.read(8), file.seek(0, io.SEEK_END)
    file.seek(0)
    for mark, unpack in _UNPACKERS.items():
        if re.match(mark, start):
            damaged = f"{name} is a damaged or cut-off gzip or other archive. Get it again."
            with limits.damage_reported(damaged), unpack(file) as stream:
                return _within_limits(stream)
    limits.check(size, limits.MAX_BYTES, "bytes")
    return _within_limits(file)


def is_tar(raw: bytes) -> bool:
    return raw[257:263] in (b"ustar\0", b"ustar ") and b"\0" in raw[:257]


def _within_limits(file: IO[bytes]) -> bytes:
    kept: list[bytes] | None = []
    for chunk in _measured(file):
        if kept is not None:
            kept.append(chunk)
            kept = kept if len(kept) * _CHUNK <= _KEPT_WHILE_MEASURING else None
    if kept is not None:
        return b"".join(kept)
    file.seek(0)
    return file.read()


def _measured(file: IO[bytes]) -> Iterator[bytes]:
    size = rows = line = 0
    binary = False
    while chunk := file.read(_CHUNK):
        size += len(chunk)
        limits.check(size, limits.MAX_BYTES, "bytes, once unpacked")
        if size == len(chunk):
            binary = is_r_data(chunk) or is_tar(chunk) or chunk.startswith(HDF5_MARK)
        if not binary:
            mark = b"\n" if b"\n" in chunk else b"\r"
            first, last = chunk.find(mark), chunk.rfind(mark)
            longest = line + (len(chunk) if first < 0 else first)
            limits.check(longest, limits.MAX_LINE_BYTES, "bytes in one line")
            line = line + len(chunk) if last < 0 else len(chunk) - last - 1
            rows += int(np.count_nonzero(np.frombuffer(chunk, np.uint8) == mark[0]))
            limits.check(rows - 1, limits.MAX_ROWS, "rows")
        yield chunk
