"""A rhythm's period, and each gene's amplitude and phase in it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .. import _core
from .._checks import Floats
from .._model.components import AN_OSCILLATION, Component, components
from .._model.fitted import Fitted
from .._prepare.design import Design, indicators
from .._solve.series import gaps_within
from .._solve.workers import Workers
from .regression import Estimates, estimate, nuisance
from .shuffle import DEFAULT_SHUFFLES, SIGNIFICANT, change_p_value, order_p_value

LEVEL = 0.9
_CYCLES_FOR_A_TREND = 1.4  # over fewer, a trend is too like the rhythm to be fitted beside it


def rhythm_period(fitted: Fitted, workers: Workers) -> float | None:
    """The period that was given, or else that of the largest rhythm that M clearly has."""
    plan, found = fitted.plan, components(fitted.plan, fitted.spectrum)
    if plan.period:
        periods = [one.row["period"] for one in found if one.held]
        return float(np.clip(periods[0] if periods else np.mean(plan.period), *plan.period))
    rhythm = next((one for one in found if _is_rhythm(one, fitted)), None)
    if rhythm is None:
        return None
    p_change = fitted.evidence and fitted.evidence.p_change
    p_change = p_change or change_p_value(plan, DEFAULT_SHUFFLES, workers)
    p_change = p_change or order_p_value(plan, fitted.prepared, DEFAULT_SHUFFLES, workers)
    return float(rhythm.row["period"]) if p_change < SIGNIFICANT else None


def _is_rhythm(one: Component, fitted: Fitted) -> bool:
    """It must repeat before it fades, or else be one steady cycle that is nearly the whole fit."""
    if not one.can_lead or one.kind != AN_OSCILLATION or fitted.solution.cost > 0.5:
        return False
    grid, row = fitted.plan.grid, one.row
    gaps = np.diff(np.unique(grid.steps)) * grid.step / row["period"]
    # A gap of half a cycle or more shows nothing of the rhythm.
    cycles = gaps[gaps < 0.5].sum() + np.median(gaps_within(grid.steps)) * grid.step / row["period"]
    fading = abs(row["rate"]) * row["period"]  # in e-folds over a cycle
    if cycles >= _CYCLES_FOR_A_TREND:
        return bool(fading < 1.5)
    return bool(cycles > 0.95 and fading < 1 and row["share"] > 0.8 and fitted.solution.cost < 0.1)


def cosinor(values: Floats, design: Design, periods: list[float], threads: int) -> Estimates:
    """The weights of a cosine and a sine of time, for each series in turn at its own period."""
    times, series = design.times[design.cells], design.series[design.cells]
    angles, apart = 2 * np.pi * times / np.array(periods)[series], indicators(series)
    waves = [own * wave(angles) for own in apart.T for wave in (np.cos, np.sin)]
    trends = [
        own * (times - times.mean()) / np.ptp(times)
        for own, period in zip(apart.T, periods, strict=True)
        if np.ptp(times[own > 0]) >= _CYCLES_FOR_A_TREND * period
    ]
    columns = np.column_stack([*waves, *trends, nuisance(design)])
    return estimate(values, columns, np.eye(len(waves), columns.shape[1]), threads)


@dataclass(frozen=True)
class Wave:
    """One series' cosine, in polar form, with standard errors along and across its direction."""

    amplitude: Floats
    angle: Floats
    along: Floats
    across: Floats
    bound: Floats  # the standard errors in half an interval

    @classmethod
    def of(cls, fits: Estimates, series: int) -> Wave:
        own = fits.mixed(np.eye(fits.values.shape[1])[2 * series : 2 * series + 2])
        angle = np.arctan2(own.values[:, 1], own.values[:, 0])
        along, across = (
            np.sqrt(np.einsum("ig,gij,jg->g", axis, own.covariances, axis))
            for axis in (np.array([np.cos(a), np.sin(a)]) for a in (angle, angle + np.pi / 2))
        )
        bound = _core.t_bounds(LEVEL, fits.freedom)
        return cls(np.hypot(*own.values.T), angle, along, across, bound)

    def columns(self, period: float) -> dict[str, Floats]:
        with np.errstate(divide="ignore", invalid="ignore"):
            sine = self.bound * self.across / self.amplitude
        reach = np.where(sine < 1, np.arcsin(np.minimum(sine, 1)), np.pi) * period / (2 * np.pi)
        phase = self.angle * period / (2 * np.pi) % period
        return {
            "rhythm_amplitude": self.amplitude,
            "rhythm_amplitude_low": np.maximum(self.amplitude - self.bound * self.along, 0),
            "rhythm_amplitude_high": self.amplitude + self.bound * self.along,
            "phase": phase,
            "phase_low": phase - reach,
            "phase_high": phase + reach,
        }
