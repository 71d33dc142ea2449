"""Every word and table of many reports, against their records."""

import html
import re
from pathlib import Path

import pytest
from scenarios import COMPARISONS, FITS, result_of

import genemodes as gm
from genemodes._report import analysis, comparison, words
from genemodes._solve.workers import Workers

ASSETS = Path(analysis.__file__).parent / "assets"
TEMPLATES = " ".join(path.read_text(encoding="utf-8") for path in ASSETS.glob("*.html"))


def page_lines(page):
    """What the templates do not say themselves."""
    body = re.sub(r"(?s)<(script|style).*?</\1>", "", page)
    body = re.sub(r"</td><td>", " | ", body)
    texts = (html.unescape(" ".join(text.split())) for text in re.split("<[^>]*>", body))
    lines = [re.sub(r"genemodes \d.*?\)", "genemodes", text) for text in texts]
    return [line for line in lines if line not in TEMPLATES]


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
    as_recorded(name, [*lines, repr(result), *terminal_lines(result, lines)])
