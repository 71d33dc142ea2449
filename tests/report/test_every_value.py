"""Every column and JSON value of a fit and a comparison, against NumPy and what was planted.

There are two conditions, uneven times and subjects, so that no mix-up of them goes unseen. A new
column or key fails here until it has a check.
"""

import hashlib
import json
import platform

import numpy as np
import pandas as pd
import pytest
from pytest import approx  # noqa: PT013
from scipy import linalg, stats

import genemodes as gm
from genemodes._cli import main
from genemodes._machine import kernel
from genemodes._options import naming_flags

HOURS = np.array([2, 4, 6, 10, 14, 18, 22, 26, 32, 38, 44, 50])
STRAINS = ("ko", "wt")
NOISE, SUBJECTS, DELAY = 0.1, 4, 3
# The genes of each kind: their number, and their amplitudes in ko and wt.
KINDS = {
    "weaker": (120, 0.9, 1.5),
    "stronger": (20, 1.2, 0.6),
    "lost": (15, 0, 1),
    "gained": (10, 1, 0),
    "higher": (15, 0, 0),
    "still": (60, 0, 0),
}
KIND = np.repeat(list(KINDS), [count for count, _, _ in KINDS.values()])
AMPLITUDES = np.array([KINDS[kind][1:] for kind in KIND]).T
PEAKS = np.random.default_rng(1).uniform(0, 16, len(KIND)) + np.array([[DELAY], [0]])
GENES = [f"g{number}" for number in range(len(KIND))]
WAVY = AMPLITUDES.max(axis=0) > 0
# Strains × genes × times.
TRUTH = 8 + AMPLITUDES[..., None] * np.cos(2 * np.pi * (HOURS - PEAKS[..., None]) / 24)
TRUTH[0, KIND == "higher"] += 2
WAVE_ERROR = NOISE * np.sqrt(2 / (SUBJECTS * len(HOURS)))
SHEET = pd.DataFrame(
    [(s, f"{s}{n}", hour) for s in STRAINS for n in range(SUBJECTS) for hour in HOURS],
    columns=["strain", "mouse", "hour"],
    index=pd.Index([f"S{number}" for number in range(96)], name="sample"),
)


def measured():
    """Strains × genes × subjects × times."""
    rng = np.random.default_rng(2)
    levels = rng.normal(0, 0.2, (2, len(KIND), SUBJECTS, 1))
    return rng.normal(TRUTH[:, :, None] + levels, NOISE)


VALUES = measured()
MEANS = VALUES.mean(axis=2)


class Folder:
    def __init__(self, place, *words):
        table = pd.DataFrame(np.hstack(VALUES.reshape(2, len(KIND), -1)), GENES, SHEET.index)
        table.loc["constant"] = 5.0
        table.rename_axis("gene").to_csv(place / "table.csv")
        SHEET.to_csv(place / "sheet.csv")
        given = [place / "table.csv", "--samples", place / "sheet.csv", "--group", "strain"]
        given += ["--subject", "mouse", "--seed", 5, "-o", place / "out"]
        assert main(list(map(str, [*words, *given]))) == 0
        self.place, self.summary = place, json.loads((place / "out" / "summary.json").read_text())

    def __getitem__(self, name):
        return pd.read_csv(self.place / "out" / f"{name}.csv")

    def provenance(self, **options):
        paths = {"table": self.place / "table.csv", "samples": self.place / "sheet.csv"}
        options |= {"samples": str(paths["samples"]), "group": ["strain"], "subject": "mouse"}
        return {
            "seed": 5,
            "options": dict.fromkeys(self.summary["options"]) | options | {"seed": 5},
            "inputs": {
                name: {"path": str(path), "sha256": hashlib.sha256(path.read_bytes()).hexdigest()}
                for name, path in paths.items()
            },
            "versions": {
                "genemodes": gm.__version__,
                "python": platform.python_version(),
                "numpy": np.__version__,
                "pandas": pd.__version__,
                "kernel": kernel(),
            },
            "unit": "h",
            "notes": list(self.course().notes),
        }

    def course(self):
        with naming_flags({}):
            files = self.place / "table.csv", self.place / "sheet.csv"
            return gm.read(*files, group="strain", subject="mouse")


