"""A sample sheet, matched to the table by name and never by position."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Callable
from itertools import compress, product

from .._checks import listing
from .._course.time_course import unique_names
from .._errors import InputError
from . import names
from .numbers import texts
from .table import Cells, Log, Table, question

# A draft puts an apostrophe before what a spreadsheet would run as a formula.
_ESCAPE = re.compile(r"^'(?=[=+@-])")


class Sheet:
    def __init__(self, cells: Cells) -> None:
        columns = {
            name or f"column {place + 1}": [
                _ESCAPE.sub("", cell) for cell in texts(cells.body[place])
            ]
            for place, name in enumerate(cells.header)
        }
        columns = _indicators_joined(columns)
        self.states_conditions = "condition" in map(str.lower, columns)
        self._columns = {name: values for name, values in columns.items() if any(values)}
        self.keys = list(self._columns)
        about_times = names.is_time, names.is_unit, names.is_replicate
        described = [key for key in self.keys if not any(test(key) for test in about_times)]
        self.describes_samples = self.states_conditions or len(described) > 1
        # Any cell could name a sample, but plain numbers match too much.
        written = {cell for values in self._columns.values() for cell in values}
        self.possible_names = frozenset(cell for cell in written if re.search(r"[^\d.,-]", cell))

    def describe(self, table: Table, log: Log) -> list[int]:
        """Adds the sheet's columns to the table's metadata. Returns the samples that it lists."""
        key, rows = self._match(table, log)
        for name, values in self._columns.items():
            cells = [[values[row] for row in sample_rows] or [""] for sample_rows in rows]
            differ = list(compress(table.samples, (len(set(said)) > 1 for said in cells)))
            if name == key or (differ and _about_a_lane(name, values)):
                continue
            if differ:
                raise InputError(
                    f"The sample sheet lists {listing(differ)} twice, with different values of "
                    f"{name!r}. Make those rows agree, or give each sample one row."
                )
            table.metadata[name] = [said[0] for said in cells]
        log.notes.append(f"Samples were matched by name to the sheet's column {key!r}.")
        used = set().union(*rows)
        unused = [cell for row, cell in enumerate(self._columns[key]) if cell and row not in used]
        if unused:
            log.notes.append(f"The sheet also lists samples that are not here: {listing(unused)}.")
        return [place for place, sample_rows in enumerate(rows) if sample_rows]

    def _match(self, table: Table, log: Log) -> tuple[str, list[list[int]]]:
        """The column of names, and each sample's rows."""
        forms = [unique_names(table.samples), table.samples, names.short_names(table.samples)]
        forms[2:2] = [table.titles] if table.titles else []
        # Sample 10 is not the one that was taken at time 10.
        columns = {
            key: values
            for key, values in self._columns.items()
            if not names.is_time(key) or set(table.samples) <= set(values)
        }
        spellings: tuple[Callable[[str], str], ...] = (str, names.stem, _as_r_writes)
        matches = []
        for spell, key in product(spellings, columns):
            listed = set(map(spell, columns[key]))
            for form in forms:
                matches.append((sum(spell(name) in listed for name in form), key, spell, form))
        if not any(count for count, *_ in matches):
            return self._match_parts(table.samples, log)
        _, key, spell, candidate = max(matches, key=lambda match: match[0])
        rows = defaultdict(list)
        for row, value in enumerate(self._columns[key]):
            rows[spell(value)].append(row)
        return key, [rows.get(spell(name), []) for name in candidate]

    def _match_parts(self, samples: list[str], log: Log) -> tuple[str, list[list[int]]]:
        """S1 names S1_L001.bam, if every sample has a row of its own in this way."""
        wholes = [f".{_as_r_writes(name)}." for name in samples]
        for key, values in self._columns.items():
            if names.is_time(key) or len(set(values)) < len(samples):
                continue
            lettered = (row for row, value in enumerate(values) if re.search("[A-Za-z]", value))
            parts = {row: f".{_as_r_writes(values[row])}." for row in lettered}
            rows = [[row for row, part in parts.items() if part in whole] for whole in wholes]
            unique = {matches[0] for matches in rows if len(matches) == 1}
            if len(unique) == len(rows):
                part = values[rows[0][0]]
                log.notes.append(f"The sheet gives parts of names, as {part!r} of {samples[0]!r}.")
                return key, rows
        raise question(
            f"The names do not match: no column of the sample sheet holds the table's "
            f"({listing(samples, 3)}). Add one: samples are never matched by position."
        )


def _indicators_joined(columns: dict[str, list[str]]) -> dict[str, list[str]]:
    """Columns of 0 and 1, with one 1 in each row, are the levels of one condition."""
    flags = [name for name, values in columns.items() if set(values) == {"0", "1"}]
    rows = zip(*(columns[name] for name in flags), strict=True)
    levels = [[name for name, cell in zip(flags, row, strict=True) if cell == "1"] for row in rows]
    if len(flags) < 2 or "condition" in map(str.lower, columns) or set(map(len, levels)) != {1}:
        return columns
    return columns | {"condition": [flagged[0] for flagged in levels]}


def _about_a_lane(name: str, values: list[str]) -> bool:
    """Whether a column may differ among one sample's rows, which are then its lanes or runs."""
    tests = names.is_replicate, names.is_batch, names.is_sample, names.is_quality
    named_for_files = re.search("(?i)fastq|file|path|md5|accession", name) is not None
    holds_files = all(map(names.is_file, filter(None, values)))
    return named_for_files or holds_files or any(test(name) for test in tests)


def _as_r_writes(name: str) -> str:
    """R turns punctuation in a column name into points, and puts X before a leading digit."""
    return re.sub(r"^x(?=\d)", "", re.sub(r"[\W_]", ".", names.stem(name).lower()))
