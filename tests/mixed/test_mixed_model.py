"""The mixed model against plain NumPy, and what it learns of planted noise."""

import pickle

import numpy as np
import pandas as pd
import pytest
from planted import faint_course
from scipy import stats
from situations import SITUATIONS, Traits, coverage, experiment

import genemodes as gm
from genemodes import _core
from genemodes._model.model import fitted_of


def mixed_of(traits, seed=0):
    return fitted_of(gm.fit(experiment(traits, seed).course(), 1)).observed.mixed


def dense(noise, weights=(1, 1)):
    covariance = np.diag(noise.variances)
    if noise.parts.size:
        covariance[tuple(noise.entries)] += noise.parts @ weights
    return covariance


@pytest.mark.sanitized
def test_fold_changes_are_weighted_least_squares_with_a_moderated_variance():
    made = experiment(Traits(noisy_last=2, gaps=0.08, quality=0.5, genes=400))
    model = gm.fit(made.course(), 1)
    mixed, course = fitted_of(model).observed.mixed, model.course
    assert not mixed.noise.group_spreads.any()
    columns = np.column_stack([pd.get_dummies(course.times), course.samples["RIN"]]).astype(float)
    contrasts, fits = np.eye(7)[1:6] - np.eye(7)[0], []
    for gene in course.values:
        seen = ~np.isnan(gene)
        x, y = (part[seen].T / np.sqrt(mixed.noise.variances[seen]) for part in (columns, gene))
        inverse = np.linalg.pinv(x @ x.T)
        effects = inverse @ x @ y
        rank = np.linalg.matrix_rank(x)
        estimates = np.where(
            np.abs(contrasts @ inverse @ x @ x.T - contrasts).max(axis=1) < 1e-6,
            contrasts @ effects,
            np.nan,
        )
        unscaled = np.diag(contrasts @ inverse @ contrasts.T)
        fits.append((estimates, unscaled, np.sum((y - effects @ x) ** 2), seen.sum() - rank))
    estimates, unscaled, squares, dof = map(np.array, zip(*fits, strict=True))
    prior, worth = _core.variance_prior(squares, dof * 1.0, np.nanmean(course.values, axis=1))
    dof = (dof + worth)[:, None]
    errors = np.sqrt(unscaled * (squares + worth * prior)[:, None] / dof) + 0 * estimates
    found = gm.fold_changes(model)
    assert found["gene"].tolist() == np.repeat(course.genes, 5).tolist()
    assert found["time"].tolist() == [4, 8, 12, 16, 20] * 400
    expected = {
        "log2_fold_change": estimates,
        "se": errors * np.sqrt(dof / (dof - 2)),
        "p_value": 2 * stats.t.sf(np.abs(estimates / errors), dof),
    }
    for name, values in expected.items():
        np.testing.assert_allclose(found[name], values.ravel(), rtol=1e-5, atol=1e-9)
    last = found[found["time"] == 20].dropna()
    np.testing.assert_allclose(last["q_value"], stats.false_discovery_control(last["p_value"]))


@pytest.mark.sanitized
def test_subjects_estimates_are_generalised_least_squares():
    made = experiment(SITUATIONS["subjects' own slopes"].but(gaps=0.1, genes=300))
    model = gm.fit(made.course(), 1)
    covariance, course = dense(fitted_of(model).observed.mixed.noise), model.course
    columns, expected, plain = pd.get_dummies(course.times).to_numpy(float), [], []
    for gene in course.values:
        seen = ~np.isnan(gene)
        weighted = np.linalg.solve(covariance[np.ix_(seen, seen)], columns[seen]).T
        for store, design_matrix in ((expected, weighted), (plain, columns[seen].T)):
            effects = np.linalg.solve(design_matrix @ columns[seen], design_matrix @ gene[seen])
            store.append(effects[1:] - effects[0])
    found = gm.fold_changes(model)["log2_fold_change"]
    # Each gene's own ratios stay near the shared ones here, as all were planted alike.
    assert np.std(found - np.ravel(expected)) < 0.1 * np.std(found - np.ravel(plain))


def test_the_planted_covariance_is_learnt():
    mixed = mixed_of(Traits(subjects="followed", replicates=8, level=1.5, slope=1, wander=1))
    layout, subjects = mixed.terms, mixed.terms.design.subjects
    place, lag = layout.times / 10 - 1, np.abs(layout.times[:, None] - layout.times) / 4
    true = (subjects[:, None] == subjects) * (2.25 + np.outer(place, place) + 0.6**lag)
    true += np.eye(len(true))
    found = dense(mixed.noise)
    ratios = np.linalg.eigvals(np.linalg.solve(true, found)).real
    assert ratios.max() / ratios.min() < 1.6
    assert mixed.noise.spreads[0] < 0.1
    unlike = mixed_of(Traits(subjects="followed", replicates=8, level=1.5, unlike=0.5))
    assert unlike.noise.spreads[0] == pytest.approx(1, rel=0.3)


def test_a_noisy_time_weighs_less():
    mixed = mixed_of(SITUATIONS["a noisy last time"])
    variances, last = mixed.noise.variances, mixed.terms.times == 20
    assert variances[last].mean() / variances[~last].mean() == pytest.approx(6.25, rel=0.15)


