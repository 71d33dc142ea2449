"""What becomes of each gene's rhythm in another condition."""

from __future__ import annotations

from typing import Any

import numpy as np

from .. import _core
from .._analyse.gene_tests import DISCOVERY
from .._analyse.regression import nuisance, question
from .._analyse.rhythm import Wave, cosinor
from .._checks import Floats
from .._errors import InputError
from .._prepare.design import Design

OUTCOMES = ("kept", "lost", "gained", "phase shift", "amplitude change", "unclear")
_GONE = 0.5  # a rhythm that is lost has under this share of its amplitude left


def rhythm_columns(
    values: Floats, design: Design, periods: tuple[float, float], seed: int, threads: int
) -> dict[str, Any]:
    """The reference is series 0. Any verdict but "kept" or "unclear" needs a tested difference."""
    q_before, q_after = (
        _q_rhythm(values, design, side, periods[side], seed, threads) for side in (0, 1)
    )
    fits = cosinor(values, design, list(periods), threads)
    before, after = Wave.of(fits, 0), Wave.of(fits, 1)
    p_differs = fits.mixed(np.hstack([-np.eye(2), np.eye(2)])).p_values()
    was, now = q_before < DISCOVERY, q_after < DISCOVERY
    # Only rhythmic genes are asked whether their rhythm differs.
    q_differs = _core.q_values(np.where(was | now, p_differs, np.nan))
    differs = q_differs < DISCOVERY

    turn = np.angle(np.exp(1j * (after.angle - before.angle)))
    with np.errstate(divide="ignore", invalid="ignore"):
        grown = (after.amplitude - before.amplitude) / np.hypot(before.along, after.along)
        turned = turn / np.hypot(before.across / before.amplitude, after.across / after.amplitude)
        ratio = after.amplitude / before.amplitude
    weaker = np.minimum(*(wave.amplitude - wave.bound * wave.along for wave in (before, after)))
    outcomes = {
        "": ~(was | now),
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


def _q_rhythm(
    values: Floats, design: Design, side: int, period: float, seed: int, threads: int
) -> Floats:
    own = design.of_cells(design.series == side)
    try:
        asked = question(own, nuisance(own), period, seed)
    except InputError:  # too few samples where the times overlap
        return np.full(len(values), np.nan)
    return _core.q_values(_core.test_rhythm(values[:, own.samples].T, asked, threads))
