"""A matrix or a data frame in R's .rds or .RData."""

from __future__ import annotations

import re
from typing import Any

import numpy as np
import pandas as pd

from ..._checks import listing
from ..._errors import InputError
from .. import limits
from ..table import Log


def is_r_data(raw: bytes) -> bool:
    return re.match(rb"RD[XA][23]\n|X\n\x00\x00\x00[\x02\x03]|A\n[23]\n", raw) is not None


def r_frame(raw: bytes, wanted: str | None, log: Log) -> pd.DataFrame:
    import rdata  # noqa: PLC0415

    several = raw.startswith(b"RD")
    with limits.damage_reported("The R data file is damaged. Save the table again, or as CSV."):
        parsed = rdata.parser.parse_data(raw, extension=".rda" if several else ".rds")
        found = rdata.conversion.convert(parsed, default_encoding="utf-8")
    objects = found if isinstance(found, dict) else {"": found}
    frames = {
        str(name): frame for name, one in objects.items() if (frame := _frame(one)) is not None
    }
    if not frames:
        raise InputError(
            "The R data file holds no matrix with names, and no data frame. In R, save the values "
            "alone, as with saveRDS(assay(x), file)."
        )
    name = wanted if wanted is not None else next(iter(frames)) if len(frames) == 1 else None
    if name not in frames:
        raise InputError(
            f"The R data file holds the tables {listing(frames)}. Choose one with --layer."
        )
    log.notes += [f"The table is the R object {name!r}."] * bool(name)
    return frames[name]


def _frame(one: Any) -> pd.DataFrame | None:
    if hasattr(one, "to_pandas") and one.ndim == 2:
        one = one.to_pandas().rename_axis(index=None, columns=None)
    if not isinstance(one, pd.DataFrame):
        return None
    # R numbers rows that have no names from 1.
    numbered = one.index.dtype.kind in "iu" and np.array_equal(one.index, np.arange(len(one)) + 1)
    return one.reset_index(drop=True) if numbered else one
