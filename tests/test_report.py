"""The report's words, and its page in a real browser."""

import shutil

import numpy as np
import pandas as pd
import pytest
from planted import (
    as_frame,
    circadian_course,
    noise_course,
    planted_course,
    planted_genes,
    two_periods,
)
from studies import read_study

import genemodes as gm
from genemodes._report import words
from genemodes._report.analysis import analyse
from genemodes._solve.workers import Workers

HOSTILE = ["</script><script>window.hacked=1</script>", "<img src=x onerror=hacked=1>", r"$\bad{$"]


@pytest.mark.parametrize(
    ("course", "rank", "grade", "phrase"),
    [
        (noise_course(0), 2, "weak", "No reliable dynamics"),
        (noise_course(0, times=4), 2, "untestable", "This fit cannot"),
        (planted_course(range(24), [(40, 1), (9, 1)]), 2, "partial", "The leading pattern"),
        (
            planted_course(range(16), [(2.0001, 1), (8, 0.9)]),
            3,
            "supported",
            "After an alternation",
        ),
    ],
)
def test_the_headline_claims_no_more_than_the_checks_show(course, rank, grade, phrase):
    analysis = analyse(gm.fit(course, rank), None, Workers(), checks=True)
    assert analysis.grade[0] == grade
    assert gm.validate(analysis.model).grade == grade
    assert phrase in words.finding(analysis)


@pytest.mark.parametrize(
    ("components", "options", "said", "unsaid"),
    [
        ([(24, 1)], {"period": 24}, "A 24 h rhythm is clearly there", "not clearly"),
        ([(None, 0.9)], {"period": 24}, "not clearly with the period given", "clearly there"),
        ([(None, 0.9)], {"period": 24, "rank": 2}, "not clearly with", "clearly there"),
        ([(13, 1)], {"period": 24}, "not clearly with the period given", "clearly there"),
        ([(None, 1.3)], {"rank": 1}, "No period or rate is settled", "a rise"),
        ([(None, 1.3), (12, 1.25)], {"max_growth": 1.26}, "period 12", "a rise"),
    ],
)
def test_what_leads(components, options, said, unsaid):
    course = planted_course(np.repeat(np.arange(0, 27, 3), 2), components, noise=0.3)
    headline = words.finding(analyse(gm.fit(course, **options), None, Workers(), checks=True))
    assert said in headline
    assert unsaid not in headline


@pytest.mark.parametrize(
    ("study", "condition", "period", "cycles"),
    [
        ("endotoxin_calvano", "endotoxin", 24, False),
        ("brain_endothelium_lps", None, 168, False),
        ("liver_menet", None, 24, True),
    ],
)
def test_a_fading_pair_is_a_rhythm_only_if_genes_cycle(real_data, study, condition, period, cycles):
    model = gm.fit(read_study(real_data, study, condition), 2, period=period)
    assert model.spectrum()["half_life"].item() < period
    headline = words.finding(analyse(model, None, Workers(), checks=True))
    assert ("clearly there" in headline, "oscillation" in headline) == (cycles, cycles)


def test_an_optimum_is_told_by_its_components_and_their_growth():
    model = gm.fit(planted_course(range(0, 40, 4), [(24, 1)]), 2)
    turn = 0.9 * np.exp(2j * np.pi / 6)
    values = np.array([-1.46, 1.2, turn, turn.conjugate(), 0.5])
    expected = "alternation (×1.46); rise (×1.2); period 24 h (×0.9); decay (×0.5)"
    assert words.optimum(values, model) == expected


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
    page.on("request", lambda r: r.url.startswith(("file:", "data:")) or problems.append(r.url))

    def run(frame, *words, verb="fit"):
        table = write(frame.to_csv(), "<b>.csv")
        assert command(verb, table, "-o", tmp_path / "out", *words)[0] == 0
        page.goto((tmp_path / "out" / "report.html").as_uri())
        return page

    yield run
    page.close()
    assert problems == []


