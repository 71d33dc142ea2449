"""The common step, and times that have none."""

import numpy as np
import pandas as pd
import pytest
from planted import codes, fit_on, planted_course

import genemodes as gm


def test_times_with_no_common_step_are_rounded_for_the_matrix_alone(rng, tmp_path):
    times = np.sort(rng.uniform(3, 63, 90))
    course = planted_course(times, [(24, 1)], noise=0.2)
    model = gm.fit(course, 2)
    assert model.step == 0.5
    np.testing.assert_allclose(model.times, np.unique(np.rint(2 * times) / 2))
    assert len(model.times) < 80
    assert model.oscillation().period == pytest.approx(24, rel=0.005)
    assert "times_shifted" in codes(model.warnings)
    finer = gm.fit(course, 2, step=0.001)
    assert model.curves([10.3]).estimate.equals(finer.curves([10.3]).estimate)
    assert gm.gene_tests(model)["p_change"].equals(gm.gene_tests(finer)["p_change"])
    model.save(tmp_path / "model")
    assert gm.load(tmp_path / "model").sample_table().equals(model.sample_table())


def test_a_crowded_start_keeps_its_times_apart(rng):
    times = np.geomspace(0.1, 500, 12) * rng.uniform(0.99, 1.01, 12)
    assert len(gm.fit(planted_course(times, [(None, 0.9)]), 1).times) == 12


def test_a_cohort_s_ages_need_no_step(real_data):
    folder = real_data / "designs" / "t1d_plasma_liu"
    if not folder.is_dir():
        pytest.skip("there is no designs/ folder beside GENEMODES_DATA")
    table = pd.read_csv(folder / "values.tsv.gz", sep="\t", index_col=0, nrows=200)
    course = gm.read(table, folder / "samples.csv", group="condition", covariates="sex")
    result = gm.compare(course, "control", rank=1)
    assert "times_shifted" in codes(result.warnings)
    assert result.genes["p_shape"].notna().all()


@pytest.mark.parametrize(
    ("times", "step", "steps"),
    [
        ([0.1, 0.2, 0.30000000000000004, 0.5], 0.1, [0, 1, 2, 4]),
        ([0, 0.333, 0.667, 1, 2], 1 / 3, [0, 1, 2, 3, 6]),
        ([0, 0.33, 0.67, 1.33], 1 / 3, [0, 1, 2, 4]),
        ([0, 0.083, 0.25, 72], 1 / 12, [0, 1, 3, 864]),
        ([0, 1.03, 2.11, 3.5], 0.01, [0, 103, 211, 350]),
        (np.float32([0, 0.1, 0.3, 0.7]), 0.1, [0, 1, 3, 7]),
        ([-30, 0, 45, 60], 15, [0, 2, 5, 6]),
        (np.array([0, 2, 3, 7]) * np.pi * 1e-7, np.pi * 1e-7, [0, 2, 3, 7]),
        (1.7e9 + np.array([0, 600, 1800, 2400]), 600, [0, 1, 3, 4]),
    ],
)
def test_the_common_step(times, step, steps):
    model = fit_on(times)
    assert (model.step, model.steps.tolist()) == (pytest.approx(step), steps)


def test_a_given_step_reports_the_largest_shift():
    model = fit_on([0, 1.03, 2.11, 2.95], step=1)
    assert model.steps.tolist() == [0, 1, 2, 3]
    assert any(w.code == "times_shifted" and "is 0.11," in w.message for w in model.warnings)
