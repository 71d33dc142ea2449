"""Every word, table and chart of many reports, against their records."""

import base64
import html
import json
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from records import told
from scenarios import COMPARISONS, FITS, result_of

import genemodes as gm
from genemodes._report import analysis, comparison, words
from genemodes._solve.workers import Workers

ASSETS = Path(analysis.__file__).parent / "assets"
TEMPLATES = " ".join(path.read_text(encoding="utf-8") for path in ASSETS.glob("*.html"))
PACKED = {"levels": np.uint8, "numbers": "<f4", "ranges": "<f4"}
# The searches' last steps differ with rounding, so their number does too.
UNSTEADY = ("versions", "evaluations")


def unpacked(record):
    return {
        key: np.frombuffer(base64.b64decode(own), PACKED[key]) if key in PACKED else own
        for key, own in record.items()
    }


def picture_sizes(page):
    """matplotlib's pictures, whose contents tests/plot/ records."""
    for name, data in re.findall(r'download="(\w+).svg" href="data:[^,]*,([^"]*)"', page):
        yield re.search('viewBox="(.*?)"', base64.b64decode(data).decode())[1], name


def page_lines(page):
    """What the templates do not say themselves, and the data that the scripts draw."""
    body = re.sub(r"(?s)<(script|style).*?</\1>", "", page)
    body = re.sub(r"</td><td>", " | ", body)
    texts = (html.unescape(" ".join(text.split())) for text in re.split("<[^>]*>", body))
    lines = [re.sub(r"genemodes \d.*?\)", "genemodes", text) for text in texts]
    lines = [line for line in lines if line not in TEMPLATES]
    lines += [f"{name}: {size}" for size, name in picture_sizes(page)]
    for name, data in re.findall(r'<script id="(\w+)" type="application/json">(.*)</script>', page):
        lines += told(name, json.loads(data, object_hook=unpacked))
    return lines


def terminal_lines(result, page):
    """What the page does not say too."""
    if isinstance(result, gm.Comparison):
        groups = comparison.summary(comparison.Compared.of(result, None))
    else:
        groups = words.summary(analysis.analyse(result, None, Workers(1, None, None), checks=True))
    return [
        f"{heading}, of {len(lines)}: {line}"
        for heading, lines in groups
        for line in lines
        if line not in page
    ]


@pytest.mark.parametrize("name", [*FITS, *COMPARISONS])
def test_a_report(name, as_recorded, tmp_path):
    result = result_of(name)
    lines = page_lines(gm.report(result, tmp_path, threads=1).read_text(encoding="utf-8"))
    lines += [repr(result), *terminal_lines(result, lines)]
    summary = json.loads((tmp_path / "summary.json").read_text(encoding="utf-8"))
    for key in (*UNSTEADY, "warnings", "finding", "notes"):
        summary.pop(key, None)
    tables = {path.name: pd.read_csv(path) for path in sorted(tmp_path.glob("*.csv"))}
    as_recorded(name, [*lines, *told("summary.json", summary), *told("tables", tables)])
