"""What a search is given, and the core's flat layout of a model."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from .. import _core
from .._checks import Complexes, Floats, Integers, positive_number
from .._errors import InputError


@dataclass(frozen=True)
class Bounds:
    """|λ| <= max_growth and |arg λ| <= 2π / min_period, in steps."""

    max_growth: float = math.inf
    min_period: float = 0.0
    held: tuple[float, float] | None = None  # one pair's period stays in this range

    @classmethod
    def checked(cls, max_growth: float | None, min_period: float | None) -> Bounds:
        return cls(
            positive_number(
                math.inf if max_growth is None else max_growth, "max_growth", infinite=True
            ),
            positive_number(0 if min_period is None else min_period, "min_period", zero=True),
        )

    @property
    def binding(self) -> bool:
        # Nothing on a grid has a period under two steps.
        return math.isfinite(self.max_growth) or self.min_period > 2 or self.held is not None

    @property
    def held_min_growth(self) -> float:
        """The held pair halves at most five times in a cycle, or it would be a pulse."""
        return 0.5 ** (5 / self.held[1]) if self.held else 0.0

    def native(self) -> _core.SpectrumBounds:
        held = self.held or (0.0, 0.0)
        return _core.SpectrumBounds(self.max_growth, self.min_period, *held, self.held_min_growth)

    def allow(self, eigenvalues: Complexes) -> Any:
        return (np.abs(eigenvalues) <= self.max_growth) & (
            np.abs(np.angle(eigenvalues)) * self.min_period <= 2 * np.pi
        )


@dataclass(frozen=True)
class Problem:
    """Series lie side by side, and each 0 in ``steps`` opens one.

    ``modes`` is divided by ``scale``, a power of two, so the core sees numbers near 1 and no cost
    changes by a bit.
    """

    modes: Floats
    steps: Integers
    scale: float
    free_start: bool
    offset: bool

    @classmethod
    def of(cls, modes: Floats, steps: Integers, *, free_start: bool, offset: bool) -> Problem:
        largest = float(np.abs(modes).max())
        if largest == 0:
            raise InputError("modes is all zeros, so there is nothing to fit.")
        scale = math.ldexp(1.0, math.frexp(largest)[1] - 1)
        return cls(modes / scale, steps, scale, free_start, offset)

    @property
    def rank(self) -> int:
        return len(self.modes)

    @property
    def dimension(self) -> int:
        return self.rank + self.offset

    @property
    def series_count(self) -> int:
        return int(np.count_nonzero(self.steps == 0))

    @property
    def full_rank(self) -> int:
        return len(self.steps) - self.series_count - self.offset

    def native(self) -> _core.Problem:
        return _core.Problem(self.modes.T, self.steps.tolist(), self.free_start, self.offset)

    def pack(self, matrices: Floats, initial: Floats | None, offset: Floats | None) -> Floats:
        """One row of core parameters for each matrix of a stack."""
        rank, size = self.rank, self.dimension
        columns = np.zeros((len(matrices), size + self.series_count, size))
        columns[:, :rank, :rank] = matrices.transpose(0, 2, 1)
        columns[:, rank:, rank:] = 1.0
        if offset is not None:
            columns[:, rank, :rank] = offset / self.scale
        starts = self.modes.T[self.steps == 0] if initial is None else initial / self.scale
        columns[:, size:, :rank] = starts
        return columns.reshape(len(matrices), size * (size + self.series_count))

    def unpack(self, parameters: Floats) -> tuple[Floats, Floats, Floats]:
        """The matrix, each series' start as a row, and the offset."""
        columns = parameters.reshape(-1, self.dimension)[:, : self.rank]
        offset = columns[self.rank] * self.scale if self.offset else np.zeros(self.rank)
        return columns[: self.rank].T.copy(), columns[self.dimension :] * self.scale, offset
