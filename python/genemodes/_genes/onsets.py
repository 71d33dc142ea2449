"""The shape of each gene's best curve, when it first moves, and when it comes back."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .. import _core
from .._arrays import VALUES_AT_ONCE
from .._checks import Booleans, Floats, Integers
from .._curves.bands import drawing_times
from .._curves.observed import Observed
from .cosinor import LEVEL

ONSET_COLUMNS = ("onset_time", "onset_time_low", "onset_time_high", "return_time")
# A curve has turned if it passes both its ends by this share of its range or, however far it goes
# afterwards, by twofold.
_TURN_SHARE, _TURN_LOG2 = 0.4, 1.0
_POINTS = 48  # on a curve; straight lines between so many move no onset by a hundredth of a gap


@dataclass(frozen=True)
class Landmarks:
    """Of each expressed gene's best curve at the measured times, in its widest-ranging series."""

    series: Integers
    log2_range: Floats
    highest_time: Floats
    lowest_time: Floats
    turns: Booleans
    rises: Booleans  # in its first move, if it turns

    @classmethod
    def of(cls, observed: Observed) -> Landmarks:
        curves, design = observed.expressed_curves, observed.design

        def in_series(series: int) -> list[Floats]:
            series_curves, times = curves[:, design.series == series], design.series_times[series]
            top, bottom = times[series_curves.argmax(axis=1)], times[series_curves.argmin(axis=1)]
            return [
                series_curves.max(axis=1),
                series_curves.min(axis=1),
                series_curves[:, 0],
                series_curves[:, -1],
                top,
                bottom,
            ]

        each = np.array([in_series(series) for series in range(design.series_count)])
        widest = np.argmax(each[:, 0] - each[:, 1], axis=0)
        high, low, first, last, top, bottom = each[widest, :, np.arange(len(curves))].T
        least = np.minimum(_TURN_SHARE * (high - low), _TURN_LOG2)
        peaks, dips = high - np.maximum(first, last) > least, np.minimum(first, last) - low > least
        rises = np.select([peaks & dips, peaks | dips], [top < bottom, peaks], last >= first)
        return cls(widest, high - low, top, bottom, peaks | dips, rises)

    @property
    def shapes(self) -> np.ndarray:
        kinds = np.array(["fall", "rise", "dip", "pulse"], dtype=object)
        return np.asarray(kinds[2 * self.turns + self.rises])


def onsets(observed: Observed, landmarks: Landmarks, chosen: Booleans) -> Floats:
    """`ONSET_COLUMNS` × the expressed genes, with NaN for those that are not ``chosen``."""
    found = np.full((len(ONSET_COLUMNS), len(chosen)), np.nan)
    for series, measured in enumerate(observed.design.series_times):
        times = drawing_times(measured, _POINTS)
        genes = np.flatnonzero(chosen & (landmarks.series == series))
        size = 1 + VALUES_AT_ONCE // (4 * len(times))
        for part in (genes[first : first + size] for first in range(0, len(genes), size)):
            curves = observed.posterior(
                observed.expressed[part], times, np.full(len(times), series)
            )
            found[:, part] = _core.find_onsets(
                times,
                curves.mean.T,
                curves.variance.T,
                np.where(landmarks.rises[part], 1.0, -1.0),
                _core.t_bounds(LEVEL, curves.dof),
            )
    return found


def detection_onsets(observed: Observed, row: int, series: int) -> Floats | None:
    """For a gene that switches on or off: it does so midway between two times, as far as is known.

    None if its zeros are values, as those of counts are, so that its curve shows them.
    """
    missing = np.isnan(observed.means.values[row, observed.design.series == series])
    times, changes = observed.design.series_times[series], np.flatnonzero(np.diff(missing))
    if not len(changes):
        return None
    middles = [*(times[changes] + times[changes + 1]) / 2, np.nan]
    return np.array([middles[0], times[changes[0]], times[changes[0] + 1], middles[1]])
