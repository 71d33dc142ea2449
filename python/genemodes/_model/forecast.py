"""Places a new sample on a model's modes."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from .._checks import Floats, listing, real_array
from .._course import unique_names
from .._errors import InputError
from .fitted import Fitted


def place_on_modes(fitted: Fitted, sample: Any) -> Floats:
    """Prepared as the table was, so a fitted time's mean lands on its column of the modes."""
    prepared, rank = fitted.prepared, len(fitted.modes)
    values = _in_course_order(sample, fitted.plan.course.genes)[prepared.rows]
    known = ~np.isnan(values)
    if known.sum() < rank:
        raise InputError(
            f"The sample has values for only {known.sum()} of the fitted genes, and {rank} modes "
            f"need at least {rank}. Check that its genes are named as in the course, like "
            f"{listing(fitted.plan.course.genes[:3])}."
        )
    centred = (values - prepared.centres)[known]
    if fitted.plan.standard:
        scaled = centred / prepared.lengths[known]
    else:  # polishing also centres each sample, and gives all of them one length
        scaled = (centred - centred.mean()) / prepared.lengths[known]
        scaled /= np.sqrt(np.mean(scaled**2) * len(fitted.times)) or 1.0
    weights = np.ones(len(scaled)) if prepared.weights is None else prepared.weights[known]
    solved = np.linalg.lstsq(
        fitted.loadings[known] * weights[:, None], scaled * weights, rcond=None
    )
    return np.asarray(solved[0], dtype=float)


def _in_course_order(sample: Any, genes: list[str]) -> Floats:
    named = hasattr(sample, "items") and not isinstance(sample, pd.DataFrame)
    if named and not isinstance(getattr(sample, "index", None), pd.RangeIndex):
        by_gene = pd.Series(sample)
        sample = by_gene.set_axis(unique_names(list(map(str, by_gene.index)))).reindex(genes)
    values = real_array(sample, "sample", gaps=True)
    if values.shape != (len(genes),):
        raise InputError(
            f"sample has shape {values.shape}, but the course has {len(genes):,} genes. Give one "
            "value for each, in the course's order, or a Series indexed by gene."
        )
    return values
