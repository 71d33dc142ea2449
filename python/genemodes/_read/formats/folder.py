"""A file for each sample, at any depth. Every file is used, or reported with its reason."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Iterable
from pathlib import PurePath

import numpy as np
import pandas as pd

from ..._checks import listing
from ..._errors import InputError
from ..._options import option
from .. import limits, names
from ..claims import Claim, Evidence, decide
from ..layout.header import shape_of
from ..table import Log, Table
from . import transcripts
from .archive import Files
from .counters import PLAIN, Counts, read_counts

# Where a sample has several files, counts of genes come before those of transcripts.
_OF_GENES = ("quant.genes.sf", "genes.results", "ReadsPerGene")
_CANDIDATE = re.compile(r"(?i).*\.(sf|[tc]sv|txt|tab|tabular|results|counts?)(\.gz)?")
_ENDING = re.compile(r"(?i)(\.genes|[._]featureCounts)?(\.([tc]sv|tab|tabular)(\.gz)?)?$")
_STRANDED = 0.8  # of the unstranded reads
_STRANDS = ("unstranded", "on the first strand", "on the second strand")
_FEWEST_SAMPLES = 3  # those of the shortest time course


def read_folder(
    name: str, files: Files, folders: Iterable[PurePath], genes: list[list[str]] | None, log: Log
) -> Table:
    """``genes`` has the columns of a file of transcripts, if they are to be summed."""

    def preference(file: PurePath) -> tuple[bool, PurePath]:
        return any(mark in file.name for mark in _OF_GENES) == bool(genes), file

    candidates = [file for file in files if _CANDIDATE.fullmatch(file.name)]
    distinct = {(len(file.parts), file.suffix, file.parent, _stem(file)) for file in candidates}
    kinds = Counter((depth, ending) for depth, ending, *_ in distinct)
    limits.check(max(kinds.values(), default=0), limits.MAX_SAMPLES, "samples")
    counted: dict[tuple[PurePath, str], Counts] = {}
    empty, cells = [], 0
    for file in sorted(candidates, key=preference):
        key = file.parent, _stem(file)
        if key not in counted or counted[key].tool == PLAIN:
            text = files[file]()
            empty += [] if text.strip() else [file]
            if counts := read_counts(file, text):
                counted[key] = counts
                limits.check(cells := cells + len(counts.table), limits.MAX_CELLS, "cells")
    if not counted:
        raise InputError(
            f"{name} is a folder with no counts from Salmon, kallisto, RSEM, featureCounts, HTSeq "
            "or STAR, and no .txt, .tsv or .csv files of ids and values. Name one, or a table."
        )
    used = _samples(_of_one_tool(list(counted.values()), bool(genes), log))
    others = {counts.file for counts in counted.values() if counts.tool != PLAIN}
    _account(files, folders, [counts.file for counts in used.values()], others, empty, log)
    return _joined(used, genes, log)


def _stem(file: PurePath) -> str:
    return _ENDING.sub("", names.stem(file.name), count=1)


def _unnumbered(file: PurePath) -> tuple[int, str]:
    return len(file.parts), re.sub(r"\d+", "9", file.name)


def _of_one_tool(counted: list[Counts], transcripts: bool, log: Log) -> list[Counts]:
    """Any two columns may pass for HTSeq's. A tally by gene type has few rows, and comes last."""
    by_tool = defaultdict(list)
    for counts in sorted(counted, key=lambda counts: -len(counts.table)):
        by_tool[counts.tool].append(counts)
    claims, most = [], max(map(len, by_tool.values()))
    for tool, files in by_tool.items():
        evidence = Evidence.WEAK if 2 * len(files) < most or tool == PLAIN else Evidence.GUESS
        if tool not in ("HTSeq", PLAIN) and len(files) > 1:
            evidence = Evidence.STATED
        if transcripts and files[0].table.shape[1] == 3 and tool != "STAR":
            evidence = Evidence.OPTION
        source = f"{tool} ({len(files)} files of {len(files[0].table):,} rows)"
        claims.append(Claim(tool, evidence, source))
    claims.sort(key=lambda claim: 2 * len(by_tool[claim.value]) < most)
    return by_tool[decide("the counts", claims, log)]


def _samples(found: list[Counts]) -> dict[str, Counts]:
    """Those at one depth."""
    crowds = Counter(counts.file.parent for counts in found if counts.file.parent.parts)
    by_file = max(crowds.values(), default=1) > 1
    levels = defaultdict(list)
    for counts in found:
        parts = counts.file.parent.parts
        parts = (*parts, _stem(counts.file)) if by_file or not parts else parts
        levels[len(parts)].append((parts, counts))
    enough = min(_FEWEST_SAMPLES, max(map(len, levels.values())))
    paths = levels[min(depth for depth, at_depth in levels.items() if len(at_depth) >= enough)]
    by_depth = zip(*(parts for parts, _ in paths), strict=True)
    telling = [len(set(at_depth)) > 1 for at_depth in by_depth]
    samples: dict[str, Counts] = {}
    for parts, counts in paths:
        kept = [part for part, tells in zip(parts, telling, strict=True) if tells] or [parts[-1]]
        # A file's name may repeat its folder's.
        words = [part for part in kept[:-1] if f"_{part}_" not in f"_{kept[-1]}_"] + kept[-1:]
        samples.setdefault("_".join(words), counts)
    return dict(sorted(samples.items()))


