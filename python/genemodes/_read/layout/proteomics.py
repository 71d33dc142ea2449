"""What is special about the tables of MaxQuant and its like."""

from __future__ import annotations

import re

from ..._options import option
from ..table import Log, Table

# The measures of abundance, the best first.
_MEASURES = (
    "lfq intensity", "maxlfq intensity", "reporter intensity corrected", "reporter intensity",
    "pg quantity", "ibaq", "intensity",
)  # fmt: skip
_FLAGS = {
    "reverse": "a decoy",
    "decoy": "a decoy",
    "potential contaminant": "a contaminant",
    "contaminant": "a contaminant",
    "only identified by site": "identified only by a modified site",
}
_PREFIXES = {
    "a decoy": ("REV__", "rev_", "DECOY_"),
    "a contaminant": ("CON__", "contam_", "Cont_"),
}
_SIGNS = re.compile(
    r"(?i)protein[ ._](?:ids?|groups?|names)|lfq|ibaq|reporter intensity|peptides|^pg\."
)


def signs_of_proteomics(columns: list[str]) -> int:
    return sum(_SIGNS.search(name) is not None for name in columns[:300])


def keep_abundances(table: Table, log: Log) -> None:
    """Of several measures for each sample, keeps the best."""
    lowered = [re.sub("[._]", " ", name.lower()) for name in table.samples]
    for measure in _MEASURES:
        keep = [place for place, name in enumerate(lowered) if measure in name and name != measure]
        if len(keep) > 1:
            if len(keep) < len(lowered):
                remedy = f"{option('columns')} picks others"
                log.notes.append(f"The samples are the {measure!r} columns; {remedy}.")
                table.select(keep, "another measure")
            return


def not_proteins(table: Table) -> dict[int, str]:
    """The rows of decoys and contaminants, with the reason."""
    if not table.proteomics:
        return {}
    found = {
        row: reason
        for reason, prefixes in _PREFIXES.items()
        for row, name in enumerate(table.genes)
        if name.startswith(prefixes)
    }
    for key, cells in table.annotations.items():
        if reason := flag_reason(key):
            flagged = (row for row, cell in enumerate(cells) if cell.lower() in ("+", "true"))
            found |= dict.fromkeys(flagged, reason)
    return found


def flag_reason(column: str) -> str | None:
    return _FLAGS.get(column.lower().replace(".", " "))
