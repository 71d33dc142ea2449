"""Works out a text table's separator, header line and decimal mark from its first lines."""

from __future__ import annotations

import csv
import io
import itertools
import re
from collections import Counter
from dataclasses import dataclass

from ..._errors import InputError
from .. import limits, names
from ..name_sets import have_times
from ..numbers import decimal_mark, looks_numeric

SEPARATORS = {"\t": "tabs", ";": "semicolons", ",": "commas", "|": "bars", " ": "spaces"}
# Spreadsheet errors such as #N/A begin like comments. Pasted tables bring Markdown's fences.
COMMENT = re.compile(r'(?:"?#(?!N/A|[A-Z/0]+[!?])|```)')
_HEAD_LINES = 200  # with the next, enough to get past any preamble to the numbers
_HEAD_BYTES = 60_000


@dataclass(frozen=True)
class Dialect:
    separator: str
    decimal: str
    header: list[str]
    body_line: int  # lines before the first row of data
    width: int
    above: list[list[str]]
    labels: set[int]  # columns that stay text, such as those with numbers like 00123


@dataclass(frozen=True)
class _Row:
    cells: list[str]
    end_line: int

    @property
    def filled(self) -> int:
        return len(self.cells) - self.cells.count("")

    @property
    def reach(self) -> int:
        return next((end for end in range(len(self.cells), 0, -1) if self.cells[end - 1]), 0)

    @property
    def is_comment(self) -> bool:
        return COMMENT.match(self.cells[0]) is not None

    def with_mark_joined(self, reach: int) -> _Row:
        """Where spaces separate, the mark of "# time a b" would be a column too many."""
        if self.cells[0] != "#" or self.reach != reach + 1:
            return self
        return _Row([f"# {self.cells[1]}", *self.cells[2:]], self.end_line)


def detect(text: bytes, decimal: str | None, separator: str | None = None) -> Dialect:
    lines = _head(text)
    present = (mark for mark in SEPARATORS if any(mark in line for line in lines))
    parsed = {
        mark: _rows(lines, mark) for mark in ([separator] if separator else [*present] or "\t")
    }
    mark = max(parsed, key=lambda mark: _score(parsed[mark], mark))
    rows = parsed[mark]
    data = [row for row in rows if not row.is_comment and row.filled > 1]
    if not data:
        raise InputError(
            "No table was found: no line has two or more columns. "
            "Separate columns with tabs, commas or semicolons."
        )
    reach = max(Counter(row.reach for row in data).items(), key=lambda item: item[::-1])[0]
    rows = [row.with_mark_joined(reach) for row in rows]
    place = _header_place(rows, reach)
    header, body = rows[place], [row for row in rows[place + 1 :] if not row.is_comment]
    titles = [header.cells[0].lstrip("# "), *header.cells[1:]]
    width = max(len(row.cells) for row in [header, *body])
    limits.check(width, limits.MAX_COLUMNS, "columns")
    # Beside row numbers, the first title belongs to the text in the second column.
    numbered = all(
        row.cells[0].isdecimal() and not looks_numeric(row.cells[min(1, len(row.cells) - 1)])
        for row in body[:20]
    )
    if titles[0] and header.reach == reach - 1 and (numbered or not names.is_gene(titles[0])):
        titles.insert(0, "")  # R leaves out the name of the row names' column
        width = max(width, len(titles))
    titles += [""] * (width - len(titles))
    numeric = [place for place in range(1, width) if not names.is_annotation(titles[place])]
    cells = (row.cells[place] for row in body for place in numeric if place < len(row.cells))
    sample = itertools.islice(cells, 3000)
    above = [row.cells for row in rows[max(0, place - 3) : place] if not row.is_comment]
    starts = (cell for row in body for cell in enumerate(row.cells[:8]))
    labels = {place for place, cell in starts if re.fullmatch(r"0\d+", cell)}
    labels |= {1} if width > 1 and (titles[0] == "GID" or not any(titles[:2])) else set()
    decimal = decimal or decimal_mark(sample, mark)
    return Dialect(mark, decimal, titles, header.end_line, width, above, labels)


def _head(text: bytes) -> list[str]:
    lines: list[str] = []
    size = counted = 0
    for line in io.BytesIO(text):
        lines.append(line.decode(errors="replace"))
        if line.strip() and not line.startswith(b"#"):
            size, counted = size + len(line), counted + 1
        if counted >= _HEAD_LINES or (size > _HEAD_BYTES and counted >= 12) or len(lines) > 10**5:
            break
    return lines


def _rows(lines: list[str], separator: str) -> list[_Row]:
    if separator == " ":
        lines = [line.replace("\t", " ").strip() + "\n" for line in lines]
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    rows = []
    try:
        for cells in reader:
            if any(trimmed := [cell.strip() for cell in cells]):
                rows.append(_Row(trimmed, reader.line_num))
    except csv.Error:  # one field swallowed the line, so this is not the separator
        return []
    return rows


def _score(rows: list[_Row], separator: str) -> tuple[bool, int, int]:
    """The right separator cuts most lines, leaves the most numbers, and cuts lines alike."""
    data = [row for row in rows if not row.is_comment][-30:]
    cut = [len(row.cells) for row in data if len(row.cells) > 1]
    cells = [cell for row in data for cell in row.cells[:200]]
    numbers = sum(looks_numeric(cell) and " " not in cell for cell in cells)
    alike = max(Counter(cut).values(), default=0)
    if separator == " ":  # Descriptions are full of spaces, so spaces must win clearly.
        numbers = numbers // 2 if 3 * numbers > len(cells) else -1
    return 2 * len(cut) > len(data), numbers, alike


def _header_place(rows: list[_Row], reach: int) -> int:
    def spans(row: _Row) -> bool:
        return row.reach >= reach - 1 and row.filled > max(1, (reach - 1) * 0.6)

    tabular = [place for place, row in enumerate(rows) if row.filled > 1 and not row.is_comment]
    if not (wide := [place for place in tabular if spans(rows[place])]):
        return tabular[0]
    place, row = wide[0], rows[wide[0]]
    if len(wide) > 1 and not names.is_gene(row.cells[0]):
        following = rows[wide[1]]
        # A title that happens to hold separators, or a row of conditions, over the real header.
        if names.is_gene(following.cells[0]) and following.reach >= row.reach:
            return wide[1]
    before = rows[place - 1]
    if place and before.is_comment and before.filled == reach and not names.is_gene(row.cells[0]):
        # A header that is marked as a comment has words over the next row's numbers.
        first, *rest = before.cells
        worded = not any(map(looks_numeric, rest)) and looks_numeric(row.cells[-1])
        timed = worded and (names.is_time(first) or all(have_times(rest)))
        if timed or first == "#" or names.is_gene(first) or names.is_sample(first):
            return place - 1
    return place
