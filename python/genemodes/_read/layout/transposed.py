"""A table with a column for each gene."""

from __future__ import annotations

import itertools
import math
import re
from collections import Counter
from typing import Any

import numpy as np
import pandas as pd

from ..._checks import Floats, listing
from ..._errors import InputError
from ..._options import option
from .. import limits, names
from ..numbers import numeric_columns, parse_column, texts, to_matrix
from ..options import Options
from ..table import Cells, Log, Table, Unused
from .header import shape_of
from .rows import without_summaries

_QUALITY = re.compile(r"(?i)rin|rqn|dv200|lib(rary)?_size|size_factor|total_counts")
_LEAST_TO_COMPARE = 20  # fewer columns do not show what a gene's is like
_ALSO_GENES = ("t", "ct", "dpt", "rep", "run")


def genes_in_columns(cells: Cells, clocks: list[int], options: Options, log: Log) -> Table:
    header = cells.header
    label = clocks[0] if clocks and _starts_with_a_gene(cells) else 0
    data = [place for place in range(len(header)) if place != label]
    body = without_summaries(cells.body, label, data, log)
    if label in clocks and any(not name for name, _ in log.skipped):
        raise InputError(f"A row has no {header[label]!r}. Fill it in, or delete the row.")
    limits.check_table(len(header), len(body))
    numeric, asked = numeric_columns(body, cells.decimal), {*options.keys, *options.pool}

    def describes_samples(place: int, name: str) -> bool:
        if place == label or not numeric[place] or name in asked:
            return True
        if name.lower() in _ALSO_GENES and _like_a_measurement(body[place]):
            return False
        return place in clocks or bool(_QUALITY.fullmatch(name)) or names.is_about_samples(name)

    about = [place for place, name in enumerate(header) if describes_samples(place, name)]
    places = sorted(set(range(len(header))) - set(about))
    genes = [header[place] for place in places]
    if not genes:
        raise InputError(
            f"No column ({listing(header)}) holds expression, so this looks like a sample sheet. "
            f"Give the expression table first, and this file with {option('samples')}."
        )
    named = next((place for place in about if names.is_sample(header[place])), label)
    samples = texts(body[named])
    values = to_matrix(body.drop(columns=about), cells.decimal, samples, genes)
    metadata = {header[place] or "row": texts(body[place]) for place in about}
    described = listing(metadata, 12)
    log.notes.append(f"Genes are in columns, and samples in rows, described by {described}.")
    if odd := _unlike_the_rest(genes, values):
        log.add_warning(
            "genes_in_doubt",
            f"Columns unlike the rest ({listing(odd)}) were taken for genes, so name any that "
            f"describe the samples with {option('group')}, {option('covariates')} or "
            f"{option('pool')}.",
        )
    table = Table("genes in columns", genes, samples, pd.DataFrame(values.T), metadata)
    for _, row in cells.body.drop(index=body.index).iloc[:20].iterrows():
        table.unused.append(Unused(str(row[label]), "annotation", pd.Series(row[places].array)))
    return table


def _unlike_the_rest(genes: list[str], values: Floats) -> list[str]:
    """A trait stands before the genes or after them, and differs in its name or its numbers."""
    if len(genes) < _LEAST_TO_COMPARE:
        return []
    probes = range(0, len(genes), 1 + len(genes) // 200)
    inner = np.nan_to_num(values[:, 3:-3])
    low, high = inner.min(), inner.max()

    def features(place: int) -> tuple[str, bool, bool, bool]:
        measured = values[:, place][~np.isnan(values[:, place])]
        apart = bool(((measured < low - 1) | (measured > 2 * high)).all())
        whole = bool((measured % 1 == 0).all())
        return shape_of(genes[place]), whole, len(set(measured)) <= 2, apart

    tallies = map(Counter, zip(*map(features, probes), strict=True))
    commonest = [tally.most_common(1)[0] for tally in tallies]

    def is_odd(place: int) -> bool:
        pairs = zip(features(place), commonest, strict=True)
        return any(found != usual and count >= 0.9 * len(probes) for found, (usual, count) in pairs)

    ends = range(len(genes)), reversed(range(len(genes)))
    return [genes[place] for end in ends for place in itertools.takewhile(is_odd, end)]


def _starts_with_a_gene(cells: Cells) -> bool:
    """Otherwise the first column names the samples, or numbers them."""
    name = cells.header[0]
    if not name or names.is_annotation(name) or names.is_time(name) or names.is_sample(name):
        return False
    values, bad = parse_column(cells.body[0], cells.decimal)
    return not bad.any() and bool((values % 1 > 0).any())


def _like_a_measurement(column: pd.Series[Any]) -> bool:
    """Times and labels start from 0 or 1, or are round, or repeat."""
    values = pd.to_numeric(column, errors="coerce").dropna()
    if values.isin((0, 1)).any() or 2 * values.nunique() <= len(values):
        return False
    if (values % 1 == 0).all():
        return not values.is_monotonic_increasing and math.gcd(*map(int, values)) == 1
    return bool((np.abs(values * 20 - np.rint(values * 20)) > 1e-6).mean() > 0.5)
