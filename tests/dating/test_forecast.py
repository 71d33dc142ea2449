"""The time of a new sample, and its future. benchmarks/prediction.py has the real studies."""

import io

import numpy as np
import pandas as pd
import pytest
from planted import circadian_course, codes, curves, planted_course, two_periods, walk
from situations import shut_off
from studies import read_study

import genemodes as gm
from genemodes import _core

HOURS, GENES = np.array([0, 1, 2, 4, 6, 9, 12.0]), [f"g{number}" for number in range(400)]


class Response:
    """A pulse and a rise. Individuals have a level of their own in each gene."""

    def __init__(self, lasting=0.0, seed=0):
        self.rng, self.lasting = np.random.default_rng(seed), lasting
        self.loadings, self.levels = self.rng.normal(size=(400, 2)), self.rng.normal(8, 1, (400, 1))

    def mean(self, times):
        times = np.asarray(times, dtype=float)
        return self.levels + self.loadings @ [times / 3 * np.exp(1 - times / 3), times / 8]

    def individual(self, times):
        individual = self.rng.normal(0, self.lasting, (400, 1))
        return self.rng.normal(self.mean(times) + individual, 0.2)

    def course(self, named=True, count=4):
        values = np.hstack([self.individual(HOURS) for _ in range(count)])
        subjects = np.repeat(range(count), len(HOURS)) if named else None
        return gm.TimeCourse(values, np.tile(HOURS, count), GENES, "h", subjects=subjects)


@pytest.fixture(scope="module")
def response():
    made = Response(0.3)
    return made, gm.fit(made.course(), 2)


@pytest.mark.sanitized
def test_distances_are_mahalanobis_s(rng):
    weights, departures, samples = (rng.normal(size=(30, count)) for count in (3, 4, 3))
    basis = np.vstack([np.ones(5), rng.normal(size=(2, 5))])
    scales, samples[:7, 1] = rng.uniform(0.5, 2, 30), np.nan
    covariance = np.diag(scales**2) + departures @ departures.T / 4
    found = _core.sample_distances(weights, basis, departures, scales, False, samples, 2)
    for sample, placed in zip(samples.T, found.T, strict=True):
        seen = ~np.isnan(sample)
        apart = (sample[:, None] - weights @ basis)[seen]
        expected = np.sum(apart * np.linalg.solve(covariance[np.ix_(seen, seen)], apart), axis=0)
        np.testing.assert_allclose(placed, expected)


@pytest.mark.sanitized
def test_samples_between_the_fitted_times_are_dated(response):
    made, model = response
    times = made.rng.uniform(0.2, 11.8, 60)
    found = model.estimate_time(np.hstack([made.individual([time]) for time in times]))
    assert np.median(np.abs(found["time"] - times)) < 0.15
    assert ((found["time_low"] <= times) & (times <= found["time_high"])).mean() > 0.85
    assert (found["time_high"] - found["time_low"]).median() < 1
    assert found["misfit"].median() == pytest.approx(1, abs=0.25)
    assert (found.attrs["period"], found.attrs["warnings"]) == (None, ())


def test_two_times_that_fit_alike_share_an_interval(rng):
    times, loadings = np.repeat(np.arange(9.0), 3), rng.normal(size=(300, 1))
    course = gm.TimeCourse(rng.normal(loadings * np.exp(-((times - 4) ** 2) / 6), 0.1), times)
    [found] = gm.fit(course, 1).estimate_time(loadings * np.exp(-4 / 6)).to_dict("records")
    assert found["time_low"] <= 2 < 6 <= found["time_high"]


def test_a_sample_that_fits_nowhere_or_lies_beyond_gets_no_false_confidence(response):
    made, model = response
    samples = np.column_stack([made.rng.normal(8, 1, 400), made.individual([5, 20])])
    found = model.estimate_time(pd.DataFrame(samples, GENES, ["stranger", "fine", "late"]))
    assert found.loc["stranger", ["time_low", "time_high"]].tolist() == [0, 12]
    assert found.loc["late", ["time", "time_high"]].tolist() == [12, np.inf]
    nowhere, beyond = found.attrs["warnings"]
    assert (nowhere.code, beyond.code) == ("unlike_the_course", "beyond_the_course")
    assert "(stranger)" in nowhere.message
    assert "(late)" in beyond.message


