"""New samples, matched to a course's genes and put on its scale."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from .. import _core
from .._checks import Booleans, Floats, Integers, listing, real_array
from .._course.normalise import median_shifts
from .._course.time_course import TimeCourse, details_of, reading_of, unique_names
from .._errors import InputError, Notice
from .._read import read_values

_LEAST_GENES = 10  # or all of a smaller model's


@dataclass(frozen=True)
class NewSamples:
    values: Floats  # the fitted genes × samples
    names: list[str]
    warnings: tuple[Notice, ...]


def new_samples(
    source: Any, course: TimeCourse, rows: Integers, least: int = _LEAST_GENES
) -> NewSamples:
    """``rows`` are the course's fitted genes, and a sample needs ``least`` of them."""
    values, names, counts = _matched(source, course)
    known, least = np.count_nonzero(~np.isnan(values[rows]), axis=0), min(least, len(rows))
    if known.min() < least:
        raise InputError(
            f"The sample {names[known.argmin()]!r} has values for only {known.min()} of the fitted "
            f"genes, and needs at least {least}. Check that its genes are named as in the course, "
            f"like {listing(course.genes[:3])}."
        )
    values, warnings = _on_scale(values, course, counts)
    if 2 * known.min() < len(rows):
        message = (
            f"The sample {names[known.argmin()]!r} has values for only {known.min():,} of the "
            f"{len(rows):,} fitted genes, so check that its genes are named as in the course."
        )
        warnings.append(Notice("few_genes", message))
    return NewSamples(values[rows], names, tuple(warnings))


def _matched(source: Any, course: TimeCourse) -> tuple[Floats, list[str], bool]:
    """The course's genes × samples, the samples' names, and whether they are known for counts."""
    counts = False
    if isinstance(source, TimeCourse):
        values, depths = source.values, details_of(source).depths
        if depths is not None and course.scale == "counts":  # to be normalised again
            values, counts = (2**values - 1) * depths, True
        source = pd.DataFrame(values, source.genes, details_of(source).samples)
    elif isinstance(source, Mapping | pd.Series):
        source = pd.Series(source).to_frame(getattr(source, "name", None) or "sample")
    elif not isinstance(source, np.ndarray | list | tuple) and not _is_numbers(source):
        source = read_values(source)
    if isinstance(source, pd.DataFrame):  # with no times, only the genes' names show the layout
        down, across = (axis.astype(str).isin(course.genes).sum() for axis in source.axes)
        source = source.T if across > down else source
    names = list(map(str, source.columns)) if isinstance(source, pd.DataFrame) else []
    if names and not isinstance(source.index, pd.RangeIndex):
        source = source.set_axis(unique_names(list(map(str, source.index)))).reindex(course.genes)
    values = real_array(source, "sample", gaps=True)
    if values.ndim not in (1, 2) or len(values) != len(course.genes) or not values.size:
        raise InputError(
            f"sample has shape {values.shape}, but the course has {len(course.genes):,} genes. "
            "Give one value for each, in the course's order, or a table indexed by gene."
        )
    values = values.reshape(len(values), -1)
    return values, names or [str(number) for number in range(values.shape[1])], counts


def _is_numbers(source: Any) -> bool:
    return isinstance(source, pd.DataFrame) and all(kind.kind in "fiu" for kind in source.dtypes)


def _on_scale(values: Floats, course: TimeCourse, counts: bool) -> tuple[Floats, list[Notice]]:
    """As they are or logged, whichever is more like the course."""
    measured, _, _, means, _ = _core.summarise_genes(course.values.T)
    usual, controls = np.where(measured > 0, means, np.nan), _controls(course)
    # Logs from another platform differ too, but not by an order of magnitude in their range.
    unlogged = counts or np.nanmax(values) > 2 * np.nanmax(np.abs(course.values)) + 10
    if course.scale == "linear" and not unlogged and (values > 0).any():
        as_is, logged = (
            np.abs(candidate - usual[:, None])
            for candidate in (values, _logged(values, course, usual))
        )
        unlogged = np.nanmean(logged) < np.nanmean(as_is)
    if not unlogged:
        if controls is not None:
            values = values - median_shifts(values[controls], usual[controls])
        return values, []
    message = (
        "The samples' values are far larger than the course's, which are logs, so log2 was taken: "
        "check that they are otherwise prepared as the course was."
    )
    expected = course.scale in ("counts", "linear")
    return _logged(values, course, usual), [] if expected else [
        Notice("unlike_the_course", message)
    ]


def _controls(course: TimeCourse) -> Booleans | None:
    reading = reading_of(course)
    return np.isin(course.genes, reading.controls) if reading.controls else None


def _logged(values: Floats, course: TimeCourse, usual: Floats) -> Floats:
    """As `read` logged the course. Sizes come from the median of ratios to its mean sample."""
    reading, controls = reading_of(course), _controls(course)
    linear, depths = reading.scale == "linear", details_of(course).depths
    # A linear table's floor is twice the constant that was added to it.
    shift = 2**reading.floor / 2 if linear and reading.floor is not None else 1.0
    whole = np.all(np.isnan(values) | (values == np.rint(values)))
    values = np.maximum(values, 0)
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        if not linear or whole or controls is not None:
            # The reference has the genes that are never zero, as in DESeq2, or else any with reads.
            reference = np.log(2**course.values - shift).mean(axis=1)
            if np.isfinite(reference).sum() < _LEAST_GENES:
                reference = np.log(2**usual - shift)
            if depths is not None:  # the mean sample had this size
                reference += np.log(depths).mean()
            rows = slice(None) if controls is None else controls
            values = values / np.exp(median_shifts(np.log(values[rows]), reference[rows]))
        logs = np.log2(values + shift)
    return np.where(np.isfinite(logs), logs, np.nan)


def one_sample(source: Any, course: TimeCourse, rows: Integers, least: int) -> NewSamples:
    new = new_samples(source, course, rows, least)
    if len(new.names) > 1:
        raise InputError(
            f"There are {len(new.names)} samples, and a forecast is from one. Give one value for "
            "each gene."
        )
    return new
