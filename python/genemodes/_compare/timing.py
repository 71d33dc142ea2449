"""Whether a condition runs the reference's course later, faster or more weakly."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .. import _core
from .._arrays import group_means, row_means
from .._checks import Floats
from .._curves.observed import Observed

FIGURES = ("delay", "tempo", "size")
_MOST_MODES = 6  # later ones are mostly noise, and each slows every draw
_LEAST_ENERGY = 0.01  # of the first mode's, for another to count
_MOST_TIMES = 24  # in a condition; the work rises with their cube
# Thousands of genes make the modes nearly exact, and then the intervals would rest on the form of
# the curve between the samples. So each is widened by this much of a gap, or of the value.
_LEAST_HALF_WIDTH = 0.02
_TAIL = 0.025  # tails of 0.05 covered as few as 82% of planted tempos, where 90% is wanted


@dataclass(frozen=True)
class Side:
    times: Floats
    modes: Floats  # times × modes, about zero
    counts: Floats

    def at(self, times: Floats) -> Floats:
        """By straight lines, and level beyond the ends."""
        return np.column_stack([np.interp(times, self.times, mode) for mode in self.modes.T])


@dataclass(frozen=True)
class Alignment:
    """condition(t) = size × reference(tempo × (t − delay)), on the modes that they share."""

    figures: dict[str, float]
    reference: Side
    condition: Side

    @property
    def moved_times(self) -> Floats:
        """The condition's, on the reference's clock."""
        return self.figures["tempo"] * (self.condition.times - self.figures["delay"])

    @property
    def moved_modes(self) -> Floats:
        """The condition's, at the reference's size and level."""
        modes = self.condition.modes / self.figures["size"]
        return np.asarray(modes + (self.reference.at(self.moved_times) - modes).mean(axis=0))


def align(
    observed: Observed, series: tuple[int, int], period: float | None, seed: int
) -> Alignment:
    """``series`` are the reference's number, and the condition's."""
    reference, condition, scatter, dof = _shared_modes(observed, series)
    sides = [(side.times, side.modes, side.counts) for side in (reference, condition)]
    draws = _core.draw_timing(sides[0], sides[1], scatter, dof, period or 0.0, seed)
    low, middle, high = np.quantile(draws, [_TAIL, 0.5, 1 - _TAIL], axis=1)
    least = _LEAST_HALF_WIDTH * np.array([np.median(np.diff(reference.times)), *middle[1:]])
    low, high = middle - np.hypot(middle - low, least), middle + np.hypot(high - middle, least)
    figures = {
        name + end: float(figures[place])
        for place, name in enumerate(FIGURES)
        for end, figures in (("", middle), ("_low", low), ("_high", high))
    }
    delay, tempo, size = middle
    # Each must explain the other, or the rise of a pulse could pass for the whole of a rise.
    figures["explained"] = min(
        _explained(condition, reference, tempo * (condition.times - delay), size, period),
        _explained(
            reference,
            condition,
            reference.times / tempo + delay,
            1 / size,
            period and period / tempo,
        ),
    )
    return Alignment(figures, reference, condition)


def _explained(side: Side, other: Side, times: Floats, size: float, period: float | None) -> float:
    if period:  # beyond its ends a rhythm repeats, where a response stays as it was
        early, late = (
            np.ceil(np.maximum(gap / period, 0))
            for gap in (other.times[0] - times, times - other.times[-1])
        )
        wrapped = times + (early - late) * period
        inside = (other.times[0] <= wrapped) & (wrapped <= other.times[-1])
        times = np.where(inside, wrapped, times)
    misses = side.modes - size * other.at(times)
    return float(max(0.0, 1 - misses.var(axis=0).sum() / (side.modes.var(axis=0).sum() + 1e-300)))


def _shared_modes(observed: Observed, series: tuple[int, int]) -> tuple[Side, Side, Floats, float]:
    """Each side's means, and the scatter of their samples with its degrees of freedom."""
    design, tables, groups, scatters = observed.design, [], [], []
    for chosen in series:
        in_condition = design.sample_series == chosen
        places = np.unique(design.timepoints[in_condition], return_inverse=True)[1]
        # Neighbouring times are joined, if there are many.
        groups.append(places * min(_MOST_TIMES, places.max() + 1) // (places.max() + 1))
        values = observed.values[np.ix_(observed.expressed, in_condition)]
        values = np.nan_to_num(values - row_means(values)[:, None])
        tables.append((design.sample_times[in_condition], group_means(values, groups[-1])))
        scatters.append(values - tables[-1][1][:, groups[-1]])
    means, scatter = np.hstack([means for _, means in tables]), np.hstack(scatters)
    dof = scatter.shape[1] - means.shape[1]
    # Genes count by their noise or, without replicates to show it, by their whole spread.
    variances = np.mean((scatter if dof else means) ** 2, axis=1)
    scales = np.sqrt(variances + np.median(variances) + 1e-8 * np.mean(means**2) + 1e-300)[:, None]
    energies, axes = np.linalg.eigh((means / scales).T @ (means / scales))
    noise = 2 * np.median(energies[2:])  # two are zero, since each side is centred
    if dof:
        noise = 2 * np.sum((scatter / scales) ** 2) / dof * means.shape[1] / scatter.shape[1]
    count = int(
        np.clip(np.sum(energies > max(noise, _LEAST_ENERGY * energies[-1])), 1, _MOST_MODES)
    )
    sizes = np.sqrt(np.maximum(energies[::-1][:count], 1e-300))
    modes = axes[:, ::-1][:, :count] * sizes
    loadings = (means / scales) @ modes / sizes**2
    reference, condition = (
        Side(group_means(times[None], timepoints)[0], part, np.bincount(timepoints).astype(float))
        for (times, _), timepoints, part in zip(
            tables, groups, np.split(modes, [groups[0].max() + 1]), strict=True
        )
    )
    return (
        reference,
        condition,
        np.sum((loadings.T @ (scatter / scales)) ** 2, axis=1),
        float(dof),
    )