@pytest.mark.parametrize("period", [24, None])
def test_on_a_rhythm_the_time_is_a_phase_even_from_another_platform(period, rng):
    times, new, loadings = np.arange(18, 66, 2), np.arange(0.1, 24, 2), rng.normal(size=(300, 2))

    def measured(individual):
        return rng.normal(loadings @ curves([0, *individual], [(24, 1)])[:, 1:], 0.5)

    model = gm.fit(gm.TimeCourse(measured(times), times), 2, period=period)
    samples = measured(new) + rng.normal(0, 4, (300, 1))
    found = model.estimate_time(samples, centre=True)
    assert found.attrs["period"] == pytest.approx(24, rel=0.005)
    assert np.abs((found["time"] - new + 12) % 24 - 12).max() < 0.5
    assert found["time"].between(0, 24).all()
    assert (found["time_high"] - found["time_low"]).max() < 3
    assert codes(model.estimate_time(samples).attrs["warnings"]) == {"unlike_the_course"}
    with pytest.raises(gm.InputError, match="at least 3 samples"):
        model.estimate_time(samples[:, :2], centre=True)


def test_raw_counts_are_matched_by_gene_and_normalised_as_the_course_was(rng, tmp_path):
    course = Response().course(named=False)
    counts = pd.DataFrame(rng.poisson(2**course.values * rng.uniform(0.5, 2, 28)), GENES)
    counts = counts.add_prefix("S")
    model = gm.fit(gm.read(counts, times=course.times), 2)
    expected = model.estimate_time(model.course.values)
    (3 * counts).iloc[::-1].to_csv(tmp_path / "new.tsv", sep="\t", index_label="gene")
    for source in (counts, tmp_path / "new.tsv", model.course, counts.T):
        found = model.estimate_time(source)
        np.testing.assert_allclose(found, expected, rtol=1e-6)
        assert (found.index.tolist(), found.attrs["warnings"]) == (list(counts), ())
    np.testing.assert_allclose(
        model.forecast(5 * counts["S9"], 2), model.forecast(model.course.values[:, 9], 2)
    )


def test_one_sample_in_a_file_and_an_anndata_need_no_times(response, tmp_path):
    anndata = pytest.importorskip("anndata")
    made, model = response
    new = pd.DataFrame(made.individual([2, 7, 10]), pd.Index(GENES, name="gene"), [*"xyz"])
    expected = model.estimate_time(new)
    new[["y"]].to_csv(tmp_path / "one.csv")
    np.testing.assert_allclose(model.estimate_time(tmp_path / "one.csv"), expected.loc[["y"]])
    np.testing.assert_allclose(model.estimate_time(anndata.AnnData(new.T)), expected)


def test_a_new_sample_is_normalised_by_the_model_s_controls():
    counts = shut_off(genes=300)
    model = gm.fit(gm.read(counts, controls="ERCC-*"), 1)
    for new in (shut_off(genes=300) * 2, model.course.values + 3):
        found = model.estimate_time(new)
        assert np.abs(found["time"] - model.course.times).max() < 0.5


def test_the_nearest_series_is_named_and_followed():
    course = two_periods(0, 24, 0)
    opposite = np.where(np.array(course.series) == "ko", course.values[::-1], course.values)
    model = gm.fit(gm.TimeCourse(opposite, course.times, series=course.series), 2, period=24)
    start, later = model.curves([4, 10], "ko").estimate.to_numpy().T
    assert model.estimate_time(start)["series"].item() == "ko"
    assert np.std(model.forecast(start, 6)[6] - later) < 0.2 * np.std(later - start)


@pytest.mark.parametrize(("lasting", "named"), [(0, True), (0.5, True), (0, False), (0.5, False)])
def test_a_departure_is_carried_as_far_as_departures_last(lasting, named):
    made = Response(lasting)
    model, share = gm.fit(made.course(named, 6), 2), lasting**2 / (lasting**2 + 0.04)
    errors, covered = np.zeros(2), []
    for _ in range(10):
        now, later = made.individual([2, 6]).T
        best = made.mean([6])[:, 0] + share * (now - made.mean([2])[:, 0])
        band = model.forecast(now, [4], level=0.9)
        errors += [np.sum((guess - later) ** 2) for guess in (band.estimate[4], best)]
        covered.append(np.mean((band.low[4] <= later) & (later <= band.high[4])))
    assert errors[0] < 1.25 * errors[1]
    assert np.mean(covered) == pytest.approx(0.9, abs=0.05)


def test_a_forecast_never_explodes_and_takes_a_known_time(response):
    made, model = response
    sample = pd.Series(made.mean([4])[:, 0], GENES)
    far = model.forecast(sample, [8, 1e9])
    np.testing.assert_allclose(far[1e9], made.mean([12])[:, 0], atol=0.6)
    assert codes(far.attrs["warnings"]) == {"extrapolation"}
    assert (far.columns.name, list(far.index)) == ("elapsed", GENES)
    # Told that it is from 1 h, it is moved from there, with what is left of its departure.
    told = model.forecast(sample, [1], time=1)[1] - model.forecast(sample, [1])[1]
    expected = made.mean([1, 2, 4, 5]) @ [-0.7, 1, 0.7, -1]
    assert np.corrcoef(told, expected)[0, 1] > 0.9


