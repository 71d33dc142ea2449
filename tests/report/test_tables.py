"""Every table that the command writes, against values worked out here with NumPy."""

import json
import re

import numpy as np
import pandas as pd
import pytest
from planted import as_frame, planted_course, walk

import genemodes as gm
from genemodes._cli import main
from genemodes._trust.resample import gene_weights

TIMES = np.arange(6, 54, 3)
MODES = ["mode_1", "mode_2", "mode_3"]


@pytest.fixture(scope="module")
def frame():
    course = planted_course(TIMES, [(20, 0.99), (None, 0.9)], genes=120, noise=0.15)
    table = as_frame(course)
    table.loc["steady"] = 5.0
    table.loc["barely"] = 5 + 0.001 * np.random.default_rng(0).normal(size=len(TIMES))
    return table


@pytest.fixture(scope="module")
def folder(frame, tmp_path_factory):
    place = tmp_path_factory.mktemp("tables")
    frame.to_csv(place / "course.csv")
    assert main(["fit", str(place / "course.csv"), "-o", str(place), "--cluster-count", "4"]) == 0
    return place


@pytest.fixture(scope="module")
def written(folder):
    return lambda name, **options: pd.read_csv(folder / f"{name}.csv", **{"index_col": 0} | options)


@pytest.fixture(scope="module")
def summary(folder):
    return json.loads((folder / "summary.json").read_text())


@pytest.fixture(scope="module")
def scaled(frame):
    centred = frame.iloc[:120].sub(frame.iloc[:120].mean(axis=1), axis=0)
    return centred.div(np.linalg.norm(centred, axis=1), axis=0)


def states(summary, steps):
    return walk(np.array(summary["matrix"]), summary["initial"], steps, np.array(summary["offset"]))


def test_modes_are_the_singular_vectors(written, scaled):
    _, sizes, axes = np.linalg.svd(scaled, full_matrices=False)
    expected = sizes[:3, None] * axes[:3]
    expected *= (np.sign(expected[:, 0]) * [-1, 1, -1])[:, None]
    modes = written("modes")
    assert (list(modes.index), list(modes)) == (MODES, list(map(str, TIMES)))
    np.testing.assert_allclose(modes, expected, atol=1e-9)


def test_the_matrix_moves_the_modes_at_the_stated_cost(written, summary):
    matrix, modes = written("matrix"), written("modes").to_numpy()
    assert list(matrix.index) == list(matrix) == MODES
    np.testing.assert_allclose(matrix, summary["matrix"], rtol=1e-12)
    cost = np.sum((states(summary, np.arange(16)) - modes) ** 2) / np.sum(modes**2)
    assert summary["cost"] == pytest.approx(cost) == summary["optima"][0]["cost"]
    assert cost < 0.01
    assert (summary["genes"], summary["dropped"], summary["step"]) == (120, 2, 3)
    assert summary["times"] == TIMES.tolist()
    assert (summary["min_period"], summary["max_growth"]) == (6, pytest.approx(20 ** (1 / 45)))


def test_the_spectrum_is_the_matrix_s_and_the_planted_one(written, summary):
    spectrum, values = written("spectrum"), np.linalg.eigvals(written("matrix"))
    pair, real = values[values.imag > 0][0], values[values.imag == 0][0].real
    growth = np.array([abs(pair), real])
    np.testing.assert_allclose(spectrum["period"], [6 * np.pi / np.angle(pair), np.inf])
    np.testing.assert_allclose(spectrum["growth"], growth)
    np.testing.assert_allclose(spectrum["rate"], np.log(growth) / 3)
    np.testing.assert_allclose(growth ** (spectrum["half_life"] / 3), 0.5)
    np.testing.assert_allclose(growth, [0.99**3, 0.9**3], rtol=0.02)
    assert summary["periods"] == [pytest.approx(20, rel=0.01)]
    assert spectrum["share"].sum() == pytest.approx(1)
    assert 0.7 < spectrum["share"][1] < 0.95
    for name in ("period", "growth", "half_life"):
        low, middle, high = spectrum.loc[1, [f"{name}_low", name, f"{name}_high"]]
        assert 0.8 * middle < low < middle < high < 1.25 * middle


