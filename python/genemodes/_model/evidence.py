"""What validation found, in the form that a model keeps."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .._checks import Floats, Integers


@dataclass(frozen=True)
class Evidence:
    """What validation found. It is None or NaN where there are too few times to tell."""

    holdout: Holdout | None
    p_value: float
    shuffles: int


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
            standard_error = excess.std(ddof=1) * np.sqrt(len(excess)) if len(excess) > 1 else 0.0
            allowed = np.clip(standard_error, 0.03 * totals[best], 0.25 * totals[best])
            if excess.sum() <= allowed + 1e-9 * self.mean.sum():
                return int(rank)
        return int(self.ranks[best])