def test_a_rhythm_is_forecast_from_half_of_the_genes_and_goes_on(rng):
    times, loadings = np.arange(0, 48, 3), rng.normal(size=(400, 2))
    model = gm.fit(
        gm.TimeCourse(rng.normal(loadings @ curves(times, [(24, 1)]), 0.1), times, GENES), 2
    )
    truth = loadings @ curves([0, 7, 9.5, 115], [(24, 1)])[:, 1:]
    sample = pd.Series(rng.normal(truth[:, 0], 0.1), GENES).iloc[::-2]
    found = model.forecast(sample, [0, 2.5, 108])
    assert np.sqrt(np.mean((found.to_numpy() - truth) ** 2)) < 0.12
    assert found.equals(model.forecast(sample.to_dict(), [0, 2.5, 108]))
    assert found.attrs["warnings"] == ()
    assert codes(model.forecast(sample[:20], 1).attrs["warnings"]) == {"few_genes"}
    assert codes(model.forecast(100 * 2**sample, 1).attrs["warnings"]) == {"unlike_the_course"}


@pytest.mark.parametrize("replicates", [1, 3])
def test_the_paper_s_recipe_lands_on_the_modes_and_moves_by_the_matrix(replicates):
    course = planted_course(np.repeat(np.arange(5, 53, 3), replicates), [(24, 0.99)], noise=0.5)
    model = gm.fit(course, 2, "paper")
    sample = course.values.reshape(300, 16, replicates).mean(axis=2)[:, 4]
    found = model.forecast(sample, [0, 3, 15])
    expected = model.loadings @ walk(model.matrix, model.modes[:, 4], [0, 1, 5])
    np.testing.assert_allclose(found, expected, atol=1e-9)
    assert (list(found), found.attrs["warnings"]) == ([0, 3, 15], ())
    with pytest.raises(gm.InputError, match="standard recipe"):
        model.forecast(sample, 3, level=0.9)


def test_a_matrix_that_amplifies_is_warned_of():
    model = gm.fit(gm.datasets.load("cdc15"), 10, "paper")
    assert np.linalg.norm(np.linalg.matrix_power(model.matrix, 2), 2) > 3
    assert "amplified" in codes(model.forecast(model.course.values[:, 0], 40).attrs["warnings"])


@pytest.mark.parametrize(
    ("sample", "message"),
    [
        (np.zeros(7), "300 genes"),
        (np.zeros((300, 2)), "one value for each"),
        ({"ACT1": 1.0}, "named as in the course"),
        (np.full(300, np.inf), "infinity"),
    ],
)
def test_a_bad_sample_is_explained(sample, message):
    with pytest.raises(gm.InputError, match=message):
        gm.fit(circadian_course(), 2).forecast(sample, [1])


def test_the_commands_date_and_forecast(response, command, tmp_path):
    made, model = response
    model.save(tmp_path / "model.npz")
    new = pd.DataFrame(made.individual([1.5, 7]), pd.Index(GENES, name="gene"), ["first", "next"])
    new.to_csv(table := tmp_path / "new.csv")

    def printed(*words):
        status, out, err = command(*words)
        assert (status, err) == (0, "")
        return pd.read_csv(io.StringIO(out), index_col=0)

    np.testing.assert_allclose(printed("estimate-time", tmp_path, table), model.estimate_time(new))
    both = printed("predict", tmp_path, "--from", table, "--times", "90min,3h", "--level", "0.8")
    np.testing.assert_allclose(
        both["next_3_high"], model.forecast(new["next"], 3, level=0.8).high[3]
    )
    from_first = printed(
        "predict", tmp_path, "--from", table, "--columns", "first", "--times", "1.5"
    )
    np.testing.assert_allclose(from_first["1.5"], both["first_1.5"])
    assert command("estimate-time", tmp_path, table, "-o", table, "--force")[0] == 2


def test_a_real_unseen_individual_is_forecast_better_than_by_no_change(real_data):
    course = read_study(real_data, "cll_bcr_schleiss")
    out = np.array(course.subjects) == course.subjects[0]
    rest = gm.TimeCourse(
        course.values[:, ~out], course.times[~out], subjects=np.array(course.subjects)[~out]
    )
    model, visits, gaps = gm.fit(rest), course.values[:, out], np.diff(course.times[out])
    rows = np.array(model.genes).astype(int)
    guesses = np.hstack(
        [model.forecast(visit, gap) for visit, gap in zip(visits.T, gaps, strict=False)]
    )
    assert np.sum((guesses - visits[rows, 1:]) ** 2) < 0.5 * np.sum(np.diff(visits[rows]) ** 2)
