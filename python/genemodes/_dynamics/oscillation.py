"""The attributes of a 2 × 2 matrix: the paper's Table 4 and equations 8–9."""

from __future__ import annotations

import cmath
import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .._checks import positive_number, real_array
from .._errors import InputError


@dataclass(frozen=True)
class Oscillation:
    """Two modes that follow, with t counted from the first sample,

        X₁(t) = c A G^(t/Δt) sin(2πt/τ + Δ)
        X₂(t) = c   G^(t/Δt) sin(2πt/τ + Δ + φ)

    Attributes
    ----------
    growth
        G, the factor in each step. With real eigenvalues, the larger of their sizes.
    amplitude_ratio, period
        A and τ. With real eigenvalues nothing oscillates: τ is infinite, and A and the angles
        are None.
    phase_degrees
        The size of φ, from 0° to 180°, as Table 4 gives it.
    signed_phase_degrees
        φ with the sign that the equations need.
    amplitude, start_phase_degrees
        c and Δ, if the starting state was given.
    eigenvalues, growth_rates
        The larger first. A rate is log|λ| / Δt.
    """

    growth: float
    amplitude_ratio: float | None
    period: float
    phase_degrees: float | None
    signed_phase_degrees: float | None
    amplitude: float | None
    start_phase_degrees: float | None
    eigenvalues: tuple[complex, complex]
    growth_rates: tuple[float, float]

    def __repr__(self) -> str:
        if self.phase_degrees is None:
            first, second = self.growth_rates
            return f"<Oscillation: none; real eigenvalues with rates {first:.4g} and {second:.4g}>"
        return (
            f"<Oscillation: G {self.growth:.3f}, A {self.amplitude_ratio:.3f}, "
            f"τ {self.period:.4g}, φ {self.phase_degrees:.1f}°>"
        )


def oscillation(matrix: ArrayLike, step: float, *, initial: ArrayLike | None = None) -> Oscillation:
    """Describe the rhythm of a 2 × 2 matrix, as the paper's Table 4 does.

    Parameters
    ----------
    matrix
        M, of size 2 × 2.
    step
        The time that one step of M stands for.
    initial
        The starting state, which gives c and Δ too.

    Returns
    -------
    Oscillation
        Its growth G, amplitude ratio A, period τ and phase φ.

    Examples
    --------
    >>> import genemodes as gm
    >>> gm.oscillation([[0, -1], [1, 0]], step=6)
    <Oscillation: G 1.000, A 1.000, τ 24, φ 90.0°>
    """
    entries = real_array(matrix, "matrix")
    step = positive_number(step, "step")
    if entries.shape != (2, 2):
        raise InputError(
            f"Oscillation attributes need a 2 × 2 matrix, not {entries.shape}. "
            "Fit rank 2, or read the model's spectrum()."
        )
    start = None if initial is None else real_array(initial, "initial")
    if start is not None and start.shape != (2,):
        raise InputError(f"initial must hold 2 numbers, not shape {start.shape}.")
    a, b, c, d = (float(entry) for entry in entries.ravel())
    half_gap = cmath.sqrt(((a - d) / 2) ** 2 + b * c)
    lead, other = sorted([(a + d) / 2 + half_gap, (a + d) / 2 - half_gap], key=abs, reverse=True)
    with np.errstate(divide="ignore"):
        rates = float(np.log(abs(lead)) / step), float(np.log(abs(other)) / step)
    if half_gap.imag == 0:
        real = lead.real, other.real
        return Oscillation(abs(lead), None, math.inf, None, None, None, None, real, rates)

    # The eigenvector is (1, ratio), so X₂ is X₁ scaled and turned by this complex number.
    ratio = (lead - a) / b
    phase = math.degrees(cmath.phase(ratio))
    amplitude = start_phase = None
    if start is not None:
        first = complex((start[1] - ratio.real * start[0]) / ratio.imag, start[0])
        amplitude, start_phase = abs(first * ratio), math.degrees(cmath.phase(first))
    return Oscillation(
        growth=abs(lead),
        amplitude_ratio=1 / abs(ratio),
        period=2 * math.pi * step / cmath.phase(lead),
        phase_degrees=abs(phase),
        signed_phase_degrees=phase,
        amplitude=amplitude,
        start_phase_degrees=start_phase,
        eigenvalues=(lead, other),
        growth_rates=rates,
    )
