"""GEO's series matrix and DataSet SOFT files."""

from __future__ import annotations

import csv
import itertools
import math
import re

import pandas as pd

from ..._errors import InputError
from ..._options import option
from .. import names
from ..numbers import gene_annotations, texts
from ..table import Log, Table
from . import delimited

_ABOUT_SAMPLES = (
    "!sample_(title|characteristics|source_name|organism|molecule|description|platform_id"
    "|(treatment|growth)_protocol)"
)
_BASES = {
    r"log[ _-]?(\(?base ?)?2(?!\d)|base[ -]2": 2,
    r"(?<!-)(log[ _-]?(\(?base ?)?|base[ -])10(?!\d)(?!\W*p)": 10,
    r"natural log|\bln\b|\blog ?e\b": math.e,
}


def _split(text: bytes, kind: str) -> tuple[list[str], bytes]:
    """The lines of metadata, and the table between its two markers."""
    begin = re.search(rb'(?im)^"?!%s_table_begin.*\n' % kind.encode(), text)
    end = text.rfind(b"!%s_table_end" % kind.encode())
    if not begin or end < begin.end():
        raise InputError(f"The GEO file is cut off, with no !{kind}_table_end line. Get it again.")
    table = text[begin.end() : end].rstrip(b'"')
    if table.strip().count(b"\n") == 0:
        raise InputError(
            "The GEO file's table is empty, as is usual for RNA-seq. Download the counts from the "
            f"series' supplementary files, and give their times with {option('samples')}."
        )
    return text[: begin.start()].decode().split("\n"), table


def read_series_matrix(text: bytes, decimal: str | None, log: Log) -> Table:
    lines, block = _split(text, "series_matrix")
    cells = delimited.parse(block, decimal or ".", log, separator="\t")
    samples = [name for name in cells.header[1:] if name]
    body = cells.body.iloc[:, 1 : len(samples) + 1]
    table = Table("GEO series matrix", texts(cells.body[0]), samples, body, decimal=cells.decimal)
    _describe(table, lines)
    method = " ".join(line for line in lines if "sample_data_processing" in line[:30].lower())
    bases = {base for pattern, base in _BASES.items() if re.search(pattern, method, re.I)}
    table.log_base = bases.pop() if len(bases) == 1 and bases != {2} else None
    return table


def series_sheet(text: bytes) -> pd.DataFrame:
    """The samples of a series matrix, whose own table may be empty."""
    lines = text.partition(b"!series_matrix_table_begin")[0].decode().split("\n")
    named = [line for line in lines if re.match('(?i)"?!Sample_geo_accession', line)]
    if not named:
        raise InputError("The GEO file has no !Sample_geo_accession line. Get it again.")
    samples = [name.strip('" \r') for name in named[0].split("\t")[1:] if name.strip()]
    table = Table("", [], samples, pd.DataFrame())
    _describe(table, lines)
    titles = {"title": table.titles} if table.titles else {}
    return pd.DataFrame({"sample": samples} | titles | table.metadata)


def _describe(table: Table, lines: list[str]) -> None:
    samples = table.samples
    for line in lines:
        label = line.partition("\t")[0].strip('"').lower()
        if not re.match(_ABOUT_SAMPLES, label):
            continue
        try:
            values = next(csv.reader([line], delimiter="\t"))[1 : len(samples) + 1]
        except csv.Error:
            values = []
        if len(values) != len(samples):
            raise InputError(f"The GEO file is damaged: {label} lacks samples. Get it again.")
        if label == "!sample_title":
            table.titles = values
        else:
            _add_facts(table, label, values)


def _add_facts(table: Table, label: str, values: list[str]) -> None:
    """A characteristic is "tag: value". A line can hold different tags, and a cell several."""
    channel = " ch2" if label.endswith("ch2") else ""
    for place, value in enumerate(values):
        tagged = "characteristics" in label and ":" in value
        for part in re.split(r"[;,] *(?=[A-Za-z][^:;,]*: )", value) if tagged else [value]:
            tag, rest = (
                part.split(":", 1) if tagged and ":" in part else (label.split("_")[1], part)
            )
            if "protocol" in label:
                tag += " protocol"
            for copy in itertools.count(1) if rest.strip() else ():
                key = tag.strip() + channel + (f" {copy}" if copy > 1 else "")
                cells = table.metadata.setdefault(key, [""] * len(values))
                if not cells[place]:
                    cells[place] = rest.strip()
                    break


def read_soft(text: bytes, decimal: str | None, log: Log) -> Table:
    if not re.search(rb"(?im)^\^DATASET", text):
        raise InputError(
            "This SOFT file is not a GEO DataSet (GDS). Download the series matrix file instead."
        )
    lines, block = _split(text, "dataset")
    cells = delimited.parse(block, decimal or ".", log, separator="\t")
    # A full SOFT file has annotation columns after the samples.
    places = [place for place, name in enumerate(cells.header) if re.fullmatch(r"GSM\d+", name)]
    samples = [cells.header[place] for place in places]
    body = cells.body[places]
    table = Table("GEO DataSet", texts(cells.body[0]), samples, body, decimal=cells.decimal)
    others = sorted(set(range(1, len(cells.header))) - set(places))
    table.annotations = gene_annotations(cells.header, cells.body, others)

    entities: list[dict[str, str]] = [{}]
    titles = dict.fromkeys(samples, "")
    for line in lines:
        label, _, value = (part.strip() for part in line.partition("="))
        if label.startswith("^"):
            entities.append({})
        entities[-1][label.lower()] = value
        if label[1:] in titles:
            titles[label[1:]] = value.partition(":")[2].partition("; src:")[0].strip()
    table.titles = list(titles.values()) if len(titles) == len(samples) else None
    for entity in entities:
        if kind := entity.get("!dataset_value_type"):
            # GEO calls any untransformed single-channel signal a count.
            table.scale = (
                "log" if "log" in kind else {"count": "linear", "ratio": "linear"}.get(kind)
            )
            table.log_base = names.log_base_in(kind)
        if kind := entity.get("!subset_type"):
            members = {name.strip() for name in entity.get("!subset_sample_id", "").split(",")}
            values = table.metadata.setdefault(kind, [""] * len(samples))
            for place, sample in enumerate(samples):
                if sample in members:
                    values[place] = entity.get("!subset_description", "")
    return table
