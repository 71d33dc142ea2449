"""Spike-ins that rise or fall with time show that most other genes do the opposite."""

from __future__ import annotations

import re
from collections.abc import Iterator

import numpy as np

from .._errors import Notice
from .._options import option
from .normalise import LEAST_CONTROLS, control_shifts
from .time_course import LARGEST_LOG, TimeCourse

_SPIKE_IN = re.compile(r"(?i)(ERCC[-_. ]?)\d{5}|(SIRV)\d|(spike[-_. ]?in)")  # ERCC1 is a gene
# A drift of 1.4-fold, and more than the amounts that were pipetted could give by chance.
_LEAST_DRIFT, _LEAST_T = 0.5, 4.0


def about_spike_ins(course: TimeCourse) -> Iterator[Notice]:
    genes = course.genes
    # Few tables have any, and one search of all the names is far quicker than a match of each.
    every = " ".join(genes).lower()
    if not any(word in every for word in ("ercc", "sirv", "spike")):
        return
    found = {row: match for row, gene in enumerate(genes) if (match := _SPIKE_IN.match(gene))}
    control_logs = course.values[list(found)]
    measured = ~np.isnan(control_logs).all(axis=0)
    control_logs = control_logs[:, measured][~np.isnan(control_logs[:, measured]).any(axis=1)]
    places = np.unique(course.times[measured], return_inverse=True)[1]
    if len(control_logs) < LEAST_CONTROLS or len(places) < 4 or not places.any():
        return
    # The brighter half, as many of a mix lie below what can be measured.
    shifts = control_shifts(
        control_logs[control_logs.mean(axis=1) >= np.median(control_logs.mean(axis=1))]
    )
    degree = 2 if places.max() > 2 and len(places) > 5 else 1
    trend = np.polyval(np.polyfit(places, shifts, degree), places)
    noise = np.sum((shifts - trend) ** 2) / (len(places) - degree - 1)
    if np.ptp(trend) > _LEAST_DRIFT and np.var(trend) * len(places) > _LEAST_T**2 * noise:
        prefix = next(filter(None, next(iter(found.values())).groups()))
        yield Notice(
            "spike_ins_drift",
            f"The spike-ins change {2 ** min(np.ptp(trend), LARGEST_LOG):.1f}-fold with time, so "
            "most genes may do the opposite, which the usual normalisation hides: if each sample "
            "got the same amount for each cell, normalise by them with "
            f"{option('controls', prefix + '*')}.",
        )
