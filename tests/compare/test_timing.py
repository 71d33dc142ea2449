"""A condition's delay, tempo and size."""

import json

import numpy as np
import pandas as pd
import pytest
from planted import timed_conditions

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
