"""Whether M has a rhythm, and whether the course shows it to be one."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd

from .._genes.rhythm import Rhythm
from .._mixed.model import SIGNIFICANT
from .._solve.series import gaps_within
from .components import AN_OSCILLATION, Component, components
from .fitted import Fitted

# One cycle is offered as a rhythm only if it is nearly the whole fit: it has this share of M's
# curves, which miss little, and it changes by under one e-fold, which a pulse would not.
_ONE_CYCLE_SHARE, _ONE_CYCLE_COST, _ONE_CYCLE_FADING = 0.8, 0.1, 1.0
_MOST_FADING = 1.5  # e-folds in a cycle; a second peak is then under a quarter of the first
_LEAST_RETURN = 0.2  # M can follow a long response with one swing, but its samples do not return
_ONE_PHASE = 0.8  # phases this alike lie within about a twentieth of a cycle
_WHOLE_CYCLE = 0.95  # as a fitted period may be a little too long
_CYCLES_TO_REPEAT = 1.4  # enough to see a second peak or trough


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


def _cycles_seen(fitted: Fitted, period: float) -> float:
    """A gap of half a cycle or more shows nothing of a rhythm."""
    grid = fitted.grid
    gaps = np.diff(np.unique(grid.steps)).astype(float) * grid.step / period
    return float(gaps[gaps < 0.5].sum() + np.median(gaps_within(grid.steps)) * grid.step / period)


def _as_rhythm(one: Component, fitted: Fitted) -> Rhythm | None:
    """It must repeat before it fades, or else be one steady cycle that is nearly the whole fit."""
    row, cost = one.row, fitted.solution.cost
    if one.kind != AN_OSCILLATION or one.bound or one.aliased:
        return None
    cycles = _cycles_seen(fitted, row["period"])
    fading = abs(row["rate"]) * row["period"]  # in e-folds over a cycle
    if cycles < _CYCLES_TO_REPEAT:
        dominant = row["share"] > _ONE_CYCLE_SHARE and cost < _ONE_CYCLE_COST
        whole = dominant and cycles > _WHOLE_CYCLE and fading < _ONE_CYCLE_FADING
        return Rhythm(float(row["period"]), False) if whole else None
    # A small one counts if it repeats twice as often, and is more than all that M misses.
    shown = one.can_lead or (cycles >= 2 * _CYCLES_TO_REPEAT and row["share"] > cost)
    return Rhythm(float(row["period"]), True) if shown and fading < _MOST_FADING else None


def could_be_a_pulse(fitted: Fitted, tests: pd.DataFrame) -> bool:
    """A lone pulse is one shape and its mirror image, where a rhythm's genes peak at all phases."""
    period = tests.attrs["period"]
    phases = np.asarray(tests["phase"], dtype=float)[np.asarray(tests["q_rhythm"]) < SIGNIFICANT]
    if not len(phases) or _cycles_seen(fitted, period) < _WHOLE_CYCLE:
        return True
    return bool(abs(np.mean(np.exp(4j * np.pi * phases / period))) > _ONE_PHASE)


def repeating_period(fitted: Fitted) -> float | None:
    """That of a course that is mainly a rhythm, so that its times are phases of one cycle."""
    rhythm = rhythm_in(fitted)
    if not (rhythm and rhythm.known and rhythm.leads):
        return None
    returns = fitted.plan.period or _return_after(fitted, rhythm.period) >= _LEAST_RETURN
    return rhythm.period if returns else None


def _return_after(fitted: Fitted, period: float) -> float:
    """The correlation of the modes, less their trends, with themselves one period later."""
    pairs = []
    for one in fitted.all_series:
        times, modes = fitted.times[fitted.series == one], fitted.modes[:, fitted.series == one]
        line = np.vander(times - times.mean(), 2)
        modes = modes - (line @ np.linalg.lstsq(line, modes.T, rcond=None)[0]).T
        early = times + period <= times[-1]
        pairs += [[own[early], np.interp(times[early] + period, times, own)] for own in modes]
    now, later = np.hstack(pairs)
    return float(now @ later / (np.linalg.norm(now) * np.linalg.norm(later) + 1e-300))
