"""The report's page, in a real browser."""

import shutil
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from planted import (
    as_frame,
    circadian_course,
    planted_course,
    planted_genes,
    two_periods,
)

import genemodes as gm

HOSTILE = ["</script><script>window.hacked=1</script>", "<img src=x onerror=hacked=1>", r"$\bad{$"]


@pytest.fixture(scope="module")
def browser():
    playwright = pytest.importorskip("playwright.sync_api")
    program = shutil.which("chromium") or shutil.which("google-chrome")
    if not program:
        pytest.skip("Chromium is not installed")
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=program)


@pytest.fixture
def open_report(browser, command, write, tmp_path):
    """Fits a table and opens its report. Afterwards, there must be no errors and no requests."""
    page, problems = browser.new_page(offline=True), []
    page.on("console", lambda message: problems.append(message.text))
    page.on("pageerror", problems.append)
    page.on(
        "request", lambda r: r.url.startswith(("file:", "data:", "blob:")) or problems.append(r.url)
    )

    def run(frame, *words, verb="fit"):
        table = write(frame.to_csv(), "<b>.csv")
        assert command(verb, table, "-o", tmp_path / "out", *words)[0] == 0
        page.goto((tmp_path / "out" / "report.html").as_uri())
        return page

    yield run
    page.close()
    assert problems == []


def downloaded(page, button):
    with page.expect_download() as download:
        page.click(button)
    return download.value.path()


def shown_genes(page):
    return page.locator("#rows td:first-child").all_inner_texts()


def test_names_stay_text_in_the_page_and_in_what_it_saves(open_report):
    formulas = ["=1+1", "@a,b", '-"c"']
    names = [*HOSTILE, *formulas]
    frame = as_frame(circadian_course(genes=60)).rename(
        {f"g{n}": name for n, name in enumerate(names)}
    )
    frame.iloc[0, 3] = np.nan
    frame.columns = [HOSTILE[1], *frame.columns[1:]]
    page = open_report(frame, "--times", ",".join(map(str, range(0, 48, 3))), "--unit", "h")
    assert "60 of 60 genes cycle with a period of 24 h" in page.inner_text("h1")
    assert "<b>.csv" in page.inner_text(".source")
    assert page.locator("header circle title").first.text_content() == f"{HOSTILE[1]}: 0 h"
    for name in reversed(HOSTILE):
        page.fill("#search", name)
        assert shown_genes(page) == [name]
    assert page.locator("#gene .points circle").count() == 15
    figure = ElementTree.parse(downloaded(page, "#gene button"))
    assert HOSTILE[0] in [label.text for label in figure.findall(".//{*}text")]
    assert not figure.findall(".//{*}script")
    assert (
        ElementTree.parse(downloaded(page, "[data-chart=heat] button"))
        .find(".//{*}image")
        .get("href")
    )

    page.fill("#search", "\n".join(names))
    exported = pd.read_csv(downloaded(page, "#export"))
    assert set(exported["gene"]) == {*HOSTILE, *(f"'{name}" for name in formulas)}
    assert page.evaluate("window.hacked") is None


def test_a_pasted_list_is_sorted_by_size_and_exported_with_its_fold_changes(open_report, tmp_path):
    times = np.repeat([0, 2, 8, 24], 3)
    values = planted_genes(0, times, genes=300)[0]
    frame = pd.DataFrame(
        values, [f"Gene{n}" for n in range(300)], [f"{t}h_{n % 3 + 1}" for n, t in enumerate(times)]
    )
    page = open_report(frame, "--top", "50")
    page.fill("#search", "gene1, GENE22;gene203\nGene7\tunknown")
    assert page.inner_text("#count") == "4 found. 1 not in the table: unknown"
    page.click("#columns >> text=size")
    genes = pd.read_csv(tmp_path / "out" / "gene_tests.csv", index_col="gene")
    wanted = genes.loc[["Gene1", "Gene22", "Gene203", "Gene7"]].sort_values("log2_range")[::-1]
    exported = pd.read_csv(downloaded(page, "#export"), index_col="gene")
    assert shown_genes(page) == list(exported.index) == list(wanted.index)
    np.testing.assert_allclose(
        exported[["q change", "size (log2)", "peak (h)"]],
        wanted[["q_change", "log2_range", "highest_time"]],
        rtol=1e-5,
    )
    means = frame.loc[wanted.index].to_numpy().reshape(4, 4, 3).mean(axis=2)
    changes = exported[["log2 FC 2 h", "log2 FC 8 h", "log2 FC 24 h"]]
    np.testing.assert_allclose(
        changes, means[:, 1:] - means[:, :1], atol=0.05
    )  # samples' weights differ


def test_the_page_fits_a_phone_and_draws_points_where_its_axes_say(open_report):
    page = open_report(as_frame(circadian_course(genes=60)), "--recipe", "paper", "--rank", "2")
    page.set_viewport_size({"width": 360, "height": 700})
    page.reload()
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
    assert page.evaluate("[...document.images].filter(image => image.naturalWidth).length") == 4
    assert page.locator("figure[data-chart] > svg:empty").count() == 0
    panel = page.locator("[data-chart=modes] .panel").first
    ticks = [
        (float(label.text_content()), float(label.get_attribute("y")) - 4)
        for label in panel.locator("text[text-anchor=end]").all()
    ]
    heights = [float(circle.get_attribute("cy")) for circle in panel.locator("circle").all()]
    to_value = np.polyfit(*np.transpose(ticks)[::-1], 1)
    np.testing.assert_allclose(
        np.polyval(to_value, heights),
        gm.fit(circadian_course(genes=60), 2, "paper").modes[0],
        atol=1e-3,
    )


