"""One sample's file, as a tool that counts reads writes it."""

from __future__ import annotations

import io
import re
from dataclasses import dataclass
from pathlib import PurePath

import pandas as pd

from .. import limits
from ..layout.rows import HTSEQ_TALLIES
from ..names import is_file
from ..numbers import MISSING, looks_numeric

# Each estimating tool's columns of counts, effective lengths and abundances.
_ESTIMATES = {
    "Salmon": ["NumReads", "EffectiveLength", "TPM"],
    "kallisto": ["est_counts", "eff_length", "tpm"],
    "RSEM": ["expected_count", "effective_length", "TPM"],
}
_FEATURE_COUNTS = ["Geneid", "Chr", "Start", "End", "Strand", "Length"]
PLAIN = "two-column"
_PAIRS = re.compile(rb".*\n([^\t,\n]+[\t,](-?[\d.]+([eE][-+]?\d+)?|NA|NaN|)\r?(\n|$)){3}")
_HTSEQ_ROW = re.compile(r"([^\t]*\t){1,2}\d+")
_WHOLE = re.compile(rb"(?!(.*\n){0,20}.*\t-?\d*\.\d+\r?\n)")


@dataclass(frozen=True)
class Counts:
    file: PurePath
    tool: str
    # By gene. The counts come first; then STAR's by strand, or lengths and abundances.
    table: pd.DataFrame
    # Tells whether HTSeq's other columns are annotation, which is the same in every file.
    fingerprint: int = 0


def read_counts(file: PurePath, text: bytes) -> Counts | None:
    if text.startswith(b"# Program:featureCounts"):
        text = text.partition(b"\n")[2]
    line = text[:2000].decode(errors="replace").lstrip("\ufeff").partition("\n")[0].rstrip()
    tallied = re.search(rb"\n(__)?no_feature", text[-2000:]) is not None
    separator = "," if "\t" not in line else "\t"
    first = line.split(separator)
    tool = next((name for name, columns in _ESTIMATES.items() if columns[0] in first), None)
    if tool:
        places = [first.index(name) for name in _ESTIMATES[tool] if name in first]
    elif first[0] == "N_unmapped" and len(first) == 4:
        tool, places = "STAR", [1, 2, 3]
    elif first[:6] == _FEATURE_COUNTS and first[6:] and not any(map(is_file, first[6:-1])):
        tool, places = "featureCounts", [len(first) - 1]
    elif tallied or (_HTSEQ_ROW.fullmatch(line) and _WHOLE.match(text)):
        tool, places = "HTSeq", [len(first) - 1]
    elif len(first) == 2 and _PAIRS.match(text):
        tool, places = PLAIN, [1]
    else:
        return None
    with limits.damage_reported(f"{file} is damaged or cut off. Count that sample again."):
        headed = tool not in ("STAR", "HTSeq", PLAIN) or not looks_numeric(first[-1])
        rows = io.BytesIO(text.partition(b"\n")[2] if headed else text)
        cells = pd.read_csv(
            rows, sep=separator, header=None, index_col=0, dtype=str, na_filter=False
        )
        table = cells[places].replace(list(MISSING) if tool == PLAIN else [], "nan").astype(float)
    if tallied:  # older versions write the tallies without their underscores
        table = table.rename(index={name: f"__{name}" for name in HTSEQ_TALLIES})
    if tool != "HTSeq" or cells.shape[1] == 1:
        return Counts(file, tool, table)
    return Counts(file, tool, table, int(pd.util.hash_pandas_object(cells.iloc[:, :-1]).sum()))
