"""One sample's file, as a tool that counts reads writes it."""

from __future__ import annotations

import io
from dataclasses import dataclass
from pathlib import PurePath

import pandas as pd

from .. import limits

# Each estimating tool's columns of counts, effective lengths and abundances.
_ESTIMATES = {
    "Salmon": ["NumReads", "EffectiveLength", "TPM"],
    "kallisto": ["est_counts", "eff_length", "tpm"],
    "RSEM": ["expected_count", "effective_length", "TPM"],
}
_FEATURE_COUNTS = ["Geneid", "Chr", "Start", "End", "Strand", "Length"]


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
    tallied = b"\n__no_feature" in text[-2000:]
    separator = "," if tallied and "\t" not in line else "\t"
    first = line.split(separator)
    tool = next((name for name, own in _ESTIMATES.items() if own[0] in first), None)
    if tool:
        places = [first.index(name) for name in _ESTIMATES[tool] if name in first]
    elif first[0] == "N_unmapped" and len(first) == 4:
        tool, places = "STAR", [1, 2, 3]
    elif first[:-1] == _FEATURE_COUNTS:
        tool, places = "featureCounts", [len(first) - 1]
    elif tallied or (len(first) in (2, 3) and first[-1].isdecimal()):
        tool, places = "HTSeq", [len(first) - 1]
    else:
        return None
    with limits.damage_reported(f"{file} is damaged or cut off. Count that sample again."):
        cells = pd.read_csv(
            io.BytesIO(text),
            sep=separator,
            header=None,
            skiprows=int(tool not in ("STAR", "HTSeq") or not first[-1].isdecimal()),
            index_col=0,
            dtype=str,
            na_filter=False,
        )
        table = cells[places].astype(float)
    if tool != "HTSeq" or cells.shape[1] == 1:
        return Counts(file, tool, table)
    return Counts(file, tool, table, int(pd.util.hash_pandas_object(cells.iloc[:, :-1]).sum()))
