"""A table with a row for each gene: which column names the genes, and which are samples."""

from __future__ import annotations

import re
from typing import Any

import numpy as np
import pandas as pd

from .._checks import listing
from .._errors import InputError
from . import names
from .numbers import gene_annotations, looks_numeric, numeric_columns, parse_column, texts
from .stamps import parse_cell, parse_names
from .table import Cells, Log, Table

_CLUSTER_ROWS = ("AID", "EWEIGHT", "EORDER")  # under the header of PCL and CDT files
_MOST_HEADER_ROWS = 30


def genes_in_rows(cells: Cells, time_count: int | None, log: Log) -> Table:
    if _lacks_header(cells):
        if time_count is None:
            raise InputError(
                f"The first line ({listing(cells.header, 3)}) looks like a gene, not a header, so "
                "no times were found. Add a header, or give the times with --times."
            )
        first = pd.DataFrame([cells.header])
        for place, kind in enumerate(cells.body.dtypes):
            if kind.kind in "fiu":
                first[place] = parse_column(first[place], cells.decimal)[0]
        body = pd.concat([first, cells.body], ignore_index=True)
        cells = Cells(
            ["gene", *(f"column {n}" for n in range(1, len(cells.header)))], body, cells.decimal
        )
        log.notes.append("The table has no header.")

    header, gene = cells.header, _gene_column(cells)
    if gene is None:
        ids = [str(row + 1) for row in range(len(cells.body))]
        log.notes.append("No column names the genes, so they are numbered.")
    else:
        ids, title = texts(cells.body[gene]), f", {header[gene]!r}" if header[gene] else ""
        log.notes.append(f"Genes are named by column {gene + 1}{title}.")
    if gene is not None and names.is_gene(header[gene]) and header[gene] in ids:
        raise InputError(
            f"The header comes again in row {ids.index(header[gene]) + 1:,}, so the file holds "
            "several tables. Put them side by side, or in files of their own."
        )
    facts, skip = _rows_about_samples(cells, ids)
    body = cells.body.iloc[skip:]
    numeric = numeric_columns(body, cells.decimal)
    places = [
        place
        for place, name in enumerate(header)
        if place != gene
        and (name or place > (gene or 0))
        and not names.is_annotation(name)
        and (numeric[place] or _surely_a_time(name))
    ]
    # Fold changes are a summary where there are samples beside them, and the samples otherwise.
    places = [place for place in places if not names.is_fold_change(header[place])] or places
    used = {gene, *places}
    if ignored := [name for place, name in enumerate(header) if name and place not in used]:
        log.notes.append(f"These columns are annotation, not samples: {listing(ignored, 12)}.")
    if unnamed := [place + 1 for place in places if not header[place]]:
        raise InputError(
            f"Column {unnamed[0]} has numbers but no header, so the others may be shifted too. "
            "Give every column a header."
        )
    if not places:
        raise InputError("The table has no columns of numbers. Check its separator and its header.")
    facts = {key: [values[place] for place in places] for key, values in facts.items()}
    samples = [header[place] for place in places]
    kind = "Cluster table" if "GWEIGHT" in header else "genes in rows"
    table = Table(kind, ids[skip:], samples, body[places], facts, cells.decimal, annotated=True)
    table.annotations = gene_annotations(header, body, sorted(set(range(len(header))) - used))
    return table


def _number_text(cell: Any, decimal: str) -> str:
    return "" if pd.isna(cell) else str(cell).replace(".", decimal)


def _surely_a_time(name: str) -> bool:
    stamp = parse_cell(name)
    return stamp is not None and not stamp.rest.strip("_")


def _lacks_header(cells: Cells) -> bool:
    first, *rest = cells.header
    if (
        not first
        or names.is_gene(first)
        or names.is_time(first)
        or not all(map(looks_numeric, rest))
    ):
        return False

    def shape(name: str) -> str:
        return re.sub(r"\d+", "9", re.sub("[A-Za-z]+", "a", name))

    numbers = parse_column(pd.Series(rest), cells.decimal)[0]
    rising = bool((np.diff(numbers) >= 0).all()) and len(rest) > 3 and not looks_numeric(first)
    alike = shape(first) in {shape(name) for name in texts(cells.body[0].iloc[:50])}
    if looks_numeric(first):
        return not (np.diff(numbers) >= 0).all()
    if rising and not re.search(r"\d", first):
        return False
    return alike and (bool(re.search(r"\d", first)) or first.isupper() or bool((numbers < 0).any()))


def _gene_column(cells: Cells) -> int | None:
    header, body = cells.header, cells.body
    if header[0] == "GID":  # a CDT file's node in the gene tree
        return 1
    top = texts(body[0].iloc[:50])
    numeric = all(map(looks_numeric, filter(None, top)))
    if numeric and all(parse_names(header[:200])[:2]):
        return next((place for place, name in enumerate(header) if names.is_gene(name)), None)
    if names.is_gene(header[0]):
        return 0
    named = next((place for place, name in enumerate(header) if names.is_gene(name)), None)
    row_numbers = top in ([str(n + first) for n in range(len(top))] for first in (0, 1))
    if row_numbers and named is None and not numeric_columns(body[[1]], cells.decimal)[0]:
        return 1
    if named is not None and (
        row_numbers or names.is_annotation(header[0]) or 2 * len(set(top)) < len(top)
    ):
        return named
    return 0


def _rows_about_samples(cells: Cells, ids: list[str]) -> tuple[dict[str, list[str]], int]:
    """Further header rows, above and below the main one, and how many of them are below."""
    facts: dict[str, list[str]] = {}
    width = len(cells.header)
    above = [*cells.above, *[""] * width][:width]
    if sum(map(bool, above[1:])) > 1 and len(cells.above) >= width - 1:
        # Merged cells leave a condition's name over its first column only.
        filled = pd.Series(["", *above[1:]]).replace("", None).ffill().fillna("")
        facts[above[0] if names.is_time(above[0]) else "group"] = filled.tolist()
    for count, label in enumerate(ids):
        row = [
            cell.strip() if isinstance(cell, str) else _number_text(cell, cells.decimal)
            for cell in cells.body.iloc[count].tolist()
        ]
        if row[0] in _CLUSTER_ROWS:
            continue
        wordy = sum(parse_column(pd.Series(row[1:]), cells.decimal)[1]) > max(1, 0.9 * (width - 1))
        # Ct and day are also genes, so a row of plain numbers needs a plainer name.
        named = names.is_time(label) or names.is_condition(label) or label.lower() == "replicate"
        if not (wordy or (named and len(label) > 3)):
            return facts, count
        facts[label or f"row {count + 2}"] = row
        if count == _MOST_HEADER_ROWS:
            break
    raise InputError(
        "The table has no rows of numbers. Check its separator and its --decimal mark."
    )