def test_genes_have_their_loadings_and_their_curves_figures(written, summary, scaled, frame):
    genes, modes = written("genes"), written("modes").to_numpy()
    loadings = np.linalg.lstsq(modes.T, scaled.T, rcond=None)[0].T
    assert list(genes.index) == list(scaled.index)
    np.testing.assert_allclose(genes.filter(like="loading_"), loadings, atol=1e-9)
    curves = loadings @ states(summary, np.arange(16))
    np.testing.assert_allclose(genes["r_squared"], 1 - ((scaled - curves) ** 2).sum(axis=1))
    # Between the samples a curve can go a little further.
    at_samples = np.ptp(curves, axis=1) / 2 * frame.iloc[:120].std(axis=1, ddof=0) * 4
    assert (genes["amplitude"] / at_samples).between(1 - 1e-9, 1.12).all()
    assert np.median(abs(genes["peak_time"] - TIMES[curves[:, :7].argmax(axis=1)])) < 1.5


def test_gene_tests_are_corrected_and_follow_the_data(written, summary, frame):
    tests = written("gene_tests")
    assert list(tests.index) == list(frame.index.drop("steady"))
    pd.testing.assert_frame_equal(
        written("genes")[list(tests)], tests.iloc[:120], check_dtype=False
    )
    for kind in ("change", "rhythm"):
        p = tests[f"p_{kind}"].sort_values()
        q = np.minimum.accumulate((p * len(p) / np.arange(1, len(p) + 1))[::-1])
        np.testing.assert_allclose(tests[f"q_{kind}"][q.index], q)
    assert summary["gene_tests"]["changing"] == (tests["q_change"] < 0.05).sum() > 110
    assert summary["gene_tests"]["rhythmic"] == (tests["q_rhythm"] < 0.05).sum() > 80
    ranges = np.ptp(frame.loc[tests.index].to_numpy(), axis=1)
    assert np.median(tests["log2_range"] / ranges) == pytest.approx(0.97, abs=0.05)
    period = summary["gene_tests"]["period"]
    wave = frame.loc[tests.index].sub(frame.mean(axis=1), axis=0).dropna()
    wave = (wave @ np.exp(2j * np.pi * TIMES / period) / 8)[tests.index]
    lag = np.angle(wave * np.exp(-2j * np.pi * tests["phase"] / period))
    assert np.median(abs(lag)) < 0.2
    assert np.median(tests["rhythm_amplitude"] / abs(wave)) == pytest.approx(1, abs=0.1)


def test_the_cluster_matrix_moves_the_cluster_means(written, summary):
    genes, between = written("genes"), written("cluster_matrix")
    mixing = genes.groupby("cluster")[["loading_1", "loading_2", "loading_3"]].mean()
    assert list(between.index) == list(between) == list(mixing.index) == ["C1", "C2", "C3"]
    np.testing.assert_allclose(between @ mixing, mixing @ np.array(summary["matrix"]), atol=1e-12)
    edges = written("cluster_edges", index_col=None)
    assert len(edges) == 9
    for edge in edges.itertuples():
        assert edge.weight == between.loc[edge.target, edge.source]
        assert edge.interaction == ("positive" if edge.weight > 0 else "negative")
        assert edge.low < edge.weight < edge.high
        assert edge.supported == (edge.low * edge.high > 0)


