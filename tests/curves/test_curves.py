"""The model with noise. benchmarks/experiments.py runs these studies at full size."""

import numpy as np
import pytest
from planted import (
    circadian_course,
    codes,
    planted_course,
    with_batches,
)
from scipy import special, stats
from studies import complete_genes, held_out_scores, read_study

import genemodes as gm
from genemodes import _core


def matern(first, second, length=4.0):
    lag = np.sqrt(3) * np.abs(np.subtract.outer(first, second)) / length
    return (1 + lag) * np.exp(-lag)


def kriged(values, times, wanted, noise):
    """The best estimate for one gene, given the true covariance and a free mean."""
    seen = ~np.isnan(values)
    covariance = matern(times[seen], times[seen]) + noise**2 * np.eye(seen.sum()) + 1e4
    return (matern(wanted, times[seen]) + 1e4) @ np.linalg.solve(covariance, values[seen])


@pytest.mark.sanitized
@pytest.mark.parametrize(("replicates", "missing"), [(1, 0), (3, 0), (2, 0.15)])
def test_curves_come_close_to_kriging_with_the_true_covariance(replicates, missing, rng):
    grid, wanted = np.arange(0, 21, 1.5), np.array([0.7, 6.0, 11.2, 19.0])
    every = np.concatenate([grid, wanted])
    truth = rng.multivariate_normal(np.zeros(len(every)), matern(every, every), 400)
    times, scales = np.repeat(grid, replicates), rng.lognormal(0, 0.5, (400, 1))
    values = np.repeat(truth[:, : len(grid)], replicates, 1) + rng.normal(0, 0.4, (400, len(times)))
    values[rng.random(values.shape) < missing] = np.nan
    model = gm.fit(gm.TimeCourse(5 + scales * values, times), 1)
    assert len(model.genes) == 400
    curves, truth = model.curves(wanted), truth[:, len(grid) :]
    best = np.array([kriged(gene, times, wanted, 0.4) for gene in values])
    ours = (curves.estimate.to_numpy() - 5) / scales
    assert np.sum((ours - truth) ** 2) < 1.12 * np.sum((best - truth) ** 2)
    for noise, level in ((0, 0.9), (0, 0.5), (0.4, 0.9)):
        band = model.curves(wanted, level=level, noise=bool(noise))
        new = 5 + scales * (truth + noise * rng.normal(size=truth.shape))
        covered = np.mean((band.low.to_numpy() <= new) & (new <= band.high.to_numpy()))
        assert covered == pytest.approx(level, abs=0.05)


@pytest.mark.sanitized
@pytest.mark.parametrize("missing", [0, 0.15])
def test_curves_are_those_of_dense_kriging_in_each_class_of_genes(missing, rng):
    times, wanted = np.repeat([0, 1, 2, 4, 7, 11.0], 2), np.array([0.5, 4, 9])
    values = np.cos(times / 3 + rng.normal(size=(40, 1))) * rng.normal(size=(40, 1))
    values = 7 + rng.normal(values, 0.3)
    values[rng.random(values.shape) < missing] = np.nan
    noise, planned = (
        np.diag(rng.uniform(0.5, 2, 12)) + 0.2 * np.eye(2)[np.arange(12) % 2][:, np.arange(12) % 2],
        np.unique(times),
    )
    points = _core.Points(np.r_[times, wanted], [0] * 15)
    model = _core.CurveModel(
        values.T,
        _core.Points(planned, [0] * 6),
        np.arange(12) // 2,
        np.ones((12, 1)),
        noise,
        planned,
        (0, 0),
        1,
    )
    mean, variance, _, _ = model.predict(
        values.T, np.ones((3, 1)), _core.Points(wanted, [0] * 3), 1
    )
    shares, signals, noise = model.to_dense(points)
    for gene, row in enumerate(values):
        seen = np.flatnonzero(~np.isnan(row))
        logs, means, variances = [], [], []
        for signal in signals:
            precision = np.linalg.inv((signal[:12, :12] + noise)[np.ix_(seen, seen)])
            level = precision.sum(axis=0) @ row[seen] / precision.sum()
            rest, cross = row[seen] - level, signal[12:, seen]
            squares, dof = rest @ precision @ rest, len(seen) - 1
            logs.append(
                (np.linalg.slogdet(precision)[1] - np.log(precision.sum()) - dof * np.log(squares))
                / 2
            )
            means.append(level + cross @ precision @ rest)
            left = signal.diagonal()[12:] - np.sum(cross @ precision * cross, axis=1)
            left += (1 - cross @ precision.sum(axis=0)) ** 2 / precision.sum()
            variances.append(squares / dof * left)
        chances = special.softmax(np.log(shares) + logs)
        chances[chances < 0.002] = 0  # the core leaves such classes out
        chances /= chances.sum()
        expected = chances @ means
        np.testing.assert_allclose(mean[:, gene], expected, rtol=1e-7)
        np.testing.assert_allclose(
            variance[:, gene], chances @ (variances + (means - expected) ** 2), rtol=1e-6
        )


