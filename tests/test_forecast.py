import numpy as np
import pandas as pd
import pytest
from planted import circadian_course, codes, curves, planted_course, two_periods, walk

import genemodes as gm


@pytest.mark.parametrize("recipe", ["standard", "paper"])
@pytest.mark.parametrize("replicates", [1, 3])
def test_a_fitted_time_lands_on_its_modes_and_moves_by_the_matrix(recipe, replicates):
    course = planted_course(np.repeat(np.arange(5, 53, 3), replicates), [(24, 0.99)], noise=0.5)
    model = gm.fit(course, 2, recipe)
    means = course.values.reshape(300, 16, replicates).mean(axis=2)
    expected = model.loadings @ walk(
        model.matrix, model.modes[:, 4], [0, 1, 5], model.solution.offset
    )
    if recipe == "standard":
        expected = expected * 4 * means.std(axis=1)[:, None] + means.mean(axis=1)[:, None]
    found = model.forecast(means[:, 4], [0, 3, 15])
    np.testing.assert_allclose(found, expected, atol=1e-9)
    assert (found.columns.name, list(found), list(found.index)) == (
        "elapsed",
        [0, 3, 15],
        model.genes,
    )


def test_a_new_sample_s_future_is_predicted_from_half_of_its_genes(rng):
    times, loadings = np.arange(0, 48, 3), rng.normal(size=(200, 2))
    values = rng.normal(loadings @ curves(times, [(24, 1)]), 0.1)
    model = gm.fit(gm.TimeCourse(values, times, [f"g{n}" for n in range(200)]), 2)
    # Twice the amplitude of the fitted course, at a phase that it never sampled.
    truth = 2 * loadings @ curves([0, 7, 9.5, 19], [(24, 1)])[:, 1:]
    sample = pd.Series(rng.normal(truth[:, 0], 0.1), model.genes).iloc[::-2]
    found = model.forecast(sample, [0, 2.5, 12])
    assert np.sqrt(np.mean((found.to_numpy() - truth) ** 2)) < 0.12
    assert found.equals(model.forecast(sample.to_dict(), [0, 2.5, 12]))
    assert found.attrs["warnings"] == ()
    assert codes(model.forecast(sample, 100).attrs["warnings"]) == {"extrapolation"}
    assert codes(model.forecast(sample[:20], 1).attrs["warnings"]) == {"few_genes"}
    assert codes(model.forecast(100 * 2**sample, 1).attrs["warnings"]) == {"unlike_the_course"}


def test_several_series_give_one_forecast():
    model = gm.fit(two_periods(0, 24, 6), 2)
    start = model.predict([0], "wt")[0]
    np.testing.assert_allclose(model.forecast(start, [10]), model.predict([10], "wt"))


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
