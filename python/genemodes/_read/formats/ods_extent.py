"""An ODS file repeats cells by a count, so a tiny one can stand for a vast sheet."""

from __future__ import annotations

from xml.parsers import expat

from .. import limits

# calamine holds every cell of each sheet's rectangle, at 32 bytes and more than once.
_MOST_CELLS = 20_000_000


def check_ods(content: bytes) -> None:
    earlier = width = height = row = column = 0

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal earlier, width, height, row, column
        if tag == "table:table":
            earlier, width, height, row = earlier + width * height, 0, 0, 0
        elif tag == "table:table-row":
            row, column = row + int(attributes.get("table:number-rows-repeated", 1)), 0
        elif tag in ("table:table-cell", "table:covered-table-cell"):
            column += int(attributes.get("table:number-columns-repeated", 1))
            if any(key.startswith("office:") or key == "table:formula" for key in attributes):
                width, height = max(width, column), row
                limits.check(earlier + width * height, _MOST_CELLS, "cells in an ODS file")

    parser = expat.ParserCreate()
    parser.StartElementHandler = start
    parser.Parse(content, True)
