"""GCT 1.2 and 1.3."""

from __future__ import annotations

import re

from ..._errors import InputError
from ..numbers import gene_annotations, texts
from ..table import Log, Table
from . import delimited

_NULL = -666  # the Connectivity Map's mark for a missing value


def read_gct(text: bytes, decimal: str | None, log: Log) -> Table:
    version, sizes, header, rest = [*text.split(b"\n", 3), b"", b"", b""][:4]
    numbers = [int(number) for number in re.findall(rb"\d{1,12}", sizes)]
    if version.startswith(b"#1.2"):
        numbers = [*numbers[:2], 1, 0]  # one Description column, and nothing about samples
    if len(numbers) != 4:
        raise InputError("The GCT file's second line must give the table's sizes. Save it again.")
    genes, samples, gene_fields, sample_fields = numbers
    first = 1 + gene_fields

    def fields(line: bytes) -> list[str]:
        return [cell.strip(' "') for cell in line.decode().split("\t")]

    if any(line.count(b'"') % 2 for line in rest.split(b"\n")):  # GCT defines no quoting
        rest = rest.replace(b'"', b"")
    *described, rows = rest.split(b"\n", sample_fields) if sample_fields else [rest]
    names = [name for name in fields(header)[first:] if name]
    metadata = {
        row[0]: ["" if cell == str(_NULL) else cell for cell in row[first : first + samples]]
        for row in map(fields, described)
    }
    # The writer's own header may be a field short or oddly named, so a plain one stands in.
    plain = "\t".join(["id", *["description"] * min(gene_fields, len(header)), *["x"] * len(names)])
    cells = delimited.parse(plain.encode() + b"\n" + rows, decimal, log, separator="\t")
    body = cells.body[[bool(name) for name in texts(cells.body[0])]]
    if len(body) != genes or {len(names), *map(len, metadata.values())} != {samples}:
        raise InputError(
            f"The GCT file promises {genes:,} genes × {samples:,} samples but holds {len(body):,} "
            f"× {len(names):,}. It may be cut off: get it again, or correct its second line."
        )
    values = body.iloc[:, first : first + samples]
    values = values.mask(values == _NULL)
    table = Table("GCT", texts(body[0]), names, values, metadata, cells.decimal)
    table.annotations = gene_annotations(fields(header), body, range(1, first))
    return table
