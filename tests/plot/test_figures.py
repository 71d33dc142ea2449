"""The data in every figure, against values worked out here."""

import io
import json
import re
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from matplotlib.colors import to_hex
from matplotlib.figure import Figure
from planted import planted_course, two_periods, walk

import genemodes as gm
from genemodes._report import figures
from genemodes._report.analysis import analyse
from genemodes._solve.workers import Workers

TIMES = np.arange(6, 54, 3)
ORANGE, BLUE = "#d55e00", "#0072b2"


@pytest.fixture(scope="module")
def model():
    return gm.fit(planted_course(TIMES, [(20, 0.99), (None, 0.9)], genes=90, noise=0.15))


@pytest.fixture(scope="module")
def scaled(model):
    centred = model.course.values - model.course.values.mean(axis=1, keepdims=True)
    return centred / np.linalg.norm(centred, axis=1, keepdims=True)


@pytest.fixture(scope="module")
def states(model):
    return walk(model.matrix, model.solution.initial, model.steps, model.solution.offset)


@pytest.fixture(scope="module")
def compared():
    course = two_periods(0, 24, 3)
    values = course.values.copy()
    values[:60, np.array(course.series) == "ko"] *= 0.2
    return gm.compare(gm.TimeCourse(values, course.times, series=course.series), "wt", 24, rank=2)


def at_samples(line):
    return np.interp(TIMES, *line.get_data())