def test_the_report_leads_with_the_finding_and_keeps_names_as_text(open_report, tmp_path):
    frame = as_frame(circadian_course(genes=60)).rename(
        {f"g{n}": name for n, name in enumerate(HOSTILE)}
    )
    frame.iloc[0, 3] = np.nan
    page = open_report(frame)
    assert "oscillation with period 24 h" in page.inner_text("h1")
    assert "Trust: supported" in page.inner_text(".trust")
    assert "<b>.csv" in page.inner_text(".source")
    assert page.evaluate("[...document.images].filter(image => image.naturalWidth).length") == 11
    best = gm.load(tmp_path / "out").solution.optima[0]
    cells = page.locator("#optima tbody tr").first.locator("td").all_inner_texts()
    assert cells == [
        f"period 24 h (×{abs(best.eigenvalues[0]):.3g})",
        f"{best.cost:.4g}",
        "–",
        str(best.count),
    ]
    for name in reversed(HOSTILE):
        page.fill("#search", name)
        assert page.inner_text("#chosen") == name
    assert page.locator("#curve .measured").count() == 15
    assert page.evaluate("window.hacked") is None


def test_genes_filter_by_q_shape_and_cluster_and_keep_their_symbols(open_report, tmp_path):
    times = np.arange(0, 48, 2)
    frame = as_frame(gm.TimeCourse(planted_genes(0, times, genes=600)[0], times, unit="h"))
    frame.index = pd.Index([f"ENSG{row:05}" for row in range(600)], name="gene")
    frame.insert(0, "symbol", [HOSTILE[1], *(f"Sym{row}" for row in range(1, 600))])
    page = open_report(frame, "--period", "24", "--cluster-count", "3")
    genes = pd.read_csv(tmp_path / "out" / "genes.csv", index_col="gene")
    assert genes["symbol"].equals(frame["symbol"])
    changing = genes["q_change"] < 0.05
    assert f"{changing.sum()} of 600 expressed genes change" in page.inner_text(".trust")
    assert f"{(genes['q_rhythm'] < 0.05).sum()} are rhythmic" in page.inner_text(".trust")
    for name, choice, kept in (
        ("q change", "under 0.05", changing),
        ("shape", "rhythm", genes["shape"] == "rhythm"),
        ("cluster", "K1", (genes["shape"] == "rhythm") & (genes["curve_cluster"] == "K1")),
    ):
        page.select_option(f"[name='{name}']", label=choice)
        assert set(page.locator("#rows td:first-child").all_inner_texts()) == set(genes.index[kept])
        assert kept.any()
    page.fill("#search", genes["symbol"][kept].iloc[-1])
    assert page.inner_text("#chosen") == genes.index[kept][-1]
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
    assert page.inner_text("h1").startswith(f"The time course of {HOSTILE[1]} differs from that")
    assert "The period of an oscillation changes by -" in page.inner_text(".trust")
    assert page.locator("#curve .band").count() == 2
    assert page.evaluate("window.hacked") is None
    genes, expected = pd.read_csv(tmp_path / "out" / "genes.csv"), gm.compare(course, "wt", rank=2)
    assert genes["gene"][1] == "'=x"
    np.testing.assert_allclose(genes["log2_level"], expected.genes["log2_level"])
    page.goto(gm.report(expected, tmp_path / "from-python.html", title="strains").as_uri())
    assert page.inner_text("h1").startswith("The time course of ko differs from that of wt")
    again = command("compare", tmp_path / "<b>.csv", *words, "-o", tmp_path / "out")
    assert (again[0], "--force" in again[2]) == (2, True)


def test_the_gene_table_at_20000_genes(open_report, tmp_path):
    frame = as_frame(planted_course(range(24), [(12, 1.0)], genes=20_000, noise=0.3))
    page = open_report(frame, "--rank", "2", "--no-checks")
    model = gm.load(tmp_path / "out")
    assert (tmp_path / "out" / "report.html").stat().st_size < 10e6
    assert page.locator("#rows tr").count() == 200
    assert "20,000 found" in page.inner_text("#count")
    page.click("#columns >> text=amplitude")
    assert page.inner_text("#chosen") == model.gene_table()["amplitude"].idxmax()
    page.fill("#search", "G19999")
    drawn = page.evaluate("fittedCurve(data.names.indexOf('g19999'), 0)")
    expected = model.predict(np.linspace(0, 23, len(drawn))).loc["g19999"]
    np.testing.assert_allclose(drawn, expected, atol=1e-4)
    assert page.inner_text("#chosen") == "g19999"
    band = page.evaluate("band(data.names.indexOf('g19999'), 0)")
    curves = model.curves(page.evaluate("data.bandGrids[0]"))
    for part, ends in band.items():
        np.testing.assert_allclose(ends, getattr(curves, part).loc["g19999"], atol=0.02)
    assert page.locator("#curve .band, #curve .best, #curve .moved").count() == 3
