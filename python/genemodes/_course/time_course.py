"""A genes × samples table with a time for each sample."""

from __future__ import annotations

import copy
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .._checks import (
    MISSING_LABELS,
    Booleans,
    Floats,
    Integers,
    by_label,
    checked_labels,
    listing,
    real_array,
)
from .._errors import InputError, Notice
from .._options import option
from .._units import checked_unit, with_unit
from .covariates import Covariate, checked_covariates

_ROWS_PROBED = 1000  # enough to tell counts from logs
LARGEST_LOG = 30  # 2^30 is beyond any intensity or count
_LIKE_COUNTS = Notice(
    "scale_in_doubt",
    "The values look like raw counts, but TimeCourse takes logs, so give the table to read(...), "
    "which normalises counts.",
)


@dataclass(frozen=True)
class Reading:
    """What a reader found out, beyond the numbers."""

    format: str | None = None  # as for the scale, None if the course was built by hand
    scale: str | None = None
    notes: tuple[str, ...] = ()
    warnings: tuple[Notice, ...] = ()
    skipped: tuple[tuple[str, str], ...] = ()  # rows that are not genes, and why
    floor: float | None = None  # a gene that never passes this value is unexpressed
    name: str | None = None
    summed_by: tuple[str, ...] = ()  # the columns by which single cells became samples
    controls: tuple[str, ...] = ()  # the genes that samples were normalised by


@dataclass(frozen=True)
class Details:
    """What the package knows of a course, beyond its public attributes."""

    samples: tuple[str, ...]
    covariates: dict[str, Covariate] = field(default_factory=dict)
    depths: Floats | None = None  # size factors, where values are log2(count / depth + 1)
    annotations: dict[str, list[str]] = field(default_factory=dict)  # other columns about genes
    reading: Reading = Reading()


class TimeCourse:
    """Expression on a log scale, with samples in order of time.

    Parameters
    ----------
    values
        Genes × samples. NaN marks a missing value. The table is copied. If it is a DataFrame, any
        Series among the other arguments is matched to it by label.
    times
        One for each sample, in any order. Samples of one series at the same time are replicates.
    genes
        Row names: a DataFrame's index, or else row numbers, by default. The second row with a
        name becomes ``name#2``, and so on.
    unit
        "s", "min", "h", "d" or None.
    series
        A name for each sample's series (a strain, say), where several are to share one matrix.
    batches
        A name for each sample's batch. Each gene gets an offset for each.
    subjects
        A name for the individual or culture that each sample came from, where some gave several
        samples. Those are correlated, and each subject may have a course of its own.
    covariates
        A DataFrame with a row for each sample, or a dict of lists. Each gene gets a slope for a
        column of numbers, and offsets for one of labels. Rows that are labelled with the table's
        sample names are matched by name.
    baseline
        The name of a series whose samples come first, and are the start of every other series.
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
        covariates: Any = None,
        baseline: str | None = None,
    ) -> None:
        labelled = hasattr(values, "columns") and hasattr(values, "index")
        labels = list(map(str, getattr(values, "columns", ()))) if labelled else None
        given = {"times": times, "series": series, "batches": batches, "subjects": subjects}
        times, series, batches, subjects = (
            by_label(column, labels, name) for name, column in given.items()
        )
        table, sample_times = real_array(values, "values", gaps=True), real_array(times, "times")
        if table.ndim != 2 or sample_times.shape != table.shape[1:] or table.size == 0:
            raise InputError(
                f"values has shape {table.shape} and times {sample_times.shape}. "
                "Give values as genes × samples, with one time for each column."
            )
        if labelled:
            index = list(map(str, getattr(values, "index", ())))
            genes = index if genes is None else by_label(genes, index, "genes")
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
        for name, grouping in (("batch", self.batches), ("subject", self.subjects)):
            if grouping and {"", *MISSING_LABELS} & set(grouping):
                raise InputError(f"Some samples have no {name}. Give each one, or leave them out.")
        self.clusters: dict[str, str] | None = None
        if clusters is not None:
            self.clusters = {gene: str(label) for gene, label in checked_labels(clusters).items()}
        self.baseline: str | None = None if baseline is None else _baseline(self, str(baseline))
        shared = shared_samples(self)[np.argsort(order)].tolist()
        known = {} if covariates is None else checked_covariates(covariates, labels, shared)
        self._details = Details(
            samples=tuple(_taken(labels or list(map(str, range(len(order)))), order)),
            covariates={name: _taken(column, order) for name, column in known.items()},
        )

    @property
    def samples(self) -> pd.DataFrame:
        """A row for each sample, by name: its ``time``, and whatever else is known of it."""
        groups = {"series": self.series, "batch": self.batches, "subject": self.subjects}
        known = {"time": self.times, **{name: labels for name, labels in groups.items() if labels}}
        more = {
            f"{name}_covariate" if name in known else name: column
            for name, column in self._details.covariates.items()
        }
        return pd.DataFrame(known | more, pd.Index(self._details.samples, name="sample"))

    @property
    def scale(self) -> str | None:
        """What `read` took the file's numbers to be: "counts", "linear" or "log"."""
        return self._details.reading.scale

    @property
    def notes(self) -> tuple[str, ...]:
        """Every guess that `read` made."""
        return self._details.reading.notes

    @property
    def warnings(self) -> tuple[Notice, ...]:
        if self._details.reading.format:
            return self._details.reading.warnings
        top = self.values[:_ROWS_PROBED]
        top = top[~np.isnan(top)]
        counted = (
            (top % 1 == 0).all() and top.min(initial=0) >= 0 and top.max(initial=0) > LARGEST_LOG
        )
        return (_LIKE_COUNTS,) if counted else ()

    def __repr__(self) -> str:
        return f"<TimeCourse: {describe(self)}>"


