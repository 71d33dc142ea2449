"""Fold changes as a table, from contrasts of the mixed model."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pandas as pd

from .. import _core
from .._checks import Floats
from .._course.time_course import series_names
from .._mixed.model import MixedModel
from .._mixed.terms import Terms


def arm_rows(terms: Terms, arm: int, times: Floats, by_timepoint: bool) -> Floats:
    """Takes the effects of `Terms.mean` to an arm's course, in the average batch."""
    rows = terms.curve_rows(np.full(len(times), arm), times, by_timepoint)
    return np.pad(rows, [(0, 0), (0, terms.start.shape[1] + terms.nuisance.shape[1])])


def effect_table(
    model: MixedModel, by_timepoint: bool, parts: Sequence[tuple[str, Floats, Floats]]
) -> pd.DataFrame:
    """Each part is a condition, its times, and a contrast for each of them."""
    conditions = np.repeat([name for name, _, _ in parts], [len(own) for _, own, _ in parts])
    times = np.concatenate([own for _, own, _ in parts])
    found = model.estimate(
        model.terms.mean(by_timepoint), np.vstack([rows for _, _, rows in parts])
    )
    # The standard deviation of Student's t, so that a normal interval needs no degrees of freedom.
    freedom = np.maximum(found.freedom.ravel(), 3)
    genes = np.array(model.course.genes, dtype=object)[model.rows]
    return pd.DataFrame(
        {
            "gene": np.repeat(genes, len(times)),
            "condition": np.tile(conditions.astype(object), len(genes)),
            "time": np.tile(times, len(genes)),
            "log2_fold_change": found.values.ravel(),
            "se": np.sqrt(found.covariances.ravel() * freedom / (freedom - 2)),
            "p_value": found.p_values.ravel(),
            "q_value": np.column_stack(list(map(_core.q_values, found.p_values.T))).ravel(),
        }
    )


def changes_from_start(model: MixedModel) -> pd.DataFrame:
    """Each series' later times against its first, or against the baseline."""
    terms, by_timepoint, parts = model.terms, model.terms.replicated, []
    for arm, name in enumerate(series_names(model.course) or [""]):
        times = terms.times_of(arm)
        times = times if by_timepoint else terms.grid(times, terms.degrees[arm])
        rows = arm_rows(terms, arm, times, by_timepoint)
        if terms.shared.any():
            # The baseline's own effects follow the curves', and its last time is the start.
            rows[:, -terms.nuisance.shape[1] - 1] = -1
            parts.append((name, times, rows))
        else:
            parts.append((name, times[1:], rows[1:] - rows[0]))
    return effect_table(model, by_timepoint, parts)
