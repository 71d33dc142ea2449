"""Designs, inputs, simulations, the command, and bad input."""

import itertools
import json
import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from networks import as_matrix, chain, course_of
from planted import codes
from scipy.integrate import solve_ivp
from scipy.linalg import expm

import genemodes as gm

RATES = np.array([[-0.5, 0, 0], [0.4, -0.3, 0], [0, -0.4, -0.4]])
PUSHES = {"none": [0, 0, 0], "a": [1, 0, 0], "b": [0, -0.8, 0]}
GENES = ["G1", "G2", "G3"]


def truth(start, times, push, held=()):
    def slope(_, state):
        return (RATES @ (state - 5) + push) * ~np.isin(GENES, held)

    return solve_ivp(slope, (times[0], times[-1]), start, t_eval=times, rtol=1e-8).y


@pytest.fixture(scope="module")
def drugged():
    rng, times, drugs = np.random.default_rng(0), np.array([0, 1, 2, 4, 6, 10]), [*PUSHES] * 4
    paths = [truth(rng.normal(5, 1, 3), times, PUSHES[drug]).T for drug in drugs]
    course = course_of(rng.normal(paths, 0.05), times, unit="h")
    labels = [drugs[int(name[1:])] for name in course.series]
    return course, pd.DataFrame({"drug": labels}, course.samples.index)


@pytest.fixture(scope="module")
def network(drugged):
    return gm.fit_network(drugged[0], genes=GENES, inputs=drugged[1][::-1])


def likely(network):
    edges = network.edges.query("probability > 0.9")
    return set(zip(edges["source"], edges["target"], strict=True))


def test_labels_with_no_control_among_them_get_a_warning(drugged, network):
    course, inputs = drugged
    unnamed = gm.fit_network(course, genes=GENES, inputs=inputs.replace("none", "c"), sweeps=40)
    assert "no_control" in codes(unnamed.warnings) - codes(network.warnings)


def test_a_panel_s_series_start_from_the_samples_before_any_stimulus(command, tmp_path, rng):
    """Both stimuli and the vehicle follow an hour in either drug, and share its samples."""
    times, rows = [0, 1, 2, 4, 6, 10], []
    for drug, stimulus in itertools.product(("DMSO", "b"), ("PBS", "weak", "strong")):
        start = [5, 3, 6] if drug == "b" else [5, 5, 5]
        push = [{"PBS": 0, "weak": 0.5, "strong": 1}[stimulus], -0.8 * (drug == "b"), 0]
        for time, state in zip(times, truth(start, times, push).T, strict=True):
            label = stimulus if time else "none"
            copies = 2 if time or stimulus == "PBS" else 0
            rows += [(drug, label, time, *rng.normal(state, 0.03)) for _ in range(copies)]
    table, genes, out = tmp_path / "panel.csv", tmp_path / "genes.txt", tmp_path / "out"
    pd.DataFrame(rows, columns=["drug", "stimulus", "hour", *GENES]).to_csv(table, index=False)
    genes.write_text("\n".join(GENES))
    inputs = "--input", "drug", "--input", "stimulus"
    status, printed, errors = command("network", table, *inputs, "--genes", genes, "-o", out)
    assert (status, "allow for" in printed, "in 6 series" in printed) == (0, False, True), errors
    rates = pd.read_csv(out / "edges.csv").set_index(["source", "target"])["rate"]
    planted = {("stimulus=weak", "G1"): 0.5, ("stimulus=strong", "G1"): 1, ("drug=b", "G2"): -0.8}
    assert rates[list(planted)].tolist() == pytest.approx(list(planted.values()), abs=0.1)
    # As conditions, two would have only the first time, so no such command is offered.
    assert "If so, add" not in command("network", table, "-o", out, "--force")[2]


def test_inputs_find_their_targets(network):
    assert likely(network) == {("G1", "G2"), ("G2", "G3"), ("drug=a", "G1"), ("drug=b", "G2")}
    rates = network.edges.set_index(["source", "target"])["rate"]
    assert [rates["drug=a", "G1"], rates["drug=b", "G2"]] == pytest.approx([1, -0.8], abs=0.08)
    np.testing.assert_allclose(network.matrix(3), expm(3 * RATES), atol=0.04)


