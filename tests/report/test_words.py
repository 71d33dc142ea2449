"""What a report says, and each number in it against a value that is worked out here."""

import base64
import html
import json
import re

import numpy as np
import pandas as pd
import pytest
from planted import codes, noise_course, planted_conditions, planted_course, two_periods
from studies import read_study

import genemodes as gm
from genemodes._report import words

HOURS = np.repeat([0, 1, 2, 4, 6, 9, 12, 24], 3)


class Page:
    def __init__(self, result, folder, **options):
        self.folder = folder
        self.markup = gm.report(result, folder, **options).read_text(encoding="utf-8")
        self.charts = json.loads(self.between('<script id="charts"[^>]*>', "</script>"))
        self.finding = self.text('<div id="finding">', "</div>")
        self.whole = self.text("<body>", "<script")
        self.methods = self.text('<p id="methods">', "</p>")
        assert len(self.finding.split()) <= 80

    def between(self, start, end):
        return re.search(f"(?s){start}(.*?){end}", self.markup)[1]

    def text(self, start, end):
        return " ".join(html.unescape(re.sub("<[^>]*>", " ", self.between(start, end))).split())

    def table(self, name, **options):
        return pd.read_csv(self.folder / name, **options)

    def marks(self, chart, kind, panel=0):
        return [
            mark for mark in self.charts[chart]["panels"][panel]["marks"] if mark["kind"] == kind
        ]


def response(times=HOURS, **options):
    """100 genes peak at 6 h, 60 dip then, 40 rise, 100 are noise, and 7 are constant."""
    rng, pulse = np.random.default_rng(0), np.exp(-(((times - 6) / 3) ** 2))
    shapes = np.repeat([2 * pulse, -2 * pulse, times / 16, 0 * times], [100, 60, 40, 100], axis=0)
    values = np.vstack([rng.normal(8 + shapes, 0.1), np.ones((7, len(times)))])
    return gm.TimeCourse(values, times, unit="h", **options)


@pytest.fixture(scope="module")
def responding(tmp_path_factory):
    return Page(gm.fit(response(), 3), tmp_path_factory.mktemp("response"))


def test_a_response_leads_with_its_genes_and_their_counts_add_up(responding):
    genes = responding.table("gene_tests.csv")
    called = (genes["q_change"] < 0.05).sum()
    assert 200 <= called <= 215
    assert responding.finding.startswith(f"{called} of 300 genes change with time. Of those, ")
    counts = re.findall(r"(\d+) ((?:ris|fall)[a-z ]*)", responding.finding)
    assert sum(int(count) for count, _ in counts) == called
    for (count, verb), (planted, wanted) in zip(
        counts, [(100, "rise and fall back"), (60, "fall and recover"), (40, "rise")], strict=False
    ):
        assert (verb, 0 <= int(count) - planted <= 6) == (wanted, True)
    first = genes.sort_values("p_change")["gene"].tolist()
    assert f"The surest are {first[0]}, {first[1]} and {first[2]}." in responding.finding
    assert "furthest from their start at 6 h." in responding.finding
    clusters = genes["curve_cluster"].value_counts().sort_index()
    assert (
        f"The {called} genes that pass the general test of change (q < 0.05) fall into "
        f"{len(clusters)} " in responding.whole
    )
    titles = [panel["title"] for panel in responding.charts["clusters"]["panels"]]
    assert titles == [f"{name}: {count} genes" for name, count in clusters.items()]
    assert "307 genes, 24 samples at 8 times from 0 to 24 h" in responding.whole
    assert "300 genes are tested. The rest are left out: 7 constant." in responding.whole
    assert "grade" not in responding.finding
    assert "The grade of M, as a predictor" in responding.text(
        '<section id="dynamics">', "</section>"
    )


def test_the_pictures_of_clusters_hold_their_genes_values(responding):
    genes = responding.table("gene_tests.csv", index_col="gene")
    means = response().values[:300].reshape(300, 8, 3).mean(axis=2)
    means -= means.mean(axis=1, keepdims=True)
    [heat] = responding.marks("heat", "heat")
    levels = np.frombuffer(base64.b64decode(heat["levels"]), np.uint8).reshape(-1, 8)
    first = 0
    clusters = enumerate(members for _, members in genes.groupby("curve_cluster"))
    for number, members in sorted(clusters, key=lambda item: item[1]["onset_time"].median()):
        measured = means[members.index]
        [band], (_, line) = (
            responding.marks("clusters", kind, number) for kind in ("band", "line")
        )
        np.testing.assert_allclose(line["y"], measured.mean(axis=0), atol=0.05)
        np.testing.assert_allclose(
            [band["low"], band["y"]], np.quantile(measured, [0.1, 0.9], axis=0), atol=0.15
        )
        scaled = measured / np.sqrt(np.mean(measured**2, axis=1, keepdims=True))
        drawn = (levels[first : first + len(members)] - 128.0) / 64
        np.testing.assert_allclose(drawn.mean(axis=0), scaled.clip(-2, 2).mean(axis=0), atol=0.02)
        first += len(members)
    assert first == len(levels)


