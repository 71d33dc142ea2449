import numpy as np
import pytest
from planted import (
    codes,
    exact_model,
    two_periods,
    walk,
)

import genemodes as gm

TIMES = np.arange(0, 40, 2.0)


def test_predictions_at_any_time_are_on_the_input_s_scale():
    components = [(24, 0.98), (None, 0.9)]
    model, loadings = exact_model(components, 3)
    times = np.array([0, 7.3, 38, -2.5, 51])
    truth = np.array([0.98**times * wave(times * np.pi / 12) for wave in (np.cos, np.sin)])
    predicted = model.predict(times)
    np.testing.assert_allclose(predicted, loadings @ [*truth, 0.9**times] + 3, atol=1e-6)
    assert predicted.columns.tolist() == times.tolist()
    assert codes(predicted.attrs["warnings"]) == {"extrapolation"}
    assert model.predict([0, 7.3, 38]).attrs["warnings"] == ()


def test_a_negative_eigenvalue_follows_a_cosine_between_steps(rng):
    loadings, steps = rng.normal(size=(30, 1)), np.arange(8)
    model = gm.fit(gm.TimeCourse(loadings * (-0.8) ** steps, steps), 1)
    times = np.array([2, 2.25, 2.5])
    predicted = model.predict(times)
    np.testing.assert_allclose(predicted, loadings * 0.8**times * np.cos(np.pi * times), atol=1e-7)
    assert codes(predicted.attrs["warnings"]) == {"negative_eigenvalue"}


def test_a_straight_trend_is_followed_between_steps(rng):
    loadings = rng.normal(size=(30, 1))
    model = gm.fit(gm.TimeCourse(loadings * TIMES, TIMES), 1)
    np.testing.assert_allclose(model.predict([3.3]), loadings * 3.3, atol=1e-3)


def test_no_spike_is_drawn_inside_a_step(rng):
    steps = np.arange(10)
    pulse = 30 * (0.3**steps - 1e-4**steps)
    values = rng.normal(size=(40, 2)) @ [pulse, 0.3**steps]
    predicted = gm.fit(gm.TimeCourse(values, steps), 2).predict([0.2])
    np.testing.assert_allclose(predicted[0.2], values[:, :2] @ [0.8, 0.2], atol=1e-5)
    assert codes(predicted.attrs["warnings"]) == {"straight_between_steps"}


def test_overflow_is_refused():
    with pytest.raises(gm.InputError, match="overflows"):
        exact_model([(None, 1.05)], 1)[0].predict([1e9])


def test_profiles_three_ways():
    model = gm.fit(gm.datasets.load("cdc15"), 2, "paper")
    moved = walk(model.matrix, model.modes[:, 0], model.steps)
    np.testing.assert_allclose(model.profiles("matrix"), model.loadings @ moved, atol=1e-12)
    np.testing.assert_allclose(model.profiles("matrix"), model.predict(model.times), atol=1e-12)
    missed = (model.profiles("measured") - model.profiles("modes")).to_numpy()
    assert np.sum(missed**2) == pytest.approx(np.sum(model.singular_values[2:] ** 2))


def test_c_and_delta_describe_the_swing_about_the_rest_point():
    model, _ = exact_model([(24, 0.98)], 2)
    pair = model.oscillation()
    angle = 2 * np.pi * TIMES / pair.period + np.radians(pair.start_phase_degrees)
    swing = pair.amplitude * pair.amplitude_ratio * pair.growth**model.steps * np.sin(angle)
    assert np.ptp(model.modes[0] - swing) < 1e-6


def test_the_spectrum():
    loadings = np.random.default_rng(0).normal(size=(60, 3)) * [1, 1, 0.3]
    table = exact_model([(24, 1.01), (None, 0.5 ** (1 / 5))], 3, loadings)[0].spectrum()
    np.testing.assert_allclose(table["period"], [24, np.inf])
    np.testing.assert_allclose(table["growth"], [1.01**2, 0.5 ** (2 / 5)], rtol=1e-6)
    np.testing.assert_allclose(table["half_life"], [np.inf, 5], rtol=1e-6)
    assert table["share"].sum() == pytest.approx(1)
    assert table["share"].iloc[0] > 0.9


def test_the_gene_table():
    peaks, sizes = np.arange(1.0, 23), np.linspace(0.5, 3, 22)
    loadings = sizes[:, None] * np.column_stack([f(peaks * np.pi / 12) for f in (np.cos, np.sin)])
    table = exact_model([(24, 1.0)], 2, loadings)[0].gene_table()
    np.testing.assert_allclose(table["amplitude"], sizes, rtol=1e-3)
    np.testing.assert_allclose(table["peak_time"], peaks, atol=0.1)
    assert table.columns[-2:].tolist() == ["loading_1", "loading_2"]


@pytest.mark.parametrize("period", [4.5, 24])
def test_each_series_has_its_own_peaks_in_the_first_cycle(period):
    peaks = np.linspace(0.1, 0.6, 20) * period
    waves = [np.cos(2 * np.pi * (TIMES - peaks[:, None] - lag) / period) for lag in (0, 1)]
    course = gm.TimeCourse(
        np.hstack([waves[0], 2 * waves[1]]), [*TIMES] * 2, series=np.repeat(["a", "b"], 20)
    )
    table = gm.fit(course, 2).gene_table()
    np.testing.assert_allclose(table["peak_time_a"], peaks, atol=0.1)
    np.testing.assert_allclose(table[["peak_time_b", "peak_time"]].T, [peaks + 1] * 2, atol=0.1)
    np.testing.assert_allclose(table[["amplitude_a", "amplitude"]], [[1, 2]] * 20, rtol=0.01)


def test_a_component_that_vanishes_has_no_period_and_no_past(rng):
    steps = np.arange(8)
    model = gm.fit(
        gm.TimeCourse(rng.normal(size=(30, 2)) @ [(-1e-6) ** steps, 0.8**steps], steps), 2
    )
    assert (model.spectrum()["period"].tolist(), model.warnings) == ([np.inf] * 2, ())
    with pytest.raises(gm.InputError, match="cannot run backwards"):
        model.predict([-1])


def test_r_squared_leaves_out_filled_gaps(circadian):
    values = circadian.course.values.copy()
    values[:50, 2:6] = np.nan
    model = gm.fit(gm.TimeCourse(values, circadian.times), 2)
    missed = np.nanmean((model.predict(model.times).to_numpy() - values) ** 2, axis=1)
    np.testing.assert_allclose(model.gene_table()["r_squared"], 1 - missed / np.nanvar(values, 1))


def test_r_squared_is_that_of_the_predictions(circadian):
    values = circadian.course.values
    missed = ((circadian.predict(circadian.times).to_numpy() - values) ** 2).mean(axis=1)
    np.testing.assert_allclose(circadian.gene_table()["r_squared"], 1 - missed / values.var(axis=1))


def test_each_series_profiles_follow_its_own_start():
    model = gm.fit(two_periods(0, 24, lag=6), 2)
    found, solution = model.profiles("matrix"), model.solution
    for name, state in zip(model.series, solution.initial, strict=True):
        states = [state]
        for _ in range(found[name].shape[1] - 1):
            states.append(model.matrix @ states[-1] + solution.offset)
        np.testing.assert_allclose(found[name], model.loadings @ np.transpose(states), atol=1e-10)