def test_simulations_follow_the_true_system(network):
    start, times = pd.Series([4.0, 6.0, 5.5], GENES), np.array([2, 3, 7, 30])
    both = network.simulate(start[::-1], times, {"drug=a": 1, "drug=b": 0.5})
    np.testing.assert_allclose(both, truth(start, times, [1, -0.4, 0]), atol=0.25)
    held = network.simulate(start, times, hold={"G2": 3})
    np.testing.assert_allclose(held, truth([4, 3, 5.5], times, 0, ["G2"]), atol=0.15)
    pulse = network.simulate(start, times, pd.DataFrame({"drug=a": [0, 1, 0, 1]}))
    assert pulse.loc["G1", [3, 7, 30]].tolist() == pytest.approx([4.39, 6.65, 5], abs=0.1)


def test_a_growing_system_does_not_explode(rng):
    move, times = expm(np.array([[-0.1, 0.5], [0.5, -0.1]])), np.arange(6)
    powers = [np.linalg.matrix_power(move, time) for time in times]
    course = course_of(
        rng.normal(np.transpose(powers @ rng.normal(size=(2, 9)), (2, 0, 1)), 0.05), times
    )
    network = gm.fit_network(course, genes=course.genes)
    assert np.linalg.eigvals(as_matrix(network, "rate")).real.max() > 0.3
    far = network.simulate({"G1": 1, "G2": 1}, [0, 5, 500, 1e9])
    assert far[5].tolist() == pytest.approx([np.exp(2)] * 2, rel=0.1)
    assert abs(far.to_numpy()).max() < 3 * abs(course.values).max()
    assert codes(network.simulate({"G1": 500, "G2": 500}, [0, 5]).attrs["warnings"]) == {
        "beyond_the_data"
    }


@pytest.mark.sanitized
def test_subjects_with_their_own_times_replicates_gaps_and_batches(rng):
    columns, sheet = [], []
    for subject in range(14):
        times = np.r_[0, np.cumsum(rng.uniform(0.5, 2.5, rng.integers(4, 7)))] + rng.uniform(0, 1)
        path = truth(rng.normal(5, 1.5, 3), times, 0)
        for batch, shift in enumerate([[0, 0, 0], [1, -2, 0.5]]):
            columns += list(rng.normal(path.T + shift, 0.05))
            sheet += [(time, f"p{subject}", f"b{batch}") for time in times]
    values, (times, subjects, batches) = np.array(columns).T, zip(*sheet, strict=True)
    values[rng.random(values.shape) < 0.03] = np.nan
    course = gm.TimeCourse(values, times, GENES, subjects=subjects, batches=batches)
    network = gm.fit_network(course, genes=GENES, sweeps=200)
    assert "in 14 series" in repr(network)
    np.testing.assert_allclose(as_matrix(network, "rate"), RATES, atol=0.07)


def test_a_shared_baseline_starts_every_series_and_its_treatment(rng):
    times, doses = np.array([0, 1, 2, 4, 8]), np.array([0, 0.5, 1, 2, -1, 1.5])
    paths = np.hstack([truth([5, 5, 5], times, [dose, 0, 0])[:, 1:] for dose in doses])
    course = gm.TimeCourse(
        rng.normal(np.hstack([np.full((3, 3), 5), paths]), 0.03),
        [0, 0, 0, *np.tile(times[1:], 6)],
        GENES,
        series=["start"] * 3 + list(np.repeat(doses, 4)),
        baseline="start",
    )
    inputs = course.samples.query("time > 0")[["series"]].astype(float).set_axis(["dose"], axis=1)
    edges = gm.fit_network(course, genes=GENES, inputs=inputs).edges.set_index(["source", "target"])
    assert edges.loc[("dose", "G1"), "rate"] == pytest.approx(1, abs=0.1)


def test_a_sample_s_genes_start_a_network_of_clusters():
    course, labels, _ = chain(0)
    network, sample = gm.fit_network(course, labels, sweeps=20), course.values[:, 0]
    start = network.simulate(pd.Series(sample, course.genes), [0])[0]
    np.testing.assert_allclose(start, sample.reshape(4, -1).mean(axis=1))


