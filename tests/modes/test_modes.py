"""The choice of genes, their scaling, and the SVD."""

import numpy as np
import pytest
from planted import (
    circadian_course,
    codes,
)

import genemodes as gm
from genemodes import _core


@pytest.mark.parametrize("recipe", ["paper", "standard"])
def test_preparation_and_svd_agree_with_numpy(recipe):
    course = circadian_course()
    table = course.values - course.values.mean(axis=0) * (recipe == "paper")
    table -= table.mean(axis=1, keepdims=True)
    for _ in range(200):
        table /= np.linalg.norm(table, axis=0) if recipe == "paper" else 1
        table /= np.linalg.norm(table, axis=1, keepdims=True)
    left, sizes, right = np.linalg.svd(table, full_matrices=False)
    model = gm.fit(course, 3, recipe)
    signs = np.sign(right[:3, 0]) * [-1, 1, -1]
    np.testing.assert_allclose(model.profiles("measured"), table, atol=1e-10)
    np.testing.assert_allclose(model.singular_values, sizes, atol=1e-10)
    np.testing.assert_allclose(model.modes, (signs * sizes[:3])[:, None] * right[:3], atol=1e-9)
    np.testing.assert_allclose(model.loadings, left[:, :3] * signs, atol=1e-9)


def test_unbalanced_replicates_are_averaged():
    course = circadian_course()
    doubled = np.hstack([course.values[:, :3] - 1, course.values[:, 3:], course.values[:, :3] + 1])
    replicated = gm.TimeCourse(doubled, np.append(course.times, course.times[:3] * (1 + 1e-15)))
    np.testing.assert_allclose(gm.fit(replicated, 2).matrix, gm.fit(course, 2).matrix, atol=1e-8)


def test_gaps_are_completed_and_hopeless_genes_and_samples_are_reported(rng):
    course = circadian_course(noise=0.02)
    values = course.values.copy()
    values[np.arange(10, 300), rng.integers(16, size=290)] = np.nan
    values[0, 1:], values[1], values[:, 7] = np.nan, 4.0, np.nan
    damaged = gm.TimeCourse(values, course.times, course.genes)
    model = gm.fit(damaged, 2)
    assert model.dropped.to_numpy().tolist() == [
        ["g0", "measured at too few times"],
        ["g1", "constant"],
    ]
    assert codes(model.warnings) == {"genes_dropped", "empty_sample"}
    assert np.abs(model.predict(course.times) - course.values[2:]).to_numpy().max() < 0.1
    assert (
        len(gm.fit(damaged, 2, "paper").genes)
        == (~np.isnan(np.delete(values, 7, 1))).all(1).sum() - 1
    )


@pytest.mark.parametrize("recipe", ["paper", "standard"])
def test_a_constant_table_is_refused(recipe):
    with pytest.raises(gm.InputError, match="5 constant"):
        gm.fit(gm.TimeCourse(np.ones((5, 4)), range(4)), 1, recipe)


def test_top_and_named_genes():
    course = circadian_course()
    widest = np.argsort(-course.values.std(axis=1))[:25]
    assert set(gm.fit(course, 2, top=25).genes) == {course.genes[row] for row in widest}
    named = gm.fit(course, 2, genes=["g7", "g3", "g9", "G5"])
    assert (named.genes, codes(named.warnings)) == (["g3", "g7", "g9"], {"genes_not_found"})


def test_the_variance_prior_recovers_a_planted_trend(rng):
    levels = rng.uniform(2, 12, 20_000)
    scales, dof = 0.05 + 2.0**-levels, rng.choice([2.0, 6.0], len(levels))
    squares = scales * 8 / rng.chisquare(8, len(levels)) * rng.chisquare(dof)
    prior, prior_dof = _core.variance_prior(squares, dof, levels)
    assert prior_dof == pytest.approx(8, rel=0.2)
    assert np.quantile(np.abs(prior / scales - 1), 0.9) < 0.1


def unit_rows(values):
    centred = values - values.mean(axis=1, keepdims=True)
    return centred / np.linalg.norm(centred, axis=1, keepdims=True)


def test_a_large_table_s_singular_values_hold_every_gene(rng):
    values = rng.normal(size=(30_000, 6))
    found = gm.fit(gm.TimeCourse(values, range(6)), 1).singular_values
    expected = np.linalg.svd(unit_rows(values), compute_uv=False)
    np.testing.assert_allclose(found[:5], expected[:5], rtol=1e-10)
