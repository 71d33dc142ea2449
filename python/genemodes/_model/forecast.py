"""Places a new sample on a model's modes."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from .._checks import Booleans, Floats, listing, real_array
from .._course import unique_names
from .._errors import InputError, Notice
from .fitted import Fitted

_FURTHEST = 3.0


def place_on_modes(fitted: Fitted, sample: Any) -> tuple[Floats, list[Notice]]:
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
    state = np.asarray(solved[0], dtype=float)
    return state, list(_doubts(fitted, state, known))


def _doubts(fitted: Fitted, state: Floats, known: Booleans) -> Iterator[Notice]:
    if known.mean() < 0.5:
        yield Notice(
            "few_genes",
            f"The sample has values for only {known.sum():,} of the {len(known):,} fitted genes, "
            "so check that its genes are named as in the course.",
        )
    reach = np.linalg.norm(state) / np.linalg.norm(fitted.modes, axis=0).max()
    if reach > _FURTHEST:
        yield Notice(
            "unlike_the_course",
            f"The sample lies {reach:.3g} times as far out on the modes as any fitted one, so "
            "check that it is normalised and in log2, as the course's values are.",
        )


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