@pytest.fixture(scope="module")
def fitted(tmp_path_factory):
    return Folder(tmp_path_factory.mktemp("fit"), "fit", "--rank", 3, "--cluster-count", 5)


@pytest.fixture(scope="module")
def compared(tmp_path_factory):
    return Folder(tmp_path_factory.mktemp("compare"), "compare", "--reference", "wt", "--rank", 2)


def check(found, **expected):
    """Each is a value, or else a function that says whether the one found is right."""
    assert set(found) == set(expected)
    for name, wanted in expected.items():
        written = found[name].to_numpy() if isinstance(found, pd.DataFrame) else found[name]
        if callable(wanted):
            assert np.all(wanted(written)), name
        elif isinstance(wanted, np.ndarray) and wanted.dtype.kind == "f":
            np.testing.assert_allclose(written, wanted, rtol=1e-6, atol=1e-9, err_msg=name)
        else:
            plain = [
                numbers.tolist() if isinstance(numbers, np.ndarray) else numbers
                for numbers in (written, wanted)
            ]
            assert plain[0] == plain[1], name


def near(wanted, within, where=...):
    return lambda found: np.abs(np.asarray(found) - wanted)[where] < within


def near_phase(wanted, within, where):
    return lambda found: np.abs((found - wanted + 12) % 24 - 12)[where] < within


def mostly(wanted, where=..., share=0.93):
    return lambda found: np.mean((np.asarray(found) == wanted)[where]) >= share


def mostly_near(wanted, within, where):
    return lambda found: np.nanmedian(np.abs(found - wanted)[where]) < within


def first_moves(peaks):
    """When a wave is first halfway from its start to its first peak or trough that is far off."""
    hours = np.linspace(2, 26, 481)
    moves = np.cos(2 * np.pi * (hours - peaks[:, None]) / 24)
    moves = np.abs(moves - moves[:, :1])
    return hours[(moves >= moves.max(axis=1, keepdims=True) / 2).argmax(axis=1)]


def tells(truly):
    """Tiny for the true ones, and uniform for the rest."""
    return lambda p: p[truly].max() < 1e-4 and 0.25 < np.median(p[~truly]) < 0.8


def corrected(table, name):
    return stats.false_discovery_control(table[name])


def without_statistics(table, exact, joined):
    """An exact test's p-value is its F's tail. That of several shapes is larger."""
    tails = {
        name: stats.f.sf(*(table[f"{figure}_{name}"] for figure in ("f", "df1", "df2")))
        for name in (exact, joined)
    }
    np.testing.assert_allclose(tails[exact], table[f"p_{exact}"], rtol=1e-5)
    assert (tails[joined] <= 1.0001 * table[f"p_{joined}"]).all()
    assert np.median(table[f"p_{joined}"] / tails[joined]) < 30
    return table.drop(columns=table.filter(regex="^(f|df1|df2)_"))


def as_records(table):
    return [approx(row) for row in json.loads(table.to_json(orient="records", double_precision=15))]


def states(summary, hours):
    """Strains × modes × times, by powers of M with its offset as one more dimension."""
    whole = np.vstack([np.column_stack([summary["matrix"], summary["offset"]]), np.eye(4)[3]])
    rate = linalg.logm(whole)
    powers = np.array([linalg.expm(rate * (hour - 2) / 2) for hour in hours])
    return np.einsum("tij,sj->sit", powers, np.c_[summary["initial"], [1, 1]])[:, :3].real


def scaled_means():
    centred = np.hstack(MEANS) - np.hstack(MEANS).mean(axis=1, keepdims=True)
    lengths = np.linalg.norm(centred, axis=1, keepdims=True)
    return centred / lengths, lengths


