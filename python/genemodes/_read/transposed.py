"""A table with a column for each gene."""

from __future__ import annotations

import pandas as pd

from . import limits, names
from .numbers import numeric_columns, texts, to_matrix
from .rows import without_summaries
from .table import Cells, Log, Table


def genes_in_columns(cells: Cells, clocks: list[int], log: Log) -> Table:
    header, body = cells.header, cells.body
    body = without_summaries(body, 0, list(range(1, len(header))), log)
    limits.check_table(len(header), len(body))
    about = [
        place
        for place, (name, numeric) in enumerate(
            zip(header, numeric_columns(body, cells.decimal), strict=True)
        )
        if place in (0, *clocks)
        or names.is_replicate(name)
        or names.is_sample(name)
        or name.lower() in ("dose", "condition", "group", "strain", "subject", "patient", "donor")
        or not numeric
    ]
    named = next((place for place in about if names.is_sample(header[place])), 0)
    samples = texts(body[named])
    genes = [name for place, name in enumerate(header) if place not in about]
    values = to_matrix(body.drop(columns=about), cells.decimal, samples, genes)
    facts = {header[place] or "row": texts(body[place]) for place in about}
    log.notes.append("Genes are in columns, and samples in rows.")
    return Table("genes in columns", genes, samples, pd.DataFrame(values.T), facts)
