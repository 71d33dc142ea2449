"""The samples on the first two modes."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from .._arrays import group_means
from .._charts.marks import BLUE, INK, Chart, Mark, axis, key, mark, panel, series_keys, single
from .._checks import Floats
from .._course.time_course import details_of, series_names
from .._curves.observed import Observed
from .._dynamics.fitted import Fitted
from .._units import with_unit

_MOST_JOINED = 30  # with more times, as in a cohort's own visits, the lines would be a scribble
_MOST_KEYS = 6  # more would not fit on one line
_MOST_VARIABLE = 500  # as in DESeq2's plotPCA
_EARLY, _LATE = np.array([158, 202, 225]), np.array([8, 48, 107])


@dataclass(frozen=True)
class States:
    """Each has two rows, for the first two modes."""

    timepoints: Floats
    samples: Floats
    shares: Floats  # of the variance


def on_fitted_modes(fitted: Fitted) -> States:
    """Replicates are scaled as their mean was, so that they average to its modes."""
    prepared, observed = fitted.prepared, fitted.observed
    timepoints = observed.design.timepoints
    modes, energies = fitted.modes[:2], fitted.singular_values**2
    weights = 1.0 if prepared.weights is None else prepared.weights
    directions = (prepared.weighted() @ modes.T / energies[:2]).T * weights / prepared.lengths
    moves = np.empty((len(modes), len(timepoints)))
    for sample, timepoint in enumerate(timepoints):  # in turn, so that no table is copied
        scatter = observed.values[:, sample] - observed.means.values[:, timepoint]
        moves[:, sample] = directions @ np.nan_to_num(scatter[prepared.rows])
    moves /= prepared.stretches[timepoints]
    return States(modes, modes[:, timepoints] + moves, energies[:2] / energies.sum())


def on_own_modes(observed: Observed) -> States:
    """The principal components of the most variable genes, which know nothing of the design.

    Modes of the timepoints' means, or of values less their subjects' offsets, would draw conditions
    apart even if they differed only by noise.
    """
    spreads = observed.spreads[observed.expressed]
    table = observed.raw(observed.expressed[np.argsort(-spreads)[:_MOST_VARIABLE]])
    table = np.nan_to_num(table - np.nanmean(table, axis=1, keepdims=True))
    table = np.pad(table, [(0, max(0, 2 - len(table))), (0, 0)])
    _, sizes, axes = np.linalg.svd(table, full_matrices=False)
    samples = sizes[:2, None] * axes[:2]
    samples *= np.where(samples[:, :1] > 0, -1, 1)
    return States(
        group_means(samples, observed.design.timepoints), samples, sizes[:2] ** 2 / np.sum(sizes**2)
    )


def _shades(times: Floats) -> list[str]:
    distinct, places = np.unique(times, return_inverse=True)
    blends = _EARLY + (_LATE - _EARLY) * places[:, None] / (len(distinct) - 1)
    return ["#{:02x}{:02x}{:02x}".format(*blend) for blend in blends.astype(int)]


def state_chart(
    observed: Observed, states: States, paths: list[Floats], flagged: Collection[str]
) -> Chart:
    """``paths`` are M's two first modes over time, for each series, or none."""
    design, course, names = observed.design, observed.course, series_names(observed.course)
    modes, samples, shares = states.timepoints, states.samples, states.shares
    series, marks = design.sample_series, list[Mark]()
    marks += [
        mark("line", path[0], path[1], number if names else INK, dashes=1, width=1.2)
        for number, path in enumerate(paths)
    ]
    joined = np.bincount(design.series).max() <= _MOST_JOINED
    for series_number in np.unique(design.series).tolist() if joined else []:
        in_series = design.series == series_number
        marks.append(
            mark("line", modes[0, in_series], modes[1, in_series], series_number, width=1.6)
        )
    hover = [
        f"{details_of(course).samples[sample]}: "
        f"{f'{names[number]}, ' if names else ''}{with_unit(time, course.unit)}"
        for sample, number, time in zip(design.samples, series, design.sample_times, strict=True)
    ]
    colours = series.tolist() if names else _shades(design.sample_times)
    size = 4.5 if len(series) < 100 else 3
    marks.append(mark("points", *samples, colours=colours, names=hover, size=size, opacity=0.8))
    odd = [
        place
        for place, sample in enumerate(design.samples)
        if details_of(course).samples[sample] in flagged
    ]
    said = [f"{details_of(course).samples[design.samples[place]]}?" for place in odd]
    marks.append(mark("labels", samples[0, odd], samples[1, odd], "#b00020", names=said))
    if joined:
        # A label gives way to earlier ones, so those far from the rest are written first.
        order = np.argsort(-np.linalg.norm(modes - np.median(modes, axis=1)[:, None], axis=0))
        order = np.concatenate([[0], order[order > 0]])
        inks = design.series[order].tolist() if names else None
        labels = [with_unit(time, course.unit) for time in design.times[order]]
        marks.append(
            mark("labels", modes[0, order], modes[1, order], INK, names=labels, colours=inks)
        )
    times = np.unique(design.sample_times)
    shaded = list(zip(times, _shades(times), strict=True))
    legend = series_keys(names) or [
        key(with_unit(time, course.unit), shade)
        for time, shade in (shaded if len(times) <= _MOST_KEYS else [shaded[0], shaded[-1]])
    ]
    if joined:
        legend.append(key("means, in time order", INK if names else BLUE, "line"))
    if paths:
        legend.append(key("a simple model of the path", INK, "line", dashes=1))
    x, y = (
        axis(f"mode {number} ({share:.0%} of the variance)")
        for number, share in enumerate(shares, 1)
    )
    return single(panel(x, y, marks), legend, 400)
