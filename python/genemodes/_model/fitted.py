"""The numbers that make up a model, free of labels and tables."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from .._checks import Floats, Integers
from .._errors import InputError, Notice
from .._prepare.scaling import Prepared
from .._solver.series import series_numbers
from .._solver.solve import Solution
from .curves import best_curves
from .dynamics import Dynamics
from .evidence import Evidence
from .plan import Plan
from .spectrum import spectrum_table

_CURVE_POINTS = 241
_BAND_POINTS = 40


@dataclass(frozen=True)
class Fitted:
    plan: Plan
    times: Floats  # of each column of the prepared table
    prepared: Prepared
    singular_values: Floats
    modes: Floats
    loadings: Floats
    solution: Solution
    ranks_tried: tuple[int, ...]
    evidence: Evidence | None = None
    warnings: tuple[Notice, ...] = ()

    @property
    def series(self) -> Integers:
        return series_numbers(self.plan.grid.steps)

    @property
    def all_series(self) -> range:
        return range(len(self.dynamics.starts))

    @cached_property
    def dynamics(self) -> Dynamics:
        return Dynamics.of(self.solution)

    @cached_property
    def spectrum(self) -> pd.DataFrame:
        return spectrum_table(self.dynamics, self.plan.grid.steps, self.plan.grid.step)

    @cached_property
    def sample_curves(self) -> Floats:
        """The modes as the matrix moves them, at the fitted times."""
        return self.dynamics.at_samples(self.plan.grid.steps)

    def steps_at(self, times: Floats, series: int) -> Floats:
        return np.asarray((times - self.times[self.series == series][0]) / self.plan.grid.step)

    def curves(self, times: Floats, series: int) -> Floats:
        """The modes as the matrix moves them."""
        return self.dynamics.at(self.steps_at(times, series), series)

    def dense_times(self, series: int) -> Floats:
        measured = self.times[self.series == series]
        return np.linspace(measured[0], measured[-1], max(_CURVE_POINTS, 4 * len(measured) - 3))

    def drawing_times(self, series: int, least: int = _BAND_POINTS) -> Floats:
        """The measured times, with each gap divided evenly, which suits a crowded start."""
        measured = self.times[self.series == series]
        parts = -(-least // (len(measured) - 1))
        places = np.arange((len(measured) - 1) * parts + 1) / parts
        return np.asarray(np.interp(places, np.arange(len(measured)), measured))

    def bands(self, genes: Integers, grids: list[Floats]) -> list[tuple[Floats, Floats]]:
        """For drawing: each series' 90% band on the scale of `Model.predict`, if there is one."""
        series = np.repeat(self.all_series, list(map(len, grids)))
        try:
            middle, reach = best_curves(
                self.plan.observed, self.prepared.rows[genes], np.concatenate(grids), series
            )
        except InputError:  # too many series
            return []

        def scaled(values: Floats, one: int) -> Floats:
            return self._from_input_scale(values[:, series == one], genes, grids[one], one)

        return [
            (scaled(middle - reach, one), scaled(middle + reach, one)) for one in self.all_series
        ]

    @property
    def output_scale(self) -> str:
        """What `Model.predict` returns, for an axis."""
        if not self.plan.standard:
            return "polished expression"
        factors = " and ".join(self.plan.observed.design.factors)
        return f"log expression, less {factors} offsets" if factors else "log expression"

    def to_output_scale(self, profiles: Floats, genes: Integers | slice = slice(None)) -> Floats:
        """Prepared profiles on the scale of `Model.predict`."""
        if not self.plan.standard:
            return profiles
        return profiles * self.prepared.lengths[genes, None] + self.prepared.centres[genes, None]

    def _from_input_scale(
        self, values: Floats, genes: Integers, times: Floats, series: int
    ) -> Floats:
        """Log expression at these times, on the scale of `Model.predict`."""
        if self.plan.standard:
            return values
        prepared, own = self.prepared, self.series == series
        shifts, stretches = (
            np.interp(times, self.times[own], by_time[own])
            for by_time in (prepared.shifts, prepared.stretches)
        )
        centred = values - prepared.centres[genes, None] - shifts
        return np.asarray(centred / (prepared.lengths[genes, None] * stretches))

    def measurements(self, genes: Integers) -> tuple[Floats, Integers, Floats]:
        """Times, series and values on that scale: every replicate, or the polished means."""
        if not self.plan.standard:
            return self.times, self.series, self.prepared.values[genes]
        observed, cells = self.plan.observed, self.plan.observed.design.cells
        return self.times[cells], self.series[cells], observed.values[self.prepared.rows[genes]]