@pytest.mark.sanitized
def test_a_gene_s_own_noisy_time_widens_its_errors_there(rng):
    times, noisy = np.repeat(np.arange(6), 8), rng.integers(1, 6, 600)
    values = rng.normal(size=(600, 48)) * np.where(times == noisy[:, None], 4, 1)
    found = gm.fold_changes(gm.fit(gm.TimeCourse(values, times), 1))
    in_noisy_time = (found["time"] == np.repeat(noisy, 5)).to_numpy()
    assert found["se"][in_noisy_time].median() > 1.3 * found["se"][~in_noisy_time].median()
    assert (found["p_value"][in_noisy_time] < 0.05).mean() < 0.12  # equal weights give 0.2


@pytest.mark.sanitized
def test_counts_have_the_variance_of_their_mean_and_depth(rng):
    depths, times = np.tile([1.0, 1, 1, 1], 3) * np.repeat([1, 1, 0.05], 4), np.repeat([0, 1, 2], 4)
    means = np.repeat([40, 4000], 300)[:, None] * depths
    counts = pd.DataFrame(rng.poisson(rng.gamma(50, means / 50))).add_prefix("S").rename(str)
    found = gm.fold_changes(gm.fit(gm.read(counts, times=times), 1))
    errors = found["se"].to_numpy().reshape(2, 300, 2).mean(axis=1)
    variances = 1 / (np.array([[40], [4000]]) * [1, 0.05]) + 0.02
    expected = np.sqrt((variances + variances[:, :1]) / 4) / np.log(2)
    np.testing.assert_allclose(errors, expected, rtol=0.2)
    assert abs(found["log2_fold_change"].mean()) < 0.05


@pytest.mark.parametrize(
    "name", ["technical replicates", "the same, two arms", "a shared baseline", "falling depth"]
)
def test_intervals_cover_planted_fold_changes(name):
    assert 0.87 < coverage(experiment(SITUATIONS[name].but(genes=800)))[0] < 0.93


def test_irregular_times_get_fold_changes_on_a_grid():
    made = experiment(SITUATIONS["irregular visits"].but(genes=300, replicates=8, size=2))
    found = gm.fold_changes(made.result())
    times, true = (
        found["time"].unique(),
        made.means.T.groupby([made.sheet["arm"].to_numpy(), made.sheet["time"].to_numpy()]).mean(),
    )
    assert len(times) == 8
    expected = [
        np.interp(times, true.loc["b"].index, true.loc["b"][gene])
        - np.interp(times, true.loc["a"].index, true.loc["a"][gene])
        for gene in made.table.index
    ]
    missed = (found["log2_fold_change"] - np.ravel(expected)) / found["se"]
    assert (missed.abs() < 1.645).mean() == pytest.approx(0.9, abs=0.04)


def test_nothing_depends_on_the_seed_the_threads_or_the_order():
    made = experiment(SITUATIONS["wandering cultures"].but(dispersion=0.02, genes=400))
    first = gm.gene_tests(gm.fit(made.course(), 1, threads=1))["p_change"]
    assert first.equals(gm.gene_tests(gm.fit(made.course(), 1, seed=5, threads=3))["p_change"])
    table = made.table.sample(frac=1, axis=1, random_state=0).sample(frac=1, random_state=0)
    mixed = gm.gene_tests(gm.fit(gm.read(table, made.sheet, **made.options), 1))["p_change"]
    np.testing.assert_allclose(np.log(mixed[first.index]), np.log(first), rtol=0.02, atol=0.01)


def test_results_are_pickled_without_the_core_s_objects():
    result = experiment(SITUATIONS["a shared baseline"].but(genes=60)).result()
    assert gm.fold_changes(pickle.loads(pickle.dumps(result))).equals(gm.fold_changes(result))
    with pytest.raises(gm.InputError, match="fit, load or compare"):
        gm.fold_changes(result.course)


def test_many_small_changes_show_in_the_table_though_no_gene_is_called():
    model = gm.fit(faint_course(), 1)
    assert gm.gene_tests(model)["q_change"].min() > 0.05
    assert gm.validate(model).p_change < 0.05


@pytest.mark.sanitized
def test_every_kernel_gives_the_same_tests(kernel, monkeypatch, rng):
    values = rng.normal(size=(200, 24)) + rng.normal(size=(200, 4))[:, np.arange(24) % 4]
    values[rng.random(values.shape) < 0.05] = np.nan
    course = gm.TimeCourse(values, np.arange(24) // 4, subjects=np.arange(24) % 4)

    def answers():
        return gm.gene_tests(gm.fit(course, 1))[["p_change", "log2_range"]].to_numpy()

    chosen = answers()
    monkeypatch.setenv("GENEMODES_KERNEL", "baseline")
    plain = answers()
    np.testing.assert_allclose(chosen, plain, rtol=1e-6)
    # The baseline has no fused multiply-add, so the same bits would mean the same kernel.
    assert np.array_equal(chosen, plain) == (kernel == "baseline")
