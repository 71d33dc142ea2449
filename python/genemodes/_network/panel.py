"""A panel of treatments, in which the inputs alone tell the series apart."""

from __future__ import annotations

import numpy as np
import pandas as pd

from .._course.time_course import TimeCourse, at_places
from .given import is_control

_Treatment = tuple[object, ...]  # a value of each input


def series_by_inputs(course: TimeCourse, inputs: pd.DataFrame) -> tuple[TimeCourse, pd.DataFrame]:
    """A series for each treatment. One without a first time takes its start from another.

    The inputs, given and returned, have a row for each sample in the course's order.
    """
    treatments: list[_Treatment] = list(inputs.itertuples(index=False, name=None))
    first = course.times == course.times[0]
    early = dict.fromkeys(treatments[place] for place in np.flatnonzero(first))
    later = dict.fromkeys(treatments[place] for place in np.flatnonzero(~first))
    begins: dict[_Treatment, list[_Treatment]] = {start: [] for start in early}
    for treatment in later:
        if starts := [start for start in early if _precedes(start, treatment)]:
            begins[min(starts, key=lambda start: sum(map(is_control, start)))].append(treatment)
    rows = [
        (place, series)
        for place, treatment in enumerate(treatments)
        for series in (begins[treatment] if first[place] else ()) or [treatment]
    ]
    places, series = zip(*rows, strict=True)
    panel = at_places(course, np.array(places), [" ".join(map(str, each)) for each in series])
    return panel, pd.DataFrame(series, columns=inputs.columns)


def _precedes(start: _Treatment, treatment: _Treatment) -> bool:
    """Whether the treatment only adds to what the start had, as a stimulus after an inhibitor."""
    pairs = zip(start, treatment, strict=True)
    return all(before == after or is_control(before) for before, after in pairs)