def check_fold_changes(table, conditions, times, changes, error):
    z = table["log2_fold_change"] / table["se"]
    tests = table.groupby(["condition", "time"])["p_value"]
    check(
        table,
        gene=np.repeat(GENES, len(times)),
        condition=np.tile(conditions, len(GENES)),
        time=np.tile(times, len(GENES)),
        log2_fold_change=near(changes.ravel(), error),
        se=lambda found: abs(np.median(found) / error - 1) < 0.08,
        p_value=near(2 * stats.norm.sf(np.abs(z)), 0.04),
        q_value=tests.transform(stats.false_discovery_control).to_numpy(),
        t=(z * np.sqrt(table["df"] / (table["df"] - 2))).to_numpy(),
        df=lambda found: np.allclose(2 * stats.t.sf(np.abs(table["t"]), found), table["p_value"]),
    )


def check_samples(table, sheet):
    check(
        table,
        sample=list(sheet.index),
        time=list(sheet["hour"]),
        series=list(sheet["strain"]),
        subject=list(sheet["mouse"]),
        distance=near(1, 0.3),
        flagged=[False] * 96,
        flag=pd.isna,
        reason=pd.isna,
    )


def test_a_fit_s_genes(fitted):
    genes = fitted["genes"].drop(columns=fitted["gene_tests"].columns[1:10])
    genes = genes.drop(
        columns=genes.filter(regex="^(rhythm|phase|curve|member|onset|return|f_|df)")
    )
    rows = [GENES.index(gene) for gene in genes["gene"]]
    profiles, lengths = (means[rows] for means in scaled_means())
    modes = fitted["modes"].iloc[:, 1:].to_numpy()
    loadings = np.linalg.lstsq(modes.T, profiles.T, rcond=None)[0].T
    dense = np.linspace(2, 50, 241)
    curves = loadings @ states(fitted.summary, dense)
    amplitudes = np.ptp(curves, axis=2) / 2 * lengths[:, 0]
    first_cycle = curves[:, :, dense - 2 < fitted.summary["periods"][0]]
    peaks = dense[first_cycle.argmax(axis=2)]
    misses = profiles - loadings @ np.hstack(states(fitted.summary, HOURS))
    assert 5 < np.sum(amplitudes[0] > amplitudes[1]) < len(rows) - 5
    centres = genes.groupby("cluster").mean(numeric_only=True).filter(like="loading")
    likeness = np.abs(loadings @ (centres.T / np.linalg.norm(centres, axis=1)))
    check(
        genes,
        gene=[gene for gene in GENES if gene not in set(fitted["dropped"]["gene"])],
        amplitude=amplitudes.max(axis=0),
        peak_time=np.choose(first_cycle.max(axis=2).argmax(axis=0), peaks),
        r_squared=1 - np.sum(misses**2, axis=1),
        **{
            f"amplitude_{name}": amplitude
            for name, amplitude in zip(STRAINS, amplitudes, strict=True)
        },
        **{f"peak_time_{name}": peak for name, peak in zip(STRAINS, peaks, strict=True)},
        **{f"loading_{number}": loading for number, loading in enumerate(loadings.T, 1)},
        cluster=mostly(likeness.idxmax(axis=1), genes["cluster"].notna()),
    )


