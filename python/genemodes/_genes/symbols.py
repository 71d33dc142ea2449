"""Genes' symbols, where the input gave them beside its ids."""

from __future__ import annotations

import re
from collections.abc import Iterable

from .._course.time_course import TimeCourse, details_of

# As Ensembl, GEO, Bioconductor, scanpy, CELLxGENE and MaxQuant name the column.
_SYMBOL_COLUMN = re.compile(r"(.*[\W_]|gene)?symbols?|(.*gene|feature)[\W_]?names?", re.IGNORECASE)
_BETWEEN_SYMBOLS = re.compile(r"\s*(?:///|;)\s*")
_NO_SYMBOL = {"", "-", "---", "NA", "nan"}


def symbol_column(course: TimeCourse) -> str | None:
    return next(filter(_SYMBOL_COLUMN.fullmatch, details_of(course).annotations), None)


def symbols_of(course: TimeCourse) -> dict[str, str]:
    """For the genes that have one. A probe or a protein group with several takes its first."""
    column = symbol_column(course)
    if column is None:
        return {}
    firsts = (_BETWEEN_SYMBOLS.split(cell)[0] for cell in details_of(course).annotations[column])
    pairs = zip(course.genes, firsts, strict=True)
    return {gene: symbol for gene, symbol in pairs if symbol not in _NO_SYMBOL}


def id_of(course: TimeCourse, name: str) -> str:
    """A gene's id, given that or its symbol. Of several with one symbol, the first."""
    if name in course.genes:
        return name
    return next((gene for gene, symbol in symbols_of(course).items() if symbol == name), name)


def shown_names(course: TimeCourse, genes: Iterable[str]) -> list[str]:
    """Each gene's symbol, or its id. Genes that share a symbol show both."""
    symbols = symbols_of(course)
    pairs = [(gene, symbols.get(gene, gene)) for gene in genes]
    names = [name for _, name in pairs]
    return [f"{name} ({gene})" if names.count(name) > 1 else name for gene, name in pairs]