def details_of(course: TimeCourse) -> Details:
    return course._details  # noqa: SLF001


def reading_of(course: TimeCourse) -> Reading:
    return details_of(course).reading


def with_details(course: TimeCourse, **changes: Any) -> TimeCourse:
    """A copy, which shares the table."""
    changed = copy.copy(course)
    changed._details = replace(details_of(course), **changes)  # noqa: SLF001
    return changed


def checked_course(course: Any) -> TimeCourse:
    if not isinstance(course, TimeCourse):
        raise InputError(
            f"course must be a TimeCourse, not a {type(course).__name__}. "
            "Make one with read(...) or TimeCourse(values, times)."
        )
    return course


def _baseline(course: TimeCourse, name: str) -> str:
    known = sorted(set(course.series or ()))
    if name not in known or len(known) < 2:
        cause = (
            f"the conditions are {listing(known, 12)}" if len(known) > 1 else "there is only one"
        )
        raise InputError(
            f"The baseline must be one of several conditions, and cannot be {name!r}: {cause}. "
            f"Name the column of conditions with {option('group', of='read')}, and one of its "
            "values as the baseline."
        )
    shared = np.array(course.series) == name
    last, first = course.times[shared].max(), course.times[~shared].min()
    if last > first:
        raise InputError(
            f"The baseline {name!r} must come first, but it has samples at "
            f"{with_unit(last, course.unit)}, and others begin at {first:g}. If it is a control "
            "that runs beside them, make it the reference of a comparison instead."
        )
    return name


def shared_samples(course: TimeCourse) -> Booleans:
    """Which samples are the baseline's."""
    if course.baseline is None:
        return np.zeros(len(course.times), dtype=bool)
    return np.asarray(np.array(course.series) == course.baseline)


def _taken(items: Sequence[Any], places: Integers) -> list[Any]:
    return [items[place] for place in places]


def part_of(
    course: TimeCourse,
    kept: Booleans,
    series: Iterable[Any] | None = None,
    baseline: str | None = None,
) -> TimeCourse:
    """These samples, as one series unless ``series`` labels them."""
    return at_places(course, np.flatnonzero(kept), series, baseline)


def at_places(
    course: TimeCourse, places: Integers, series: Iterable[Any] | None, baseline: str | None = None
) -> TimeCourse:
    """As `part_of`, by the samples' places in rising order. A place may be repeated."""
    details = details_of(course)
    part = with_details(
        course,
        samples=tuple(_taken(details.samples, places)),
        depths=None if details.depths is None else details.depths[places],
        covariates={name: _taken(column, places) for name, column in details.covariates.items()},
    )
    if not np.array_equal(places, np.arange(len(course.times))):
        part.values, part.times = course.values.take(places, axis=1), course.times[places]
    part.series, part.baseline = None if series is None else list(map(str, series)), baseline
    part.batches = course.batches and _taken(course.batches, places)
    part.subjects = course.subjects and _taken(course.subjects, places)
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
    groups = {
        "series": series_names(course),
        "batches": course.batches,
        "subjects": course.subjects,
    }
    counts = [f"{len(set(labels))} {name}" for name, labels in groups.items() if labels]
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
    return _taken(_names(items, len(order), what, "sample"), order)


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
    return sorted(set(course.series or ()) - {course.baseline})


def series_codes(course: TimeCourse) -> Integers:
    """The baseline's is -1."""
    codes = {name: code for code, name in enumerate(series_names(course))}
    return np.array(
        [codes.get(name, -1) for name in course.series or ()] or [0] * len(course.times)
    )


def first_name(gene: str) -> str:
    """Undoes `unique_names`."""
    name, mark, number = gene.rpartition("#")
    return name if mark and number.isdecimal() else gene


def unversioned(gene: str) -> str:
    """Ensembl's ids end in a version, which differs between annotations of the same gene."""
    return gene.partition(".")[0] if gene.startswith("ENS") else gene


def timepoint_labels(course: TimeCourse, times: Floats, series: Integers) -> pd.Index[Any]:
    if not (names := series_names(course)):
        return pd.Index(times, name="time")
    levels = [np.array(names)[series], times]
    return pd.MultiIndex.from_arrays(levels, names=["series", "time"])
