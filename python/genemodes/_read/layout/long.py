"""A table with one value in each row."""

from __future__ import annotations

from functools import partial

import numpy as np
import pandas as pd

from ..._checks import listing
from ..._errors import InputError
from ..._options import option
from .. import limits, names
from ..numbers import blank, frame_annotations, numeric_columns, texts, to_matrix
from ..options import Options
from ..table import Cells, Log, Table
from ..time_tokens import parse_cell
from .rows import without_summaries

_MOST_LEVELS = 500  # a column with more values than this does not describe samples
MOST_LONG_COLUMNS = 40  # a wider table has a column for each sample
LONG = "long table"


def long_table(cells: Cells, clocks: list[int], options: Options, log: Log) -> Table | None:
    header, body, gene_column = cells.header, cells.body, options.gene_column
    sample = next((place for place, name in enumerate(header) if names.is_sample(name)), None)
    if len(header) > MOST_LONG_COLUMNS or (not clocks and sample is None):
        return None
    others = [place for place in range(len(header)) if place not in (*clocks, sample)]
    others = [place for place in others if header[place] and not names.is_replicate(header[place])]
    of_numbers = numeric_columns(body, cells.decimal)
    numeric = [place for place in others if of_numbers[place] and header[place] != gene_column]
    numeric = [place for place in numeric if not names.is_gene(header[place])]
    labels = [place for place in others if place not in numeric]
    named = [place for place in numeric if names.is_value(header[place])]
    valued = [place for place in named if header[place].lower() == "value"] or named or numeric
    if gene_column is not None:
        gene: int | None = header.index(gene_column)
    else:
        gene = next((place for place in labels if names.is_gene(header[place])), None)
        if gene is None and (named or len(valued) == 1) and labels:
            # Genes recur at every time, and a library's name at only one.
            key = clocks[0] if clocks else sample
            gene = max(labels, key=lambda place: len(body[[place, key]].drop_duplicates()))
        if gene is not None:
            gene = _finest(body, gene, [place for place in others if place not in valued])
    if gene is None or not body[gene].duplicated().any():
        return None
    if options.layer is not None:
        valued = [place for place in numeric if header[place] == options.layer]
        if not valued:
            raise InputError(
                f"This long table has no column of numbers called {options.layer!r}. Choose from "
                f"{listing(header[place] for place in numeric)} with {option('layer')}."
            )
    if not valued or names.is_threshold(header[valued[0]]):
        raise InputError(
            f"This long table has no column of expression among {listing(header)}. Name it "
            "'value', and for qPCR give −ΔCt, since Ct falls as expression rises."
        )
    if len(valued) > 1:
        raise InputError(
            f"This long table has several columns that could hold the values "
            f"({listing(header[place] for place in valued)}). Choose one with {option('layer')}."
        )
    return _pivot(cells, gene, valued[0], [*clocks, *([] if sample is None else [sample])], log)


def _finest(body: pd.DataFrame, gene: int, others: list[int]) -> int:
    """A column that splits these genes further, as probes do their symbols, names them instead."""
    for place in others:
        levels = body[place].nunique(dropna=False)
        splits = body[gene].nunique(dropna=False) < levels <= len(body) / 2
        if splits and len(body[[place, gene]].drop_duplicates()) == levels:
            gene = place
    return gene


def _pivot(cells: Cells, gene: int, value: int, keys: list[int], log: Log) -> Table:
    header, body = cells.header, without_summaries(cells.body, gene, [*keys, value], log)
    ids = texts(body[gene])
    rows, genes = pd.factorize(np.array(ids, dtype=object))
    for place, name in enumerate(header):
        if place not in (gene, value, *keys) and name and _describes_samples(body[place], rows):
            keys.append(place)
    numbers = to_matrix(body[[value]], cells.decimal, ids, [header[value]])[:, 0]
    if (unplaced := blank(body[keys[0]])).any():
        name, key = ids[unplaced.argmax()], header[keys[0]]
        raise InputError(f"A row for {name!r} has no {key!r}. Fill it in, or delete the row.")

    frame = body[keys].assign(gene=rows)
    for place in keys:
        codes, labels = pd.factorize(frame[place], use_na_sentinel=False)
        spell = _one_spelling if names.is_time(header[place]) else str
        frame[place] = pd.Categorical(list(map(spell, texts(pd.Series(labels))))).codes[codes]
    grouped = partial(frame.groupby, dropna=False, sort=False, observed=True)
    # A gene measured twice under the same keys has replicates.
    frame["copy"] = grouped([*keys, "gene"]).cumcount()
    copied = frame.groupby("gene")["copy"].max() > 0
    if 0 < copied.mean() <= 0.5:
        # Replicates would repeat most genes. A few repeated names are different genes.
        rows, pairs = pd.factorize(pd.MultiIndex.from_arrays([rows, frame["copy"]]))
        genes, frame["copy"] = genes[pairs.get_level_values(0)], 0
    columns = grouped([*keys, "copy"]).ngroup().to_numpy()
    firsts = np.unique(columns, return_index=True)[1]
    limits.check_table(len(genes), len(firsts))
    values = np.full((len(genes), len(firsts)), np.nan)
    values[rows, columns] = numbers

    metadata = {header[place]: texts(body[place].iloc[firsts]) for place in keys}
    named = [cells for key, cells in metadata.items() if names.is_sample(key)]
    samples = named[0] if named else metadata[header[keys[0]]]
    unused = [name for p, name in enumerate(header) if name and p not in (gene, value, *keys)]
    log.notes.append(
        f"The table is long: genes are in {header[gene]!r}, and values in {header[value]!r}."
        + (f" These columns were not used: {listing(unused, 12)}." if unused else "")
    )
    base = names.log_base_in(header[value])
    table = Table(LONG, list(genes), samples, pd.DataFrame(values), metadata, log_base=base)
    about_genes = body.iloc[np.unique(rows, return_index=True)[1]].set_axis(header, axis=1)
    table.annotations = frame_annotations(about_genes.loc[:, about_genes.columns.isin(unused)])
    return table


def _one_spelling(cell: str) -> str:
    """2h and "2 h" are one time."""
    token = parse_cell(cell)
    return f"{token.seconds} {token.rest.strip('_')}" if token else cell


def _describes_samples(column: pd.Series[float], genes: np.ndarray) -> bool:
    """Not so for a gene's annotation, which is fixed for each gene, nor for another measurement."""
    codes, levels = pd.factorize(column)
    if len(levels) > min(_MOST_LEVELS, np.bincount(genes).max()):
        return False
    return bool(pd.Series(codes).groupby(genes).nunique().max() > 1)
