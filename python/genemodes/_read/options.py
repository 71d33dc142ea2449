"""What the user has said about a file and its samples."""

from __future__ import annotations

import copy
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from .._checks import name_list, one_of
from .._errors import InputError
from .._options import option
from .._units import checked_unit
from .sheet import Sheet
from .time_tokens import TimeToken, parse_cell, parse_times


@dataclass
class Options:
    """The arguments of `read`. Those that take a name or several become lists."""

    sheet: Sheet | None = None
    times: Any = None
    unit: str | None = None
    columns: Any = None
    where: Any = None
    group: Any = None
    pool: Any = None
    batch: str | None = None
    subject: str | None = None
    covariates: Any = None
    baseline: str | None = None
    exclude: Any = None
    decimal: str | None = None
    encoding: str | None = None
    worksheet: str | None = None
    layer: str | None = None
    gene_column: str | None = None
    transcripts: Any = None
    single_cells: str | None = None

    def __post_init__(self) -> None:
        one_of(self.single_cells or "no", "single_cells", ("yes", "no"))
        if self.decimal not in (None, ".", ","):
            raise InputError(f"decimal must be '.' or ',', not {self.decimal!r}.")
        for name in ("columns", "group", "pool", "covariates", "exclude"):
            setattr(self, name, name_list(getattr(self, name)))
        self.listed_times = listed_times(self.times)
        self.times = self.times if self.listed_times is None else None  # now only a column's name
        self.unit, self.where = checked_unit(self.unit), _clauses(self.where)
        self.baseline = None if self.baseline is None else str(self.baseline)
        self.sample_names = self.sheet.possible_names if self.sheet else frozenset()
        named = self.times, self.batch, self.subject, *self.group, *self.covariates
        self.keys = [key for key in named if key] + [key for key, _ in self.where]

    def adding(self, name: str, key: str) -> Options:
        """A copy with one more key for this option, unless it takes just one and has it."""
        changed, earlier = copy.copy(self), getattr(self, name)
        setattr(changed, name, [*earlier, key] if isinstance(earlier, list) else earlier or key)
        return changed


def listed_times(times: str | Iterable[Any] | None) -> list[TimeToken] | None:
    """The times that the user listed; None where ``times`` is absent or names a column."""
    if times is None or (isinstance(times, str) and "," not in times and not parse_cell(times)):
        return None
    if not isinstance(times, Iterable):
        raise InputError("times must be a list with a time for each sample, or a column's name.")
    items = times.strip(", ").split(",") if isinstance(times, str) else name_list(times)
    tokens = parse_times(items)
    if None in tokens:
        bad = items[tokens.index(None)]
        raise InputError(f"{bad!r} is not a time. Write times like 0,0.5,2 or 0,30min,2h.")
    return [token for token in tokens if token]


def _clauses(where: Any) -> dict[tuple[str, bool], list[str]]:
    """The values for each key, and whether they are excluded."""
    if isinstance(where, Mapping):
        return {(str(key), False): name_list(value) for key, value in where.items()}
    wanted = defaultdict(list)
    for clause in name_list(where):
        key, equals, value = clause.partition("=")
        if not equals:
            raise InputError(f"{option('where')} takes KEY=VALUE or KEY!=VALUE, not {clause!r}.")
        wanted[key.removesuffix("!").strip(), key.endswith("!")].append(value.strip())
    return wanted