def test_a_fit_s_gene_tests(fitted):
    table, period = fitted["gene_tests"], fitted.summary["gene_tests"]["period"]
    from_matrix = table.filter(regex="^(amplitude|peak|r_sq|loading|cluster)").set_axis(GENES)
    genes, table = fitted["genes"].set_index("gene"), table.drop(columns=from_matrix)
    table = without_statistics(table, "rhythm", "change")
    pd.testing.assert_frame_equal(
        from_matrix, genes[list(from_matrix)].reindex(GENES), check_names=False
    )
    larger = AMPLITUDES.argmax(axis=0)
    truth, peaks = TRUTH[larger, np.arange(len(KIND))], np.choose(larger, PEAKS)
    amplitude, phase = table["rhythm_amplitude"], table["phase"]
    reach = 1.645 * WAVE_ERROR
    turn = reach / AMPLITUDES.max(axis=0)[WAVY] * period / (2 * np.pi)

    onsets = first_moves(peaks)

    def at(times):
        return truth[np.arange(len(truth)), np.searchsorted(HOURS, times)]

    def typically(ratios):
        return 0.85 < np.median(ratios) < 1.25

    centred = np.hstack(TRUTH - TRUTH.mean(axis=2, keepdims=True))
    centres = fitted["cluster_curves"].set_index("cluster")
    likeness = centred @ (centres.T / np.linalg.norm(centres, axis=1)).to_numpy()
    second, first = np.sort(likeness / (np.linalg.norm(centred, axis=1)[:, None] + 1e-9))[:, -2:].T
    check(
        table,
        gene=GENES,
        p_change=tells(WAVY),
        q_change=corrected(table, "p_change"),
        log2_range=near(np.ptp(truth, axis=1), 0.25),
        highest_time=lambda times: at(times) > truth.max(axis=1) - 0.25,
        lowest_time=lambda times: at(times) < truth.min(axis=1) + 0.25,
        shape=lambda found: (found[WAVY] == "rhythm").all() and pd.isna(found[~WAVY]).mean() > 0.9,
        p_rhythm=tells(WAVY),
        q_rhythm=corrected(table, "p_rhythm"),
        rhythm_amplitude=near(AMPLITUDES.max(axis=0), 0.1),
        rhythm_amplitude_low=lambda low: typically((amplitude - low)[WAVY] / reach),
        rhythm_amplitude_high=lambda high: typically((high - amplitude)[WAVY] / reach),
        phase=near_phase(peaks, 0.5, WAVY),
        phase_low=lambda low: typically((phase - low)[WAVY] / turn),
        phase_high=lambda high: typically((high - phase)[WAVY] / turn),
        **{f"rhythm_amplitude_{name}": near(AMPLITUDES[i], 0.1) for i, name in enumerate(STRAINS)},
        **{
            f"phase_{name}": near_phase(PEAKS[i], 0.5, AMPLITUDES[i] > 0)
            for i, name in enumerate(STRAINS)
        },
        rhythmic=lambda found: found[WAVY].all() and found[~WAVY].mean() < 0.1,
        onset_time=mostly_near(onsets, 1.5, WAVY),
        onset_time_low=lambda low: (low <= table["onset_time"])[WAVY],
        onset_time_high=lambda high: (high >= table["onset_time"])[WAVY],
        return_time=lambda back: ~(back <= table["onset_time"]),
        curve_cluster=mostly(centres.index[likeness.argmax(axis=1)], WAVY),
        membership=lambda found: (
            stats.spearmanr(found[WAVY], ((1 - second) / (1 - first))[WAVY])[0] > 0.95
        ),
    )
    means = pd.DataFrame(centred).groupby(table["curve_cluster"]).mean()
    assert list(centres) == [f"{name}_{hour}" for name in STRAINS for hour in HOURS]
    np.testing.assert_allclose(centres, means, atol=0.06)


def test_a_fit_s_other_tables(fitted):
    changes = np.hstack(MEANS[:, :, 1:] - MEANS[:, :, :1])
    conditions, error = np.repeat(STRAINS, 11), NOISE * np.sqrt(2 / SUBJECTS)
    check_fold_changes(fitted["fold_changes"], conditions, np.tile(HOURS[1:], 2), changes, error)
    check_samples(fitted["samples"], SHEET.sort_values("hour", kind="stable"))
    spreads, dropped = np.hstack(MEANS).std(axis=1), fitted["dropped"]
    flat = np.array(GENES)[spreads < 0.07]
    check(dropped, gene=[*flat, "constant"], reason=["flat"] * len(flat) + ["constant"])

    matrix = np.array(fitted.summary["matrix"])
    mixing = fitted["genes"].groupby("cluster").mean(numeric_only=True).filter(like="loading")
    between, edges = mixing @ matrix @ np.linalg.inv(mixing), fitted["cluster_edges"]
    names, weights = ["C1", "C2", "C3"], between.to_numpy().ravel()
    check(fitted["cluster_matrix"], target=names, **dict(zip(names, between.T.values, strict=True)))
    check(
        edges,
        source=names * 3,
        target=np.repeat(names, 3),
        interaction=np.where(weights > 0, "positive", "negative"),
        weight=weights,
        low=lambda low: low < weights,
        high=lambda high: high > weights,
        supported=list(edges["low"] * edges["high"] > 0),
    )


