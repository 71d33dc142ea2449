"""The charts of a fit's report."""

from __future__ import annotations

import numpy as np
import pandas as pd

from .._arrays import group_means, indicators
from .._charts import shared
from .._charts.marks import Chart, grid, series_keys
from .._mixed.terms import crossed, waves
from .._model.model import Model, fitted_of
from .analysis import Analysis
from .cluster_charts import cluster_panels, heat_chart
from .findings import cycling, has_dynamics, shapes
from .state_chart import on_fitted_modes, on_own_modes, state_chart

_MOST_MODES = 8  # as many as an automatic rank can have


def fit_charts(analysis: Analysis) -> dict[str, Chart]:
    model, fitted, clusters = analysis.model, analysis.fitted, analysis.clusters
    observed, dynamics = fitted.observed, has_dynamics(analysis)
    drawn = {
        "states": _states(analysis),
        "samples": shared.sample_check(analysis.samples, model.unit),
    }
    if clusters and len(clusters.genes):
        means = observed.means.values[
            pd.Index(model.course.genes).get_indexer(clusters.genes.index)
        ]
        levels = group_means(means, fitted.series)
        for timepoint, series in enumerate(fitted.series):
            means[:, timepoint] -= levels[:, series]
        tests = analysis.tests
        onsets = tests["onset_time"] if tests is not None and analysis.events else None
        drawn["heat"] = heat_chart(clusters, means, model.unit, onsets)
        drawn["clusters"] = cluster_panels(
            clusters, "log2, about the mean", model.course, analysis.best_sets
        )
    if analysis.tests is not None and cycling(analysis):
        phases = analysis.tests["phase"][shapes(analysis) == "rhythm"]
        drawn["peaks"] = shared.peak_times(phases, analysis.tests.attrs["period"], model.unit)
    if dynamics:
        drawn |= {"modes": _modes(model), "variance": shared.variance_shares(model)}
        if analysis.validation and len(analysis.validation.ranks.dropna()) > 1:
            drawn["holdout"] = shared.holdout_errors(analysis.validation, model.rank)
        if len(model.solution.optima) > 1:
            drawn["restarts"] = shared.restart_costs(model)
    return drawn


def first_picture(analysis: Analysis) -> str:
    """The samples, unless the finding is a rhythm that their first two modes do not show."""
    model = analysis.model
    if (
        analysis.tests is None
        or not cycling(analysis)
        or not (analysis.clusters and len(analysis.clusters.genes))
    ):
        return "states"
    modes, series = model.modes[:2], fitted_of(model).series
    modes = modes - group_means(modes, series)[:, series]
    wave = crossed(indicators(series), waves(model.times, analysis.tests.attrs["period"]))
    followed = wave @ np.linalg.lstsq(wave, modes.T, rcond=None)[0]
    return (
        "states" if (np.sum(followed**2, axis=0) > 0.5 * np.sum(modes**2, axis=1)).all() else "heat"
    )


def _states(analysis: Analysis) -> Chart:
    fitted, observed = analysis.fitted, analysis.fitted.observed
    flagged = set(analysis.samples.index[analysis.samples["flagged"]])
    if not has_dynamics(analysis) or analysis.model.rank < 2 or analysis.grade[0] == "weak":
        return state_chart(observed, on_own_modes(observed), [], flagged)
    paths = [fitted.curves(fitted.dense_times(series), series)[:2] for series in fitted.all_series]
    return state_chart(observed, on_fitted_modes(fitted), paths, flagged)


def _modes(model: Model) -> Chart:
    charts = (shared.one_mode(model, mode) for mode in range(min(model.rank, _MOST_MODES)))
    panels = [panel for chart in charts for panel in chart["panels"]]
    return grid(panels, series_keys(model.series), 220, 330) | {"stretch": True}
