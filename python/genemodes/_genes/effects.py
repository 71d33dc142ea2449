"""Fold changes as a table, from contrasts of the mixed model."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pandas as pd

from .. import _core
from .._checks import Floats
from .._course import series_names
from .._prepare.layout import Layout
from .._prepare.mixed import MixedModel


def arm_rows(layout: Layout, arm: int, times: Floats, by_cell: bool) -> Floats:
    """Takes the effects of ``layout.mean(by_cell)`` to an arm's course, in the average batch."""
    rows = layout.curve_rows(np.full(len(times), arm), times, by_cell)
    return np.pad(rows, [(0, 0), (0, layout.start.shape[1] + layout.nuisance.shape[1])])


def effect_table(
    model: MixedModel, by_cell: bool, parts: Sequence[tuple[str, Floats, Floats]]
) -> pd.DataFrame:
    """Each part is a condition, its times, and a contrast for each of them."""
    conditions = np.repeat([name for name, _, _ in parts], [len(own) for _, own, _ in parts])
    times = np.concatenate([own for _, own, _ in parts])
    found = model.estimate(model.layout.mean(by_cell), np.vstack([rows for _, _, rows in parts]))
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
    layout, by_cell, parts = model.layout, model.layout.replicated, []
    for arm, name in enumerate(series_names(model.course) or [""]):
        times = layout.times_of(arm)
        times = times if by_cell else layout.grid(times, layout.degrees[arm])
        rows = arm_rows(layout, arm, times, by_cell)
        if layout.shared.any():
            # The baseline's own effects follow the curves', and its last time is the start.
            rows[:, -layout.nuisance.shape[1] - 1] = -1
            parts.append((name, times, rows))
        else:
            parts.append((name, times[1:], rows[1:] - rows[0]))
    return effect_table(model, by_cell, parts)
