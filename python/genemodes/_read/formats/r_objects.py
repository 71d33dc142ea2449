"""Looks into what rdata has parsed. Nothing is converted unasked, so functions do no harm."""

from __future__ import annotations

import re
from collections.abc import Iterator
from functools import cached_property, partial
from typing import Any

import numpy as np
import pandas as pd

from ..._errors import InputError
from .. import limits
from ..names import is_time, unit_in
from ..time_tokens import UNITS, TimeToken

# The header of a vector of strings, its length, and the header of its first string.
_STRINGS = re.compile(
    rb"\x00\x00[\x00-\x03]\x10(?=(....)\x00(?:\x04\x00|\x00[\x40\x80])\x09)", re.S
)
_LATIN_1 = 4  # a flag of a string
_LEAST_INTEGER_64 = np.iinfo(np.int64).min  # bit64's NA


def is_r_data(raw: bytes) -> bool:
    return re.match(rb"RD[XA][23]\n|X\n\x00\x00\x00[\x02\x03]|A\n[23]\n", raw) is not None


def parse(raw: bytes) -> RObject:
    from rdata import parser  # noqa: PLC0415

    # Strings take minutes to parse by the million, so their number is checked first.
    for found in _STRINGS.finditer(raw):
        if 8 * (count := int.from_bytes(found[1])) < len(raw):
            limits.check(count, limits.MAX_ROWS, "rows")
    lengths = []

    def sequence(expand: Any, state: Any) -> Any:
        lengths.append(int(state.value[0]))
        limits.check(lengths[-1], limits.MAX_ROWS, "rows")
        limits.check(sum(lengths), 4 * limits.MAX_ROWS, "values in R's sequences")
        return expand(state)

    def in_digits(expand: Any, state: Any) -> Any:
        if RObject(state.value[0]).kind == "INT":  # rdata would write 100000 as 1e+05
            state.value[1].value = 100
        return expand(state)

    guards = dict.fromkeys((b"compact_intseq", b"compact_realseq"), sequence)
    guards[b"deferred_string"] = in_digits
    compact = {
        name: partial(guards[name], expand) if name in guards else expand
        for name, expand in parser.DEFAULT_ALTREP_MAP.items()
    }
    with limits.damage_reported("The R data file is damaged. Save the table again, or as CSV."):
        try:
            ending = ".rda" if raw.startswith(b"RD") else ".rds"
            parsed = parser.parse_data(raw, altrep_constructor_dict=compact, extension=ending)
            return RObject(parsed.object)
        except (NotImplementedError, KeyError, RecursionError, ValueError) as error:
            unknown_type = ending == ".rda" and "RObjectType" in str(error)
            if isinstance(error, ValueError) and not unknown_type:
                raise
            raise InputError(
                "The R data file holds another object, such as a function, that cannot be read "
                "outside R. Save the values alone, as with saveRDS(assay(x), file)."
            ) from None


