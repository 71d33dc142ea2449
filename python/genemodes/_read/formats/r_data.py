"""The tables in R's .rds or .RData: matrices, data frames, and Bioconductor's experiments."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import pandas as pd

from ..._checks import listing
from ..._errors import InputError
from ..._options import option
from .. import limits
from ..layout import arrange
from ..numbers import frame_annotations, texts
from ..table import Hints, Log, Table
from .frames import frame_cells
from .r_objects import RObject, parse

_DEEPEST = 3  # lists within lists


@dataclass(frozen=True)
class _Found:
    """A table, and the experiment that it is an assay of, if any."""

    path: tuple[str, ...]
    values: RObject
    kind: str = ""
    samples: RObject = field(default_factory=RObject)
    genes: RObject = field(default_factory=RObject)
    gene_names: RObject = field(default_factory=RObject)
    main: bool = True

    @property
    def name(self) -> str:
        return "$".join(filter(None, self.path))


def read_r_data(raw: bytes, hints: Hints, log: Log) -> Table:
    found = _chosen(list(_tables(parse(raw), ())), hints.layer, log)
    frame = found.values.frame()
    if found.kind:
        return _experiment(found, frame)
    if isinstance(frame.columns, pd.RangeIndex):
        frame = frame.set_axis([f"column {place + 1}" for place in frame.columns], axis=1)
    return arrange(frame_cells(_with_ids(frame)), replace(hints, layer=None), log)


def r_sheet(raw: bytes) -> pd.DataFrame:
    """A data frame, or an experiment's table of samples."""
    tables = [one for one in _tables(parse(raw), ()) if one.main]
    sheets = [own for one in tables if (own := one.samples if one.kind else one.values)]
    sheets = [one for one in sheets if not one.slot("dim")] or sheets
    if len(sheets) != 1:
        raise InputError(
            f"The R data file holds {len(sheets)} tables. Save the one with saveRDS(x, file)."
        )
    return sheets[0].frame()


def _with_ids(frame: pd.DataFrame) -> pd.DataFrame:
    """Whole row names are ids, unless they could be what is left of a filtered frame's numbers."""
    rows = frame.index
    numbers = rows.dtype.kind == "i" and not isinstance(rows, pd.RangeIndex)
    first = frame.iloc[:, :1]
    named = (
        first.dtypes.map(lambda own: own.kind not in "fiu").any() and not first.duplicated().any()
    )
    return frame.set_axis(rows.astype(str)) if numbers and not named else frame


def _tables(one: RObject, path: tuple[str, ...]) -> Iterator[_Found]:
    assays: list[tuple[str, RObject]] = []
    if one.slot("colData"):
        held = one.slot("assays")
        # Before Bioconductor 3.10, the assays were a field of a reference class.
        listed = held.slot("data") or (held.slot(".xData") or held)[".->data"]
        assays, ranges = list(listed.slot("listData").items()), one.slot("rowRanges")
        parts = (
            one.slot("colData"),
            ranges.slot("elementMetadata") or one.slot("elementMetadata"),
            one.slot("NAMES")
            or ranges.slot("partitioning", "NAMES")
            or ranges.slot("ranges", "NAMES"),
        )
    elif one.slot("assayData"):
        assays = sorted(one.slot("assayData").items(), key=lambda own: own[0] != "exprs")
        parts = one.slot("phenoData", "data"), one.slot("featureData", "data"), RObject()
    elif {"DGEList", "EList"} & set(one.classes):
        assays = [(name, one[name]) for name in ("counts", "E")]
        parts = one["samples"] or one["targets"], one["genes"], RObject()
    elif one.is_table():
        yield _Found(path, one)
    elif one.kind in ("LIST", "VEC") and len(path) < _DEEPEST:
        for place, (name, part) in enumerate(one.items(), 1):
            yield from _tables(part, (*path, name or str(place)))
    for place, (name, values) in enumerate(own for own in assays if own[1].is_table()):
        yield _Found((*path, name), values, one.classes[0], *parts, main=not place)


def _chosen(tables: list[_Found], wanted: str | None, log: Log) -> _Found:
    if not tables:
        raise InputError(
            "The R data file holds no matrix, data frame or experiment with a plain matrix. In R, "
            "save the values alone, as with saveRDS(as.matrix(assay(x)), file)."
        )
    if wanted is None:
        fitting = [one for one in tables if one.main]
        # A workspace's own table comes before those within its lists and experiments.
        fitting = [one for one in fitting if len(one.path) == 1] or fitting
    else:
        fitting = [one for one in tables if one.name == wanted] or [
            one for one in tables if one.path[-1:] == (wanted,) or (one.main and wanted in one.path)
        ]
    known = listing((one.name for one in tables), 12)
    if len(fitting) != 1:
        raise InputError(
            f"The R data file holds the tables {known}. Choose one with {option('layer')}."
        )
    if name := fitting[0].name:
        others = f", of {known}; see {option('layer')}" * (len(tables) > 1)
        log.notes.append(f"The table is the R object {name!r}{others}.")
    return fitting[0]


def _experiment(found: _Found, values: pd.DataFrame) -> Table:
    limits.check_table(*values.shape)
    samples, genes = found.samples.frame(), found.genes.frame()

    def labels(*indexes: pd.Index, prefix: str) -> list[str]:
        named = [own for own in indexes if len(own) and not isinstance(own, pd.RangeIndex)]
        numbered = (f"{prefix}{place + 1}" for place in range(len(indexes[-1])))
        return list(map(str, named[0]) if named else numbered)

    table = Table(
        found.kind,
        labels(pd.Index(found.gene_names.texts()), values.index, prefix=""),
        labels(samples.index, values.columns, prefix="sample "),
        values.set_axis(range(values.shape[1]), axis=1).reset_index(drop=True),
        {str(key): texts(column) for key, column in samples.items()},
        scale="log" if found.kind == "EList" else None,
    )
    table.annotations = frame_annotations(genes)
    return table
