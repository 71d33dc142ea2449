"""Numbers as people write them."""

from __future__ import annotations

import itertools
import re
from collections.abc import Iterable
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from .._checks import Booleans, Floats
from .._errors import InputError
from .._options import option

GAPS = frozenset({
    "", "NA", "na", "N/A", "n/a", "N.A.", "n.a.", "<NA>", "NaN", "nan", "NAN", "-nan", "n.d.", ".",
    "?", "#N/A", "#NUM!", "#DIV/0!", "#VALUE!", "#REF!", "#NV", "Filtered",
})  # fmt: skip
# These are gaps only among numbers: in a column of words, ND is a diet and null a genotype.
MISSING = GAPS | {"Na", "null", "NULL", "Null", "None", "none", "ND", "nd", "-", "--", "–", "—"}
_NUMBER = re.compile(r"[-+−–]?(?:\d[\d.,'’ \xa0\u202f]*|[.,]\d+)(?:[eE][-+−]?\d+)?", re.ASCII)
_GROUPED = r"[-+]?[1-9]\d{{0,2}}(?:[{marks}]\d{{3}})+(?:{decimal}\d*)?"
_OTHER_MARK = {".": ",", ",": "."}


def looks_numeric(cell: str) -> bool:
    return _NUMBER.fullmatch(cell.strip()) is not None


def decimal_mark(cells: Iterable[str], separator: str) -> str:
    """Whether a point or a comma marks decimals, judged from a sample of cells."""
    numbers = [cell.strip().lstrip("+-−") for cell in cells if looks_numeric(cell)]
    plain = [number for number in numbers if number.isdigit()]
    sure = dict.fromkeys(".,", 0)
    unsure = dict.fromkeys(".,", 0)
    for number in itertools.filterfalse(str.isdigit, numbers):
        last = "." if number.rfind(".") > number.rfind(",") else ","
        if number.count(last) > 1:
            sure[_OTHER_MARK[last]] += 1
        elif re.fullmatch(r"[1-9]\d{0,2}[.,]\d{3}", number):
            unsure[last] += 1
        elif last in number:
            sure[last] += 1
    if any(sure.values()):
        return max(sure, key=sure.__getitem__)
    mark = max(unsure, key=unsure.__getitem__)
    # 1,234 among whole numbers under 1000 may as well be a count. A comma-separated file would
    # never group thousands with points.
    mixed = unsure[mark] and len(plain) > 0.1 * len(numbers) and max(map(len, plain)) <= 3
    if mixed and (mark, separator) != (".", ","):
        raise InputError(
            f"In numbers like 1{mark}234, the '{mark}' could mark decimals or thousands. Give "
            f"{option('decimal', mark)} if they are decimals, or "
            f"{option('decimal', _OTHER_MARK[mark])} if not."
        )
    return mark


def parse_column(column: pd.Series[Any], decimal: str) -> tuple[Floats, Booleans]:
    """The numbers, and which cells are neither numbers nor marked as missing."""
    if column.dtype.kind in "fiu":
        values = column.to_numpy(dtype=float, na_value=np.nan)
        return _with_quiet_gaps(values.copy()), np.zeros(len(column), dtype=bool)
    cells = pd.Series(np.where(column.isna(), "", column.astype(object)), column.index)
    text = cells.astype(str).str.strip()
    missing = text.isin(MISSING).to_numpy()
    text = text.str.normalize("NFKC").str.replace("[−–]", "-", regex=True)
    values = _floats(text, decimal)
    bad = np.isnan(values) & ~missing
    # A column pasted in from elsewhere may use the other decimal mark throughout.
    if bad.any() and not np.isnan((other := _floats(text, _OTHER_MARK[decimal]))[~missing]).any():
        return other, np.zeros_like(bad)
    return values, bad


def _with_quiet_gaps(values: Floats) -> Floats:
    values[np.isnan(values)] = np.nan  # R's NA is a signalling NaN, which NumPy does not skip
    return values


def _floats(text: pd.Series[str], decimal: str) -> Floats:
    marks = f"{_OTHER_MARK[decimal]}'’ "
    grouped = text.str.fullmatch(_GROUPED.format(marks=marks, decimal=re.escape(decimal)))
    text = text.mask(grouped, text[grouped].str.replace(f"[{marks}]", "", regex=True))
    if decimal == ",":
        text = text.str.replace(".", "!", regex=False).str.replace(",", ".", regex=False)
    return pd.to_numeric(text, errors="coerce").to_numpy(dtype=float, na_value=np.nan)


def numeric_columns(body: pd.DataFrame, decimal: str) -> list[bool]:
    """True too for an empty column, and for one with a few bad cells, which are reported later."""

    def mostly_numbers(place: int) -> bool:
        values, bad = parse_column(body.iloc[:: 1 + len(body) // 500, place], decimal)
        return bool(bad.sum() <= np.count_nonzero(~np.isnan(values)))

    return [kind.kind in "fiu" or mostly_numbers(place) for place, kind in enumerate(body.dtypes)]


def to_matrix(body: pd.DataFrame, decimal: str, rows: list[str], columns: list[str]) -> Floats:
    if all(isinstance(kind, np.dtype) and kind.kind in "fiu" for kind in body.dtypes):
        return _with_quiet_gaps(body.to_numpy(dtype=float, copy=True))
    values = np.empty(body.shape, order="F")
    for place, column in enumerate(columns):
        values[:, place], bad = parse_column(body.iloc[:, place], decimal)
        if bad.any():
            row = int(bad.argmax())
            raise InputError(
                f"The row {rows[row][:60]!r} has {str(body.iloc[row, place])[:60]!r} under "
                f"{column[:60]!r}, which is not a number with '{decimal}' for decimals. "
                "Correct it, or write NA for a missing value."
            )
    return values


def gene_annotations(
    header: list[str], body: pd.DataFrame, places: Iterable[int]
) -> dict[str, list[str]]:
    """The first few of these columns that have a name and some text."""
    named = (place for place in places if header[place] and not blank(body[place]).all())
    return {header[place]: texts(body[place]) for place in itertools.islice(named, 12)}


def frame_annotations(genes: pd.DataFrame) -> dict[str, list[str]]:
    """The columns of text in an object's own table of genes."""
    about = genes.select_dtypes(exclude=["number", "bool"])
    places = range(about.shape[1])
    return gene_annotations(list(map(str, about)), about.set_axis(places, axis=1), places)


def texts(column: pd.Series[Any]) -> list[str]:
    """A column as trimmed text, with whole numbers shown whole and gaps empty."""
    if column.dtype.kind == "f":
        numbers = column.astype(float).tolist()
        return ["" if np.isnan(number) else f"{number:.15g}" for number in numbers]
    cells = column.tolist()
    with suppress(TypeError):  # most columns hold only text, and this is three times as fast
        return list(map(str.strip, cells))
    return ["" if pd.isna(cell) is True else str(cell).strip() for cell in cells]


def blank(column: pd.Series[Any]) -> Booleans:
    return (column.isna() | (column == "")).to_numpy(dtype=bool)
