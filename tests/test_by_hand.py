"""Steps whose slips hide on tidy data, against NumPy on large, gappy, uneven or noisy tables."""

import json

import numpy as np
import pandas as pd
import pytest
from planted import (
    FIBROBLAST_STEPS,
    as_frame,
    numpy_cost,
    planted_course,
    two_periods,
    with_batches,
)

import genemodes as gm
from genemodes import _core
from genemodes._course.design import design_of
from genemodes._course.replicates import average


def unit_rows(values):
    centred = values - values.mean(axis=1, keepdims=True)
    return centred / np.linalg.norm(centred, axis=1, keepdims=True)


def test_a_large_table_s_singular_values_hold_every_gene(rng):
    values = rng.normal(size=(30_000, 6))
    found = gm.fit(gm.TimeCourse(values, range(6)), 1).singular_values
    expected = np.linalg.svd(unit_rows(values), compute_uv=False)
    np.testing.assert_allclose(found[:5], expected[:5], rtol=1e-10)


def test_replicates_scatter_and_freedom_leave_gaps_out(rng):
    values, times = rng.normal(size=(30, 12)), np.repeat(np.arange(4), 3)
    values[rng.random(values.shape) < 0.25] = np.nan
    squares, freedom = average(values, design_of(gm.TimeCourse(values, times))).scatter
    groups = pd.DataFrame(values.T).groupby(times)
    own = (groups.count() - 1).clip(lower=0)
    np.testing.assert_array_equal(freedom, own.sum())
    np.testing.assert_allclose(squares, (groups.var() * own).sum())


def test_the_baseline_is_the_straight_line_between_uneven_neighbours():
    course = planted_course(FIBROBLAST_STEPS, [(90, 0.99)], genes=40)
    values, times, errors = course.values, course.times, np.zeros(2)
    for place in range(1, len(times) - 1):
        rest = np.delete(values, place, axis=1)
        line = [np.interp(times[place], np.delete(times, place), row) for row in rest]
        errors += [np.sum((guess - values[:, place]) ** 2) for guess in (line, rest.mean(axis=1))]
    found = gm.validate(gm.fit(course, 2), shuffles=1)
    assert found.holdout_vs_mean / found.holdout_vs_linear == pytest.approx(errors[0] / errors[1])


def test_an_offset_may_hold_zeros(rng):
    matrix, modes, offset = 0.5 * np.eye(2), rng.normal(size=(2, 3)), np.array([0, 2.0])
    expected = numpy_cost(matrix, modes, [0, 1, 3], offset=offset)
    assert gm.cost(matrix, modes, [0, 1, 3], offset=offset) == pytest.approx(expected)


def test_a_growth_bound_is_for_one_unit_of_time():
    model = gm.fit(planted_course(np.arange(0, 40, 4), [(None, 1.1)]), 1, max_growth=1.05)
    assert (model.max_growth, model.matrix.item()) == pytest.approx((1.05, 1.05**4))


def test_a_band_for_a_new_measurement_holds_one_from_a_new_batch(rng):
    times = np.repeat(np.arange(0, 24, 3), 6)
    clean = planted_course(times, [(24, 1)], noise=0.1)
    model = gm.fit(with_batches(clean, np.arange(48) % 6, 1.0), 2)
    new = clean.values[:, 12] + rng.normal(0, 1.0, 300)
    curves = model.curves([times[12]], noise=True)
    assert 0.7 < np.mean((curves.low[6] < new) & (new < curves.high[6])) < 0.95


def test_a_flat_gene_s_band_is_at_least_the_error_of_its_mean(rng):
    course = gm.TimeCourse(rng.normal(size=(500, 24)), np.repeat(np.arange(8), 3))
    curves = gm.fit(course, 1).curves([3.5])
    assert (curves.high - curves.estimate)[3.5].median() > 0.95 * 1.645 / np.sqrt(24)


def test_phase_and_amplitude_intervals_cover_the_truth(rng):
    times, peaks = np.arange(0, 48, 2), rng.uniform(0, 24, (1000, 1))
    values = rng.normal(np.cos(2 * np.pi * (times - peaks) / 24), 0.5)
    tests = gm.gene_tests(gm.fit(gm.TimeCourse(values, times), 2, period=24))
    miss = abs((tests["phase"] - peaks[:, 0] + 12) % 24 - 12)
    assert np.mean(miss < tests["phase_high"] - tests["phase"]) == pytest.approx(0.9, abs=0.03)
    inside = (tests["rhythm_amplitude_low"] < 1) & (tests["rhythm_amplitude_high"] > 1)
    assert inside.mean() == pytest.approx(0.9, abs=0.03)


def test_a_comparison_s_shifts_wrap_and_each_q_value_is_its_own_test_s():
    genes = gm.compare(two_periods(0, 24, 4), "wt", 24, rank=2).genes
    assert genes["phase_shift"][genes["rhythm_amplitude"] > 1].between(0, 8).all()
    for kind in ("shape", "level"):
        p = genes[f"p_{kind}"].sort_values()
        q = np.minimum.accumulate((p * len(p) / np.arange(1, len(p) + 1))[::-1])
        np.testing.assert_allclose(genes[f"q_{kind}"][q.index], q)


