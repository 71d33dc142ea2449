"""New samples, matched to a course's genes and put on its scale."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from .. import _core
from .._checks import Floats, Integers, listing, real_array
from .._course import TimeCourse, unique_names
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
        values, depths = source.values, source._depths
        if depths is not None and course.scale == "counts":  # to be normalised again
            values, counts = (2**values - 1) * depths, True
        source = pd.DataFrame(values, source.genes, source._samples)
    elif isinstance(source, Mapping | pd.Series):
        source = pd.Series(source).to_frame(getattr(source, "name", None) or "sample")
    elif not isinstance(source, np.ndarray | list | tuple) and not _is_plain(source, course):
        source = read_values(source)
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


def _is_plain(frame: Any, course: TimeCourse) -> bool:
    """Whether it is a DataFrame of numbers alone, with a row for each gene."""
    if not isinstance(frame, pd.DataFrame):
        return False
    numbers = all(kind.kind in "fiu" for kind in frame.dtypes)
    return numbers and not 2 * frame.columns.astype(str).isin(course.genes).sum() > len(frame)


def _on_scale(values: Floats, course: TimeCourse, counts: bool) -> tuple[Floats, list[Notice]]:
    """As they are or logged, whichever is more like the course."""
    usual = _mean_sample(course)
    if not (values > 0).any() or (course.scale != "linear" and (values < 0).any()):
        return values, []
    logged = _logged(values, course, usual)

    def unlikeness(own: Floats) -> float:
        return float(np.nanmean(np.abs(own - usual[:, None])))

    # Logs from another platform differ too, but not by an order of magnitude in their range.
    large = np.nanmax(values) > 2 * np.nanmax(np.abs(course.values)) + 10
    if not (
        counts or large or (course.scale == "linear" and unlikeness(logged) < unlikeness(values))
    ):
        return values, []
    if course.scale in ("counts", "linear"):
        return logged, []
    message = (
        "The samples' values are far larger than the course's, which are logs, so log2 was taken: "
        "check that they are otherwise prepared as the course was."
    )
    return logged, [Notice("unlike_the_course", message)]


def _mean_sample(course: TimeCourse) -> Floats:
    measured, _, _, means, _ = _core.summarise_genes(course.values.T)
    return np.where(measured > 0, means, np.nan)


def _logged(values: Floats, course: TimeCourse, usual: Floats) -> Floats:
    """As `read` logged the course. Sizes come from the median of ratios to its mean sample."""
    reading = course._reading
    linear = reading is not None and reading.scale == "linear"
    # A linear table's floor is twice the constant that was added to it.
    shift = 2**reading.floor / 2 if reading and linear else 1.0
    whole = bool(np.all(np.isnan(values) | (values == np.rint(values))))
    controls = np.isin(course.genes, reading.controls) if reading and reading.controls else None
    values = np.maximum(values, 0)
    with np.errstate(divide="ignore", invalid="ignore"):
        if not linear or whole or controls is not None:
            # Of genes that are never zero, as in DESeq2, or else of any that have reads.
            reference = np.log(2**course.values - shift).mean(axis=1)
            if not np.isfinite(reference).sum() >= _LEAST_GENES:
                reference = np.log(2**usual - shift)
            if course._depths is not None:  # which had that mean taken out
                reference += np.log(course._depths).mean()
            ratios = (np.log(values) - reference[:, None])[
                slice(None) if controls is None else controls
            ]
            sizes = [
                np.median(own[np.isfinite(own)]) if np.isfinite(own).any() else 0
                for own in ratios.T
            ]
            values = values / np.exp(sizes)
        logs = np.log2(values + shift)
    return np.where(logs > -math.inf, logs, np.nan)
