"""Turns arguments into clean values, or says what is wrong with them."""

from __future__ import annotations

import math
import numbers
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._errors import InputError

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Booleans = NDArray[np.bool_]
Complexes = NDArray[np.complex128]

MAX_RANK = 64
MAX_STEPS = 100_000


def real_array(value: Any, name: str, *, gaps: bool = False) -> Floats:
    """A float64 array with no infinity, and no NaN unless ``gaps``."""
    try:
        if np.iscomplexobj(value):
            raise TypeError("it holds complex numbers")
        if np.ma.isMaskedArray(value):
            value = np.ma.filled(value.astype(np.float64), np.nan)
        array = np.asarray(value, dtype=np.float64)
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"{name} must be a rectangular array of real numbers: {error}") from None
    bad = np.isinf(array) if gaps else ~np.isfinite(array)
    if bad.any():
        where = tuple(int(index) for index in np.argwhere(np.atleast_1d(bad))[0])
        kind = "NaN" if np.isnan(np.atleast_1d(array)[where]) else "infinity"
        remedy = "Use NaN for a missing value" if gaps else "Remove or replace it"
        raise InputError(f"{name} holds {kind} at index {list(where)}. {remedy}.")
    return array


def whole_number(value: Any, name: str, least: int, most: int) -> int:
    if isinstance(value, bool) or not isinstance(value, numbers.Integral):
        raise InputError(f"{name} must be a whole number, not {value!r}.")
    if not least <= int(value) <= most:
        raise InputError(f"{name} must be between {least} and {most:,}, not {value}.")
    return int(value)


def positive_number(value: Any, name: str, *, infinite: bool = False, zero: bool = False) -> float:
    number = float(value) if isinstance(value, numbers.Real) else math.nan
    if not (number > 0 or (zero and number == 0)) or (math.isinf(number) and not infinite):
        raise InputError(f"{name} must be a positive number, not {value!r}.")
    return number


def one_of(value: Any, name: str, choices: Iterable[str]) -> str:
    allowed = list(choices)
    if not isinstance(value, str) or value not in allowed:
        raise InputError(f"{name} must be one of {', '.join(allowed)}; not {value!r}.")
    return value


def listing(items: Iterable[Any], most: int = 6) -> str:
    """The first few items, for a message."""
    names = [str(item)[:60] for item in items]
    rest = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(names[:most]) + rest