def test_genes_filter_by_q_shape_and_cluster_and_keep_their_symbols(open_report, tmp_path):
    times = np.arange(0, 48, 2)
    frame = as_frame(gm.TimeCourse(planted_genes(0, times, genes=600)[0], times, unit="h"))
    frame.index = pd.Index([f"ENSG{row:05}" for row in range(600)], name="gene")
    frame.insert(0, "symbol", [HOSTILE[1], *(f"Sym{row}" for row in range(1, 600))])
    page = open_report(frame, "--period", "24", "--cluster-count", "3")
    genes = pd.read_csv(tmp_path / "out" / "genes.csv", index_col="gene")
    assert genes["symbol"].equals(frame["symbol"])
    changing = genes["q_change"] < 0.05
    cycling = genes["rhythmic"]
    assert page.inner_text("h1").startswith(f"{cycling.sum()} of 600 genes cycle")
    assert f"Another {(changing & ~cycling).sum()} genes change" in page.inner_text("#finding")
    cluster = genes["curve_cluster"][cycling].mode()[0]
    for name, choice, kept in (
        ("q change", "under 0.05", changing),
        ("shape", "rhythm", changing & cycling),
        ("cluster", cluster, changing & cycling & (genes["curve_cluster"] == cluster)),
    ):
        page.select_option(f"[name='{name}']", label=choice)
        assert set(shown_genes(page)) == set(genes.index[kept])
        assert kept.any()
    page.fill("#search", genes["symbol"][kept].iloc[-1])
    assert shown_genes(page)[0] == genes.index[kept][-1]
    assert page.evaluate("window.hacked") is None
    lists = (tmp_path / "out" / "cluster_genes.gmt").read_text().splitlines()
    assert set(lists[1].split("\t")[2:]) == set(genes.index[genes["curve_cluster"] == "K2"])


def test_a_comparison_s_report_and_folder(open_report, command, write, tmp_path):
    course, names = two_periods(0, 22), [f"S{number}" for number in range(48)]
    frame = pd.DataFrame(course.values, [HOSTILE[0], "=x", *course.genes[2:]], names)
    strains = [{"ko": HOSTILE[1]}.get(name, name) for name in course.series]
    sheet = pd.DataFrame({"sample": names, "hour": course.times, "strain": strains})
    words = ["--samples", write(sheet.to_csv(index=False), "sheet.csv"), "--group", "strain"]
    page = open_report(frame, *words, "--reference", "wt", "--rank", "2", verb="compare")
    assert page.inner_text("h1").endswith(f"a different course in {HOSTILE[1]} than in wt.")
    assert "The period of an oscillation changes by -" in page.inner_text("#dynamics")
    assert page.locator("#gene .band").count() == 2
    marks = page.evaluate("name => marksOf(data.names.indexOf(name))", course.genes[2])
    for points in marks[:2]:
        measured = frame.loc[course.genes[2]]
        np.testing.assert_allclose(
            points["y"], measured[points["names"]], atol=np.ptp(measured) / 127
        )
        assert len(points["names"]) == 24
    page.locator("#gene").scroll_into_view_if_needed()
    hovered = page.locator("#gene .points circle").evaluate_all("""points => points.map(point => {
        const { x, y, width, height } = point.getBoundingClientRect();
        return document.elementFromPoint(x + width / 2, y + height / 2).tagName;
    })""")
    assert hovered == ["circle"] * 48
    assert page.evaluate("window.hacked") is None
    genes, expected = pd.read_csv(tmp_path / "out" / "genes.csv"), gm.compare(course, "wt", rank=2)
    assert genes["gene"][1] == "'=x"
    np.testing.assert_allclose(genes["log2_level"], expected.genes["log2_level"])
    page.goto(gm.report(expected, tmp_path / "from-python.html", title="strains").as_uri())
    assert page.inner_text("h1").endswith("a different course in ko than in wt.")
    again = command("compare", tmp_path / "<b>.csv", *words, "-o", tmp_path / "out")
    assert (again[0], "--force" in again[2]) == (2, True)


def test_the_gene_table_at_60000_genes(open_report, tmp_path):
    frame = as_frame(planted_course(range(0, 24, 3), [(12, 1.0)], genes=60_000, noise=0.3))
    page = open_report(frame, "--rank", "2", "--no-checks")
    model = gm.load(tmp_path / "out")
    assert (tmp_path / "out" / "report.html").stat().st_size < 15e6
    assert page.locator("#rows tr").count() == 200
    assert "60,000 found" in page.inner_text("#count")
    genes = gm.gene_tests(model).sort_values("p_rhythm").index
    page.fill("#search", genes[-1].upper())
    assert (shown_genes(page)[0], page.is_visible("#undrawn")) == (genes[-1], True)
    page.fill("#search", genes[0])
    points, band, line = page.evaluate("name => marksOf(data.names.indexOf(name))", genes[0])
    curves = model.curves(band["x"])
    step = np.ptp([*frame.loc[genes[0]], *band["low"], *band["y"]]) / 254  # each is one byte
    for part, drawn in {"low": band["low"], "high": band["y"], "estimate": line["y"]}.items():
        np.testing.assert_allclose(drawn, getattr(curves, part).loc[genes[0]], atol=step)
    np.testing.assert_allclose(points["y"], frame.loc[genes[0]], atol=step)
    assert page.locator("#gene .band, #gene .line").count() == 2
