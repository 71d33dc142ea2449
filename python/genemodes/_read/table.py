"""What every format is read into."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

import pandas as pd

from .._errors import InputError, Notice
from .._options import option, under_command


def offer_draft() -> str:
    how = "`genemodes inspect --write-sheet FILE`" if under_command() else "`draft_sheet`"
    return (
        f"Or write a draft sample sheet with {how}, correct it, and pass it back with "
        f"{option('samples')}."
    )


def question(message: str) -> InputError:
    """A doubt about the design, which a sample sheet can always settle."""
    return InputError(f"{message} {offer_draft()}")


class OpenColumnError(InputError):
    """A column whose role is not known, with the option that gives it, if that is settled."""

    def __init__(self, message: str, option: str = "", key: str = "") -> None:
        super().__init__(message)
        self.option, self.key = option, key


@dataclass
class Log:
    """The guesses and warnings that reading gathers."""

    notes: list[str] = field(default_factory=list)
    warnings: list[Notice] = field(default_factory=list)
    skipped: list[tuple[str, str]] = field(default_factory=list)

    def add_warning(self, code: str, message: str) -> None:
        self.warnings.append(Notice(code, message))


@dataclass
class Cells:
    """A header and the rows under it. A column is floats where it can be, and text otherwise."""

    header: list[str]
    body: pd.DataFrame  # columns numbered from 0
    decimal: str = "."
    above: list[list[str]] = field(default_factory=list)  # the lines over the header


# Why a column is not a sample. The user has "asked" for that, or the reader has decided it.
Reason = Literal["asked", "another measure", "annotation", "untimed", "unlisted"]


class Unused(NamedTuple):
    name: str
    reason: Reason
    cells: pd.Series[Any] | None = None  # by the rows of the table's body


@dataclass
class Table:
    """Genes × samples, before times are known and before text is made into numbers."""

    format: str
    genes: list[str]
    samples: list[str]
    body: pd.DataFrame  # a column for each sample
    metadata: dict[str, list[str]] = field(default_factory=dict)  # a value for each sample
    decimal: str = "."
    titles: list[str] | None = None  # GEO's, which say more than its sample names
    scale: str | None = None  # where the file states it
    log_base: float | None = None  # where the file states one other than 2
    proteomics: int = 0  # how many columns suggest it; a zero then means "not measured"
    sizes: list[float] | None = None  # the size factors that the file states
    summed_by: tuple[str, ...] = ()  # the keys by which single cells became samples
    annotated: bool = False  # whether some columns may be about genes, and not samples
    annotations: dict[str, list[str]] = field(default_factory=dict)  # a value for each gene
    gene_column: str | None = None  # the title of the one that was taken, unless the user chose it
    unused: list[Unused] = field(default_factory=list)

    def select_genes(self, keep: list[int]) -> None:
        self.genes, self.body = [self.genes[row] for row in keep], self.body.iloc[keep]
        self.annotations = {
            key: [column[row] for row in keep] for key, column in self.annotations.items()
        }

    def select(self, keep: list[int], reason: Reason) -> None:
        """The only way to lose a sample, so each loss is on record."""
        if keep == list(range(len(self.samples))):
            return
        lost = sorted(set(range(len(self.samples))) - set(keep))
        self.unused += [Unused((self.titles or self.samples)[i], reason) for i in lost]
        self.samples = [self.samples[i] for i in keep]
        self.body = self.body.iloc[:, keep]
        self.metadata = {key: [values[i] for i in keep] for key, values in self.metadata.items()}
        self.sizes = self.sizes and [self.sizes[i] for i in keep]
        self.titles = self.titles and [self.titles[i] for i in keep]