def test_the_summary_keeps_the_two_p_values_apart(command, write, tmp_path, rng):
    times = np.repeat(np.arange(0, 12, 2), 3)
    values = np.repeat(rng.normal(size=(80, 6)), 3, axis=1) + rng.normal(0, 0.3, (80, 18))
    frame = as_frame(gm.TimeCourse(values, times, [f"g{n}" for n in range(80)], "h"))
    words = "fit", write(frame.to_csv()), "-o", tmp_path / "out", "--rank", 1, "--json"
    found = json.loads(command(*words)[1])["validation"]
    assert (found["p_change"], found["p_value"] > 0.05) == (0.005, True)  # change, in no order


def test_each_series_profiles_follow_its_own_start():
    model = gm.fit(two_periods(0, 24, lag=6), 2)
    found, solution = model.profiles("matrix"), model.solution
    for name, state in zip(model.series, solution.initial, strict=True):
        states = [state]
        for _ in range(found[name].shape[1] - 1):
            states.append(model.matrix @ states[-1] + solution.offset)
        np.testing.assert_allclose(found[name], model.loadings @ np.transpose(states), atol=1e-10)


def test_a_curve_s_highest_and_lowest_times_are_from_its_liveliest_series(rng):
    times, series = np.tile(np.repeat([0, 1, 2, 4, 8, 24], 3), 2), np.repeat(["a", "b"], 18)
    bumps = np.where(series == "a", 1.0 * (times == 1) - (times == 24), 0)
    bumps += np.where(series == "b", 3.0 * (times == 8) - 3 * (times == 2), 0)
    values = rng.normal(np.repeat([[1], [-1]], 40, axis=0) * bumps, 0.1)
    tests = gm.gene_tests(gm.fit(gm.TimeCourse(values, times, series=series), 2))
    assert (
        tests[["highest_time", "lowest_time"]].to_numpy().tolist() == [[8, 2]] * 40 + [[2, 8]] * 40
    )


def test_the_default_bounds_follow_uneven_sampling():
    model = gm.fit(planted_course(FIBROBLAST_STEPS, [(90, 0.99)], genes=40), 2)
    assert model.max_growth ** FIBROBLAST_STEPS[-1] == pytest.approx(20)
    assert model.min_period == 2 * np.median(np.diff(FIBROBLAST_STEPS))


def test_each_series_has_its_own_baselines(rng):
    times, series = np.tile(np.arange(6), 2), np.repeat(["a", "b"], 6)
    values = rng.normal(size=(40, 12)) + rng.normal(0, 3, (40, 1)) * (series == "b")
    errors = np.zeros(2)
    for own in (values[:, :6], values[:, 6:]):
        for place in range(1, 5):
            line, rest = own[:, [place - 1, place + 1]], np.delete(own, place, axis=1)
            errors += [np.sum((one.mean(axis=1) - own[:, place]) ** 2) for one in (line, rest)]
    found = gm.validate(gm.fit(gm.TimeCourse(values, times, series=series), 2), shuffles=1)
    assert found.holdout_vs_mean / found.holdout_vs_linear == pytest.approx(errors[0] / errors[1])


@pytest.mark.parametrize("steps", [[0, 1, 2], [0, 1, 3]])
def test_an_exact_fit_keeps_a_growing_rhythm_within_the_bound(steps):
    wave = (1.5j) ** np.array(steps) * np.exp(0.2j * np.array(steps))
    found = gm.solve([wave.real, wave.imag], steps, max_growth=1.2)
    assert np.abs(np.linalg.eigvals(found.matrix)).max() <= 1.2 + 1e-9


def test_optima_that_share_a_rhythm_are_still_told_apart():
    course = gm.datasets.load("cdc15-full")
    first, second, *_ = gm.fit(course, 4, "paper", method="anneal", restarts=300).solution.optima
    np.testing.assert_allclose(first.eigenvalues[1:3], second.eigenvalues[1:3], atol=0.02)
    assert first.eigenvalues[3].real < -0.5 < 0.5 < second.eigenvalues[3].real


def test_the_summary_counts_each_missing_value(command, write):
    table = write("gene,0h,2h,4h,6h\na,1.5,,,2\nb,0.5,1,NA,3\nc,1,2,3,4\n")
    assert json.loads(command("inspect", table, "--json")[1])["missing"] == 3


def test_untested_genes_do_not_raise_the_others_q_values():
    found = _core.q_values(np.array([0.04, np.nan, 0.01, np.nan, 0.5]))
    np.testing.assert_allclose(found, [0.06, np.nan, 0.03, np.nan, 0.5])


def test_a_gene_midway_between_two_clusters_is_half_in_either(rng):
    angles = np.concatenate([rng.normal(0, 0.01, 300), rng.normal(2, 0.01, 300), [1]])
    memberships = _core.cluster_curves(np.array([np.cos(angles), np.sin(angles)]), 2, 0, 1)[1]
    assert memberships[:-1].min() > 0.99
    assert memberships[-1] == pytest.approx(0.5, abs=0.01)
