"""Whether M has a rhythm, and whether the course shows it to be one."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from .._errors import Notice
from .._solve.series import gaps_within
from .._units import with_unit
from .components import AN_OSCILLATION, Component, components
from .fitted import Fitted

ONE_CYCLE = "one_cycle"
WHOLE_CYCLE = 0.95  # as a fitted period may be a little too long
_CYCLES_TO_REPEAT = 1.4  # enough to see a second peak or trough


@dataclass(frozen=True)
class Rhythm:
    """It is ``known`` if the period was given or is seen to repeat. One cycle may be a pulse."""

    period: float
    known: bool
    leads: bool = True  # whether no other component is larger

    def warnings(self, unit: str | None) -> tuple[Notice, ...]:
        if self.known:
            return ()
        message = (
            f"The course may be one cycle of about {with_unit(self.period, unit, 3)}, but a lone "
            "pulse looks the same, so no gene is labelled a rhythm: if you know the period, give "
            "it with --period."
        )
        return (Notice(ONE_CYCLE, message),)


def rhythm_in(fitted: Fitted) -> Rhythm | None:
    """The period that was given, or else that of the largest rhythm that M clearly has."""
    plan, found = fitted.plan, components(fitted.plan, fitted.spectrum)
    if plan.period:
        periods = [one.row["period"] for one in found if one.held]
        period = np.clip(periods[0] if periods else np.mean(plan.period), *plan.period)
        return Rhythm(float(period), True)
    for place, one in enumerate(found):
        if rhythm := _as_rhythm(one, fitted):
            return replace(rhythm, leads=place == 0)
    return None


def cycles_seen(fitted: Fitted, period: float) -> float:
    """A gap of half a cycle or more shows nothing of a rhythm."""
    grid = fitted.plan.grid
    gaps = np.diff(np.unique(grid.steps)).astype(float) * grid.step / period
    return float(gaps[gaps < 0.5].sum() + np.median(gaps_within(grid.steps)) * grid.step / period)


def _as_rhythm(one: Component, fitted: Fitted) -> Rhythm | None:
    """It must repeat before it fades, or else be one steady cycle that is nearly the whole fit."""
    row, cost = one.row, fitted.solution.cost
    if one.kind != AN_OSCILLATION or one.bound or one.aliased:
        return None
    cycles = cycles_seen(fitted, row["period"])
    fading = abs(row["rate"]) * row["period"]  # in e-folds over a cycle
    if cycles < _CYCLES_TO_REPEAT:
        whole = cycles > WHOLE_CYCLE and fading < 1 and row["share"] > 0.8 and cost < 0.1
        return Rhythm(float(row["period"]), False) if whole else None
    # A small one counts if it repeats twice as often, and is more than all that M misses.
    shown = one.can_lead or (cycles >= 2 * _CYCLES_TO_REPEAT and row["share"] > cost)
    return Rhythm(float(row["period"]), True) if shown and fading < 1.5 else None
