"""Tells a table's shape: genes in rows, genes in columns, or one value in each row."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ..._checks import listing
from ..._errors import InputError
from .. import limits, names
from ..name_sets import have_times, read_names
from ..numbers import blank, texts
from ..options import Options
from ..table import Cells, Log, Table
from ..time_tokens import parse_cell
from .long import long_table
from .transposed import genes_in_columns
from .wide import genes_in_rows


def arrange(cells: Cells, options: Options, log: Log) -> Table:
    _drop_empty(cells)
    header = cells.header
    if len(header) < 2 or cells.body.empty:
        raise InputError("The table is empty: it needs gene names and a column for each sample.")
    if options.gene_column is not None and options.gene_column not in header:
        known = listing(header, 12)
        raise InputError(f"There is no column {options.gene_column!r}. Choose from {known}.")
    asked = None if options.sheet else options.times
    clocks = [place for place, name in enumerate(header) if names.is_time(name) or name == asked]
    clocks = [place for place in clocks if _holds_times(texts(cells.body[place].iloc[:200]))]
    timed = sum(have_times(header[1:201]))
    timed_header = 2 * timed >= min(200, len(header) - 1) and 0 not in clocks
    if timed_header and options.gene_column is None and _could_be_either_way(cells, options):
        raise InputError(
            "Both the header and the first column hold numbers, so either could be the times. "
            "Call the first column 'gene' or 'time'."
        )
    first = texts(cells.body[0].iloc[: limits.MAX_SAMPLES + 1])
    forms = {*header[1:], *map(names.stem, header[1:]), *names.short_names(header[1:201])}
    timed_columns = (
        timed_header and timed > 2 and not _side_is_surer(first, header, clocks, options)
    )
    if options.sample_names & forms or timed_columns:
        return genes_in_rows(cells, options, log)
    if table := long_table(cells, clocks, options, log):
        return table
    # Beside a column of genes, min is the least value, and no sign of times.
    timed_rows = any(header[place] != "min" or not names.is_gene(header[0]) for place in clocks)
    if options.gene_column is None and (timed_rows or _are_samples(first, header, options)):
        return genes_in_columns(cells, clocks, options, log)
    return genes_in_rows(cells, options, log)


def _drop_empty(cells: Cells) -> None:
    """Removes unnamed empty columns, and rows with nothing in them."""
    body = cells.body
    titled = enumerate(cells.header)
    keep = [place for place, name in titled if name or not blank(body[place]).all()]
    rows = np.ones(len(body), dtype=bool)
    for place in reversed(keep):
        rows &= blank(body[place])
        if not rows.any():
            break
    if rows.any():
        body = body[~rows]
    if len(keep) < len(cells.header):
        body = body[keep].set_axis(range(len(keep)), axis=1)
        cells.header = [cells.header[place] for place in keep]
        cells.above = [[row[place] for place in keep if place < len(row)] for row in cells.above]
        if keep and keep[0]:  # the first column was read as text, and this one may not have been
            body[0] = texts(body[0])
    cells.body = body


def _could_be_either_way(cells: Cells, options: Options) -> bool:
    """A few rising numbers down the side, and many more across the top, as Entrez ids would be."""
    header, rows = cells.header, len(cells.body)
    if header[0] or options.sample_names or options.listed_times or not 3 <= rows < len(header) / 2:
        return False
    side = pd.to_numeric(pd.Series(texts(cells.body[0])), errors="coerce")
    counted = side.tolist() in (list(range(rows)), list(range(1, rows + 1)))
    return side.is_monotonic_increasing and not counted and all(map(str.isdecimal, header[1:]))


def _side_is_surer(
    first: list[str], header: list[str], clocks: list[int], options: Options
) -> bool:
    """Ids such as 5631_at could pass for times, but that guess yields to samples down the side."""
    if options.gene_column or len(first) >= len(header) or names.is_gene(header[0]):
        return False
    if options.sample_names & set(first):
        return True
    united = [token for token in read_names(header[1:201]).tokens if token and token.unit]
    if any(header[place] != "min" for place in clocks):
        return not any(token.sure for token in united)  # YAL022W is no week
    side = read_names(first).tokens
    stated = names.is_sample(header[0]) or all(token and token.unit for token in side)
    return not united and all(side) and stated


def _holds_times(values: list[str]) -> bool:
    return 2 * sum(parse_cell(value) is not None for value in values) > len(values)


def _are_samples(first: list[str], header: list[str], options: Options) -> bool:
    if len(first) > limits.MAX_SAMPLES or names.is_gene(header[0]):
        return False
    if options.sample_names & set(first) or names.is_sample(header[0]):
        return True
    if options.listed_times:
        return len(options.listed_times) == len(first) < len(header) - 1
    tokens = read_names(first).tokens
    # Numeric gene ids read as times too, but genes far outnumber samples.
    marked = all(token and token.unit and not token.origin for token in tokens)
    return all(tokens) and (len(first) < len(header) or marked)
