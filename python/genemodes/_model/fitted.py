"""The numbers that make up a model, free of labels and tables."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from .._checks import Floats, Integers
from .._errors import Notice
from .._plan.plan import Plan
from .._prepare.scaling import Prepared
from .._solve.dynamics import Dynamics
from .._solve.series import series_numbers
from .._solve.solution import Solution
from .curves import bands_for
from .evidence import Evidence
from .spectrum import spectrum_table

_CURVE_POINTS = 241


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
    interrupted: bool = False  # the search or the checks were stopped early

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

    def bands(self, genes: Integers, grids: list[Floats]) -> list[tuple[Floats, Floats]]:
        """`bands_for`, on the scale of `Model.predict`."""

        def scaled(values: Floats, series: int) -> Floats:
            return self._from_input_scale(values, genes, grids[series], series)

        found = bands_for(self.plan.observed, self.prepared.rows[genes], grids)
        return [(scaled(low, one), scaled(high, one)) for one, (low, high) in enumerate(found)]

    @property
    def output_scale(self) -> str:
        """What `Model.predict` returns, for an axis."""
        return self.plan.observed.value_label if self.plan.standard else "polished expression"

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
        values = observed.values[self.prepared.rows[genes]]
        return observed.design.sample_times, self.series[cells], values
