"""The tables in R's .rds or .RData: matrices, data frames, and Bioconductor's experiments."""

from __future__ import annotations

import copy
import operator
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..._checks import listing
from ..._course.time_course import LARGEST_LOG
from ..._errors import InputError
from ..._options import option
from ..claims import Claim, Evidence, decide
from ..layout import arrange
from ..name_sets import have_times
from ..numbers import frame_annotations, texts
from ..options import Options
from ..sheet import Sheet
from ..table import Log, Table
from .frames import frame_cells
from .r_objects import RObject, parse
from .single_cells import are_cells, head_of, keep_as_samples, sum_cells
from .transcripts import length_corrected

_DEEPEST = 3  # lists within lists
_NULL = RObject()


class _Found(NamedTuple):
    """A table, and the experiment that it is an assay of, if any."""

    path: tuple[str, ...]
    values: RObject
    kind: str = ""
    samples: RObject = _NULL
    genes: RObject = _NULL
    gene_names: RObject = _NULL
    main: bool = True
    whole: RObject = _NULL  # the experiment, or else the list that holds the table
    assays: tuple[tuple[str, RObject], ...] = ()

    @property
    def name(self) -> str:
        return "$".join(filter(None, self.path))


def read_r_data(raw: bytes, options: Options, log: Log) -> Table:
    found = _chosen(list(_tables(parse(raw), ())), options.layer, log)
    if found.kind:
        return _experiment(found, options, log)
    frame = found.values.frame()
    if isinstance(frame.columns, pd.RangeIndex):
        frame = frame.set_axis([f"column {place + 1}" for place in frame.columns], axis=1)
    options = copy.copy(options)
    options.layer = None  # it has chosen the table, and names no column of a long one
    table = arrange(frame_cells(_with_ids(frame)), options, log)
    timed = options.sheet or options.listed_times or any(have_times(table.samples))
    if not (timed or table.metadata):
        _describe_from_beside(table, found, log)
    return table


def _describe_from_beside(table: Table, found: _Found, log: Log) -> None:
    """A list or a workspace may describe the samples in a data frame, or in several vectors."""
    for name, part in found.whole.items():
        if part.is_table():
            if set((sheet := part.frame()).index) == set(table.samples):
                Sheet(frame_cells(sheet)).describe(table, log)
        elif (vector := part.column(name)) is not None and len(vector) == len(table.samples):
            table.metadata[name] = texts(pd.Series(vector))


def r_sheet(raw: bytes) -> pd.DataFrame:
    """A data frame, or an experiment's table of samples."""
    tables = [table for table in _tables(parse(raw), ()) if table.main]
    sheets = list(filter(None, (table.samples if table.kind else table.values for table in tables)))
    sheets = [sheet for sheet in sheets if not sheet.slot("dim")] or sheets
    sheets = [sheet for sheet in sheets if not _holds_values(sheet)] or sheets
    if len(sheets) != 1:
        remedy = "Save the one with saveRDS(x, file)"
        raise InputError(f"The R data file holds {len(sheets)} tables. {remedy}.")
    return sheets[0].frame()


def _holds_values(table: RObject) -> bool:
    """A data frame of expression is mostly numbers, and a sheet of samples seldom is."""
    columns = [column for _, column in (table.slot("listData") or table).items()]
    numbers = sum(column.kind in ("INT", "REAL") and not column.classes for column in columns)
    return not columns or numbers >= max(3, len(columns) / 2)


def _with_ids(frame: pd.DataFrame) -> pd.DataFrame:
    """Whole row names are ids, unless they could be what is left of a filtered frame's numbers."""
    rows = frame.index
    numbers = rows.dtype.kind == "i" and not isinstance(rows, pd.RangeIndex)
    first = frame.iloc[:, :1]
    named = any(dtype.kind not in "fiu" for dtype in first.dtypes) and not first.duplicated().any()
    return frame.set_axis(rows.astype(str)) if numbers and not named else frame


def _tables(stored: RObject, path: tuple[str, ...], holder: RObject = _NULL) -> Iterator[_Found]:
    assays: list[tuple[str, RObject]] = []
    if stored.slot("colData"):
        held = stored.slot("assays")
        # Before Bioconductor 3.10, the assays were a field of a reference class.
        listed = held.slot("data") or (held.slot(".xData") or held)[".->data"]
        assays, ranges = list(listed.slot("listData").items()), stored.slot("rowRanges")
        genes = ranges.slot("elementMetadata") or stored.slot("elementMetadata")
        of_ranges = ranges.slot("partitioning", "NAMES") or ranges.slot("ranges", "NAMES")
        parts = stored.slot("colData"), genes, stored.slot("NAMES") or of_ranges
    elif stored.slot("assayData"):
        assays = sorted(stored.slot("assayData").items(), key=lambda item: item[0] != "exprs")
        parts = stored.slot("phenoData", "data"), stored.slot("featureData", "data"), _NULL
    elif {"DGEList", "EList"} & set(stored.classes):
        assays = [(name, stored[name]) for name in ("counts", "E") if stored[name]]
        parts = stored["samples"] or stored["targets"], stored["genes"], _NULL
    elif stored["countsFromAbundance"] and stored["counts"]:  # tximport's list
        assays = [(name, stored[name]) for name in ("counts", "abundance", "length")]
        parts = _NULL, _NULL, _NULL
    elif stored.is_table():
        yield _Found(path, stored, whole=holder)
    elif stored.kind in ("LIST", "VEC") and len(path) < _DEEPEST:
        for place, (name, part) in enumerate(stored.items(), 1):
            yield from _tables(part, (*path, name or str(place)), stored)
    for place, (name, values) in enumerate(assays):
        if values.is_table():
            kind = stored.classes[0] if stored.classes else "tximport"
            yield _Found((*path, name), values, kind, *parts, not place, stored, tuple(assays))