def test_samples_lie_about_their_time_s_modes_and_the_path_is_the_matrix_s(responding):
    [points], modes = (
        responding.marks("states", "points"),
        responding.table("modes.csv", index_col=0),
    )
    places = np.reshape([points["x"], points["y"]], (2, 8, 3))
    np.testing.assert_allclose(places.mean(axis=2), modes[:2], atol=1e-4)
    assert places.std(axis=2).min() > 0
    assert points["names"][4] == "4: 1 h"
    record, path = (
        json.loads((responding.folder / "summary.json").read_text()),
        responding.marks("states", "line")[0],
    )
    state = np.array(record["initial"])
    for _ in range(24):
        state = record["matrix"] @ state + record["offset"]
    np.testing.assert_allclose([path["x"][-1], path["y"][-1]], state[:2], rtol=1e-4)


def test_the_numbers_about_a_rhythm_and_its_dynamics(tmp_path):
    times = np.arange(0, 48, 3)
    course = planted_course(times, [(20, 0.99)], noise=0.5)
    model = gm.fit(course, 2)
    page, checks = Page(model, tmp_path), gm.validate(model)
    genes, rhythm = page.table("gene_tests.csv"), model.rhythm
    cycle, change = genes["rhythmic"], genes["q_change"] < 0.05
    turn = np.linalg.eigvals(model.matrix)[0]
    period = rhythm.period
    assert [period, 2 * np.pi * 3 / abs(np.angle(turn))] == pytest.approx([20, 20], abs=0.2)
    assert page.finding.startswith(
        f"{cycle.sum()} of 300 genes cycle with a period of {period:.3g} h."
    )
    assert (
        f"{rhythm.low:.3g} to {rhythm.high:.3g} h), which cover {45 / period:.1f}" in page.finding
    )
    assert f"adds {(cycle & ~change).sum()}, which" in page.whole
    assert f"to make {(cycle | change).sum()} in all" in page.whole
    assert (
        page.marks("peaks", "bars")[0]["y"]
        == np.histogram(genes["phase"][cycle], 24, (0, period))[0].tolist()
    )

    table = course.values - course.values.mean(axis=1, keepdims=True)
    _, sizes, axes = np.linalg.svd(table / np.linalg.norm(table, axis=1, keepdims=True))
    shares = sizes**2 / 300
    assert f"its modes hold {shares[:2].sum():.0%} of the variance" in page.whole
    assert (
        page.charts["states"]["panels"][0]["y"]["label"]
        == f"mode 2 ({shares[1]:.0%} of the variance)"
    )
    np.testing.assert_allclose(page.marks("variance", "bars")[0]["y"], 100 * shares[:2], rtol=1e-5)
    np.testing.assert_allclose(
        np.abs(page.marks("modes", "points", 1)[0]["y"]), sizes[1] * abs(axes[1]), atol=1e-4
    )
    states = [model.solution.initial]
    for _ in times[1:]:
        states.append(model.matrix @ states[-1] + model.solution.offset)
    cost = np.sum((np.transpose(states) - model.modes) ** 2) / np.sum(sizes[:2] ** 2)
    for phrase in (
        f"Cost {cost:.5g}, the share of the modes that the curves miss, with a step of 3 h",
        f"{abs(turn):.3f} (",
        f"{3 * np.log(0.5) / np.log(abs(turn)):.3g} (",
        "makes up 100% of the fitted dynamics",
        f"{checks.holdout_vs_linear:.2f} of that of straight lines",
        f"{checks.holdout_vs_mean:.2f} of that of each gene's mean",
        f"with {checks.curves_vs_linear:.2f} of their squared error",
        "swings that take at least 6 h and ",
        f"growth of at most {20 ** (1 / 45):.5g} per h (20-fold in all)",
    ):
        assert phrase in page.whole
    assert (
        f"cosinor regression at a period of {period:.3g} h, estimated from the same" in page.methods
    )
    assert "199 bootstrap" in page.methods
    # Every restart found the one optimum, and nobody gave groups.
    assert not re.search('id="(optima|groups)"|data-chart="restarts"', page.markup)


