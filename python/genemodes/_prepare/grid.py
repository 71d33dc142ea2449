"""The common time step, and where each time falls on it."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from .._checks import MAX_STEPS, Floats, Integers, positive_number
from .._errors import InputError

# Fractions of a unit that people type as rounded decimals: thirds to minutes of a day.
_DENOMINATORS = (*range(1, 61), 72, 96, 144, 288, 1440, 3600)


@dataclass(frozen=True)
class Grid:
    step: float
    steps: Integers  # from the first time of each series
    largest_shift: float


def make_grid(times: Floats, series: Integers, step: float | None = None) -> Grid:
    """``times`` rises within each series, and ``series`` never falls."""
    firsts = np.searchsorted(series, series)
    elapsed = times - times[firsts]
    if step is None:
        meant = _as_fractions(times)
        on_grid = meant - meant[firsts]
        step = _common_step(on_grid, float(np.abs(times).max()))
    else:
        on_grid, step = elapsed, positive_number(step, "step")
    numbers = np.rint(on_grid / step)
    if numbers.max() > MAX_STEPS:
        raise InputError(
            f"A step of {step:g} needs {numbers.max():,.0f} steps, past the limit of "
            f"{MAX_STEPS:,}. Use a step of at least {elapsed.max() / MAX_STEPS:.3g}."
        )
    merged = np.flatnonzero((np.diff(numbers) == 0) & (np.diff(series) == 0))
    if len(merged):
        first, second = times[merged[0] : merged[0] + 2]
        raise InputError(
            f"With a step of {step:g}, the times {first:g} and {second:g} fall together. "
            "Use a shorter step, or give them the same time if they are replicates."
        )
    return Grid(step, numbers.astype(np.int64), float(np.abs(numbers * step - elapsed).max()))


def _as_fractions(times: Floats) -> Floats:
    """Reads 0.333 as a third, if every time is such a fraction to within its own last digit."""
    slack = np.full(len(times), 1e-9)
    for digits, allowed in ((6, 1e-6), (5, 1e-5), (4, 1e-4), (3, 1e-3), (2, 7e-3), (1, 1e-9)):
        slack[np.abs(np.round(times, digits) - times) < 1e-12] = allowed
    for denominator in _DENOMINATORS:
        fractions = np.rint(times * denominator) / denominator
        # The second limit keeps a fine denominator from matching by chance.
        close = np.abs(fractions - times) <= np.minimum(slack, 0.04 / denominator)
        if close.all() and len(np.unique(fractions)) == len(np.unique(times)):
            return fractions
    return times


def _common_step(elapsed: Floats, magnitude: float) -> float:
    span = float(elapsed.max())
    # Wide enough for times that were once single-precision numbers.
    tolerance = 1e-7 + 8 * math.ulp(magnitude) / span
    for first, last in ((1, 1000), (1001, MAX_STEPS)):
        counts = np.arange(first, last + 1)
        for share in np.unique(elapsed) / span:
            counts = counts[np.abs(share * counts - np.rint(share * counts)) <= tolerance * counts]
        if len(counts):
            return float(f"{span / counts[0]:.15g}")
    shortest = np.diff(np.unique(elapsed)).min()
    raise InputError(
        f"These times have no common step within the limit of {MAX_STEPS:,} steps. Set a step to "
        f"round them to, such as {max(min(shortest / 4, span / 1000), 2 * span / MAX_STEPS):.1g}."
    )
