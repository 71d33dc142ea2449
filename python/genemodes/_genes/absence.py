"""Genes that are detected at some times or in some conditions, and not at others."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .. import _core
from .._arrays import nearest, numbered, picked
from .._checks import Booleans, Floats, Integers
from .._course.time_course import details_of
from .._mixed.model import SIGNIFICANT, MixedModel

SWITCHED_ON, SWITCHED_OFF = "switched on", "switched off"


@dataclass(frozen=True)
class Absence:
    """Each gene's empty timepoints: those where no sample detects it."""

    p_values: Floats  # NaN where nothing is to be added to the mixed model's test
    series: Integers  # the series of the earliest
    at_start: Booleans
    throughout: Booleans  # whether they are all of that series
    surprising: Booleans

    def joined(self, p_values: Floats, counted: Booleans | bool = True) -> Floats:
        """The smaller p-value. That of absence already pays for being a second test."""
        return np.asarray(np.fmin(p_values, np.where(counted, self.p_values, np.nan)))


def _partners(series: Floats, times: Floats) -> Integers:
    """For each timepoint of two series, the nearest one of the other."""
    first, second = (np.flatnonzero(series == side) for side in (0, 1))
    return np.concatenate(
        [second[nearest(times[second], times[first])], first[nearest(times[first], times[second])]]
    )


def absence(model: MixedModel, *, between_series: bool = False) -> Absence:
    """Against the rest of each series or, of two, against the other at the nearest time."""
    terms, values, counts = model.terms, model.values, details_of(model.course).depths is not None
    if counts:
        values = np.where(values == 0, np.nan, values)
    # The baseline is the start of the first series, and no part of a comparison.
    kept = ~terms.shared if between_series else np.ones(len(terms.times), dtype=bool)
    places = np.column_stack([np.maximum(terms.series, 0), terms.planned])[kept]
    series, times = np.unique(places, axis=0).T
    visits = numbered(terms.visits[kept])
    firsts = np.unique(visits, return_index=True)[1]
    design = terms.design
    blocks = [design.batches] if design.batches.any() else []
    blocks += [design.subjects] if design.subjects is not None and design.followed else []
    groups = series.astype(np.int64) * (between_series or not terms.shared.any())
    p_values, first, timepoints = map(
        np.array,
        _core.test_absence(
            picked(values, np.flatnonzero(kept)).T,
            visits,
            numbered(places)[firsts],
            groups,
            [numbered(codes[terms.rows][kept][firsts]) for codes in blocks],
            _partners(series, times) if between_series else np.empty(0, np.int64),
            model.threads,
        ),
    )
    gene_series = series.astype(np.int64)[first]
    return Absence(
        p_values=np.where((timepoints > 0) & (not counts), p_values, np.nan),
        series=gene_series,
        at_start=first == np.searchsorted(series, gene_series),
        throughout=timepoints >= np.bincount(series.astype(np.int64))[gene_series],
        # Zero counts are values, which the mixed model tests. A surprise earns them a label.
        surprising=p_values < SIGNIFICANT,
    )
