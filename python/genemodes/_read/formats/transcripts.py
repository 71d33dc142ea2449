"""Estimated counts as tximport and DESeq2 treat them: summed by gene, and corrected for length."""

from __future__ import annotations

import re

import numpy as np
import pandas as pd

from ..._checks import listing
from ..._errors import InputError
from ..table import Log


def genes_of(transcripts: list[str], columns: list[list[str]], log: Log) -> list[str | None]:
    """A name may differ from the list's by its version, or by what follows a bar."""

    def bare(name: str) -> str:
        return re.sub(r"(\.\d+)?(\|.*)?$", "", name, count=1)

    if len(columns := [column for column in columns if column[0]]) < 2:
        raise InputError("The file of transcripts needs two columns: transcripts, and their genes.")
    wanted = set(map(bare, transcripts))
    listed = max(columns, key=lambda column: len(wanted.intersection(map(bare, column))))
    others = [column for column in columns if column is not listed]
    summing = [column for column in others if len(set(column)) < len(set(listed))]
    if not summing:
        log.add_warning(
            "transcripts_not_found",
            "The file of transcripts gives each its own gene, so nothing was summed: check it.",
        )
    named = [column for column in summing if "gene" in column[0].lower()]
    known = dict(zip(listed, (named or summing or others)[0], strict=True))
    genes = [known.get(name.partition("|")[0]) or known.get(name) for name in transcripts]
    if not any(genes):
        versionless = {bare(name): gene for name, gene in known.items()}
        genes = [versionless.get(bare(name)) for name in transcripts]
    lacking = [name for name, gene in zip(transcripts, genes, strict=True) if not gene]
    if len(lacking) == len(transcripts):
        raise InputError(
            f"The file of transcripts names none of the samples' ({listing(transcripts, 3)}). Its "
            "first column must hold transcripts, and its second their genes."
        )
    if lacking:
        log.skipped += [(name, "a transcript with no gene") for name in lacking]
        log.add_warning(
            "transcripts_not_found",
            f"{len(lacking):,} transcripts ({listing(lacking, 3)}) have no gene and were left out, "
            "so check that the list is from the annotation that they were counted with.",
        )
    return genes


def summed(table: pd.DataFrame, genes: list[str | None]) -> pd.DataFrame:
    """A gene's length is the mean of its transcripts', weighted by their abundance."""
    keys = np.array(genes, dtype=object)
    if table.shape[1] < 3:
        return table.iloc[:, :1].groupby(keys).sum()
    counts, lengths, abundances = (table.iloc[:, place] for place in range(3))
    parts = counts, lengths * abundances, abundances
    reads, weighted, total = (part.groupby(keys).sum() for part in parts)
    return pd.concat([reads, weighted / total, total], axis=1)


def length_corrected(counts: pd.DataFrame, lengths: pd.DataFrame) -> pd.DataFrame:
    """A longer isoform yields more reads from as many molecules. An unknown length is the usual."""
    logs = pd.DataFrame(np.log(lengths.clip(lower=1).where(lengths > 0)))
    return counts / pd.DataFrame(np.exp(logs.sub(logs.mean(axis=1), axis=0).fillna(0)))
