"""What becomes of each gene's rhythm in another condition."""

from __future__ import annotations

from typing import Any

import numpy as np

from .. import _core
from .._genes.rhythm import Cosinor, Rhythm, Wave
from .._mixed.model import SIGNIFICANT, MixedModel

OUTCOMES = ("kept", "lost", "gained", "phase shift", "amplitude change", "unclear")
_GONE = 0.5  # a rhythm that is lost has under this share of its amplitude left


def rhythm_columns(model: MixedModel, reference: Rhythm, other: Rhythm) -> dict[str, Any]:
    """The reference is series 0. Any verdict but "kept" or "unclear" needs a tested difference."""
    periods = [reference.period, other.period]
    difference = np.hstack([-np.eye(2), np.eye(2)])
    fits = Cosinor(model, periods).estimate(np.vstack([np.eye(4), difference]), 2)
    before, after = Wave.of(fits, 0), Wave.of(fits, 1)
    q_before, q_after = map(_core.q_values, fits.p_values.T[:2])
    p_differs = fits.p_values[:, 2]
    was, now = q_before < SIGNIFICANT, q_after < SIGNIFICANT
    # Only rhythmic genes are asked whether their rhythm differs.
    q_differs = _core.q_values(np.where(was | now, p_differs, np.nan))
    differs = q_differs < SIGNIFICANT

    turn = np.angle(np.exp(1j * (after.angle - before.angle)))
    with np.errstate(divide="ignore", invalid="ignore"):
        grown = (after.amplitude - before.amplitude) / np.hypot(before.along, after.along)
        turned = turn / np.hypot(before.across / before.amplitude, after.across / after.amplitude)
        ratio = after.amplitude / before.amplitude
    weaker = np.minimum(*(wave.amplitude - wave.bound * wave.along for wave in (before, after)))
    outcomes = {
        "": ~(was | now) | (not (reference.known or other.known)),
        "kept": ~differs
        & ((was & now) | (weaker > _GONE**2 * np.fmax(before.amplitude, after.amplitude))),
        "unclear": ~differs,
        "lost": ~now & (ratio < _GONE) & (grown < -before.bound),
        "gained": ~was & (ratio > 1 / _GONE) & (grown > before.bound),
        "phase shift": np.abs(turned) > np.abs(grown),
    }
    return {
        "rhythm": np.select(list(outcomes.values()), list(outcomes), "amplitude change"),
        "p_rhythm_difference": p_differs,
        "q_rhythm_difference": q_differs,
        "q_rhythm_reference": q_before,
        "q_rhythm": q_after,
        "rhythm_amplitude_reference": before.amplitude,
        "rhythm_amplitude": after.amplitude,
        "phase_reference": before.columns(periods[0])["phase"],
        "phase": after.columns(periods[1])["phase"],
        "phase_shift": turn * periods[1] / (2 * np.pi),
    }
