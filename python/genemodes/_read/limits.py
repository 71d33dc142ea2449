"""Sizes past which a file is refused, before it can fill the memory."""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import contextmanager

from .._errors import GenemodesError, InputError
from .._host import muted_warnings

MAX_BYTES = 2**30
MAX_LINE_BYTES = 2**23
MAX_ROWS = 5_000_000
MAX_COLUMNS = 200_000
MAX_SAMPLES = 20_000
MAX_CELLS = 200_000_000


def check(count: int, limit: int, what: str) -> None:
    if count > limit:
        raise InputError(
            f"The input is past the limit of {limit:,} {what}. Cut it down to the genes and "
            "samples of one experiment; sum single cells into one sample for each time."
        )


@contextmanager
def damage_reported(message: str) -> Iterator[None]:
    """A damaged file can fail anywhere in its library. Lack of memory is not damage."""
    try:
        with muted_warnings():  # about styles, repeated names and old versions
            yield
    except (GenemodesError, MemoryError):
        raise
    except Exception as error:
        if re.search(r"(?i)out of memory|allocat", str(error)):
            raise MemoryError from error
        raise InputError(message) from error


def check_table(genes: int, samples: int) -> None:
    check(genes, MAX_ROWS, "rows")
    check(samples, MAX_SAMPLES, "samples")
    check(genes * samples, MAX_CELLS, "cells")
