"""Designs that invite false confidence. benchmarks/confidence.py runs these at full size."""

import numpy as np
import pandas as pd
import pytest
from planted import codes, false_share
from random_designs import random_design
from scipy import interpolate
from situations import TRAPS, Traits, cohort_forecasts, experiment

import genemodes as gm
from genemodes import _core
from genemodes._course.planned import planned_times


def test_random_designs_with_nothing_to_find():
    calls = np.array(
        [(random_design(seed, genes=400).q_values() < 0.05).sum() for seed in range(40)]
    )
    assert np.count_nonzero(calls) <= 4
    assert calls.max() < 10


@pytest.mark.parametrize(
    ("name", "most_false", "least_found"),
    [
        ("missed visits", 0.07, 0.65),
        ("a copied sample", 0.07, 0.9),
        ("two samples alike at 0.9", 0.07, 0.9),
        ("two samples alike at 0.7", 0.1, 0.9),
        ("a hidden batch", 0.32, 0.75),
        ("a noisy small arm", 0.1, 0.5),
        ("three times of counts", 0, 0),
    ],
)
def test_a_trap_is_not_fallen_into(name, most_false, least_found):
    made = [experiment(TRAPS[name], seed) for seed in range(4)]
    false, found = np.mean(
        [false_share(situation.q_values(), situation.truth) for situation in made], axis=0
    )
    assert false <= most_false
    assert found >= least_found


@pytest.mark.sanitized
def test_one_wild_value_at_a_lone_time_is_no_finding(rng):
    times = np.r_[np.repeat([0, 4, 8, 12], 3), 16]
    values = rng.normal(8, 0.2, (400, 13))
    values[:20, -1] += 3
    values[20:40, 3:6] += 3
    q_values = gm.gene_tests(gm.fit(gm.TimeCourse(values, times), 1))["q_change"]
    assert (q_values.iloc[20:40] < 1e-4).all()
    assert np.median(np.log(q_values.iloc[:20])) > 0.4 * np.median(np.log(q_values.iloc[20:40]))


@pytest.mark.parametrize("alike", [1, 0.9])
def test_a_copy_is_named_and_counts_once(alike):
    made = experiment(TRAPS["a copied sample"].but(copied=alike, genes=300))
    model = made.result()
    [message] = [str(warning) for warning in model.warnings if warning.code == "copied_samples"]
    assert "S8 repeats S0" in message
    assert model.sample_table()["flag"]["S8"] == "copy"
    without = gm.fit(gm.read(made.table, made.sheet, exclude="S8", **made.options), 2)
    pd.testing.assert_frame_equal(gm.gene_tests(model), gm.gene_tests(without))


@pytest.mark.parametrize(
    "traits", [Traits(noisy_last=0.3), Traits(subjects="rerun", runs=2, level=1, white=0.1)]
)
def test_a_quiet_time_and_declared_reruns_are_no_copies(traits):
    assert "copied_samples" not in codes(experiment(traits.but(genes=300)).result().warnings)


def test_a_strong_hidden_batch_is_named_and_is_no_copy(rng):
    times, batch = np.repeat(np.arange(6), 4), np.arange(24) % 2
    values = rng.normal(8, 0.2, (500, 24))
    for size, expected in (0, set()), (1, {"hidden_batch"}):
        model = gm.fit(gm.TimeCourse(values + rng.normal(0, size, (500, 1)) * batch, times), 1)
        assert codes(model.warnings) & {"hidden_batch", "copied_samples"} == expected


@pytest.mark.parametrize(
    ("times", "subjects", "planned"),
    [
        ([9, 10, 11, 29, 30, 32, 50, 52, 53], None, [10] * 3 + [30] * 3 + [52] * 3),
        ([0, 0, 0, 10, 10, 11, 20, 20, 20], None, [0] * 3 + [10] * 3 + [20] * 3),
        ([0, 8, 20, 28, 40, 48], [0, 1] * 3, [4, 4, 24, 24, 44, 44]),
        # These were planned as they are.
        ([0, 8, 20, 28, 40, 48], None, None),
        ([0, 0, 1, 1, 24, 24, 25, 25, 48, 48, 49, 49], None, None),
        ([0, 1, 24, 25, 48, 49] * 2, [0] * 6 + [1] * 6, None),
        ([0, 0.5, 1, 2, 24, 48, 72], None, None),
        ([0, 0, 0, 1, 1, 1, 24, 24, 24, 48, 48, 72], None, None),
    ],
)
def test_slipped_visits_are_told_from_near_times(times, subjects, planned):
    found = planned_times(
        np.array(times, float), subjects and np.array(subjects), np.zeros(len(times), bool)
    )
    assert found.tolist() == (planned or times)


def test_nothing_jumps_when_visits_slip_a_little(rng):
    made = experiment(TRAPS["missed visits"].but(slip=0, genes=400))
    slipped = made.sheet.assign(time=made.sheet["time"] + rng.integers(-1, 2, 30) / 100)
    exact, near = (
        gm.compare(gm.read(made.table, sheet, **made.options), "a", rank=1)
        for sheet in (made.sheet, slipped)
    )
    for name in "p_shape", "p_level":
        np.testing.assert_allclose(
            np.log(near.genes[name]), np.log(exact.genes[name]), rtol=0.1, atol=0.1
        )
    assert gm.fold_changes(near)["time"].nunique() == 3