def test_a_fit_s_spectrum(fitted):
    table, values = fitted["spectrum"], np.linalg.eigvals(fitted.summary["matrix"])
    values = np.r_[values[values.imag > 0], values[values.imag == 0]]
    with np.errstate(divide="ignore"):
        figures = {
            "period": 4 * np.pi / np.angle(values),
            "growth": np.abs(values),
            "half_life": np.where(np.abs(values) < 1, -2 / np.log2(np.abs(values)), np.inf),
        }
    curves = np.hstack(states(fitted.summary, HOURS))
    check(
        table,
        component=[1, 2],
        **figures,
        **{
            f"{name}_low": lambda low, figure=figure: low <= figure
            for name, figure in figures.items()
        },
        **{
            f"{name}_high": lambda high, figure=figure: high >= figure
            for name, figure in figures.items()
        },
        share=near(
            np.array([curves[:2].var(axis=1).sum(), curves[2].var()]) / curves.var(axis=1).sum(),
            0.02,
        ),
        rate=np.log(np.abs(values)) / 2,
        repeats=[True, False],
    )
    assert 23.5 < table["period_low"][0] < 24 < table["period_high"][0] < 24.5


def test_a_fit_s_summary(fitted):
    summary, tests = fitted.summary, fitted["gene_tests"]
    modes, matrix = (fitted[name].iloc[:, 1:].to_numpy() for name in ("modes", "matrix"))
    cost = np.sum((np.hstack(states(summary, HOURS)) - modes) ** 2) / np.sum(modes**2)
    model = gm.fit(fitted.course(), 3, seed=5)
    checked, restarts = gm.validate(model), model.solution.restart_costs
    rhythmic = int(tests["rhythmic"].sum())
    shapes = ("rise", "fall", "pulse", "dip", "rhythm", "switched on", "switched off")
    figures = ("holdout_vs_linear", "holdout_vs_mean", "curves_vs_linear")
    # Lines miss a wave by this much, and the model by little more than the noise of a mean.
    lines = [np.interp(HOURS[t], HOURS[[t - 1, t + 1]], [0, 1]) for t in range(1, 11)]
    missed = MEANS[..., :-2] * (1 - np.array(lines)) + MEANS[..., 2:] * lines - MEANS[..., 1:-1]
    least = NOISE**2 / SUBJECTS / np.mean(missed**2)
    assert least < checked.curves_vs_linear < 4 * least < checked.holdout_vs_linear < 1
    check(
        summary,
        genes=len(fitted["genes"]),
        dropped=len(GENES) + 1 - len(fitted["genes"]),
        times=HOURS,
        series=list(STRAINS),
        scale="log",
        step=2,
        recipe="standard",
        rank=3,
        cost=approx(cost),
        matrix=matrix,
        initial=near(modes[:, [0, 12]].T, 0.1 * np.abs(modes).max()),
        offset=near(0, 0.05 * np.abs(modes).max()),
        periods=[approx(24, abs=0.1)],
        spectrum=as_records(fitted["spectrum"].drop(columns="component")),
        rhythm=lambda found: (
            23.7 < found["low"] < 24 < found["high"] < 24.3
            and found["period"] == approx(24, abs=0.1)
            and (found["cycles"], found["p_value"]) == (48 / found["period"], 0.001)
        ),
        oscillation=None,
        max_growth=approx(20 ** (1 / 48)),
        min_period=2 * np.median(np.diff(HOURS)),
        method="spectral",
        restarts=len(restarts),
        times_found=np.sum(restarts < 1.0001 * cost),
        evaluations=model.solution.evaluations,
        stop_reason="agreed",
        optima=lambda found: (
            found[0] == {"cost": approx(cost), "count": len(restarts), "matrix": summary["matrix"]}
        ),
        finding=lambda text: text.startswith(f"{rhythmic} of 240 genes cycle") and "24 h" in text,
        grade=checked.grade,
        flagged_samples=[],
        gene_tests={
            "tested": 240,
            "changing": (tests["q_change"] < 0.05).sum(),
            "period": summary["rhythm"]["period"],
            "rhythmic": rhythmic,
            "shapes": {shape: (tests["shape"] == shape).sum() for shape in shapes},
            "clusters": 5,
        },
        validation={
            **{name: approx(getattr(checked, name)) for name in figures},
            "series_vs_no_change": approx(checked.series_vs_no_change),
            "p_value": 1 / 200,
            "p_change": 1 / 200,
            "grade": checked.grade,
            "ranks": as_records(fitted["ranks"]),
        },
        warnings=[{"code": warning.code, "message": warning.message} for warning in model.warnings],
        interrupted=False,
        **fitted.provenance(
            rank=3,
            recipe="standard",
            method="auto",
            refine=True,
            cluster_count=5,
            no_checks=False,
            min_log2_change=0,
        ),
    )
    check(
        fitted["ranks"],
        rank=[3],
        **{name: [approx(getattr(checked, name))] for name in figures[:2]},
    )


