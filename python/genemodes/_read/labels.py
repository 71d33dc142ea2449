"""Small files about genes: lists, clusters, sets, annotations and known edges."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import Any

import pandas as pd

from .._checks import listing, name_list
from .._course.time_course import first_name, unversioned
from .._errors import InputError
from .formats import read_columns, read_text
from .names import is_gene
from .numbers import MISSING


def read_labels(path: str) -> dict[str, str]:
    columns = read_columns(path, "clusters file")
    named = [column for column in columns if column[0].lower() in ("cluster", "label")]
    place = next((place for place, column in enumerate(columns) if is_gene(column[0])), 0)
    genes, clusters = columns[place], named[0] if named else columns[(place + 1) % len(columns)]
    labels: dict[str, str] = {}
    for name, cluster in zip(genes, clusters, strict=True):
        if name and cluster not in MISSING and labels.setdefault(name, cluster) != cluster:
            raise InputError(f"The clusters file puts {name} in two clusters. Give each gene one.")
    return labels


def read_names(item: Any) -> list[str]:
    """The first field of each line of a list of genes."""
    text, _ = read_text(item)
    firsts = (re.split("[\t,;]", line)[0].strip(' "') for line in text.decode().split("\n"))
    return [name for name in firsts if name and not name.startswith("#")]


def read_gene_sets(item: Any) -> dict[str, list[str]]:
    """From a mapping, or a GMT file: a set's name, its description and its genes on each line."""
    if isinstance(item, Mapping):
        sets = {str(name): name_list(genes) for name, genes in item.items()}
    else:
        sets = {}
        for line in read_text(item)[0].decode().splitlines():
            name, *rest = (field.strip(' "') for field in line.split("\t"))
            sets.setdefault(name, []).extend(filter(None, rest[1:]))
    if not any(sets.values()):
        raise InputError(
            "There are no gene sets. Each line of a GMT file has a set's name, a description and "
            "its genes, with tabs between them."
        )
    return sets


def read_known_edges(path: str) -> pd.DataFrame:
    columns = read_columns(path, "file of known edges")
    return pd.DataFrame({name.lower(): cells for name, *cells in columns})


def read_annotations(source: Any, genes: list[str], encoding: str | None) -> dict[str, list[str]]:
    """Its columns in the genes' order, joined by the column that names the most of them."""
    columns = read_columns(source, "file of annotations", encoding)
    ids = [unversioned(first_name(gene)) for gene in genes]
    names, known = [column[0] for column in columns], set(ids)
    matches = [len(known.intersection(map(unversioned, column))) for column in columns]
    if len(columns) < 2 or not any(matches):
        raise InputError(
            f"The file of annotations needs a column of the table's genes, such as "
            f"{listing(genes[:3])}, and another about them. Its first row is "
            f"{listing(cell for column in columns for cell in column[1:2])}."
        )
    key = matches.index(max(matches))
    if unversioned(names[key]) in known:  # there is no header
        names = [f"column {place + 1}" for place in range(len(names))]
        names[1 if key == 0 else 0] = "symbol"
    rows = {unversioned(gene): row for row, gene in reversed(list(enumerate(columns[key])))}
    return {
        name: [column[rows[gene]] if gene in rows else "" for gene in ids]
        for name, column in zip(names, columns, strict=True)
        if column is not columns[key]
    }
