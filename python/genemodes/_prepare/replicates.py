"""Averages the samples that share a series and a time."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .._checks import Floats, Integers, listing
from .._course import TimeCourse, series_codes, series_names
from .._errors import InputError


@dataclass(frozen=True)
class Means:
    """Replicates averaged. Columns run through each series' times in turn."""

    values: Floats
    times: Floats
    series: Integers
    columns: Integers  # each sample's column, or -1 where the sample is empty

    def without(self, column: int) -> Means:
        rest = np.arange(len(self.times)) != column
        columns = np.where(self.columns == column, -1, self.columns - (self.columns > column))
        return Means(self.values[:, rest], self.times[rest], self.series[rest], columns)


def average(course: TimeCourse) -> Means:
    measured = ~np.isnan(course.values)
    counts = measured.sum(axis=0)
    # A nearly empty sample would take almost every gene with it under the paper's recipe.
    usable = np.flatnonzero(counts > 0.05 * counts.max())
    codes = series_codes(course)
    # Times that differ only by rounding, as 0.1 + 0.2 and 0.3 do, are one time.
    distinct = np.diff(course.times, prepend=-np.inf) > 1e-12 * np.abs(course.times).max()
    moments = course.times[distinct][np.cumsum(distinct) - 1]
    keys, places = np.unique(np.column_stack([codes, moments])[usable], axis=0, return_inverse=True)
    columns = np.full(len(counts), -1)
    columns[usable] = places.ravel()
    series = keys[:, 0].astype(np.int64)
    _check_lengths(series, series_names(course))

    if np.array_equal(columns, np.arange(len(columns))):
        return Means(course.values, keys[:, 1], series, columns)
    values = np.empty((len(course.values), len(keys)))
    for column in range(len(keys)):
        replicates = columns == column
        with np.errstate(invalid="ignore"):
            total = np.nansum(course.values[:, replicates], axis=1)
            values[:, column] = total / measured[:, replicates].sum(axis=1)
    return Means(values, keys[:, 1], series, columns)


def _check_lengths(series: Integers, names: list[str]) -> None:
    if len(series) < 3:
        raise InputError(
            "A fit needs at least 3 different times with measurements, and there are "
            f"{len(series)}."
        )
    sizes = np.bincount(series, minlength=len(names))
    if short := [name for name, size in zip(names, sizes, strict=False) if size < 2]:
        raise InputError(
            f"Each series needs at least 2 measured times, which {listing(short)} lacks. "
            "Leave that series out."
        )
