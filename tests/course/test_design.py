"""Batches, subjects and their offsets."""

import numpy as np
import pandas as pd
import pytest
from planted import (
    as_frame,
    codes,
    planted_course,
    rhythm_under_batches,
)

import genemodes as gm
from genemodes._model.model import fitted_of

DAY = np.repeat(np.arange(0, 24, 4), 3)


@pytest.mark.sanitized
def test_offsets_are_those_of_generalised_least_squares(rng):
    times = np.repeat(np.arange(6), 6)
    batches, subjects = rng.integers(3, size=36), np.tile(np.arange(6), 6)
    values = rng.normal(size=(20, 36)) + rng.normal(0, 2, (20, 6))[:, subjects]
    values[10:][rng.random((10, 36)) < 0.1] = np.nan
    model = gm.fit(gm.TimeCourse(values, times, batches=batches, subjects=subjects), 1)
    observed = fitted_of(model).observed
    noise = observed.mixed.noise
    covariance = np.diag(noise.variances)
    covariance[tuple(noise.entries)] += noise.parts.sum(axis=1)
    levels = 100 * covariance.diagonal().mean() * (subjects[:, None] == subjects)
    covariance[tuple(noise.entries)] -= noise.parts[:, 0]
    prep = np.eye(3)[batches][:, 1:]
    columns = np.hstack([np.eye(6)[times], prep - prep.mean(axis=0)])
    for gene, found in zip(values, observed.values, strict=True):
        seen = ~np.isnan(gene)
        x, y, precision = (
            columns[seen],
            gene[seen],
            np.linalg.inv((covariance + levels)[seen][:, seen]),
        )
        effects = np.linalg.solve(x.T @ precision @ x, x.T @ precision @ y)
        offsets = x[:, 6:] @ effects[6:] + levels[seen][:, seen] @ precision @ (y - x @ effects)
        np.testing.assert_allclose(found[seen], y - offsets, atol=1e-6)


@pytest.mark.parametrize("replicates", [1, 3])
def test_a_rhythm_keeps_its_period_under_batches(replicates):
    for seed in range(5):
        course = rhythm_under_batches(seed, replicates)
        model = gm.fit(course, 2)
        assert model.oscillation().period == pytest.approx(24, rel=0.03)
        assert "batch_confounded" not in codes(model.warnings)
    assert gm.fit(gm.TimeCourse(course.values, course.times), 2).cost > 10 * model.cost


@pytest.mark.parametrize(
    ("labels", "message"),
    [
        ({"batches": range(18)}, "a batch of its own"),
        ({"batches": DAY}, "batch cannot be told from time"),
        ({"batches": [None, *"a" * 17]}, "no batch"),
        ({"batches": "ab"}, "a name for each sample"),
    ],
)
def test_impossible_designs(labels, message, rng):
    with pytest.raises(gm.InputError, match=message):
        gm.fit(gm.TimeCourse(rng.normal(size=(9, 18)), DAY, **labels))


def read_with(options=(), **columns):
    frame = as_frame(planted_course(DAY, [(24, 1)], genes=5))
    names = [f"S{number}" for number in range(18)]
    sheet = pd.DataFrame({"sample": names, "hour": DAY, **columns})
    return gm.read(frame.set_axis(names, axis=1), sheet, **dict(options))


def test_a_sheet_s_batches_and_subjects_are_used_or_named():
    labels = [*"xyz"] * 6
    assert read_with(donor=labels).subjects == labels
    assert read_with({"subject": "who"}, who=labels).subjects == labels
    assert read_with({"pool": "donor"}, donor=labels).subjects is None
    declared = read_with({"batch": "prep"}, prep=labels)
    assert (declared.batches, declared.warnings) == (labels, ())
    for key in ("batch", "Plate", "extraction day"):
        (warning,) = read_with(**{key: labels}).warnings
        assert warning.code == "unused_batch"
        assert "`batch" in warning.message
        assert key in warning.message
    assert "cannot be told from time" in read_with(batch=DAY).warnings[0].message
    assert read_with(batch="one").warnings == ()


def test_excluded_samples_play_no_part(rng):
    frame = pd.DataFrame(rng.poisson(100, (50, 4)), columns=["a", "b", "c", "d"]).rename(str)
    course = gm.read(frame, times=[0, 1, 2, 3], exclude="b")
    expected = gm.read(frame.drop(columns="b"), times=[0, 2, 3])
    np.testing.assert_array_equal(course.values, expected.values)
    assert course.times.tolist() == [0, 2, 3]


def test_replicates_scatter_and_freedom_leave_gaps_out(rng):
    values, times = rng.normal(size=(30, 12)), np.repeat(np.arange(4), 3)
    values[rng.random(values.shape) < 0.25] = np.nan
    observed = fitted_of(gm.fit(gm.TimeCourse(values, times), 1)).observed
    squares, dof = observed.means.scatter
    counts = pd.DataFrame(values.T).groupby(times).count()
    np.testing.assert_array_equal(dof, (counts - 1).clip(lower=0).sum())
    variances = observed.mixed.noise.variances
    weights = ~np.isnan(values) * variances.mean() / variances
    sums = [
        (weights * np.nan_to_num(values) ** power).reshape(30, 4, 3).sum(axis=2)
        for power in range(3)
    ]
    np.testing.assert_allclose(
        squares, np.sum(sums[2] - sums[1] ** 2 / np.maximum(sums[0], 1e-9), axis=1), atol=1e-9
    )