def test_the_natural_spline_is_scipy_s_and_straight_beyond_its_ends(rng):
    knots, points = np.sort(rng.random(6)), np.linspace(-1, 2, 60)
    spline, inside = (
        interpolate.CubicSpline(knots, np.eye(6), bc_type="natural"),
        np.clip(points, *knots[[0, -1]]),
    )
    expected = spline(inside) + spline(inside, 1) * (points - inside)[:, None]
    np.testing.assert_allclose(_core.natural_spline(knots, points), expected, atol=1e-9)


def test_a_fold_change_where_a_gene_was_not_measured_is_nan(rng):
    values, times = rng.normal(8, 0.2, (100, 8)), [5, 10, 15, 20, 30, 40, 60, 80]
    values[0, -1] = values[1, 3] = values[2, 0] = np.nan
    table = gm.fold_changes(gm.fit(gm.TimeCourse(values, times), 1))
    unknown = table.iloc[:, 3:].isna().to_numpy()
    assert (unknown == unknown[:, :1]).all()
    assert np.flatnonzero(unknown[:, 0]).tolist() == [6, 7 + 2, *range(14, 21)]


def test_levels_that_cannot_be_tested_are_reported_so(tmp_path):
    made = experiment(Traits(arms=2, replicates=4, genes=200))
    lines = made.sheet["arm"] + (made.sheet.index // 6 % 2).astype(str)
    course = gm.read(made.table, made.sheet.assign(line=lines), group="arm", covariates="line")
    result = gm.compare(course, "a", rank=1)
    assert result.genes["q_level"].isna().all()
    assert "not_tested" in codes(result.warnings)
    assert str(result).endswith("levels were not tested")
    page = gm.report(result, tmp_path / "page.html").read_text(encoding="utf-8")
    assert "Average levels could not be tested" in page
    assert "No gene differs in average level" not in page


def in_contexts(rng):
    """In the first 30 genes, the drug lowers the level only with EGF."""
    axes = {
        "drug": ["none", "drug"],
        "stimulus": ["EGF", "IGF", "PBS"],
        "time": [0, 5, 15, 30, 60],
        "run": range(2),
    }
    sheet = pd.MultiIndex.from_product(axes.values(), names=axes).to_frame(index=False)
    values = rng.normal(8, 0.2, (300, len(sheet)))
    values[:30] -= ((sheet["drug"] == "drug") & (sheet["stimulus"] == "EGF")).to_numpy()
    values[30:60] -= (sheet["drug"] == "drug").to_numpy()
    return values, sheet


def compared_in_contexts(values, sheet):
    course = gm.TimeCourse(
        values,
        sheet["time"],
        series=sheet["drug"].tolist(),
        covariates={"stimulus": sheet["stimulus"].tolist()},
    )
    return gm.compare(course, "none", by="stimulus", rank=1)


def test_a_difference_in_level_that_depends_on_the_context(rng, tmp_path):
    result = compared_in_contexts(*in_contexts(rng))
    depends = (result.genes["q_level_interaction"] < 0.05).to_numpy()
    assert depends[:30].all()
    assert depends[30:].sum() <= 4
    levels = result.genes.filter(like="log2_level_in_")
    np.testing.assert_allclose(
        [levels[:30].mean(), levels[30:60].mean()], [[-1, 0, 0], [-1] * 3], atol=0.06
    )
    page = gm.report(result, tmp_path / "page.html").read_text(encoding="utf-8")
    assert f"that in level does in {depends.sum()}" in page
    assert f"EGF: {levels.iloc[result.genes['p_level_interaction'].argmin(), 0]:+.2f}" in page


def test_what_is_missing_loses_only_its_own_context(rng):
    values, sheet = in_contexts(rng)
    treated = (sheet["drug"] == "drug") & (sheet["stimulus"] == "PBS")
    values[0, treated] = np.nan
    kept = ~(treated & (sheet["time"] == 15))
    result = compared_in_contexts(values[:, kept], sheet[kept])
    times = gm.fold_changes(result).groupby("condition")["time"].nunique().to_dict()
    assert times == {"drug": 4, "drug in EGF": 5, "drug in IGF": 5, "drug in PBS": 4}
    first = result.genes.iloc[0]
    assert first.filter(like="log2_level_in_").isna().tolist() == [False, False, True]
    assert max(first["q_level"], first["q_level_interaction"]) < 0.01
    result = compared_in_contexts(values[:, ~treated], sheet[~treated])
    assert "not_tested" in codes(result.warnings)
    assert (result.genes["q_level_interaction"].iloc[:30] < 0.05).all()


def test_a_small_cohort_with_irregular_visits_forecasts_better_than_no_change():
    error, covered = np.mean([cohort_forecasts(seed) for seed in range(2)], axis=0)
    assert error < 0.95
    assert covered > 0.85
