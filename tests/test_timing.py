"""A condition's delay, tempo and size, and times that have no common step."""

import json

import numpy as np
import pandas as pd
import pytest
from planted import codes, planted_course, timed_conditions

import genemodes as gm
from genemodes._report.timing import shifts, timing_sentence


def compared(seed, kind, *planted):
    return gm.compare(timed_conditions(seed, kind, *planted), "wt", rank=2)


@pytest.mark.parametrize(
    ("kind", "planted"),
    [("response", (2, 0.8, 0.6)), ("response", (0, 1.5, 1)), ("rhythm", (-3, 1.1, 1))],
)
def test_planted_timings_are_covered(kind, planted):
    found = pd.concat([compared(seed, kind, *planted).timing for seed in range(6)])
    low, middle, high = (
        found[[name + end for name in ("delay", "tempo", "size")]].to_numpy()
        for end in ("_low", "", "_high")
    )
    assert np.mean((low <= planted) & (planted <= high)) >= 0.8
    assert (np.abs(np.median(middle, axis=0) - planted) < [0.3, 0.08, 0.06]).all()
    assert (np.median(high - low, axis=0) < [1.5, 0.35, 0.25]).all()
    assert found["explained"].min() > 0.85


@pytest.mark.parametrize("kind", ["response", "other genes", "lasting"])
def test_an_equal_or_a_different_course_is_no_shift(kind):
    results = [compared(seed, kind) for seed in range(4)]
    assert [shifts(result, "ko") for result in results] == [[]] * 4
    assert ("course itself differs" in timing_sentence(results[0], "ko")) == (kind != "response")


@pytest.mark.sanitized
def test_the_report_leads_with_the_timing(tmp_path):
    result = compared(1, "response", 0, 1.5)
    page = gm.report(result, tmp_path).read_text(encoding="utf-8")
    assert f"<p>ko runs {result.timing['tempo'].item():.1f} times as fast as wt" in page
    assert "should lie on the reference" in page
    pd.testing.assert_frame_equal(pd.read_csv(tmp_path / "timing.csv", index_col=0), result.timing)
    [record] = json.loads((tmp_path / "summary.json").read_text())["timing"]
    assert record == {"condition": "ko", **result.timing.iloc[0]}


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