def legend_of(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def test_each_figure_draws_on_the_given_axes_and_keeps_names_as_text(model, compared):
    labels = model.find_clusters().map({"C1": r"$\bad{$", "C2": "_hidden", "C3": "c"})
    arguments = {
        "cluster_curves": (gm.cluster_genes(model),),
        "phases": (gm.gene_tests(model),),
        "rhythms": (compared,),
        "clusters": (model, labels),
        "gene": (model, "g1"),
        "holdout": (gm.validate(model),),
        "network": (gm.bootstrap(model, draws=19).cluster_edges(labels),),
    }
    for name in gm.plot.__all__:
        ax = Figure().add_subplot()
        assert getattr(gm.plot, name)(*arguments.get(name, (model,)), ax=ax) is ax
        assert ax.has_data()
        ax.figure.savefig(io.BytesIO())  # would fail if a name were read as mathematics
    assert legend_of(gm.plot.clusters(model, labels))[1].startswith("_hidden")


def test_singular_values_are_shares_of_the_variance(model, scaled):
    variances = np.linalg.eigvalsh(scaled.T @ scaled)[::-1][:15]
    kept, rest = gm.plot.singular_values(model).containers
    assert (len(kept), kept.get_label()) == (3, "in the model")
    np.testing.assert_allclose([bar.get_height() for bar in (*kept, *rest)], 100 * variances / 90)
    np.testing.assert_allclose([bar.get_center()[0] for bar in (*kept, *rest)], range(1, 16))


def test_modes_are_points_and_the_matrix_s_walk_is_the_curve(model, states):
    ax = gm.plot.modes(model)
    for mode, (curve, points) in enumerate(zip(ax.lines[::2], ax.lines[1::2], strict=True)):
        np.testing.assert_array_equal(points.get_data(), [TIMES, model.modes[mode]])
        np.testing.assert_allclose(at_samples(curve), states[mode], atol=1e-9)
    assert (legend_of(ax), ax.get_xlabel()) == (["mode 1", "mode 2", "mode 3"], "time (h)")
    np.testing.assert_array_equal(
        gm.plot.modes(model, which=[2]).lines[1].get_ydata(), model.modes[1]
    )


def test_each_series_has_its_own_points_and_curve():
    model = gm.fit(two_periods(0, 24, 6), 2)
    lines = gm.plot.modes(model, which=[1]).lines
    for series, timepoints in enumerate(np.split(np.arange(24), 2)):
        np.testing.assert_array_equal(lines[2 * series + 1].get_ydata(), model.modes[0, timepoints])
        assert lines[2 * series].get_ydata()[0] == pytest.approx(model.solution.initial[series, 0])


def test_clusters_are_means_of_their_genes(model, scaled, states):
    labels = {f"g{row}": "late" if row < 20 else "early" for row in range(50)}
    ax = gm.plot.clusters(model, labels, ["early", "late"])
    assert legend_of(ax) == ["early (30)", "late (20)"]
    np.testing.assert_allclose(ax.lines[3].get_ydata(), scaled[:20].mean(axis=0))
    np.testing.assert_allclose(at_samples(ax.lines[0]), model.loadings[20:50].mean(axis=0) @ states)


@pytest.mark.parametrize("source", ["measured", "modes", "matrix"])
def test_heat_maps_are_sorted_by_peak_and_red_is_high(source, model, scaled, states):
    ax = gm.plot.profiles(model, source)
    image = ax.images[0]
    expected = {"measured": scaled, "modes": model.loadings @ model.modes}
    expected = expected.get(source, model.loadings @ states)
    distances = np.linalg.norm(image.get_array()[:, None] - expected, axis=2)
    assert distances.min(axis=1).max() < 1e-9
    peaks = model.gene_table()["peak_time"].to_numpy()[distances.argmin(axis=1)]
    assert (np.diff(peaks) >= 0).all()
    high, zero, low = (image.to_rgba(value)[:3] for value in (0.3, 0, -0.3))
    assert (np.argmax(high), np.argmax(low), min(zero) > 0.95) == (0, 2, True)
    assert [float(tick.get_text()) for tick in ax.get_xticklabels()] == list(TIMES[ax.get_xticks()])


def test_eigenvalues_have_their_real_part_across(model):
    ax = gm.plot.eigenvalues(model)
    x, y = ax.lines[-1].get_data()
    planted = 0.99**3 * np.exp([-0.3j * np.pi, 0.3j * np.pi])
    np.testing.assert_allclose(np.sort_complex(x + 1j * y), [*planted, 0.9**3], atol=0.02)
    [label] = ax.texts
    assert (label.get_text(), label.xy) == (
        "20 h",
        pytest.approx((planted[1].real, planted[1].imag), abs=0.02),
    )
    assert ax.get_xlabel().startswith("real")


def test_network_arrows_run_from_source_to_target():
    edges = pd.DataFrame(
        [("a", "a", 9, True), ("a", "b", 2, True), ("b", "c", -1, True), ("c", "a", 1, False)],
        columns=["source", "target", "weight", "supported"],
    )
    ax = gm.plot.network(edges)
    names = {text.get_position(): text.get_text() for text in ax.texts}
    assert [
        (
            *(names[end] for end in arrow._posA_posB),
            to_hex(arrow.get_edgecolor()),
            arrow.get_linestyle(),
        )
        for arrow in ax.patches
    ] == [("a", "b", ORANGE, "-"), ("b", "c", BLUE, "-"), ("c", "a", ORANGE, "--")]
    heads = [type(arrow.get_arrowstyle()).__name__ for arrow in ax.patches]
    assert heads == ["CurveFilledB", "BarAB", "CurveFilledB"]
    assert ax.patches[0].get_linewidth() > ax.patches[1].get_linewidth()


def test_held_out_lines_match_their_labels(model):
    validation = gm.validate(model)
    ax = gm.plot.holdout(validation, rank=3)
    lines = {line.get_label(): line for line in ax.lines}
    for label, name in (("interpolation", "linear"), ("the gene mean", "mean")):
        column = validation.ranks[f"holdout_vs_{name}"]
        np.testing.assert_array_equal(lines[f"against {label}"].get_data(), [column.index, column])
    assert lines["chosen"].get_xdata().tolist() == [3, 3]


def test_restarts_are_in_order_of_cost(model):
    rough = gm.fit(model.course, 3, method="anneal", refine=False, sweeps=2, restarts=40)
    expected = [np.arange(1, 41), np.sort(rough.solution.restart_costs)]
    np.testing.assert_array_equal(gm.plot.restarts(rough).lines[0].get_data(), expected)


def test_a_flagged_sample_is_drawn_apart_and_named(model, rng):
    values = pd.DataFrame(model.course.values.copy(), columns=[f"s{time}" for time in TIMES])
    values["s27"] += rng.normal(0, 4, 90)
    spoilt = gm.fit(gm.TimeCourse(values, TIMES), 3)
    ax, distances = gm.plot.samples(spoilt), spoilt.sample_table()["distance"]
    _, usual, flagged = ax.lines
    np.testing.assert_array_equal(usual.get_data(), [TIMES[TIMES != 27], distances.drop("s27")])
    np.testing.assert_array_equal(flagged.get_data(), [[27], [distances.max()]])
    assert (legend_of(ax), ax.texts[0].get_text()) == (["not flagged", "outlier"], "s27")


def test_a_gene_has_its_points_curves_and_band(model):
    ax = gm.plot.gene(model, "g4")
    curve, points, best = ax.lines
    curves = model.curves(best.get_xdata())
    np.testing.assert_allclose(best.get_ydata(), curves.estimate.loc["g4"])
    outline = ax.collections[0].get_paths()[0].vertices[:, 1]
    np.testing.assert_allclose(outline[1:12], curves.low.loc["g4"].iloc[:11])
    assert outline.max() == pytest.approx(curves.high.loc["g4"].max())
    np.testing.assert_array_equal(points.get_data(), [TIMES, model.course.values[4]])
    np.testing.assert_allclose(curve.get_ydata(), model.predict(curve.get_xdata()).loc["g4"])
    assert (curve.get_linestyle(), ax.get_title()) == ("--", "g4")


def test_phases_and_cluster_curves_show_their_tables(model):
    tests, clusters = gm.gene_tests(model), gm.cluster_genes(model, 3)
    tests.loc["g0":"g9", "q_rhythm"] = 0.5
    peaks = gm.plot.phases(tests)
    counts = [bar.get_height() for bar in peaks.patches]
    bins = (tests["phase"][tests["q_rhythm"] < 0.05] / tests.attrs["period"] * 24).astype(int)
    np.testing.assert_array_equal(counts, np.bincount(bins, minlength=24))
    assert peaks.get_xlim() == (0, tests.attrs["period"])
    ax = gm.plot.cluster_curves(clusters)
    np.testing.assert_array_equal([line.get_ydata() for line in ax.lines], clusters.curves)
    assert legend_of(ax) == [
        f"{name} ({len(members)})" for name, members in clusters.lists().items()
    ]


def test_a_comparison_s_figures_keep_the_conditions_apart(compared):
    ax, course = gm.plot.gene(compared, "0"), compared.course
    for name, points, curve in zip(legend_of(ax), ax.lines[:2], ax.lines[2:], strict=True):
        measured = course.values[0, np.array(course.series) == name]
        np.testing.assert_allclose(points.get_ydata(), measured)
        assert curve.get_ydata().mean() == pytest.approx(measured.mean(), abs=0.3)
    ax, genes = gm.plot.rhythms(compared), compared.genes
    assert (ax.get_xlabel(), ax.get_ylabel()) == (
        "amplitude in wt (log2)",
        "amplitude in ko (log2)",
    )
    for entry, points in zip(legend_of(ax), ax.lines[1:], strict=True):
        measured = genes[genes["rhythm"] == entry.rpartition(" (")[0]]
        np.testing.assert_array_equal(
            points.get_xydata(), measured[["rhythm_amplitude_reference", "rhythm_amplitude"]]
        )
    weakened = genes.iloc[:60]
    ratios = weakened["rhythm_amplitude"] / weakened["rhythm_amplitude_reference"]
    assert ratios.median() == pytest.approx(0.2, abs=0.05)


def test_the_page_and_the_library_draw_the_same_marks(model, tmp_path):
    page = gm.report(model, tmp_path).read_text(encoding="utf-8")
    charts = json.loads(re.search('<script id="charts"[^>]*>(.*?)</script>', page)[1])
    figures = {
        "samples": gm.plot.samples(model),
        "holdout": gm.plot.holdout(gm.validate(model), rank=model.rank),
        "modes": gm.plot.modes(model, which=[1]),
    }
    for name, ax in figures.items():
        panel = charts[name]["panels"][0]
        assert (ax.get_xlabel(), ax.get_ylabel()) == (panel["x"]["label"], panel["y"]["label"])
        for line, mark in zip(ax.lines, panel["marks"], strict=True):
            np.testing.assert_allclose(line.get_data(), [mark["x"], mark["y"]], rtol=1e-5)


def test_the_report_puts_each_of_the_paper_s_figures_under_its_own_name(model, monkeypatch):
    monkeypatch.setattr(figures, "saved", lambda figure, form: figure)
    polished = gm.fit(model.course, 2, "paper")
    drawn = figures.figures(analyse(polished, None, Workers(), checks=False))
    assert {name: figure.axes[0].get_ylabel() for name, figure in drawn.items()} == {
        "eigenvalues": "imaginary part",
        "profiles": "genes, by peak time",
        "groups": "mean scaled expression",
    }  # no edge has an interval, so none is drawn
    assert [ax.get_title() for ax in drawn["profiles"].axes[:3]] == [
        "from M",
        "from the modes",
        "measured",
    ]


def test_a_script_can_show_a_figure():
    script = """
import matplotlib, genemodes as gm
from matplotlib import pyplot
matplotlib.use("agg")
figure = gm.plot.modes(gm.fit(gm.datasets.load("cdc15"), 2)).figure
assert not pyplot.get_fignums()
pyplot.show = lambda: print(pyplot.get_fignums(), pyplot.gcf() is figure)
figure.show(), figure.show()
"""
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "[1] True\n" * 2