def test_a_seed_fixes_the_result_wherever_it_runs(drugged):
    def edges(**options):
        found = gm.fit_network(drugged[0], genes=GENES, sweeps=40, **options)
        return pickle.loads(pickle.dumps(found)).edges

    heard, alone = [], edges(threads=1)
    with ThreadPoolExecutor(2) as pool:
        assert alone.equals(edges(executor=pool))
    assert alone.equals(edges(threads=3, progress=lambda *counts: heard.append(counts)))
    assert heard[-1][0] == heard[-1][1] > 0
    assert not alone.equals(edges(seed=1))


def test_ctrl_c_stops_the_chains(drugged):
    def interrupt(done, total):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        gm.fit_network(drugged[0], genes=GENES, sweeps=10**7, progress=interrupt)


def edge(source="G1", probability=0.5):
    return pd.DataFrame({"source": [source], "target": "G2", "probability": probability})


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda _: {"genes": ["G1", "TP53"]}, "no gene TP53"),
        (lambda _: {"groups": {"G1": "a"}}, "not both"),
        (lambda inputs: {"inputs": inputs[1:]}, "no row for the samples s00_0"),
        (lambda inputs: {"inputs": inputs.to_numpy()}, "by sample name"),
        (lambda inputs: {"inputs": inputs.assign(dose=1)}, "'dose' is the same in every"),
        (lambda inputs: {"inputs": inputs.where(inputs != "a")}, "no value of the input 'drug'"),
        (lambda inputs: {"inputs": (inputs["drug"] == "a").rename("G1")}, "Rename that input"),
        (lambda _: {"known": edge("MYC")}, "the source MYC"),
        (lambda _: {"known": edge(probability=2)}, "between 0 and 1"),
        (lambda _: {"known": pd.concat([edge(), edge(probability=1)])}, "two different"),
    ],
)
def test_bad_arguments_are_named(drugged, change, message):
    with pytest.raises(gm.InputError, match=message):
        gm.fit_network(drugged[0], **{"genes": GENES} | change(drugged[1]))


def test_too_many_variables_and_bad_simulations_are_refused(network, rng):
    wide, start = gm.TimeCourse(rng.normal(size=(2001, 4)), range(4)), dict.fromkeys(GENES, 5)
    with pytest.raises(gm.InputError, match="1 to 2,000 variables"):
        gm.fit_network(wide, genes=wide.genes)
    for options, message in [
        ({"start": {"G1": 1}}, "no value of G2, G3"),
        ({"times": [1, 0]}, "rises"),
        ({"hold": {"G9": 0}}, "hold names G9"),
        ({"inputs": {"a": 1}}, "drug=a"),
    ]:
        with pytest.raises(gm.InputError, match=message):
            network.simulate(**{"start": start, "times": [0, 1]} | options)


@pytest.mark.parametrize("series", [["--group", "culture"], ["--subject", "culture"]])
def test_the_command_writes_the_library_s_edges(command, drugged, network, tmp_path, series):
    course, inputs = drugged
    table, sheet, genes, out = (tmp_path / name for name in ("t.csv", "s.csv", "g.txt", "out"))
    pd.DataFrame(course.values, GENES, inputs.index).to_csv(table, index_label="gene")
    course.samples.join(inputs).rename(columns={"series": "culture"}).to_csv(sheet)
    genes.write_text("\n".join(GENES))
    options = ["--samples", sheet, "--scale", "log", "--genes", genes, "--input", "drug", *series]
    status, printed, errors = command("network", table, *options, "-o", out)
    assert status == 0, errors
    assert "4 likely edges among 3 genes and 2 inputs" in printed
    written = pd.read_csv(out / "edges.csv")
    np.testing.assert_allclose(written["rate"], network.edges["rate"], atol=1e-4)
    drawn = pd.read_csv(out / "likely_edges.csv").set_index(["source", "target"])["interaction"]
    assert (set(drawn.index), drawn["G2", "G3"]) == (likely(network), "negative")
    record = json.loads((out / "summary.json").read_text())
    assert record["holdout_vs_no_change"] == pytest.approx(network.holdout_vs_no_change, rel=1e-3)


def test_the_report_and_the_plot_show_the_likely_edges(network, tmp_path):
    page = gm.report(network, tmp_path / "n.html").read_text()
    assert "G2 lowers G3" in page or "G1 raises G2" in page
    assert "What an edge does not prove" in page
    ax = gm.plot.network(network)
    assert {text.get_text() for text in ax.texts} == {*GENES, "drug=a", "drug=b"}
    assert len(ax.patches) == 4
