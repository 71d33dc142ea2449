"""The bounds on a fit's eigenvalues, from the sampling and from the user."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

import numpy as np

from .._checks import Integers, positive_number
from .._errors import InputError
from .._options import argument
from .._solve.problem import Bounds
from .._solve.series import gaps_within
from .._units import with_unit
from .grid import Grid

# Under the standard recipe, nothing may grow more than this over the whole experiment.
_MOST_TOTAL_GROWTH = 20.0


def fit_bounds(
    grid: Grid,
    max_growth: float | None,
    min_period: float | None,
    period: Any,
    unit: str | None,
    *,
    derive: bool,
) -> Bounds:
    """In steps. With ``derive``, the sampling sets those that were not given."""
    given = _in_steps(Bounds.checked(max_growth, min_period), grid.step)
    default = _supported(grid.steps) if derive else Bounds()
    bounds = Bounds(
        default.max_growth if max_growth is None else given.max_growth,
        default.min_period if min_period is None else given.min_period,
    )
    if period is None:
        return bounds
    return _with_period(bounds, period, grid, unit, lifted=min_period is not None)


def _checked_period(period: Any) -> tuple[float, float]:
    ends = list(period) if np.iterable(period) and not isinstance(period, str) else [period] * 2
    if len(ends) != 2:
        raise InputError(f"period must be a number or a range such as (20, 28), not {period!r}.")
    shortest, longest = (positive_number(end, "period") for end in ends)
    if shortest > longest:
        raise InputError(
            f"Give the period's range with its shorter end first: {longest:g} to {shortest:g}."
        )
    return shortest, longest


def _with_period(
    bounds: Bounds, period: Any, grid: Grid, unit: str | None, *, lifted: bool
) -> Bounds:
    """Holds one component to as much of the period's range as the sampling can show.

    ``lifted`` says that the user set min_period, and so answers for aliases.
    """
    shortest, longest = (end / grid.step for end in _checked_period(period))
    floor = max(2, bounds.min_period if lifted else _supported(grid.steps).min_period) * 1.001
    ceiling = 2.0 * grid.steps.max()
    if longest < floor:
        cause = (
            f"{argument('min_period')}, and two steps"
            if lifted
            else "twice the usual gap between samples"
        )
        raise InputError(
            f"The sampling cannot show a period of {with_unit(longest * grid.step, unit)}: it must "
            f"be longer than {cause}, which makes {with_unit(floor / 1.001 * grid.step, unit)}. "
            "Check the period and its unit, or leave it out."
        )
    if shortest > ceiling:
        raise InputError(
            f"The sampling cannot show a period of {with_unit(shortest * grid.step, unit)}: the "
            f"experiment ({with_unit(ceiling / 2 * grid.step, unit)}) covers less than half a "
            "cycle. Check the period and its unit, or leave it out."
        )
    return replace(bounds, held=(max(shortest, floor), min(longest, float(ceiling))))


def _supported(steps: Integers) -> Bounds:
    """A period needs two samples, and faster growth is seen in too few of them to be measured."""
    median_gap = float(np.median(gaps_within(steps)))
    return Bounds(_MOST_TOTAL_GROWTH ** (1 / steps.max()), 2 * median_gap)


def _in_steps(given: Bounds, step: float) -> Bounds:
    growth = math.exp(min(step * math.log(given.max_growth), 700))
    # Rounding must not turn a period of exactly two steps into a bound.
    period = round(given.min_period / step, 9)
    return Bounds(growth if math.isfinite(given.max_growth) else math.inf, period)
