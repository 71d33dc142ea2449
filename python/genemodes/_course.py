"""A genes × samples table with a time for each sample."""

from __future__ import annotations

import copy
import itertools
import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ._checks import MISSING_LABELS, Booleans, Floats, Integers, checked_labels, real_array
from ._errors import InputError, Notice
from ._units import checked_unit, with_unit


@dataclass(frozen=True)
class Reading:
    """What a reader found out, beyond the numbers."""

    format: str
    scale: str
    notes: tuple[str, ...] = ()
    warnings: tuple[Notice, ...] = ()
    skipped: tuple[tuple[str, str], ...] = ()  # rows that are not genes, and why
    floor: float = -math.inf  # a gene that never passes this value is unexpressed
    name: str | None = None
    summed_by: tuple[str, ...] = ()  # the columns by which single cells became samples


class TimeCourse:
    """Expression on a log scale, with samples in order of time.

    Parameters
    ----------
    values
        Genes × samples. NaN marks a missing value. The table is copied.
    times
        One for each sample, in any order. Samples of one series at the same time are replicates.
    genes
        Row names: a DataFrame's index, or else row numbers, by default. The second row with a
        name becomes ``name#2``, and so on.
    unit
        "s", "min", "h", "d" or None.
    series
        A name for each sample's series (a strain, say), where several are to share one matrix.
    batches, subjects
        A name for each sample's batch, or for the individual that it came from, where individuals
        were sampled repeatedly. Each gene gets an offset for each.
    clusters
        Maps genes to clusters, for `Model.cluster_matrix`.

    Examples
    --------
    >>> import genemodes as gm
    >>> gm.TimeCourse([[0.1, 0.8, 1.5], [2.0, 1.1, 0.4]], [0, 2, 4], ["FOS", "MYC"], "h")
    <TimeCourse: 2 genes, 3 times from 0 to 4 h>
    """

    def __init__(
        self,
        values: ArrayLike,
        times: ArrayLike,
        genes: Iterable[Any] | None = None,
        unit: str | None = None,
        *,
        series: Iterable[Any] | None = None,
        clusters: Mapping[Any, Any] | None = None,
        batches: Iterable[Any] | None = None,
        subjects: Iterable[Any] | None = None,
    ) -> None:
        table, sample_times = real_array(values, "values", gaps=True), real_array(times, "times")
        if table.ndim != 2 or sample_times.shape != table.shape[1:] or table.size == 0:
            raise InputError(
                f"values has shape {table.shape} and times {sample_times.shape}. "
                "Give values as genes × samples, with one time for each column."
            )
        if genes is None:
            genes = getattr(values, "index", None) if hasattr(values, "columns") else None
        names = _names(range(len(table)) if genes is None else genes, len(table), "genes", "row")
        order = np.argsort(sample_times, kind="stable")
        in_order = (np.diff(order) == 1).all()

        self.values: Floats = np.array(table if in_order else table[:, order], order="C")
        self.times: Floats = sample_times[order]
        self.values.flags.writeable = self.times.flags.writeable = False
        self.genes: list[str] = unique_names(names)
        self.unit: str | None = checked_unit(unit)
        self.series: list[str] | None = _by_sample(series, order, "series")
        self.batches: list[str] | None = _by_sample(batches, order, "batches")
        self.subjects: list[str] | None = _by_sample(subjects, order, "subjects")
        for name, own in (("batch", self.batches), ("subject", self.subjects)):
            if own and {"", *MISSING_LABELS} & set(own):
                raise InputError(f"Some samples have no {name}. Give each one, or leave them out.")
        self.clusters: dict[str, str] | None = None
        if clusters is not None:
            self.clusters = {gene: str(label) for gene, label in checked_labels(clusters).items()}
        self._reading: Reading | None = None
        self._annotations: dict[str, list[str]] = {}  # the input's other columns about genes
        columns = list(getattr(values, "columns", range(len(order))))
        self._samples = tuple(str(columns[sample]) for sample in order)

    @property
    def scale(self) -> str | None:
        """What `read` took the file's numbers to be: "counts", "linear" or "log"."""
        return self._reading.scale if self._reading else None

    @property
    def notes(self) -> tuple[str, ...]:
        """Every guess that `read` made."""
        return self._reading.notes if self._reading else ()

    @property
    def warnings(self) -> tuple[Notice, ...]:
        return self._reading.warnings if self._reading else ()

    def __repr__(self) -> str:
        return f"<TimeCourse: {describe(self)}>"


def checked_course(course: Any) -> TimeCourse:
    if not isinstance(course, TimeCourse):
        raise InputError(
            f"course must be a TimeCourse, not a {type(course).__name__}. "
            "Make one with read(...) or TimeCourse(values, times)."
        )
    return course


def part_of(course: TimeCourse, kept: Booleans, series: Iterable[Any] | None = None) -> TimeCourse:
    """These samples, as one series unless ``series`` labels them."""

    def some(labels: Sequence[str] | None) -> list[str] | None:
        return None if labels is None else list(itertools.compress(labels, kept))

    part = copy.copy(course)
    part.values, part.times = course.values.compress(kept, axis=1), course.times[kept]
    part.series = None if series is None else list(map(str, series))
    part.batches, part.subjects = some(course.batches), some(course.subjects)
    part._samples = tuple(itertools.compress(course._samples, kept))
    return part


def describe(course: TimeCourse) -> str:
    genes, samples = course.values.shape
    distinct = len(np.unique(course.times))
    text = f"{genes:,} genes, "
    text += f"{samples:,} samples at " if samples > distinct else ""
    text += (
        f"{distinct} times from {course.times[0]:g} to "
        f"{with_unit(course.times[-1], course.unit, 6)}"
    )
    groups = {"series": course.series, "batches": course.batches, "subjects": course.subjects}
    counts = [f"{len(set(own))} {name}" for name, own in groups.items() if own]
    return text + (f", in {' and '.join(counts)}" if counts else "")


def _names(items: Iterable[Any], count: int, what: str, each: str) -> list[str]:
    if isinstance(items, str) or not isinstance(items, Iterable):
        raise InputError(f"{what} must be a list with a name for each {each}.")
    names = list(map(str, items))
    if len(names) != count:
        raise InputError(f"{what} has {len(names)} names for {count} {each}s. Give one for each.")
    return names


def _by_sample(items: Iterable[Any] | None, order: Integers, what: str) -> list[str] | None:
    if items is None:
        return None
    labels = _names(items, len(order), what, "sample")
    return [labels[sample] for sample in order]


def unique_names(names: list[str]) -> list[str]:
    taken = set(names)
    if len(taken) == len(names):
        return names
    seen: Counter[str] = Counter()
    unique = []
    for name in names:
        seen[name] += 1
        while seen[name] > 1 and f"{name}#{seen[name]}" in taken:
            seen[name] += 1
        unique.append(name if seen[name] == 1 else f"{name}#{seen[name]}")
    return unique


def series_names(course: TimeCourse) -> list[str]:
    return sorted(set(course.series or ()))


def series_codes(course: TimeCourse) -> Integers:
    codes = {name: code for code, name in enumerate(series_names(course))}
    return np.array([codes[name] for name in course.series or ()] or [0] * len(course.times))


def first_name(gene: str) -> str:
    """Undoes `unique_names`."""
    name, mark, number = gene.rpartition("#")
    return name if mark and number.isdecimal() else gene