def test_a_comparison_s_genes(compared):
    table, both = (
        without_statistics(compared["genes"], "level", "shape"),
        AMPLITUDES.min(axis=0) > 0,
    )
    difference, tested = TRUTH[0] - TRUTH[1], table["q_rhythm_difference"].notna()
    levels = VALUES.mean(axis=3)
    plain = stats.ttest_ind(*levels, axis=1).pvalue
    fates = {"weaker": "phase shift", "lost": "lost", "gained": "gained"}
    changes = compared["fold_changes"]["log2_fold_change"].to_numpy().reshape(len(KIND), -1)
    centres = compared["cluster_curves"].set_index("cluster")
    likeness = changes @ (centres.T / np.linalg.norm(centres, axis=1)).to_numpy()
    differs = (table[["q_shape", "q_level"]] < 0.05).any(axis=1).to_numpy()
    check(
        table,
        gene=GENES,
        p_shape=tells(WAVY),
        q_shape=corrected(table, "p_shape"),
        log2_shape=near(np.ptp(difference, axis=1), 0.3),
        p_level=lambda p: stats.spearmanr(p, plain)[0] > 0.9 and p[KIND == "higher"].max() < 1e-4,
        q_level=corrected(table, "p_level"),
        log2_level=near((levels[0] - levels[1]).mean(axis=1), 0.03),
        rhythm=mostly([fates.get(kind) for kind in KIND], np.isin(KIND, list(fates))),
        p_rhythm_difference=tells(WAVY),
        q_rhythm_difference=lambda q: np.allclose(
            q[tested], corrected(table[tested], "p_rhythm_difference")
        ),
        q_rhythm_reference=lambda q: mostly(AMPLITUDES[1] > 0, share=0.97)(q < 0.05),
        q_rhythm=lambda q: mostly(AMPLITUDES[0] > 0, share=0.97)(q < 0.05),
        rhythm_amplitude_reference=near(AMPLITUDES[1], 0.1),
        rhythm_amplitude=near(AMPLITUDES[0], 0.1),
        phase_reference=near_phase(PEAKS[1], 0.5, AMPLITUDES[1] > 0),
        phase=near_phase(PEAKS[0], 0.5, AMPLITUDES[0] > 0),
        phase_shift=near(DELAY, 0.6, both),
        detection=pd.isna,
        onset_difference=mostly_near(first_moves(PEAKS[0]) - first_moves(PEAKS[1]), 1.5, both),
        onset_difference_low=lambda low: ~(low > table["onset_difference"]),
        onset_difference_high=lambda high: ~(high < table["onset_difference"]),
        curve_cluster=mostly(centres.index[likeness.argmax(axis=1)], differs, 0.98),
        membership=lambda found: ((found > 0) & (found <= 1)) == differs,
    )
    assert list(centres) == [f"ko_{hour}" for hour in HOURS]
    np.testing.assert_allclose(
        centres, pd.DataFrame(changes).groupby(table["curve_cluster"]).mean()
    )