def _chosen(tables: list[_Found], wanted: str | None, log: Log) -> _Found:
    if not tables:
        raise InputError(
            "The R data file holds no matrix, data frame or experiment with a plain matrix. In R, "
            "save the values alone, as with saveRDS(as.matrix(assay(x)), file)."
        )
    known = listing((table.name for table in tables), 12)
    fitting = [table for table in tables if table.main]
    if wanted is not None:
        within = [table for table in tables if wanted in table.path[0 if table.main else -1 :]]
        fitting = [table for table in tables if table.name == wanted] or within
    if not fitting:
        remedy = f"Choose one with {option('layer')}"
        raise InputError(f"The R data file holds the tables {known}. {remedy}.")

    # A table whose rows are named as the columns of another is that one's sample sheet.
    headers = {frozenset(table.values.dimnames()[1]) for table in fitting} - {frozenset()}

    def evidence(table: _Found) -> Evidence:
        # A workspace's own table comes before those within its lists and experiments.
        if not _holds_values(table.values) or frozenset(table.values.dimnames()[0]) in headers:
            return Evidence.WEAK
        return Evidence.STATED if len(table.path) == 1 else Evidence.GUESS

    claims = (
        Claim(table, evidence(table), table.name, option("layer", table.name)) for table in fitting
    )
    chosen = decide("the R data file's table", claims, log, agree=operator.is_, ask=True)
    if name := chosen.name:
        others = f", of {known}; see {option('layer')}" if len(tables) > 1 else ""
        log.notes.append(f"The table is the R object {name!r}{others}.")
    return chosen


def _experiment(found: _Found, options: Options, log: Log) -> Table:
    samples, values = found.samples.frame(), found.values.matrix()
    rows, columns = found.values.dimnames()
    if not (rows or found.values.slot("dim") or found.values.slot("Dim")):
        rows = list(map(str, found.values.frame().index))  # a data frame's may be numbers
    genes = found.gene_names.texts() or rows or [str(row + 1) for row in range(values.shape[0])]
    table = Table(found.kind, genes, [], pd.DataFrame())
    table.scale = "log" if found.kind == "EList" else None
    table.annotations = frame_annotations(found.genes.frame())
    usual = Evidence.STATED if found.whole.slot("int_colData") else Evidence.GUESS
    if values.dtype != object and are_cells(
        head := head_of(values.T), samples, usual, options, log
    ):
        if (head % 1).any() and head.max() < LARGEST_LOG:
            remedy = f"Choose them with {option('layer')}"
            raise InputError(f"Only counts of single cells can be summed. {remedy}.")
        sum_cells(table, values.T, samples, None, options, log)
        return table
    keep_as_samples(table, values.T, samples)
    if isinstance(samples.index, pd.RangeIndex):
        table.samples = columns or [f"sample {place + 1}" for place in range(values.shape[1])]
    if found.path[-1] == "counts":
        _use_normalisation(table, found, samples, log)
    return table


def _use_normalisation(table: Table, found: _Found, samples: pd.DataFrame, log: Log) -> None:
    """In the order of DESeq2's `counts` and edgeR's `getOffset`."""
    whole, assays, factors = found.whole, dict(found.assays), None
    origin = (whole["countsFromAbundance"] or whole.slot("metadata")["countsFromAbundance"]).texts()
    lengths = assays.get("avgTxLength") or (assays.get("length") if origin == ["no"] else None)
    if stated := assays.get("normalizationFactors"):
        factors = stated.matrix()
    elif offset := whole["offset"]:
        factors = np.exp(offset.matrix() if offset.is_table() else np.asarray(offset.vector()))
    elif lengths:
        table.body = length_corrected(table.body, pd.DataFrame(lengths.matrix()))
        table.scale = "counts"
        log.notes.append("The counts were corrected by the file's own lengths.")
    elif "sizeFactor" in samples:
        factors = samples["sizeFactor"].to_numpy()
    elif "norm.factors" in samples and (samples["norm.factors"] != 1).any():
        factors = (samples["lib.size"] * samples["norm.factors"]).to_numpy()
    if factors is None:
        return
    fitting = factors.dtype != object and factors.shape in (table.body.shape, table.body.shape[1:])
    if not (fitting and (factors > 0).all()):
        log.add_warning(
            "statement_unused",
            "The file's normalisation factors are not all positive numbers, so size factors were "
            "worked out afresh: correct them in R if they should count.",
        )
        return
    logs = np.atleast_2d(np.log(factors))
    logs = logs - logs.mean(axis=1, keepdims=True)
    table.body = table.body / np.exp(logs - logs.mean(axis=0))[0 if len(logs) == 1 else slice(None)]
    table.sizes, table.scale = np.exp(logs.mean(axis=0)).tolist(), "counts"
