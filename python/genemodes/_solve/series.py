"""Several series lie side by side, and each 0 in their steps opens one."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._checks import MAX_RANK, MAX_STEPS, Floats, Integers, real_array
from .._errors import InputError


def is_several(steps: Any) -> bool:
    try:
        return np.ndim(next(iter(steps))) > 0
    except (TypeError, ValueError, StopIteration):
        return False


def join_series(modes: Any, steps: Any) -> tuple[Floats, Integers]:
    """Checks one series, or a list of them, and lays them side by side."""
    if not is_several(steps):
        return _checked_series(modes, steps)
    if not hasattr(modes, "__len__") or len(modes) != len(steps):
        raise InputError(
            f"steps holds {len(steps)} series, so modes must be a list of {len(steps)} arrays."
        )
    series = [_checked_series(*pair) for pair in zip(modes, steps, strict=True)]
    if len({len(values) for values, _ in series}) > 1:
        raise InputError("Every series must have the same number of modes (rows).")
    return np.hstack([pair[0] for pair in series]), np.concatenate([pair[1] for pair in series])


def _checked_series(modes: Any, steps: Any) -> tuple[Floats, Integers]:
    values, numbers = real_array(modes, "modes"), real_array(steps, "steps")
    if values.ndim != 2 or numbers.ndim != 1 or values.shape[1] != len(numbers):
        raise InputError(
            f"modes has shape {values.shape} and steps {numbers.shape}. "
            "Give modes as rank × times, with one step number for each column."
        )
    if not 1 <= len(values) <= MAX_RANK:
        raise InputError(f"modes has {len(values)} rows, but the rank must be 1 to {MAX_RANK}.")
    if len(numbers) < 2:
        raise InputError(f"A series needs at least 2 times, and this has {len(numbers)}.")
    if numbers[0] != 0 or (np.diff(numbers) <= 0).any() or (numbers % 1 != 0).any():
        raise InputError(
            "steps must be whole numbers that start at 0 and rise, such as [0, 1, 4, 10]. "
            "To work from times instead, use fit."
        )
    if numbers[-1] > MAX_STEPS:
        raise InputError(
            f"steps reaches {numbers[-1]:,.0f}, past the limit of {MAX_STEPS:,}. Use a longer step."
        )
    return values, numbers.astype(np.int64)


def split_series(modes: Floats, steps: Integers) -> tuple[list[Floats], list[Integers]]:
    """The inverse of `join_series`."""
    cuts = np.flatnonzero(steps == 0)[1:]
    return np.split(modes, cuts, axis=1), np.split(steps, cuts)


def series_numbers(steps: Integers) -> Integers:
    """Which series each column belongs to, counting from 0."""
    return np.cumsum(steps == 0, dtype=np.int64) - 1


def gaps_within(steps: Integers) -> Integers:
    """The steps from each sample to the next one of its series."""
    gaps = np.diff(steps)
    return gaps[gaps > 0]
