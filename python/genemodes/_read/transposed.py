"""A table with a column for each gene."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from .._checks import listing
from .._errors import InputError
from . import limits, names
from .numbers import numeric_columns, parse_column, texts, to_matrix
from .rows import without_summaries
from .stamps import parse_cell, parse_names
from .table import Cells, Log, Table


def genes_in_columns(cells: Cells, clocks: list[int], log: Log) -> Table:
    header = cells.header
    label = clocks[0] if clocks and _starts_with_a_gene(cells) else 0
    data = [place for place in range(len(header)) if place != label]
    body = without_summaries(cells.body, label, data, log)
    if label in clocks and any(not name for name, _ in log.skipped):
        raise InputError(f"A row has no {header[label]!r}. Fill it in, or delete the row.")
    limits.check_table(len(header), len(body))
    about = _columns_about_samples(
        header, body, numeric_columns(body, cells.decimal), clocks, label
    )
    genes = [name for place, name in enumerate(header) if place not in about]
    if not genes:
        raise InputError(
            f"No column ({listing(header)}) holds expression, so this looks like a sample sheet. "
            "Give the expression table first, and this file with --samples."
        )
    named = next((place for place in about if names.is_sample(header[place])), label)
    samples = texts(body[named])
    values = to_matrix(body.drop(columns=about), cells.decimal, samples, genes)
    facts = {header[place] or "row": texts(body[place]) for place in about}
    log.notes.append(
        f"Genes are in columns, and samples in rows, described by {listing(facts, 12)}."
    )
    return Table("genes in columns", genes, samples, pd.DataFrame(values.T), facts)


def _starts_with_a_gene(cells: Cells) -> bool:
    """Otherwise the first column names the samples, or numbers them."""
    name = cells.header[0]
    if not name or names.is_annotation(name) or names.is_time(name) or names.is_sample(name):
        return False
    values, bad = parse_column(cells.body[0], cells.decimal)
    return not bad.any() and not (np.diff(np.sort(values)) == 1).all()


def _columns_about_samples(
    header: list[str], body: pd.DataFrame, numeric: list[bool], clocks: list[int], label: int
) -> list[int]:
    tests = names.is_replicate, names.is_sample, names.is_condition
    about = {
        place
        for place, name in enumerate(header)
        if place in (label, *clocks) or not numeric[place] or any(test(name) for test in tests)
    }
    genes = [place for place in range(len(header)) if place not in about]
    stamps = parse_names(texts(body[label]), bare=False)

    def is_a_gene(place: int) -> bool:
        """T, Ct, Rep and run are genes too."""
        if not (genes and place != label and numeric[place] and len(header[place]) <= 3):
            return False
        if place in clocks and all(stamps):
            cells = map(parse_cell, texts(body[place]))
            return any(a and b and a.time != b.time for a, b in zip(stamps, cells, strict=True))
        # What describes samples stands beside the genes, and holds round numbers.
        return genes[0] < place < genes[-1] or _like_a_measurement(body[place])

    return sorted(place for place in about if not is_a_gene(place))


def _like_a_measurement(column: pd.Series[Any]) -> bool:
    if column.dtype.kind != "f" or not column.is_unique:
        return False
    return not column.is_monotonic_increasing and bool((column * 20 % 1 > 1e-6).mean() > 0.5)