def test_a_short_study_leads_with_its_genes_and_says_once_what_it_cannot_show(tmp_path):
    page = Page(gm.fit(response(np.repeat([0, 6, 24], 4))), tmp_path)
    assert re.match(r"2\d\d of 300 genes change with time", page.finding)
    assert "With 3 time points, the study is too short" in page.finding
    assert (page.whole.count("too short"), re.search("grade|M's|Holter", page.whole)) == (1, None)


def test_noise_is_called_nothing_and_its_picture_is_blind_to_the_times(tmp_path):
    course = gm.TimeCourse(noise_course(0, 24).values, HOURS)
    model = gm.fit(course)
    page = Page(model, tmp_path)
    assert page.finding.startswith(
        "None of 200 genes clearly changes with time. Nor does the table"
    )
    assert f"(p = {gm.validate(model).p_change:.2g})" in page.finding
    _, sizes, axes = np.linalg.svd(course.values - course.values.mean(axis=1, keepdims=True))
    np.testing.assert_allclose(
        np.abs(page.marks("states", "points")[0]["x"]), sizes[0] * abs(axes[0]), atol=1e-4
    )


@pytest.mark.parametrize(
    ("components", "options", "said"),
    [
        ([(24, 1)], {"period": 24}, "genes cycle with a period of 24 h"),
        ([(None, 0.9)], {"period": 24}, "No clear rhythm has the period that was given"),
        ([(None, 0.9)], {"period": 24, "rank": 2}, "No clear rhythm"),
        ([(13, 1)], {"period": 24}, "No clear rhythm"),
    ],
)
def test_a_given_period_leads_only_if_genes_keep_it(tmp_path, components, options, said):
    course = planted_course(np.repeat(np.arange(0, 27, 3), 2), components, noise=0.3)
    assert said in Page(gm.fit(course, **options), tmp_path).finding


@pytest.mark.parametrize(
    ("course", "rank", "grade", "phrase"),
    [
        (noise_course(0), 2, "weak", "Nothing was found"),
        (noise_course(0, times=6), 4, "untestable", "any table fits"),
        (planted_course(range(24), [(40, 1), (9, 1)]), 2, "partial", "of the fitted dynamics"),
        (planted_course(range(16), [(2.0001, 1), (8, 0.9)]), 3, "supported", "likely an artefact"),
        (
            planted_course(range(0, 27, 3), [(None, 1.3)], noise=0.3),
            1,
            "partial",
            "No component is settled",
        ),
    ],
)
def test_the_dynamics_claim_no_more_than_the_checks_show(tmp_path, course, rank, grade, phrase):
    model = gm.fit(course, rank)
    assert gm.validate(model).grade == grade
    said = Page(model, tmp_path).text('<p class="grade">', "</p>")
    assert (f"“{grade}”" in said, phrase in said) == (True, True)


@pytest.mark.parametrize(
    ("study", "condition", "period", "cycles"),
    [
        ("endotoxin_calvano", "endotoxin", 24, False),
        ("brain_endothelium_lps", None, 168, False),
        ("liver_menet", None, 24, True),
    ],
)
def test_a_fading_pair_is_a_rhythm_only_if_genes_cycle(
    real_data, tmp_path, study, condition, period, cycles
):
    model = gm.fit(read_study(real_data, study, condition), 2, period=period)
    assert model.spectrum()["half_life"].item() < period
    assert ("cycle with a period" in Page(model, tmp_path).finding) == cycles


def test_a_lasting_response_is_not_called_a_step(real_data):
    assert "step" not in codes(gm.fit(read_study(real_data, "flu_lung_shoemaker", "K")).warnings)


def test_no_gene_is_both_unexpressed_and_tested(rng, tmp_path):
    counts = rng.poisson(np.geomspace(1, 300, 400)[:, None], (400, 12))
    table = pd.DataFrame(counts, [f"g{row}" for row in range(400)], [f"S{n}" for n in range(12)])
    page = Page(gm.fit(gm.read(table, times=np.repeat([0, 4, 8], 4)), top=50), tmp_path)
    tested, dropped = page.table("gene_tests.csv"), page.table("dropped.csv")
    unexpressed = set(dropped["gene"][dropped["reason"] == "unexpressed"])
    assert unexpressed == set(table.index) - set(tested["gene"]) != set()
    assert (tested["r_squared"].count(), tested["q_change"].count()) == (50, len(tested))
    assert (
        f"{len(tested)} genes are tested. The rest are left out: {len(unexpressed)} " in page.whole
    )
    assert "Of the tested genes, 50 make the modes" in page.whole
    assert "size factors from the method of DESeq2" in page.methods


