"""Which rows are genes, and what is odd about their names."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ..._checks import listing
from ..._errors import InputError
from ..names import DATE
from ..numbers import blank, parse_column, texts
from ..table import Log, Table
from .proteomics import not_proteins

HTSEQ_TALLIES = "no_feature", "ambiguous", "too_low_aQual", "not_aligned", "alignment_not_unique"
_STAR_TALLIES = "N_unmapped", "N_multimapping", "N_noFeature", "N_ambiguous"
_TALLIES = HTSEQ_TALLIES + _STAR_TALLIES
# MAX, min and sd are left out because they are also genes.
_SUMMARIES = {
    "total", "totals", "grand total", "sum", "mean", "average", "median", "stdev", "std dev",
}  # fmt: skip
NOT_GENES = (
    {"": "no gene name"}
    | {form: "a counter's tally of reads" for name in _TALLIES for form in (name, f"__{name}")}
    | {
        form + colon: "a summary row"
        for name in _SUMMARIES
        for form in (name, name.upper(), name.title(), name.capitalize())
        for colon in ("", ":")
    }
)


def keep_genes(table: Table, log: Log) -> None:
    genes = table.genes
    reasons = {row: NOT_GENES[gene] for row, gene in enumerate(genes) if gene in NOT_GENES}
    reasons |= not_proteins(table)
    if genes[:1] == [""] and parse_column(table.body.iloc[0], table.decimal)[1].any():
        doubt = "The row of words under the header has no name and was left out"
        log.add_warning("unnamed_row", f"{doubt}, so give any conditions in a sample sheet.")
    # Lines of prose after the table have a first cell and nothing else.
    for row in reversed(range(max(0, len(genes) - 20), len(genes))):
        if row not in reasons:
            if " " not in genes[row] or table.body.iloc[row].replace("", None).notna().any():
                break
            reasons[row] = "a note under the table"
    if reasons:
        log.skipped += [(genes[row], reason) for row, reason in sorted(reasons.items())]
        table.select_genes([row for row in range(len(genes)) if row not in reasons])
    if log.skipped:
        kinds = listing(dict.fromkeys(reason for _, reason in log.skipped))
        log.notes.append(f"{len(log.skipped):,} rows are not genes, and were left out ({kinds}).")
    if not table.genes:
        raise InputError("The table is empty: no row has a gene name.")

    if repeats := len(table.genes) - len(set(table.genes)):
        kept = "each is kept, as name#2 and so on"
        log.notes.append(f"{repeats:,} rows repeat a gene's name; {kept}.")
    if dates := [gene for gene in table.genes if not gene.isalnum() and DATE.fullmatch(gene)]:
        log.add_warning(
            "date_like_genes",
            f"Some gene names look like dates ({listing(dates, 4)}), as when a spreadsheet "
            "rewrites SEPT2 or MARCH1, so restore them from the original file.",
        )


def without_summaries(body: pd.DataFrame, label: int, data: list[int], log: Log) -> pd.DataFrame:
    """Drops rows such as "Total", and notes under the table, which have a label and no data."""
    labels = pd.Series(texts(body[label]))
    notes = np.logical_and.reduce([blank(body[place]) for place in data[:50]])
    dropped = labels.isin(NOT_GENES).to_numpy() | notes
    log.skipped += [(name, NOT_GENES.get(name, "a row with no data")) for name in labels[dropped]]
    if dropped.all():
        raise InputError("The table is empty: no row has both a name and data.")
    return body.iloc[np.flatnonzero(~dropped)]