def test_a_comparison_s_other_tables(compared):
    error = np.hypot(NOISE, 0.2) * np.sqrt(2 / SUBJECTS)
    check_fold_changes(compared["fold_changes"], ["ko"] * 12, HOURS, MEANS[0] - MEANS[1], error)
    order = SHEET.sort_values(["strain", "hour"], ascending=[False, True], kind="stable")
    check_samples(compared["samples"], order)

    def around(**planted):
        """Each figure is near its value, in an interval that holds that and is not much wider."""
        checks = {}
        for name, (value, within) in planted.items():
            checks[name] = near(value, within, ~np.isnan(value))
            for end, sign in (("_low", -1), ("_high", 1)):
                checks[name + end] = near(value + sign * 2 * within, 2 * within, ~np.isnan(value))
        return checks

    size = AMPLITUDES[0] @ AMPLITUDES[1] / np.sum(AMPLITUDES[1] ** 2)
    timing = around(delay=(DELAY, 0.5), tempo=(1, 0.03), size=(size, 0.08))
    # The rest is other genes' doing, and straight lines between the samples miss a little more.
    shared = size**2 * np.sum(AMPLITUDES[1] ** 2) / np.sum(AMPLITUDES[0] ** 2)
    check(compared["timing"], condition=["ko"], explained=near(shared - 0.05, 0.05), **timing)

    spectrum = compared["spectrum"]
    waves = AMPLITUDES[1] ** 2 * np.exp(2j * np.pi * PEAKS[1] / 24)
    peak = np.angle(waves.sum()) * 24 / (2 * np.pi) % 24
    lasting = dict.fromkeys(
        ["half_life", "half_life_low", "half_life_high"], lambda value: value > 200
    )
    check(
        spectrum.drop(columns=spectrum.filter(like="half_life_difference")),
        condition=["wt", "ko"],
        component=[1, 1],
        kind=["an oscillation"] * 2,
        share=np.ones(2),
        settled=[True, True],
        repeats=[True, True],
        **around(
            period=(np.array([24, 24]), 0.1),
            period_difference=(np.array([np.nan, 0]), 0.15),
            phase_difference=(np.array([np.nan, DELAY]), 0.3),
        ),
        **lasting,
        phase=near(peak + np.array([0, DELAY]), 0.2),
        phase_low=near(spectrum["phase"] - 0.03, 0.03),
        phase_high=near(spectrum["phase"] + 0.03, 0.03),
    )
    with np.errstate(invalid="ignore"):
        expected = [np.nan, np.diff(spectrum["half_life"])[0]]
    np.testing.assert_allclose(spectrum["half_life_difference"], expected)


def test_a_comparison_s_summary(compared):
    genes, changes = compared["genes"], compared["fold_changes"]
    counts = {kind: (genes[f"q_{kind}"] < 0.05).sum() for kind in ("shape", "level")}
    fates = ("kept", "lost", "gained", "phase shift", "amplitude change", "unclear")
    counts |= {fate: (genes["rhythm"] == fate).sum() for fate in fates}
    signs = np.sign(changes["log2_fold_change"]) * (changes["q_value"] < 0.05)
    check(
        compared.summary,
        finding=f"{counts['shape']} of 240 genes follow a different course in ko than in wt.",
        reference="wt",
        baseline=None,
        by=None,
        p_value=0.001,
        conditions={
            "ko": {
                "p_value": 0.001,
                "genes": counts | {"switched on": 0, "switched off": 0},
                "not_tested": {"shape": 0, "level": 0},
            }
        },
        genes=240,
        genes_by_time=[
            {"condition": "ko", "time": time, "higher": sum(at_time > 0), "lower": sum(at_time < 0)}
            for time, at_time in signs.groupby(changes["time"])
        ],
        clusters=genes["curve_cluster"].nunique(),
        period=approx(24, abs=0.1),
        spectrum=as_records(compared["spectrum"]),
        timing=as_records(compared["timing"]),
        warnings=[],
        **compared.provenance(rank=2, reference="wt", min_log2_change=0),
    )