def test_the_methods_say_only_what_was_done(responding, tmp_path):
    options = {"subjects": np.tile(list("abc"), 8), "covariates": {"RIN": np.cos(range(24))}}
    page = Page(
        gm.fit(response(**options), 2, "paper", method="anneal", seed=5), tmp_path, checks=False
    )
    for phrase in (
        "subjects and the covariate RIN",
        "polished",
        "simulated annealing, with seed 5",
    ):
        assert (phrase in page.methods, phrase in responding.methods) == (True, False)
    assert ("bootstrap" in page.methods, "bootstrap" in responding.methods) == (False, True)
    assert f"(24 samples at 8 times) was analysed with genemodes {gm.__version__} " in page.methods
    assert "The 300 expressed genes were tested" in page.methods
    assert page.markup.count("<img") == 3  # the paper's own figures


def test_a_comparison_s_counts_and_clusters(tmp_path):
    times = np.repeat(np.arange(0, 24, 4), 3)
    course, _, _ = planted_conditions(0, times)
    result = gm.compare(course, "wt", rank=2)
    page = Page(result, tmp_path)
    genes, changes = page.table("genes.csv", index_col="gene"), page.table("fold_changes.csv")
    shape, level = genes["q_shape"] < 0.05, genes["q_level"] < 0.05
    assert page.finding.startswith(
        f"{shape.sum()} of 2,000 genes follow a different course in ko than in wt."
    )
    assert (
        f"{level.sum()} genes differ in average level; {(shape & level).sum()} in" in page.finding
    )
    sure = changes[changes["q_value"] < 0.05]
    sides = pd.crosstab(sure["time"], sure["log2_fold_change"] < 0).reindex(
        np.unique(times), fill_value=0
    )
    assert [bars["y"] for bars in page.marks("by_time", "bars")] == sides.to_numpy().T.tolist()
    assert f"most genes differ at {sides.sum(axis=1).idxmax():g} h" in page.finding

    clusters = gm.cluster_genes(result)
    assert genes["curve_cluster"].notna().equals(shape | level)
    lists = [line.split("\t") for line in (tmp_path / "cluster_genes.gmt").read_text().splitlines()]
    assert {line[0]: line[2:] for line in lists} == clusters.lists()
    table = (
        pd.DataFrame(course.values, course.genes).T.groupby([course.series, course.times]).mean()
    )
    for name, members in clusters.lists().items():
        measured = (table.loc["ko"] - table.loc["wt"])[members].mean(axis=1)
        np.testing.assert_allclose(clusters.curves.loc[name, "ko"], measured, atol=0.02)


def test_a_comparison_of_rhythms_counts_their_fates(tmp_path):
    page = Page(gm.compare(two_periods(0, 24, lag=4), "wt", 24, rank=2), tmp_path)
    fates = page.table("genes.csv")["rhythm"].value_counts()
    altered = fates.get("phase shift", 0) + fates.get("amplitude change", 0)
    assert altered > 0.5 * fates.sum()
    assert f"Of {fates.sum()} genes with a rhythm of 24 h in either, it is" in page.finding
    assert f"lost in {fates.get('lost', 0)}, gained in {fates.get('gained', 0)}," in page.finding
    assert f"moved or resized in {altered}." in page.finding
    assert float(re.search(r"ko runs ([\d.]+) h later than wt", page.finding)[1]) == pytest.approx(
        4, abs=0.3
    )


def test_an_optimum_is_told_by_its_components_and_their_growth():
    model = gm.fit(planted_course(range(0, 40, 4), [(24, 1)]), 2)
    turn = 0.9 * np.exp(2j * np.pi / 6)
    values = np.array([-1.46, 1.2, turn, turn.conjugate(), 0.5])
    expected = "alternation (×1.46); rise (×1.2); period 24 h (×0.9); decay (×0.5)"
    assert words.optimum(values, model) == expected


def test_four_times_without_replicates_are_not_told_that_nothing_changes(tmp_path):
    model = gm.fit(planted_course([0, 4, 8, 12], [(None, 0.97)], noise=0.01))
    finding = Page(model, tmp_path).finding
    assert gm.validate(model).grade == "weak"  # four times have too few orders
    assert ("Of those" in finding, "drift" in finding, "no change" in finding) == (
        True,
        True,
        False,
    )


def test_a_gene_that_one_condition_lacks_is_in_no_cluster():
    course, _, _ = planted_conditions(0, np.repeat([0, 4, 8, 12], 3))
    values = course.values.copy()
    values[np.ix_(range(5), np.array(course.series) == "ko")] = np.nan
    result = gm.compare(gm.TimeCourse(values, course.times, series=course.series), "wt", rank=1)
    assert (result.genes["q_level"][:5] < 0.05).all()
    assert result.genes.index[:5].intersection(gm.cluster_genes(result).genes.index).empty
