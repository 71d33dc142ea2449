"""Which genes make the modes."""

from __future__ import annotations

import numpy as np

from .. import _core
from .._checks import Booleans, Floats, Integers
from .._course.screen import (
    CONSTANT,
    FLAT,
    GAPS,
    KEPT,
    NOT_TOP,
    SPARSE,
    Screen,
    is_constant,
    require_some,
)

_LEAST_MEASURED = 2 / 3  # of the times; with fewer, a profile is largely the modes' own guess
_FLAT_SPREAD = 0.07  # a standard deviation of 5%, in log2 units


def kept_rows(values: Floats, drop_codes: Integers) -> Floats:
    require_some(drop_codes)
    return np.ascontiguousarray(values[drop_codes == KEPT])


def choose_genes(values: Floats, recipe: str, screen: Screen, top: int | None) -> Integers:
    """Of the screen's genes, those whose means over time can make the modes."""
    drop_codes, floor = screen.drop_codes.copy(), screen.floor

    def drop(genes: Booleans, code: int) -> None:
        drop_codes[genes & (drop_codes == KEPT)] = code

    times = values.shape[1]
    measured, lowest, highest, _, spreads = _core.summarise_genes(values.T)
    if recipe == "paper":
        drop(measured < times, GAPS)
    drop(measured < min(times, max(3, _LEAST_MEASURED * times)), SPARSE)
    drop(is_constant(highest, lowest), CONSTANT)

    kept = drop_codes == KEPT
    if (floor is not None or top is not None) and kept.any():
        spreads = np.where(kept, spreads, 0)
        if floor is not None:
            # The second limit spares a table whose numbers are all small.
            drop(spreads < min(_FLAT_SPREAD, np.quantile(spreads[kept], 0.99) / 10), FLAT)
        if top is not None:
            beyond = np.ones(len(values), dtype=bool)
            beyond[np.argsort(-spreads, kind="stable")[:top]] = False
            drop(beyond, NOT_TOP)
    return drop_codes
