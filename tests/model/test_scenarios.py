"""What must hold of every answer, in experiments of many kinds. A NumPy warning fails a test."""

import io

import numpy as np
import pytest
from scenarios import FITS, result_of, samples_like

import genemodes as gm


@pytest.fixture(scope="module", params=FITS)
def model(request):
    return result_of(request.param)


def assert_in_band(curves):
    low, estimate, high = (table.to_numpy() for table in (curves.low, curves.estimate, curves.high))
    assert np.isfinite([low, high]).all()
    assert ((low <= estimate) & (estimate <= high)).all()


def test_curves_lie_in_their_bands_and_predictions_are_finite(model):
    times = model.times.max() * np.array([0, 0.13, 0.5, 1, 1.4])
    of_the_curve, of_a_sample = (model.curves(times, noise=noise) for noise in (False, True))
    assert_in_band(of_the_curve)
    assert (of_a_sample.high >= of_the_curve.high).all(axis=None)
    assert np.isfinite(model.predict(times)).all(axis=None)
    if model.rank < len(model.times) - 2:  # or there are no residuals to resample
        assert np.isfinite(gm.bootstrap(model, draws=19, threads=1).predict(times)).all()


def test_usual_and_odd_samples_are_dated_within_their_intervals(model):
    usual = samples_like(model)
    shifted = usual + 3 * np.cos(np.arange(len(usual)))[:, None]
    for samples in (usual, shifted, 2 ** usual.clip(upper=30), model.course):
        dates = model.estimate_time(samples)
        assert dates["time"].between(dates["time_low"], dates["time_high"]).all()
    assert (
        model.estimate_time(shifted)["misfit"].min() > model.estimate_time(usual)["misfit"].median()
    )
    if model.recipe == "standard":
        elapsed = np.ptp(model.times) * np.array([-0.1, 0, 0.3, 1.5])
        assert_in_band(model.forecast(shifted.iloc[:, 0], elapsed, level=0.8))


@pytest.mark.parametrize("name", ["accidents", "intensities", "paper", "series"])
def test_every_figure_of_a_model_holds_its_data_within_its_axes(name):
    model = result_of(name)
    for figure in (gm.plot.samples, gm.plot.modes, gm.plot.restarts, gm.plot.eigenvalues):
        ax = figure(model)
        ax.figure.savefig(io.BytesIO())
        assert ax.viewLim.contains(*ax.dataLim.min)
        assert ax.viewLim.contains(*ax.dataLim.max)
