"""Validation, intervals and warnings. benchmarks/trust.py runs these studies at full size."""

import numpy as np
import pytest
from planted import (
    FIBROBLAST_STEPS,
    circadian_course,
    codes,
    curves,
    noise_course,
    planted_course,
)

import genemodes as gm
from genemodes._model.model import fitted_of
from genemodes._trust.holdout import _fold


def test_held_out_error_is_that_of_fits_that_never_saw_the_time():
    times = np.repeat([0, 1, 2, 4, 7, 9, 12, 15], 2)
    course = planted_course(times, [(14, 0.97)], noise=0.3)
    errors = []
    for time in np.unique(times)[1:-1]:
        rest = gm.TimeCourse(course.values[:, times != time], times[times != time])
        model = gm.fit(rest, 2, step=1, min_period=4, top=100)
        rows = [int(gene) for gene in model.genes]
        truth = course.values[rows][:, times == time].mean(axis=1)
        means = rest.values[rows].reshape(100, -1, 2).mean(axis=2)
        line = [np.interp(time, model.times, gene) for gene in means]
        guesses = model.predict([time]).to_numpy()[:, 0], line, means.mean(axis=1)
        errors.append([np.sum((guess - truth) ** 2) for guess in guesses])
    ours, linear, mean = np.sum(errors, axis=0)
    validation = gm.validate(gm.fit(course, 2, top=100), shuffles=1)
    assert validation.holdout_vs_linear == pytest.approx(ours / linear, rel=1e-4)
    assert validation.holdout_vs_mean == pytest.approx(ours / mean, rel=1e-4)


@pytest.mark.parametrize("recipe", ["paper", "standard"])
def test_a_fold_s_fit_does_not_depend_on_the_held_out_values(recipe, rng):
    course = circadian_course()
    fitted_modes = []
    for noise in (0, 50):
        values = course.values.copy()
        values[:40, 2] = np.nan
        values[:, 5] += noise * rng.normal(size=len(values))
        plan = fitted_of(gm.fit(gm.TimeCourse(values, course.times), 2, recipe, top=150)).plan
        fitted_modes.append(_fold(plan, plan.observed.means, 5, 2).modes)
    np.testing.assert_array_equal(*fitted_modes)


def test_a_clean_fit_is_supported_and_has_no_warnings(circadian):
    validation = gm.validate(circadian)
    assert (circadian.rank, circadian.warnings) == (2, ())
    assert validation.ranks.index.tolist() == list(range(1, 9))
    assert validation.holdout_vs_mean < validation.holdout_vs_linear < 0.6
    assert validation.p_value == 1 / 200


def test_it_says_plainly_when_interpolation_does_better(rng):
    walks = gm.TimeCourse(rng.normal(size=(200, 14)).cumsum(axis=1), range(14))
    validation = gm.validate(gm.fit(walks, 1), shuffles=19)
    assert "interpolation predicts held-out times better than the model" in str(validation)
    assert "interpolation_better" in codes(validation.warnings)


@pytest.mark.parametrize("components", [[(7, 0.98), (None, 0.85)], [(9, 0.98), (4.3, 0.97)]])
def test_auto_finds_the_planted_rank(components):
    model = gm.fit(planted_course(range(16), components, noise=0.3, shared=0.05))
    assert model.rank == len(curves([0, 1], components))


def test_noise_is_rarely_significant():
    models = [gm.fit(noise_course(seed, times=6)) for seed in range(20)]
    values = np.array([gm.validate(model).p_value for model in models])
    assert np.sum(values < 0.05) <= 3
    assert 0.3 < values.mean() < 0.7
    assert ["not_significant" in codes(model.warnings) for model in models] == list(values >= 0.05)


def test_three_times_cannot_be_checked():
    model = gm.fit(noise_course(0, times=3))
    assert {"few_times", "saturated", "not_significant"} <= codes(model.warnings)
    assert "too few times" in str(gm.validate(model))
    with pytest.raises(gm.InputError, match="no residuals"):
        gm.bootstrap(model)


@pytest.mark.parametrize("replicates", [1, 3])
def test_intervals_cover_noise_that_samples_share(replicates):
    covered, widths = [], []
    for seed in range(20):
        times = np.repeat(np.arange(14), replicates)
        course = planted_course(times, [(7, 0.97)], seed, genes=100, noise=0.2, shared=0.15)
        row = gm.bootstrap(gm.fit(course, 2, seed=seed), draws=59).spectrum.iloc[0]
        covered += [
            row.period_low <= 7 <= row.period_high,
            row.growth_low <= 0.97 <= row.growth_high,
        ]
        widths.append(row.period_high - row.period_low)
    assert np.mean(covered) >= 0.8
    assert np.median(widths) < 0.5 / np.sqrt(replicates)


def test_intervals_for_a_long_series_are_as_wide_as_its_error():
    errors, widths = [], []
    for seed in range(30):
        course = planted_course(range(60), [(13, 0.99)], seed, genes=100, noise=0.5, shared=0.1)
        row = gm.bootstrap(gm.fit(course, 2), draws=39).spectrum.iloc[0]
        errors.append(row.period - 13)
        widths.append(row.period_high - row.period_low)
    assert np.mean(widths) == pytest.approx(2 * 1.645 * np.std(errors), rel=0.35)


