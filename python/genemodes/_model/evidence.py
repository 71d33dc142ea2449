"""What validation found, in the form that a model keeps."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .._checks import Floats, Integers

CLEAR_RATIO = 0.95  # a held-out error above this share of a baseline's is only a tie


def _standard_error(terms: Floats) -> float:
    """Of their sum."""
    return float(terms.std(ddof=1) * np.sqrt(len(terms))) if len(terms) > 1 else 0.0


@dataclass(frozen=True)
class Evidence:
    """What validation found. It is None or NaN where there are too few times to tell."""

    holdout: Holdout | None
    p_value: float
    shuffles: int
    p_change: float | None = None  # None in a model of format version 1, until it is validated
    curves_vs_linear: float | None = None  # None until it is asked for


@dataclass(frozen=True)
class Holdout:
    """Summed squared errors on the input's scale, with a column for each held-out time."""

    ranks: Integers
    columns: Integers
    errors: Floats  # a row for each rank
    linear: Floats
    mean: Floats

    def ratios(self, baseline: Floats) -> Floats:
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.asarray(self.errors.sum(axis=1) / baseline.sum())

    def wins_clearly(self, rank: int) -> bool:
        """Whether this rank beats both baselines by a margin, and by a standard error."""
        errors = self.errors[self.ranks == rank][0]
        return len(errors) > 1 and all(
            errors.sum() < CLEAR_RATIO * line.sum()
            and errors.sum() < line.sum() - _standard_error(line - errors)
            for line in (self.linear, self.mean)
        )

    def supported_rank(self) -> int:
        """The smallest rank within a standard error of the best that beats the same baselines."""
        totals = self.errors.sum(axis=1)
        best = int(np.argmin(totals))
        for rank, errors in zip(self.ranks[:best], self.errors[:best], strict=True):
            excess = errors - self.errors[best]
            lost = any(
                errors.sum() > line.sum() >= totals[best] for line in (self.mean, self.linear)
            )
            if lost or not np.isfinite(excess).all():
                continue
            allowed = np.clip(_standard_error(excess), 0.03 * totals[best], 0.25 * totals[best])
            if excess.sum() <= allowed + 1e-9 * self.mean.sum():
                return int(rank)
        return int(self.ranks[best])