class RObject:
    """Indexing by a name gives an element, and `slot` gives an attribute. Either may be empty."""

    def __init__(self, parsed: Any = None) -> None:
        while parsed is not None and parsed.info.type.name == "REF":
            parsed = parsed.referenced_object
        self._parsed = parsed
        self.kind: str = "NILVALUE" if parsed is None else parsed.info.type.name

    def __bool__(self) -> bool:
        return self.kind not in ("NILVALUE", "SYM")  # an empty slot holds a symbol

    def __getitem__(self, name: str) -> RObject:
        return next((element for key, element in self.items() if key == name), RObject())

    def slot(self, *path: str) -> RObject:
        found = RObject(self._parsed.attributes if self else None)[path[0]]
        return found.slot(*path[1:]) if path[1:] else found

    def items(self) -> Iterator[tuple[str, RObject]]:
        if self.kind == "VEC":
            named = self.slot("names").texts()
            for place, element in enumerate(self._parsed.value):
                yield named[place] if named else "", RObject(element)
        elif self.kind == "ENV":
            yield from RObject(self._parsed.value.frame).items()
            for _, bucket in RObject(self._parsed.value.hash_table).items():
                yield from bucket.items()
        link = self
        while link.kind == "LIST":
            tag, (element, rest) = RObject(link._parsed.tag), link._parsed.value
            yield _text(tag._parsed.value) or "" if tag.kind == "SYM" else "", RObject(element)
            link = RObject(rest)

    @cached_property
    def classes(self) -> list[str]:
        return self.slot("class").texts()

    def texts(self) -> list[str]:
        elements = self._parsed.value if self.kind == "STR" else ()
        return [_text(element) or "" for element in elements]

    def vector(self) -> np.ndarray | None:
        """Numbers, with NaN for a gap; or labels, with None."""
        if self.kind == "STR":
            return np.array(list(map(_text, self._parsed.value)), dtype=object)
        if self.kind not in ("INT", "REAL", "LGL"):
            return None
        values = self._parsed.value
        if "integer64" in self.classes:
            values = np.ma.masked_equal(np.asarray(values, "=f8").view(np.int64), _LEAST_INTEGER_64)
        if "factor" in self.classes:
            return np.array([None, *self.slot("levels").texts()])[np.ma.filled(values, 0)]
        if self.kind == "LGL":
            return np.array([False, True, None])[np.ma.filled(values.astype(int), 2)]
        gaps = np.ma.is_masked(values)
        return np.asarray(np.ma.filled(values.astype(float), np.nan) if gaps else values)

    def is_table(self) -> bool:
        shape = self.slot("dim").vector()
        known = {"data.frame", "dgCMatrix"} & set(self.classes)
        framed = known or (self.slot("listData") and self.slot("nrows"))
        return bool(framed or (shape is not None and len(shape) == 2 and self.kind != "VEC"))

    def matrix(self) -> Any:
        """Its numbers, which stay sparse if they were."""
        if "dgCMatrix" not in self.classes:
            return self.frame().to_numpy()
        from scipy import sparse  # noqa: PLC0415

        x, i, p, shape = (np.asarray(self.slot(name).vector()) for name in ("x", "i", "p", "Dim"))
        with limits.damage_reported("The R data file's sparse matrix is damaged. Save it again."):
            matrix = sparse.csc_matrix((x, i, p), (shape[0], shape[1]))
            matrix.check_format()
        return matrix

    def dimnames(self) -> list[list[str]]:
        axes = (self.slot("dimnames") or self.slot("Dimnames")).items()
        rows = self.slot("row.names") or self.slot("rownames")
        columns = (self.slot("listData") or self).slot("names")
        return [names.texts() for _, names in axes] or [rows.texts(), columns.texts()]

    def column(self, name: str) -> np.ndarray | None:
        """`vector`, with the unit of a time difference, and a date as text."""
        values, units = self.vector(), self.slot("units").texts()
        if values is not None and units and (unit := UNITS.get(units[0])):
            shown = unit_in(name) or unit
            times = (TimeToken(value, unit).in_unit(shown) for value in values)
            return np.array(
                [f"{time:.12g} {shown}" if np.isfinite(time) else None for time in times]
            )
        if values is not None and "Date" in self.classes and not is_time(name):
            return np.array(pd.to_datetime(values, unit="D", errors="coerce").strftime("%Y-%m-%d"))
        return values

    def frame(self) -> pd.DataFrame:
        """A matrix or a data frame. What has no names is numbered from 0, and not in text."""
        if (shape := (self.slot("dim") or self.slot("Dim")).vector()) is not None:
            limits.check(int(shape[0]), limits.MAX_ROWS, "rows")
            limits.check(int(shape[1]), limits.MAX_COLUMNS, "columns")
            limits.check(int(shape[0]) * int(shape[1]), limits.MAX_CELLS, "cells")
            rows, columns = self.dimnames()
            values = self.matrix().toarray() if self.slot("Dim") else np.asarray(self.vector())
            values = np.reshape(values, shape.astype(int), order="F")
            return pd.DataFrame(values, rows or None, columns or None)
        parts: list[tuple[str, Any]] = []
        for name, element in (self.slot("listData") or self).items():
            if element.is_table():
                inner = element.frame().items()
                parts += [(f"{name}.{key}", column.to_numpy()) for key, column in inner]
            elif (column_values := element.column(name)) is not None:
                parts.append((name, column_values))
        labels = (self.slot("rownames") or self.slot("row.names")).vector()
        frame = pd.DataFrame({place: values for place, (_, values) in enumerate(parts)})
        frame = frame.set_axis([name for name, _ in parts], axis=1)
        # R writes NA and a count for rows that have no names, or numbers them from 1.
        if labels is None or np.array_equal(labels, np.arange(len(labels)) + 1):
            return frame
        if labels.dtype != object and np.isnan(labels).any():
            return frame
        return frame.set_axis(pd.Index(labels)) if parts else pd.DataFrame(index=labels)


def _text(string: Any) -> str | None:
    if string.value is None:
        return None
    return str(string.value.decode("latin-1" if string.info.gp & _LATIN_1 else "utf-8", "replace"))
