"""What a search returns."""

from __future__ import annotations

import math
from dataclasses import dataclass

from .. import _core
from .._checks import Complexes, Floats
from .._errors import INTERRUPTED, Notice


@dataclass(frozen=True, eq=False)
class Optimum:
    """One of the different dynamics that a search's restarts ended at.

    Attributes
    ----------
    cost, matrix, initial, offset
        As in `Solution`, for the best of those restarts.
    eigenvalues
        The matrix's, the largest in size first.
    count
        How many restarts ended at these dynamics.
    """

    cost: float
    count: int
    eigenvalues: Complexes
    matrix: Floats
    initial: Floats
    offset: Floats

    def __repr__(self) -> str:
        return f"<Optimum: cost {self.cost:.6g}, found by {self.count:,}>"


@dataclass(frozen=True, eq=False)
class Solution:
    """The model Z ← matrix · Z + offset, started from ``initial``.

    Attributes
    ----------
    matrix, initial, offset
        With several series, ``initial`` has a row for each. ``offset`` is zero unless asked for.
    cost
        The cost that these three have, as `cost` computes it.
    method
        The method that ran: "anneal", "spectral" or "exact".
    restart_costs
        Each restart's final cost. An exact fit has one.
    evaluations
        How many times a cost was computed, with or without its derivatives.
    warnings
        Each is a `Notice`.
    optima
        The best different dynamics that restarts ended at: at most 10, and this solution first.
    stop_reason
        "agreed" once enough restarts had found the best cost, "limit" after the restarts asked for
        or allowed, "exact" for a constructed fit, or "interrupted".
    """

    matrix: Floats
    initial: Floats
    offset: Floats
    cost: float
    method: str
    restart_costs: Floats
    evaluations: int
    warnings: tuple[Notice, ...] = ()
    optima: tuple[Optimum, ...] = ()
    stop_reason: str = "limit"

    @property
    def times_found(self) -> int:
        """How many restarts ended within 0.01% of the best cost."""
        return _core.times_found(self.restart_costs)

    def __repr__(self) -> str:
        return (
            f"<Solution: rank {len(self.matrix)}, cost {self.cost:.6g}, {self.method}, best found "
            f"by {self.times_found:,} of {len(self.restart_costs):,} restarts>"
        )


def solution_of(summary: _core.Summary, *, several: bool) -> Solution | None:
    """None where the search failed, or was stopped before it had anything."""
    optima = tuple([Optimum(*fields) for fields in summary.optima(several)])
    if not optima:
        return None
    best, reason, others = optima[0], summary.stop_reason, summary.exact_fits - 1
    warnings = (_not_unique(others),) if others > 0 else ()
    return Solution(
        best.matrix,
        best.initial,
        best.offset,
        best.cost,
        summary.method,
        summary.take_restart_costs(),
        summary.evaluations,
        (*warnings, INTERRUPTED) if reason == "interrupted" else warnings,
        optima,
        reason,
    )


def _not_unique(others: float) -> Notice:
    count = f"{others:,.0f}" if others < 1e15 else f"about 1e{round(math.log10(others))}"
    return Notice(
        "not_unique",
        f"This is the smoothest exact fit found, but {count} other matrices fit these uneven "
        "times exactly too, so lower the rank before reading meaning into it.",
    )