def test_curve_clusters_hold_the_genes_that_they_resemble(written, folder, frame):
    genes, curves = written("gene_tests").dropna(subset="curve_cluster"), written("cluster_curves")
    centred = frame.sub(frame.mean(axis=1), axis=0)
    means = centred.groupby(genes["curve_cluster"]).mean()
    assert list(curves.index) == ["K1", "K2", "K3", "K4"]
    np.testing.assert_allclose(curves, means, atol=0.12)
    assert np.diff(curves.to_numpy().argmax(axis=1)).min() >= 0
    for line in (folder / "cluster_genes.gmt").read_text().splitlines():
        name, about, *members = line.split("\t")
        in_cluster = genes[genes["curve_cluster"] == name].sort_values(
            "membership", ascending=False
        )
        assert (about, members) == (f"{len(in_cluster)} changing genes", list(in_cluster.index))
        likeness = centred.loc[members].corrwith(means.loc[name], axis=1)
        assert likeness.iloc[:5].mean() > likeness.iloc[-5:].mean()


def test_dropped_genes_and_samples_are_listed(written, frame):
    assert written("dropped")["reason"].to_dict() == {"steady": "constant", "barely": "flat"}
    samples = written("samples")
    assert (list(samples.index), list(samples["time"])) == (list(frame), list(TIMES))
    assert not samples["flagged"].any()
    assert samples["distance"].median() == pytest.approx(1, abs=0.15)


def test_held_out_errors_are_those_of_fits_without_each_time(written, summary, frame):
    values, errors = frame.to_numpy()[:120], np.zeros(3)
    for place in range(1, 15):
        rest = np.delete(values, place, axis=1)
        model = gm.fit(gm.TimeCourse(rest, np.delete(TIMES, place)), 3)
        line = values[:, [place - 1, place + 1]].mean(axis=1)
        guesses = model.predict([TIMES[place]]).to_numpy()[:, 0], line, rest.mean(axis=1)
        errors += [np.sum((guess - values[:, place]) ** 2) for guess in guesses]
    ranks = written("ranks")
    np.testing.assert_allclose(ranks.loc[3], errors[0] / errors[1:], rtol=1e-3)
    assert list(ranks.index) == list(range(1, 9))
    for name, ratio in ranks.loc[3].items():
        assert summary["validation"][name] == pytest.approx(ratio)


def test_a_program_writes_the_same_folder(folder, frame, tmp_path):
    model = gm.fit(gm.read(folder / "course.csv"))
    page = gm.report(model, tmp_path / "out", cluster_count=4)
    assert page == tmp_path / "out" / "report.html"
    names = {path.name for path in folder.iterdir()} - {"course.csv"}
    assert {path.name for path in page.parent.iterdir()} == names
    for name in names - {"summary.json", "model.npz"}:
        # A remedy names Python's argument in one, and the command's flag in the other.
        ours = re.sub(rb"`(unit|scale)`", rb"--\1", (page.parent / name).read_bytes())
        assert ours == (folder / name).read_bytes(), name
    with pytest.raises(gm.InputError, match="already holds results"):
        gm.report(model, tmp_path / "out")
    (tmp_path / "samples.csv").write_text("my own sheet")
    with pytest.raises(gm.InputError, match="not from an earlier report"):
        gm.report(model, tmp_path, force=True)
    assert (
        gm.report(model, tmp_path / "alone.html", cluster_count=4).read_bytes() == page.read_bytes()
    )


def test_resampled_genes_have_dirichlet_weights(rng):
    weights = gene_weights((200, 500), rng)
    np.testing.assert_allclose(weights.mean(axis=1), 1)
    assert weights.var() == pytest.approx(1, abs=0.05)


def test_intervals_allow_for_which_genes_were_measured():
    """Two rhythms nearly tie for the two modes, with no noise, so only the genes can tip them."""
    rng, times = np.random.default_rng(0), np.arange(24)
    periods = np.repeat([12, 8], [11, 10])[:, None]
    values = np.cos(2 * np.pi * (times / periods - np.arange(21)[:, None] * 0.382))
    model = gm.fit(gm.TimeCourse(values + rng.normal(0, 0.01, values.shape), times), 2)
    edges = gm.bootstrap(model).cluster_edges(model.find_clusters())
    assert (edges["high"] - edges["low"]).min() > 0.02