def test_intervals_for_predictions_matrices_and_edges(circadian):
    intervals = gm.bootstrap(circadian)
    truth = circadian_course(noise=0).values[:, [2, 9]]
    low, high = intervals.predict(circadian.times[[2, 9]])
    assert 0.8 < np.mean((low.to_numpy() <= truth) & (truth <= high.to_numpy())) < 0.99
    np.testing.assert_allclose(intervals.predict([6], genes=["g5"])[0], low.loc[["g5"], [6]])

    low, high = intervals.matrix
    assert ((low < circadian.matrix) & (circadian.matrix < high) & (high - low < 0.2)).all()

    labels = circadian.find_clusters()
    matrix = circadian.cluster_matrix(labels)
    for edge in intervals.cluster_edges(labels).itertuples():
        assert edge.low < edge.weight == matrix.loc[edge.target, edge.source] < edge.high
        assert edge.interaction == ("positive" if edge.weight > 0 else "negative")
        assert edge.supported


def test_exploding_draws_do_not_wreck_an_interval():
    model = gm.fit(noise_course(1), 3, "paper")
    low, high = gm.bootstrap(model, draws=59).predict([4, 1e6])
    assert np.isfinite([low[4], high[4]]).all()
    assert (high[4] - low[4]).max() < 10
    assert (low[1e6] <= high[1e6]).all()  # unbounded, perhaps, but never NaN


def test_few_draws_lower_the_level(circadian):
    assert gm.bootstrap(circadian, draws=19, level=0.999).level == 0.9


@pytest.mark.parametrize(
    ("code", "times", "components", "options"),
    [
        ("unstable", range(12), [(6, 1.2)], {}),
        ("poor_fit", range(16), [(7, 1.0), (4.3, 1.0), (3.1, 1.0)], {"min_period": 12}),
        ("long_period", range(12), [(30, 1.0)], {}),
        ("aliased", [0, 1, 2, 6, 10, 14, 18], [(5, 1.0)], {"min_period": 0}),
        ("at_bound", range(12), [(6, 1.5)], {}),
        ("not_unique", [0, 4, 8, 12, 16, 20, 24], [(11, 1.0)], {"min_period": 0, "step": 1}),
    ],
)
def test_each_warning_has_its_cause(code, times, components, options):
    model = gm.fit(planted_course(times, components, noise=0.05), 2, **options)
    assert code in codes(model.warnings)


def test_real_rhythms(real_data):
    courses = real_data / "courses"
    liver, cdc15 = gm.fit(gm.read(courses / "liver.tsv")), gm.fit(gm.datasets.load("cdc15"))
    alpha = gm.fit(gm.read(courses / "spellman_combined.tsv", columns="alpha*"))
    for model, low, high in ((liver, 23, 25), (cdc15, 105, 125), (alpha, 55, 70)):
        assert low <= model.spectrum()["period"].iloc[0] <= high
        assert gm.validate(model).p_value < 0.01


def test_the_cell_cycle_genes_are_predicted_better_than_by_interpolation(real_data):
    cdc15 = gm.datasets.load("cdc15-full")
    alpha = gm.read(real_data / "courses" / "spellman_combined.tsv", columns="alpha*")
    assert gm.validate(gm.fit(cdc15)).holdout_vs_linear <= 0.8
    assert gm.validate(gm.fit(alpha, genes=cdc15.genes)).holdout_vs_linear <= 0.95


def test_the_baseline_is_the_straight_line_between_uneven_neighbours():
    course = planted_course(FIBROBLAST_STEPS, [(90, 0.99)], genes=40)
    values, times, errors = course.values, course.times, np.zeros(2)
    for place in range(1, len(times) - 1):
        rest = np.delete(values, place, axis=1)
        line = [np.interp(times[place], np.delete(times, place), row) for row in rest]
        errors += [np.sum((guess - values[:, place]) ** 2) for guess in (line, rest.mean(axis=1))]
    found = gm.validate(gm.fit(course, 2), shuffles=1)
    assert found.holdout_vs_mean / found.holdout_vs_linear == pytest.approx(errors[0] / errors[1])


def test_each_series_has_its_own_baselines(rng):
    times, series = np.tile(np.arange(6), 2), np.repeat(["a", "b"], 6)
    values = rng.normal(size=(40, 12)) + rng.normal(0, 3, (40, 1)) * (series == "b")
    errors = np.zeros(2)
    for half in (values[:, :6], values[:, 6:]):
        for place in range(1, 5):
            line, rest = half[:, [place - 1, place + 1]], np.delete(half, place, axis=1)
            errors += [
                np.sum((course_part.mean(axis=1) - half[:, place]) ** 2)
                for course_part in (line, rest)
            ]
    found = gm.validate(gm.fit(gm.TimeCourse(values, times, series=series), 2), shuffles=1)
    assert found.holdout_vs_mean / found.holdout_vs_linear == pytest.approx(errors[0] / errors[1])
