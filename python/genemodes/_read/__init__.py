"""Reads a time course from the file that a user has."""

from __future__ import annotations

import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np

from .._checks import listing, one_of
from .._course import Reading, TimeCourse
from .._errors import InputError
from .._units import checked_unit
from . import design, limits, timing
from .batches import choose_factors
from .conditions import check_conditions
from .formats import TextOptions, read_table, read_text_cells
from .numbers import to_matrix
from .rows import keep_genes
from .scale import SCALES, to_log
from .sheet import Sheet
from .stamps import Stamp, parse_names
from .table import Log, Table


def read(
    source: Any,
    samples: Any = None,
    *,
    times: str | Iterable[Any] | None = None,
    unit: str | None = None,
    columns: str | Iterable[str] | None = None,
    where: design.Where | None = None,
    group: str | Iterable[str] | None = None,
    pool: str | Iterable[str] | None = None,
    batch: str | None = None,
    subject: str | None = None,
    exclude: str | Iterable[str] | None = None,
    scale: str = "auto",
    decimal: str | None = None,
    encoding: str | None = None,
    worksheet: str | None = None,
) -> TimeCourse:
    """Read a time course, and put it on a log scale. Its ``notes`` list every guess made.

    Parameters
    ----------
    source
        A path, a DataFrame or an AnnData. The format is told from the content.
    samples
        A sample sheet, as a path or a DataFrame, with a column of sample names and one of times.
    times
        A time for each sample in the table's order, or the name of the column that holds them.
    unit
        "s", "min", "h" or "d": the unit of bare numbers, and of the results.
    columns, where
        Keep only samples whose names match a glob, or that have ``{key: value}``.
    group, pool
        Keys whose values are separate series that share one matrix, or are replicates.
    batch, subject
        Keys that name each sample's batch, or the individual that it came from. Each gene gets an
        offset for each. A key such as "subject" or "donor" is found by itself.
    exclude
        The names of samples to leave out.
    scale
        "counts", "linear" or "log", in place of the guess.
    decimal, encoding, worksheet
        For files where these are ambiguous.
    """
    unit, log = checked_unit(unit), Log()
    one_of(scale, "scale", SCALES)
    if decimal not in (None, ".", ","):
        raise InputError(f"decimal must be '.' or ',', not {decimal!r}.")
    listed = timing.listed_times(times)
    sheet = None if samples is None else Sheet(read_text_cells(samples, "sample sheet", encoding))
    known = sheet.possible_names() if sheet else set()
    options = TextOptions(decimal, encoding, worksheet)
    table = read_table(source, options, known, len(listed) if listed else None, log)
    limits.check_table(len(table.genes), len(table.samples))
    keep_genes(table, log)

    def select(keep: list[int]) -> None:
        nonlocal listed
        if listed and len(listed) == len(table.samples):
            listed = [listed[place] for place in keep]
        table.select(keep)

    if excluded := design.as_list(exclude):
        select(design.without(table, excluded, log))
    if columns is not None:
        design.select_columns(table, design.as_list(columns))
    if sheet:
        _leave_out_unlisted(table, sheet.describe(table, log), log)
    named = design.add_named_conditions(table, _stamps_in_names(table))
    if where is not None:
        select(design.matching(table, where, log))
    asked = times if isinstance(times, str) and listed is None else None
    time_key = None if listed else timing.time_fact(table, asked, sheet.keys if sheet else [])
    stamps = _stamps(table, listed, time_key, sheet, log)
    moments, unit = timing.in_one_unit(stamps, unit, log)
    series = design.series_of(table, design.as_list(group))
    settled = [*design.as_list(group), *design.as_list(pool), *filter(None, [time_key])]
    factors = choose_factors(table, moments, batch=batch, subject=subject, settled=settled, log=log)
    check_conditions(
        table,
        moments,
        series,
        pool=[*design.as_list(pool), *factors.values()],
        named=named,
        time_key=time_key,
        timed_by_name=not (listed or time_key),
        log=log,
    )

    values = to_matrix(table.body, table.decimal, table.genes, table.samples)
    stated = (scale, "as you said") if scale != "auto" else (table.scale, "as the file says")
    values, scale, floor = to_log(values, *stated, log)
    batches, subjects = (
        table.facts[factors[role]] if role in factors else None for role in ("batch", "subject")
    )
    course = TimeCourse(
        values, moments, table.genes, unit, series=series, batches=batches, subjects=subjects
    )
    course._annotations = table.annotations
    course._samples = tuple(table.samples[place] for place in np.argsort(moments, kind="stable"))
    course._reading = Reading(
        format=table.format,
        scale=scale,
        notes=tuple(log.notes),
        warnings=tuple(log.warnings),
        skipped=tuple(log.skipped),
        floor=floor,
        name=Path(source).name if isinstance(source, str | os.PathLike) else None,
    )
    return course


def _stamps_in_names(table: Table) -> list[Stamp | None]:
    # GEO titles are free text, full of numbers that are not times.
    return parse_names(table.titles, bare=False) if table.titles else parse_names(table.samples)


def _leave_out_unlisted(table: Table, unlisted: list[int], log: Log) -> None:
    if unlisted:
        log.doubt(
            "unlisted_samples",
            f"Columns that are not in the sample sheet were left out "
            f"({listing(table.samples[place] for place in unlisted)}), so add any that are "
            "samples.",
        )
        table.select(sorted(set(range(len(table.samples))) - set(unlisted)))


def _stamps(
    table: Table, listed: list[Stamp] | None, key: str | None, sheet: Sheet | None, log: Log
) -> list[Stamp]:
    if listed is not None:
        if len(listed) != len(table.samples):
            raise InputError(
                f"{len(listed)} times were given for {len(table.samples)} samples "
                f"({listing(table.samples)}). Give one for each, or choose samples with --columns."
            )
        log.notes.append("Times are the ones that you gave.")
        return listed
    if key:
        return timing.from_fact(table, key, log)
    stamps = _stamps_in_names(table)
    if sheet and not all(stamps):
        raise InputError(
            f"The sample sheet has no time column among {listing(sheet.keys, 12)}. "
            "Call it 'time', or name it with --times COLUMN."
        )
    return timing.from_names(table, stamps, log)
