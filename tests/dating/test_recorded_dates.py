"""The dates and forecasts of usual and unusual samples, against their record."""

from functools import partial

import numpy as np
import pandas as pd
from records import answer
from scenarios import FITS, result_of, samples_like


def samples_for(model):
    usual, means = samples_like(model), pd.DataFrame(model.course.values).mean(axis=1).to_numpy()
    start, end = (model.course.values[:, side] for side in (0, -1))
    ends = np.column_stack([start + (start - means), end + (end - means) / 3, 2 * end - means])
    return {
        "usual": usual,
        "beyond the ends": ends,
        "noisy": usual + np.random.default_rng(1).normal(size=usual.shape) * 0.8,
        "another platform": usual + np.cos(np.arange(len(usual)))[:, None] * 3,
        "not logged": 2 ** usual.clip(upper=30) * 1.5,
        "counts": (2 ** usual.clip(upper=30)).round(),
        "few genes": usual[: len(usual) // 3],
        "the course": model.course,
    }


def test_dates(as_recorded):
    lines = []
    for name in FITS:
        model = result_of(name)
        for kind, samples in samples_for(model).items():
            centre = kind == "another platform"
            date = partial(model.estimate_time, samples, centre)
            lines += answer(f"{name}, {kind}", lambda date=date: [date()])
    as_recorded("dates", lines)


def test_forecasts(as_recorded):
    lines = []
    for name in FITS:
        model = result_of(name)
        samples, span = samples_for(model), np.ptp(model.times)
        for kind, elapsed, time in [
            ("usual", [0, 0.1, 0.3], None),
            ("usual", [-0.1, 0.2], model.times[2]),
            ("noisy", [0.2, 1.5], None),
            ("another platform", [-1, 0.2], None),
            ("few genes", [0.25], None),
        ]:
            sample = samples[kind].iloc[:, len(samples[kind].columns) // 3]
            forecast = partial(model.forecast, sample, span * np.array(elapsed), time, level=0.8)
            lines += answer(f"{name}, {kind}", forecast)
    as_recorded("forecasts", lines)
