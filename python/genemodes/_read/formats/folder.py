"""A folder with a file or a subfolder for each sample, as counting tools write them."""

from __future__ import annotations

import io
import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from ..._checks import listing
from ..._errors import InputError
from .. import limits, names
from ..table import Log, Table
from . import source

# Each tool's column of counts.
_COUNT_COLUMNS = {"NumReads": "Salmon", "est_counts": "kallisto", "expected_count": "RSEM"}
# Where a sample has several files, counts of genes come before those of transcripts.
_PREFERRED = ("quant.genes.sf", "genes.results", "ReadsPerGene")
_CANDIDATE = re.compile(r"(?i).*\.(sf|tsv|txt|tab|results|counts?)(\.gz)?")
_STRANDED = 0.8  # of the unstranded reads


@dataclass(frozen=True)
class _Counts:
    file: Path
    tool: str
    table: pd.DataFrame  # by gene; STAR's has a column for each strandedness


def read_folder(folder: Path, log: Log) -> Table:
    found: dict[str, _Counts] = {}
    passed_over = []
    entries = sorted(entry for entry in folder.iterdir() if not entry.name.startswith("."))
    limits.check(len(entries), 4 * limits.MAX_SAMPLES, "files in a folder")
    for entry in sorted(entries, key=_preference):
        own = sorted(entry.iterdir(), key=_preference) if entry.is_dir() else [entry]
        counts = next(filter(None, map(_read_counts, own)), None)
        name = (
            entry.name
            if entry.is_dir()
            else re.sub(r"\.(tsv|tab)(\.gz)?$", "", names.stem(entry.name))
        )
        if counts is None or name in found:
            passed_over.append(entry)
            continue
        if (
            entry.is_dir()
            and sum(file.name.endswith(counts.file.name[-4:]) for file in own) > 2
            and counts.tool == "HTSeq"
        ):
            raise InputError(f"{entry} holds several samples. Put every sample in one folder.")
        found[name] = counts
        limits.check_table(len(counts.table), len(found))
    if not found:
        raise InputError(
            f"{folder} is a folder with no counts from Salmon, kallisto, RSEM, HTSeq or STAR, in "
            "files or in a subfolder for each sample. Name such a folder, or a table."
        )
    if empty := [entry.name for entry in passed_over if entry.is_dir()]:
        log.add_warning(
            "folders_without_counts",
            f"No counts were found in {listing(empty)}, so check whether those are failed samples.",
        )
    if others := [entry.name for entry in passed_over if not entry.is_dir()]:
        log.notes.append(f"These files were passed over: {listing(others)}.")
    return _joined(dict(sorted(found.items())), log)


def _preference(file: Path) -> tuple[bool, str]:
    return not any(mark in file.name for mark in _PREFERRED), file.name


def _read_counts(file: Path) -> _Counts | None:
    if not file.is_file() or not _CANDIDATE.fullmatch(file.name):
        return None
    text = source.contents(file)
    first = (
        text[:2000].decode(errors="replace").lstrip("\ufeff").partition("\n")[0].strip().split("\t")
    )
    column = next((name for name in first if name in _COUNT_COLUMNS), None)
    star = first[0] == "N_unmapped" and len(first) == 4
    if not (column or star or (len(first) in (2, 3) and first[-1].isdecimal())):
        return None
    with limits.damage_reported(f"{file} is damaged or cut off. Count that sample again."):
        table = pd.read_csv(
            io.BytesIO(text),
            sep="\t",
            header=0 if column else None,
            index_col=0,
            dtype=str,
            na_filter=False,
        )
        table = table[[column]] if column else table if star else table.iloc[:, -1:]
        tool = _COUNT_COLUMNS[column] if column else "STAR" if star else "HTSeq"
        return _Counts(file, tool, table.astype(float))


def _joined(found: dict[str, _Counts], log: Log) -> Table:
    first, *rest = found.values()
    genes = first.table.index
    for other in rest:
        same = other.table.index.equals(genes) or (
            genes.is_unique and sorted(other.table.index) == sorted(genes)
        )
        if other.tool != first.tool or not same:
            raise InputError(
                f"{other.file} and {first.file} differ in their tool or their genes, or one is cut "
                "off. Count every sample in the same way."
            )
    tables = [
        one.table if one.table.index.equals(genes) else one.table.loc[genes]
        for one in found.values()
    ]
    column, detail = 0, ""
    if first.tool == "STAR":
        totals = np.sum([table.to_numpy()[4:].sum(axis=0) for table in tables], axis=0)
        column = 1 + int(totals[1:].argmax()) if totals[1:].max() > _STRANDED * totals[0] else 0
        detail = f", {('unstranded', 'on the first strand', 'on the second strand')[column]}"
    log.notes.append(
        f"Each sample's counts are from {first.tool}{detail}, as in {first.file.name}."
    )
    body = pd.DataFrame(np.column_stack([table.to_numpy()[:, column] for table in tables]))
    return Table(f"{first.tool} folder", list(map(str, genes)), list(found), body, scale="counts")