def test_a_band_widens_over_a_gene_s_own_gap_and_beyond_the_data(rng):
    times = np.arange(16.0)
    values = rng.multivariate_normal(np.zeros(16), matern(times, times) + 0.01 * np.eye(16), 200)
    values[1] = np.where((times > 5) & (times < 10), np.nan, values[0])
    curves = gm.fit(gm.TimeCourse(values, times), 1).curves([2, 7.5, 30])
    whole, gappy = (curves.high - curves.low).to_numpy()[:2]
    assert gappy[1] > 2 * whole[1]
    assert whole[2] > 4 * whole[0]
    assert codes(curves.warnings) == {"extrapolation"}


def test_flat_genes_stay_flat_beside_strong_ones(rng):
    course = planted_course(np.repeat(np.arange(0, 48, 4), 2), [(24, 1)], noise=0.2)
    values = np.vstack([course.values[:100], rng.normal(8, 0.2, (900, 24))])
    estimate = gm.fit(gm.TimeCourse(values, course.times), 2).curves(np.arange(44)).estimate
    ranges = np.ptp(estimate.to_numpy(), axis=1)
    assert np.median(ranges[100:]) < 0.05 < 2 < np.median(ranges[:100])


def test_very_uneven_times(rng):
    times, wanted = np.array([0, 0.25, 0.5, 1, 2, 4, 8, 24, 72, 168]), np.array([0.35, 3, 40])
    rates, sizes = rng.lognormal(-1, 1.5, (300, 1)), rng.normal(size=(300, 1))
    values = sizes * np.exp(-rates * times) + rng.normal(0, 0.02, (300, 10))
    estimate = gm.fit(gm.TimeCourse(values, times), 1).curves(wanted).estimate.to_numpy()
    lines = np.array([np.interp(wanted, times, gene) for gene in values])
    truth = sizes * np.exp(-rates * wanted)
    assert np.sum((estimate - truth) ** 2) < 0.6 * np.sum((lines - truth) ** 2)


def test_each_series_has_its_own_curves():
    times = np.arange(0, 48, 3)
    first, second = (planted_course(times, [(24, 1)], seed, noise=0.05) for seed in (0, 1))
    values = np.hstack([first.values, second.values[:, ::2]])
    course = gm.TimeCourse(values, [*times, *times[::2]], series=["a"] * 16 + ["b"] * 8)
    model = gm.fit(course, 2)
    both = model.curves([9, 21]).estimate
    assert both.columns.tolist() == model.predict([9, 21]).columns.tolist()
    np.testing.assert_allclose(both["b"], model.curves([9, 21], "b").estimate, atol=1e-9)
    for name, table in (("a", first), ("b", second)):
        assert np.std(both[name].to_numpy() - table.values[:, [3, 7]]) < 0.15


@pytest.mark.parametrize("times", [np.repeat(np.arange(0, 48, 4), 40), np.arange(0, 70, 0.2)])
def test_large_designs_are_pooled(times):
    course, truth = (planted_course(times, [(24, 1)], genes=40, noise=n) for n in (0.5, 0))
    curves = gm.fit(course, 2).curves([times[160]], noise=True)
    assert np.std(curves.estimate.to_numpy()[:, 0] - truth.values[:, 160]) < 0.1
    assert np.median(curves.high - curves.low) == pytest.approx(2 * 1.645 * 0.5, rel=0.1)


@pytest.mark.parametrize("genes", [1, 40])
@pytest.mark.parametrize("times", [[0, 1, 2], [0, 0, 5, 5, 6, 6], range(12)])
def test_tiny_and_noiseless_tables(times, genes):
    course = planted_course(times, [(None, 0.8)], genes=genes, noise=0)
    curves = gm.fit(course, 1).curves(course.times)
    np.testing.assert_allclose(curves.estimate, course.values, atol=0.3 if len(times) < 4 else 0.02)
    assert (curves.low <= curves.high).all(axis=None)


def test_curves_do_not_depend_on_the_recipe_the_rank_or_the_threads():
    course = circadian_course(genes=600)
    fits = gm.fit(course, 1, threads=1), gm.fit(course, 3, "paper", threads=3)
    assert fits[0].curves([4]).low.equals(fits[1].curves([4]).low)
    with pytest.raises(gm.InputError, match="between 0 and 1"):
        fits[0].curves([4], level=90)


def test_band_widths_use_student_s_t():
    dof = np.array([1.0, 2.5, 7, 300])
    np.testing.assert_allclose(_core.t_bounds(0.9, dof), stats.t.ppf(0.95, dof), 1e-8)


def test_validate_reports_the_error_of_curves_that_never_saw_the_time():
    course = planted_course(np.repeat([0, 1, 2, 4, 7, 9, 12, 15], 2), [(14, 0.97)], noise=0.3)
    found = gm.validate(gm.fit(course, 2), shuffles=1).curves_vs_linear
    # The samples' variances come from the whole table there, and from each fold here.
    assert found == pytest.approx(held_out_scores(course)[0], rel=0.005)


@pytest.mark.parametrize("name", ["cll_bcr_schleiss", "liver_atlas_zhang", "proteome_lps_mulvey"])
def test_real_curves_beat_straight_lines(real_data, name):
    ratio, _, covered = held_out_scores(complete_genes(read_study(real_data, name), 1000))
    assert ratio < 0.9
    assert 0.85 < covered < 0.95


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
