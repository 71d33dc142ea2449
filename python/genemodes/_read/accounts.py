"""The last step of reading any format: no column is lost in silence."""

from __future__ import annotations

from collections.abc import Container
from typing import Any

import numpy as np
import pandas as pd

from .._checks import Floats, listing
from .._options import option
from . import names
from .numbers import looks_numeric, parse_column
from .table import Log, Table, Unused

_ROWS_COMPARED = 500  # enough to tell a sample from an annotation
# A column this many times as far from the genes' means as any sample is holds something else.
_FARTHEST_SAMPLE = 2.0
_WARNINGS = {
    "untimed": (
        "untimed_columns",
        "Columns with numbers but no time were left out ({}), so give their times with {times} or "
        "{samples} if they are samples.",
    ),
    "unlisted": (
        "unlisted_samples",
        "Columns that are not in the sample sheet were left out ({}), so add any that are samples.",
    ),
    "annotation": (
        "unused_numbers",
        "Numbers like the samples' were taken for annotation ({}), so if they are samples, list "
        "them in a sheet or rename them, and write NA for any words among them.",
    ),
}


def settle_accounts(table: Table, log: Log) -> None:
    for reason, (code, message) in _WARNINGS.items():
        if left_out := possible_samples(table, {reason}):
            flags = {name: option(name) for name in ("times", "samples")}
            log.add_warning(code, message.format(listing(left_out), **flags))
    if _named_by_measurements(table):
        log.add_warning(
            "genes_in_doubt",
            f"The genes' names ({listing(table.genes, 3)}) look like measurements, so choose "
            f"their column, or confirm it, with {option('gene_column')}.",
        )


def possible_samples(table: Table, reasons: Container[str] = _WARNINGS) -> list[str]:
    """The columns that were left out unasked."""
    unasked = (column for column in table.unused if column.reason in reasons)
    return [column.name for column in unasked if _could_be_a_sample(column, table)]


def _could_be_a_sample(column: Unused, table: Table) -> bool:
    if column.reason != "annotation":
        return True
    if column.cells is None or names.is_standard_field(column.name):
        return False
    rows = _some_rows(table)
    column_levels = _levels(column.cells.loc[rows.index], table)
    if np.isfinite(column_levels).sum() < max(2, len(column_levels) / 10):
        return False
    places = range(0, rows.shape[1], 1 + rows.shape[1] // 50)
    samples = np.array([_levels(rows.iloc[:, place], table) for place in places])
    present = np.isfinite(samples)
    means = np.where(present, samples, 0).sum(axis=0) / np.maximum(present.sum(axis=0), 1)

    def distance(levels: Floats) -> float:
        gaps = np.abs(levels - means)[np.isfinite(levels)]
        return float(gaps.mean()) if len(gaps) else 0.0

    return distance(column_levels) <= _FARTHEST_SAMPLE * max(map(distance, samples))


def hold_one_measure(table: Table, labels: list[str]) -> bool:
    """Whether each label's columns have numbers of one size, which counts and ratios have not."""
    rows, examples = _some_rows(table), {label: place for place, label in enumerate(labels)}
    levels = pd.DataFrame([_levels(rows.iloc[:, place], table) for place in examples.values()])
    sizes = levels.abs().mean(axis=1)
    return bool(sizes.max() - sizes.min() < 1)  # a factor of e, which depths seldom differ by


def _some_rows(table: Table) -> pd.DataFrame:
    return table.body.iloc[:: 1 + len(table.body) // _ROWS_COMPARED]


def _levels(cells: pd.Series[Any], table: Table) -> Floats:
    """Like a log, but it takes zeros and negative values, so the scale need not be known."""
    return np.arcsinh(parse_column(cells, table.decimal)[0])


def _named_by_measurements(table: Table) -> bool:
    top, title = table.genes[:_ROWS_COMPARED], table.gene_column
    if title is None or names.is_gene(title) or not all(map(looks_numeric, top)):
        return False
    rival = title != "" and any(names.is_gene(unused.name) for unused in table.unused)
    return rival or not all(map(str.isdecimal, top)) or len(set(top)) < 0.9 * len(top)
