"""A table with a row for each gene: which column names the genes, and which are samples."""

from __future__ import annotations

import re
from collections import Counter
from itertools import compress

import pandas as pd

from ..._checks import listing
from ..._errors import InputError
from .. import names
from ..claims import Claim, Evidence, decide
from ..name_sets import have_times
from ..numbers import MISSING, gene_annotations, looks_numeric, numeric_columns, texts
from ..options import Options
from ..table import Cells, Log, Table, Unused
from ..time_tokens import parse_cell
from .header import rows_about_samples, shape_of, with_header
from .proteomics import flag_reason, signs_of_proteomics


def genes_in_rows(cells: Cells, options: Options, log: Log) -> Table:
    cells = with_header(cells, bool(options.listed_times), log)
    header, gene = cells.header, _gene_column(cells, options, log)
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
    metadata, skip = rows_about_samples(cells, ids)
    body = cells.body.iloc[skip:]
    places = _sample_columns(cells, body, gene, options)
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
    metadata = {key: [values[place] for place in places] for key, values in metadata.items()}
    samples = [header[place] for place in places]
    kind = "Cluster table" if "GWEIGHT" in header else "genes in rows"
    if "GWEIGHT" in header or "EWEIGHT" in texts(cells.body[0].iloc[:skip]):
        log.notes.append("EWEIGHT and GWEIGHT are ignored, even where 0: everything counts.")
    table = Table(kind, ids[skip:], samples, body[places], metadata, cells.decimal, annotated=True)
    table.proteomics = signs_of_proteomics(header)
    others = sorted(set(range(len(header))) - used, key=lambda p: (not flag_reason(header[p]), p))
    table.annotations = gene_annotations(header, body, others)
    table.unused = [Unused(header[p] or f"column {p + 1}", "annotation", body[p]) for p in others]
    table.gene_column = None if gene is None or options.gene_column else header[gene]
    # A column that proves to be no sample has no say.
    base, count = Counter(map(names.log_base_in, samples[:200])).most_common(1)[0]
    table.log_base = base if 2 * count > len(samples[:200]) else None
    return table


def _sample_columns(
    cells: Cells, body: pd.DataFrame, gene: int | None, options: Options
) -> list[int]:
    header, numeric = cells.header, numeric_columns(body, cells.decimal)
    shapes = [re.sub(r"\d[\d.]*", "9", name) for name in header]
    top = texts(body[0].iloc[:50])
    of_numbers = dict(compress(zip(shapes, header, strict=True), numeric))

    def is_sample(place: int, name: str) -> bool:
        if place == gene or not (name or place > (gene or 0)):
            return False
        if place == 0 and options.gene_column and not _is_a_sample(cells, top, options):
            return False
        if names.is_annotation(name):
            return numeric[place] and name in options.sample_names
        if numeric[place]:
            return True
        # One that the sheet lists, or that is named like the samples, is one, bad cells and all.
        listed = name in options.sample_names and any(map(looks_numeric, texts(body[place])))
        return listed or _surely_a_time(name) or bool(parse_cell(of_numbers.get(shapes[place], "")))

    places = [place for place, name in enumerate(header) if is_sample(place, name)]
    # Fold changes are a summary where there are samples beside them, and the samples otherwise.
    return [place for place in places if not names.is_fold_change(header[place])] or places


def _surely_a_time(name: str) -> bool:
    token = parse_cell(name)
    return token is not None and not token.rest.strip("_")


def _is_a_sample(cells: Cells, top: list[str], options: Options) -> bool:
    """Whether a first column of numbers holds values, and not ids."""
    first, second = cells.header[:2]
    top = [cell for cell in top if cell not in MISSING]
    if not first or not all(map(looks_numeric, top)):
        return False
    if names.is_annotation(first):
        return first in options.sample_names and not names.is_gene(first)
    alike = shape_of(first) == shape_of(second) and bool(re.search(r"\d|^.$", first))
    unlike_ids = not all(map(str.isdecimal, top)) or len(set(top)) < 0.9 * len(top)
    listed = first in options.sample_names
    return alike or unlike_ids or listed or all(have_times(cells.header[:200])[:2])


def _gene_column(cells: Cells, options: Options, log: Log) -> int | None:
    header, top = cells.header, cells.body.iloc[:50]
    if options.gene_column is not None:
        return header.index(options.gene_column)
    first, numeric = texts(top[0]), numeric_columns(top, cells.decimal)
    numbered = first in ([str(n + start) for n in range(len(first))] for start in (0, 1))
    measured = _is_a_sample(cells, first, options)

    def evidence(place: int) -> Evidence | None:
        name = header[place]
        if place == 1 and header[0] == "GID":  # a CDT file starts with each gene's node in a tree
            return Evidence.PROVEN
        if names.is_gene(name) and (place or not measured):
            return Evidence.STATED if place else Evidence.PROVEN
        if place and not (numeric[place] or _surely_a_time(name)):
            distinct = cells.body[place].iloc[:: 1 + len(cells.body) // 500].nunique()
            return Evidence.GUESS if distinct > min(len(cells.body), 250) / 2 else Evidence.WEAK
        if place or measured or name == "GID":
            return None
        if 2 * len(set(first)) < len(first) or (numbered and not numeric[1]):
            return Evidence.WEAK
        return Evidence.GUESS if numbered or names.is_annotation(name) else Evidence.PROVEN

    found = enumerate(map(evidence, range(len(header))))
    claims = [Claim(place, strength) for place, strength in found if strength is not None]
    # Ids, symbols and descriptions all name the same rows, so none of them is a rival.
    return decide("the genes' names", claims, log, agree=lambda *_: True) if claims else None
