"""Reads a time course from the file that a user has."""

from __future__ import annotations

import math
import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from .._checks import name_list, one_of
from .._course.copies import about_repeated_values
from .._course.normalise import control_rows
from .._course.spike_ins import about_spike_ins
from .._course.time_course import Reading, TimeCourse, with_details
from . import limits
from .accounts import settle_accounts
from .design import Samples, selection
from .formats import read_table, read_text_cells
from .labels import read_annotations
from .layout.rows import keep_genes
from .options import Options
from .sheet import Sheet
from .table import Log, Table
from .values import SCALES, log_values, measurements

Where = Mapping[str, Any] | str | Iterable[str]


def read(
    source: Any,
    samples: Any = None,
    *,
    times: str | Iterable[Any] | None = None,
    unit: str | None = None,
    columns: str | Iterable[str] | None = None,
    where: Where | None = None,
    group: str | Iterable[str] | None = None,
    pool: str | Iterable[str] | None = None,
    batch: str | None = None,
    subject: str | None = None,
    covariates: str | Iterable[str] | None = None,
    baseline: str | None = None,
    controls: str | Iterable[str] | None = None,
    exclude: str | Iterable[str] | None = None,
    scale: str = "auto",
    decimal: str | None = None,
    encoding: str | None = None,
    worksheet: str | None = None,
    layer: str | None = None,
    gene_column: str | None = None,
    transcripts: Any = None,
    single_cells: str | None = None,
    normalise: bool = False,
    annotations: Any = None,
) -> TimeCourse:
    """Read a time course, and put it on a log scale. Its ``notes`` list every guess made.

    Parameters
    ----------
    source
        A file, a folder or archive with a file for each sample, a DataFrame or an AnnData. The
        format is told from the content.
    samples
        A sample sheet, as a path or a DataFrame, with a column of sample names and one of times.
    times
        A time for each sample in the table's order, or the name of the column that holds them.
    unit
        "s", "min", "h" or "d": the unit of bare numbers, and of the results.
    columns, where
        Keep only samples whose names match a glob, or that have ``{key: value}``. ``where`` also
        takes text such as "strain=wt" or "strain!=ko".
    group, pool
        Keys whose values are separate series that share one matrix, or are replicates.
    batch
        The key that names each sample's batch. Each gene gets an offset for each.
    subject
        The key that names the individual or culture that a sample came from, where some gave
        several. A key such as "donor" or "mouse" is found by itself.
    covariates
        Keys to allow for, such as age or sex. Numbers get a slope, and labels get offsets.
    baseline
        The value of ``group`` whose samples come first, and are the start of every other series.
    controls
        Genes that are known not to change, such as spike-ins, to normalise the samples by: their
        names, or a pattern such as "ERCC-*".
    exclude
        The names of samples to leave out.
    scale
        "counts", "linear" or "log", in place of the guess.
    decimal, encoding, worksheet, gene_column
        For files where these are ambiguous.
    layer
        Which values to read: an AnnData's layer, or "raw"; the object or assay in an R data file;
        or the column of a long table.
    transcripts
        A file or DataFrame of transcripts and their genes, by which a folder's counts are summed.
    single_cells
        "yes" to sum the observations by sample and time, or "no" to keep each as a sample.
    normalise
        Give intensities or logs the same median ratio in every sample, as counts always get.
    annotations
        A file or DataFrame with a column of the table's ids, and others about those genes. One that
        is named like "symbol" or "gene name" names them in reports, and matches them to gene sets.

    Returns
    -------
    TimeCourse
        Genes × samples in log2, with the samples in order of time.

    Examples
    --------
    >>> import genemodes as gm
    >>> import pandas as pd
    >>> table = pd.DataFrame({"0h": [0.1, 2.0], "30min": [0.8, 1.1], "2h": [1.5, 0.4]}, ["a", "b"])
    >>> gm.read(table).times.tolist()
    [0.0, 0.5, 2.0]
    """
    one_of(scale, "scale", SCALES)
    described = _open(
        source, samples, times=times, unit=unit, columns=columns, where=where, group=group,
        pool=pool, batch=batch, subject=subject, exclude=exclude, covariates=covariates,
        baseline=baseline, decimal=decimal, encoding=encoding, worksheet=worksheet, layer=layer,
        gene_column=gene_column, transcripts=transcripts, single_cells=single_cells,
    )  # fmt: skip
    table, roles, log = described.table, described.roles(), described.log
    settle_accounts(table, log)
    rows = control_rows(table.genes, name_list(controls or ("*" if normalise else None)))
    values, scale, floor, depths = log_values(table, scale, rows, log)
    course = TimeCourse(values, roles.times, table.genes, roles.unit, **roles.design)
    order = np.argsort(roles.times, kind="stable")
    course = with_details(course, samples=tuple(table.samples[place] for place in order))
    log.warnings += about_spike_ins(course) if rows is None else []
    log.warnings += about_repeated_values(course)
    if annotations is not None:
        table.annotations = read_annotations(annotations, table.genes, encoding) | table.annotations
    reading = Reading(
        format=table.format,
        scale=scale,
        notes=tuple(log.notes),
        warnings=tuple(log.warnings),
        skipped=tuple(log.skipped),
        floor=floor,
        name=Path(source).name if isinstance(source, str | os.PathLike) else None,
        summed_by=table.summed_by,
        controls=() if rows is None else tuple(course.genes[row] for row in rows),
    )
    depths = None if depths is None else depths[order]
    return with_details(course, depths=depths, annotations=table.annotations, reading=reading)


def read_values(source: Any, **given: Any) -> pd.DataFrame:
    """Genes × samples as the file has them, for samples that need no times."""
    options, log = Options(**given), Log()
    table = _genes_table(source, options, log)
    if options.columns:
        selection.select_columns(table, options.columns)
    values = measurements(table, "auto", log)[0] * math.log2(table.log_base or 2)
    return pd.DataFrame(np.where(np.isinf(values), np.nan, values), table.genes, table.samples)


def draft_sheet(source: Any, **options: Any) -> pd.DataFrame:
    """Draft a sample sheet from all that `read` understands, even where `read` would stop.

    Parameters
    ----------
    source
        As for `read`.
    **options
        Any of `read`'s.

    Returns
    -------
    DataFrame
        A row for each sample, with its name, its time and whatever else was found. Correct it, and
        give it to `read` as ``samples``.

    Examples
    --------
    >>> import genemodes as gm
    >>> import pandas as pd
    >>> table = pd.DataFrame({"0h": [0.1, 2.0], "30min": [0.8, 1.1], "2h": [1.5, 0.4]}, ["a", "b"])
    >>> gm.draft_sheet(table)["sample"].tolist()
    ['0h', '30min', '2h']
    """
    about_values = {"scale", "controls", "normalise", "annotations"}
    about_samples = {name: options[name] for name in options.keys() - about_values}
    return _open(source, **about_samples).draft()


def _open(source: Any, samples: Any = None, **given: Any) -> Samples:
    sheet = None
    if samples is not None:
        sheet = Sheet(read_text_cells(samples, "sample sheet", given.get("encoding")))
    options, log = Options(sheet, **given), Log()
    return Samples(_genes_table(source, options, log), options, log)


def _genes_table(source: Any, options: Options, log: Log) -> Table:
    table = read_table(source, options, log)
    limits.check_table(len(table.genes), len(table.samples))
    keep_genes(table, log)
    return table
