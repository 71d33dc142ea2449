"""Recomputes the tables of Holter et al. 2001."""

from __future__ import annotations

import itertools
from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path

import numpy as np

from .._checks import Floats, Integers
from .._course.time_course import TimeCourse
from .._dynamics.interactions import interactions, members, mixing_matrix
from .._fit import fit
from .._model.model import Model
from .._solve.cost import cost

TABLE_2_CLUSTERS = ("Metabolic", "Early I", "Early II", "Middle", "Mid-Late", "Late")
TABLE_3_COSTS = {"cdc15": 0.05, "sporulation": 0.18, "fibroblast": 0.31}
TABLE_5 = {  # G, A, τ, φ
    "cdc15": (1.008, 1.437, 115, 90.0),
    "sporulation": (0.974, 1.264, 12.8, 60.6),
    "fibroblast": (0.988, 0.640, 29.2, 130.8),
}


@cache
def printed(table: int, name: str) -> Floats:
    text = (Path(__file__).parents[1] / "data" / "printed_tables.txt").read_text(encoding="utf-8")
    blocks = [block.splitlines() for block in text.split("\n\n")]
    return next(np.loadtxt(rows) for title, *rows in blocks if title == f"{table} {name}")


@dataclass
class Reproduction:
    """One data set under the paper's recipe."""

    name: str
    course: TimeCourse

    @cached_property
    def full(self) -> Model:
        return fit(self.course, "full", "paper")

    @cached_property
    def pair(self) -> Model:
        return fit(self.course, 2, "paper", method="anneal")

    @cached_property
    def _flips(self) -> Floats:
        """Multiplies a matrix's entries to go between the paper's mode signs and ours.

        The signs are arbitrary, so they are those under which Table 1 fits our modes best.
        """
        signs = np.array(list(itertools.product((1, -1), repeat=self.full.rank - 1)))
        signs = np.insert(signs, 0, 1, axis=1)
        flips = signs[:, :, None] * signs[:, None, :]
        costs = cost(flips * printed(1, self.name), self.full.modes, self.full.steps)
        return np.asarray(flips[costs.argmin()])

    def in_paper_signs(self, model: Model) -> Floats:
        return model.matrix * self._flips[: model.rank, : model.rank]

    def printed_in_our_signs(self, table: int) -> Floats:
        matrix = printed(table, self.name)
        return matrix * self._flips[: len(matrix), : len(matrix)]

    def printed_cost(self, table: int) -> float:
        matrix = self.printed_in_our_signs(table)
        return float(cost(matrix, self.full.modes[: len(matrix)], self.full.steps))

    def roughness(self, matrix: Floats) -> float:
        return roughness(matrix, self.full.modes, self.full.steps)

    def table_2(self) -> Floats:
        """N from the printed Table 1b and our S."""
        groups = members(self.full.genes, self.course.clusters or {}, TABLE_2_CLUSTERS)
        mixing = mixing_matrix(self.full.loadings, groups, self.full.rank)
        return interactions(mixing, self.printed_in_our_signs(1))


def roughness(matrix: Floats, modes: Floats, steps: Integers) -> float:
    """Σ ‖Z_(k+1) − Z_k‖² over every step, over that sum for straight lines between samples."""
    state, total = modes[:, 0], 0.0
    for _ in range(steps[-1]):
        state, before = matrix @ state, state
        total += float(np.sum((state - before) ** 2))
    return total / float(np.sum(np.diff(modes) ** 2 / np.diff(steps)))