def _account(
    files: Iterable[PurePath],
    folders: Iterable[PurePath],
    used: list[PurePath],
    counted: set[PurePath],
    empty: list[PurePath],
    log: Log,
) -> None:
    crowds = Counter(file.parent for file in used)
    homes = {home for home, count in crowds.items() if count == 1 and home.parts}
    stems = {(file.parent, _stem(file)) for file in used}
    above = {parent for file in used for parent in file.parents}
    shapes = {shape_of(str(file)) for file in used}
    numbered = set(map(_unnumbered, used))

    def of_a_sample(path: PurePath) -> bool:
        named = (path.parent, path.name.rpartition(".")[0]), (path.parent, _stem(path))
        return not (homes.isdisjoint(path.parents) and stems.isdisjoint(named))

    unused = sorted(set(files) - set(used))
    suspects = {*counted, *empty, *(file for file in unused if shape_of(str(file)) in shapes)}
    suspects = {file for file in suspects if not of_a_sample(file)}
    doubtful = [file for file in unused if file in suspects or _unnumbered(file) in numbered]
    if doubtful:
        log.add_warning(
            "unused_files",
            f"Some files were left out ({listing(doubtful)}), as they hold no counts, or differ "
            "from the rest in their tool or their depth, so check whether they are samples.",
        )
    beside = (folder for folder in folders if folder.parent in above and folder not in above)
    if bare := listing(folder for folder in beside if not of_a_sample(folder)):
        message = f"No counts were taken from {bare}, so check whether those are failed samples."
        log.add_warning("folders_without_counts", message)
    if others := sorted(set(unused) - set(doubtful)):
        log.notes.append(f"These files were passed over: {listing(others)}.")


def _joined(found: dict[str, Counts], known: list[list[str]] | None, log: Log) -> Table:
    first, *rest = found.values()
    rows = first.table.index
    limits.check_table(len(rows), len(found))
    for other in rest:
        index = other.table.index
        if not (index.equals(rows) or (rows.is_unique and sorted(index) == sorted(rows))):
            raise InputError(
                f"{other.file} and {first.file} differ in their tool or their genes, or one is cut "
                "off. Count every sample in the same way."
            )
        if other.fingerprint != first.fingerprint:
            raise InputError(
                f"{other.file} seems to hold several columns of counts. Give each sample a file, "
                "or join them all in one table with a header."
            )
    tables = [counts.table for counts in found.values()]
    tables = [table if table.index.equals(rows) else table.loc[rows] for table in tables]
    done = ""
    if first.tool == "STAR":
        strand = _strand(list(found), tables, log)
        tables, done = [table.iloc[:, [strand]] for table in tables], f", {_STRANDS[strand]}"
    if known:
        genes = transcripts.genes_of(list(map(str, rows)), known, log)
        tables = [transcripts.summed(table, genes) for table in tables]
        done += ", summed into genes"

    def column(place: int) -> pd.DataFrame:
        return pd.DataFrame(np.column_stack([table.to_numpy()[:, place] for table in tables]))

    body = column(0)
    if all(table.shape[1] == 3 for table in tables):
        body = transcripts.length_corrected(body, column(1))
        done += ", corrected for effective length"
    tool, example = first.tool, first.file.name
    log.notes.append(f"Each sample's values are from {tool} files{done}, as in {example}.")
    named, scale = list(map(str, tables[0].index)), None if tool == PLAIN else "counts"
    return Table(f"{tool} folder", named, list(found), body, scale=scale)


def _strand(samples: list[str], tables: list[pd.DataFrame], log: Log) -> int:
    """Which of STAR's columns suits the library. Its first four rows are tallies."""

    def strand_of(totals: np.ndarray) -> int:
        return 1 + int(totals[1:].argmax()) if totals[1:].max() > _STRANDED * totals[0] else 0

    totals = np.array([table.to_numpy()[4:].sum(axis=0) for table in tables])
    strand = strand_of(totals.sum(axis=0))
    odd = [name for name, reads in zip(samples, totals, strict=True) if strand_of(reads) != strand]
    if odd and strand:
        log.add_warning(
            "strands_differ",
            f"The reads of {listing(odd)} are not {_STRANDS[strand]} like the rest, and many were "
            f"lost, so check those libraries, or leave them out with {option('exclude')}.",
        )
    return strand
