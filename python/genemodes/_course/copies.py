"""Samples whose noise is nearly that of another, as when a column was copied or a run repeated."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from .. import _core
from .._arrays import group_means, spread_over
from .._checks import Floats, Integers, listing
from .._errors import Notice
from .._options import option
from .time_course import TimeCourse, details_of, reading_of

_GENES = 1000  # a pair's distance is then known to about 5%
_LEAST_GENES = 50  # with fewer, two samples can be close by chance
_MOST_SAMPLES = 600  # among more, one copy moves nothing
# Shares of the usual squared distance between replicates. At the first, noise correlates 0.8. The
# second is for a pair with no third replicate to go by, as its time may just be a quiet one.
_ALIKE, _SAME = 0.2, 0.02
_COPY = 1e-3  # of the usual squared distance between any samples; no two measurements are so near
_MOST_PATTERNS = 3
_DOF_FOR_PATTERN = 6  # with less, taking a pattern out would itself draw replicates together


def about_repeated_values(course: TimeCourse) -> Iterator[Notice]:
    """What reading can see, before the design is known: copies in any series, at any time."""
    if pairs := _repeated_values(course):
        yield Notice(
            "copied_samples",
            f"Some samples are copies, or nearly so ({_named(course, pairs)}), which feigns "
            f"replicates and rhythms, so leave them out with {option('exclude')}.",
        )


def about_copies(course: TimeCourse, copies: dict[int, int]) -> Iterator[Notice]:
    """About those of `copies_among` that reading has not named."""
    told = _repeated_values(course) if copies and reading_of(course).format else []
    if pairs := [(first, later) for later, first in copies.items() if (first, later) not in told]:
        yield Notice(
            "copied_samples",
            f"Some samples have nearly the same noise, and count as one: {_named(course, pairs)}. "
            "Check for a copied column, and name reruns of one sample with "
            f"{option('subject', of='read')}.",
        )


def _named(course: TimeCourse, pairs: list[tuple[int, int]]) -> str:
    names = details_of(course).samples
    return listing(f"{names[later]} repeats {names[first]}" for first, later in pairs)


def _repeated_values(course: TimeCourse) -> list[tuple[int, int]]:
    """Pairs of samples. Series may share their first time's."""
    rows = course.values[:: 1 + 2 * len(course.values) // _GENES]
    rows = rows[np.fmax.reduce(rows, axis=1) > np.fmin.reduce(rows, axis=1)]
    if len(course.times) > _MOST_SAMPLES or len(rows) < _LEAST_GENES:
        return []
    distances = _squared_distances(rows)
    alike = distances < _COPY * np.median(np.nan_to_num(distances), axis=0)
    if course.series:
        series, first = np.array(course.series), course.times == course.times[0]
        alike &= (series[:, None] == series) | ~np.outer(first, first)
    return [(int(first), int(later)) for first, later in np.argwhere(np.triu(alike, 1))]


def copies_among(
    values: Floats, series: Integers, groups: Integers, subjects: Integers, nuisance: Floats
) -> dict[int, int]:
    """Each column that repeats an earlier one of its series, and that one.

    ``groups`` hold replicates. Runs of one subject are known to be alike, and are no copies.
    """
    related = (series[:, None] == series) & (subjects[:, None] != subjects)
    replicates = related & (groups[:, None] == groups)
    values = values[spread_over(np.arange(len(values)), _GENES)]
    noise = _unshared_noise(values, groups, nuisance)
    sizes = np.sqrt(np.nansum(noise**2, axis=1, keepdims=True))
    rows = sizes[:, 0] > 1e-6 * np.sqrt(np.nansum(values**2, axis=1))
    if rows.sum() < _LEAST_GENES:
        return {}
    distances, of_noise = (
        _squared_distances(table[rows] / sizes[rows]) for table in (values, noise)
    )
    replicates &= ~np.isnan(distances)
    usual = np.median(of_noise[replicates]) if replicates.any() else 0
    furthest = np.where(replicates, distances, 0).max(axis=1)
    nearby = np.minimum(usual, np.minimum.outer(furthest, furthest))
    alike = related & (distances < np.maximum(_ALIKE * nearby * replicates, _SAME * usual))
    return {int(later): int(first) for first, later in np.argwhere(np.triu(alike))[::-1]}


def may_hold_copies(values: Floats, groups: Integers) -> bool:
    return len(values) >= _LEAST_GENES and groups.max() + 1 < len(groups) <= _MOST_SAMPLES


def _unshared_noise(values: Floats, groups: Integers, nuisance: Floats) -> Floats:
    """Without the main patterns among replicates, by which a batch, named or not, is alike."""
    noise = values - group_means(values, groups)[:, groups]
    gaps, noise = np.isnan(noise), np.nan_to_num(noise)
    named = _core.orthonormal_rows(nuisance.T - group_means(nuisance.T, groups)[:, groups])
    noise -= noise @ named.T @ named
    unit = noise / (np.linalg.norm(noise, axis=1, keepdims=True) + 1e-300)
    count = min(_MOST_PATTERNS, (len(groups) - groups.max() - 1 - len(named)) // _DOF_FOR_PATTERN)
    patterns = np.linalg.eigh(unit.T @ unit)[1][:, len(groups) - max(count, 0) :]
    return np.where(gaps, np.nan, noise - noise @ patterns @ patterns.T)


def _squared_distances(table: Floats) -> Floats:
    """The mean squared difference of each pair of columns."""
    measured = np.asarray(~np.isnan(table), dtype=float)
    table = np.nan_to_num(table - np.nanmean(table, axis=1, keepdims=True))
    squares, counts = (table**2).T @ measured, measured.T @ measured
    sums = squares + squares.T - 2 * table.T @ table
    return np.where(counts >= _LEAST_GENES / 2, sums / np.maximum(counts, 1), np.nan)
