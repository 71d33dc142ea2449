"""Which genes are fitted, and why the others are not."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from .. import _core
from .._checks import Booleans, Floats, Integers, listing, name_list
from .._course import TimeCourse, first_name
from .._errors import InputError

# A gene's drop code is an index into this. Saved models hold the numbers, so only append.
REASONS = (
    "",
    "not among the genes asked for",
    "missing values, which the paper recipe does not allow",
    "measured at too few times",
    "unexpressed",
    "constant",
    "flat",
    "not among the most variable",
)
KEPT, UNASKED, GAPS, SPARSE, UNEXPRESSED, CONSTANT, FLAT, NOT_TOP = range(len(REASONS))

_LEAST_MEASURED = 2 / 3
_FLAT_SPREAD = 0.07  # a standard deviation of 5%, in log2 units


def kept_rows(values: Floats, drop_codes: Integers) -> Floats:
    _require_some(drop_codes)
    return np.ascontiguousarray(values[drop_codes == KEPT])


def _require_some(drop_codes: Integers) -> None:
    if not (drop_codes == KEPT).any():
        raise InputError(
            f"No gene is left to fit ({count_reasons(drop_codes)}). "
            "Check the table's values, or try the standard recipe if it has gaps."
        )


def count_reasons(drop_codes: Integers) -> str:
    counts = Counter(drop_codes[drop_codes != KEPT].tolist()).most_common()
    return "; ".join(
        f"{count:,} {'with ' * (code == GAPS)}{REASONS[code]}" for code, count in counts
    )


@dataclass(frozen=True)
class Screen:
    """Which genes can be tested. Times play no part in the choice, so it biases no test."""

    drop_codes: Integers
    floor: float | None  # None for a table that is taken as it is

    @classmethod
    def of(cls, values: Floats, asked: Booleans | None, floor: float | None) -> Screen:
        measured, lowest, highest, _, _ = _core.summarise_genes(values.T)
        faults = {
            UNASKED: np.zeros(len(values), bool) if asked is None else ~asked,
            SPARSE: measured < 3,
            UNEXPRESSED: highest < (-np.inf if floor is None else floor),
            CONSTANT: _constant(highest, lowest),
        }
        drop_codes = np.select(list(faults.values()), list(faults), KEPT)
        _require_some(drop_codes)
        return cls(drop_codes, floor)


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
    drop(_constant(highest, lowest), CONSTANT)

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


def _constant(highest: Floats, lowest: Floats) -> Booleans:
    # The last term is the least change whose square does not vanish.
    return highest - lowest <= 1e-12 * np.maximum(abs(highest), abs(lowest)) + 1e-150


def find_genes(course: TimeCourse, genes: Iterable[str]) -> tuple[Booleans, list[str]]:
    """Which of the course's genes are listed, and the listed names that it lacks."""
    listed = dict.fromkeys(name_list(genes))
    asked = [gene in listed or first_name(gene) in listed for gene in course.genes]
    if not any(asked):
        raise InputError(
            f"None of the genes asked for ({listing(listed, 3)}) is in the table, whose "
            f"genes have names like {listing(course.genes[:3])}. Use the same ids in both."
        )
    known = {*course.genes, *map(first_name, course.genes)}
    return np.array(asked), [name for name in listed if name not in known]
