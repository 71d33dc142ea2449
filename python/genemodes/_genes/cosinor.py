"""Each gene's wave at a period: its test, its amplitude and its phase."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .. import _core
from .._checks import Booleans, Floats, Integers
from .._course.design import rank_of
from .._mixed.model import Estimates, MixedModel
from .._mixed.terms import smooth_basis, waves

LEVEL = 0.9  # of the intervals in tables, as `bootstrap`'s default is
_MOST_DRIFT = 12  # a drift's degree; more would slow every gene of a long series
# Effects beside the wave must leave it this share of its information, so they cost little power.
_INFORMATION_KEPT = 0.6


class Cosinor:
    """A cosine and a sine for each series, at its own period, beside their first harmonic.

    A gene's drift is fitted too where that measures its wave better. But a drift and one swing of
    a wave can also trace a lone pulse, so it may strengthen only a wave that lasts the course.
    """

    def __init__(self, model: MixedModel, periods: list[float]) -> None:
        terms, times, count = model.terms, model.terms.times, len(periods)
        in_series = np.asarray(terms.series[:, None] == np.arange(count), dtype=float)
        in_series[terms.shared] = 1 / count
        tested, fading, rest, drifts = [], [], [in_series, terms.in_arms, terms.nuisance], []
        for membership, period in zip(in_series.T[:, :, None], periods, strict=True):
            harmonic, drift = _beside(times, membership[:, 0] > 0, terms.visits, period)
            tested.append(membership * waves(times, period))
            fading.append(tested[-1] * (np.sign(drift[:, :1]) if drift.size else 0))
            rest.append(membership * harmonic)
            drifts.append(membership * drift)
        self._model, self._plain = model, np.hstack([*tested, *rest])
        self._drifting = np.hstack([self._plain, *drifts])
        self._drifts = np.zeros(len(model.rows), dtype=bool)
        if any(drift.size for drift in drifts):
            halves = self._fit(np.hstack([*tested, *fading, *rest, *drifts]), np.eye(4 * count), 2)
            # Each half's wave is the mean one, plus or less its fading. It lasts if neither is
            # three times the other.
            mean, change = np.split(halves.values, 2, axis=1)
            along = np.abs(np.nansum(mean * change, axis=2)).sum(axis=1)
            lasts = 2 * along < np.nansum(mean**2, axis=(1, 2))
            self._drifts = self._better_with_drift(np.eye(2 * count), lasts)

    def _better_with_drift(self, contrasts: Floats, lasts: Booleans) -> Booleans:
        plain, drifting = (
            self._fit(effects, contrasts, 2) for effects in (self._plain, self._drifting)
        )
        before, after = (np.einsum("gsii->g", fit.covariances) for fit in (plain, drifting))
        weaker = drifting.p_values.prod(axis=1) > plain.p_values.prod(axis=1)
        return np.asarray((after < before) & (lasts | weaker))

    def _fit(self, effects: Floats, contrasts: Floats, group: int) -> Estimates:
        padding = effects.shape[1] - contrasts.shape[1]
        return self._model.estimate(effects, np.pad(contrasts, [(0, 0), (0, padding)]), group)

    def estimate(self, contrasts: Floats, group: int) -> Estimates:
        """Contrasts of the cosines' and sines' weights."""
        found = self._fit(self._plain, contrasts, group)
        if self._drifts.any():
            for name, figures in vars(self._fit(self._drifting, contrasts, group)).items():
                getattr(found, name)[self._drifts] = figures[self._drifts]
        return found


def _beside(
    times: Floats, in_series: Booleans, visits: Integers, period: float
) -> tuple[Floats, Floats]:
    """As much of a harmonic and of a drift as this series' sampling can tell from the wave."""
    wave, level = waves(times[in_series], period), np.ones((len(times), 1))

    def information(others: Floats) -> float:
        basis = _core.orthonormal_rows(others[in_series].T)
        rest = wave - basis.T @ (basis @ wave)
        return float(np.linalg.det(rest.T @ rest))

    def affordable(*columns: Floats) -> bool:
        others = np.hstack([level, *columns])
        room = 2 * (rank_of(others[in_series]) + 1) <= len(set(visits[in_series]))
        return room and information(others) > _INFORMATION_KEPT * information(level)

    harmonic = waves(times, period / 2)
    harmonic = harmonic if affordable(harmonic) else harmonic[:, :0]
    # A cosine of this degree has half the wave's frequency.
    degree = min(int(np.ptp(times[in_series]) / period), _MOST_DRIFT)
    place = (times - times[in_series].min()) / np.ptp(times[in_series])
    drift = smooth_basis(np.array([0.0, 1.0]), place, degree)[:, 1:]
    while drift.size and not affordable(harmonic, drift):
        drift = drift[:, :-1]
    return harmonic, drift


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
        values, covariances = fits.values[:, series], fits.covariances[:, series]
        angle = np.arctan2(values[:, 1], values[:, 0])
        along, across = (
            np.sqrt(np.einsum("ig,gij,jg->g", axis, covariances, axis))
            for axis in (np.array([np.cos(a), np.sin(a)]) for a in (angle, angle + np.pi / 2))
        )
        # Finer degrees of freedom change no bound, and each takes a search.
        bound = _core.t_bounds(LEVEL, np.exp(np.log(fits.dof[:, series]).round(2)))
        return cls(np.hypot(*values.T), angle, along, across, bound)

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
