"""A course as separate series: one for each condition, or for each subject that was followed."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .._arrays import group_means
from .._checks import Floats, Integers, listing
from .._course.time_course import TimeCourse, series_codes, series_names, shared_samples
from .._errors import InputError, Notice
from .._options import option
from .._units import with_unit


@dataclass(frozen=True)
class Series:
    name: str
    times: Floats  # the different ones, rising
    places: Integers  # each sample's place among the times
    values: Floats  # samples × variables
    inputs: Floats  # times × inputs; each holds until the next time

    @cached_property
    def means(self) -> Floats:
        """Times × variables."""
        return group_means(self.values.T, self.places).T


def samples_of_series(course: TimeCourse) -> tuple[dict[str, Integers], list[Notice]]:
    """Samples of subjects that were seen at one time are replicates of their condition's series."""
    codes, shared = series_codes(course), shared_samples(course)
    subjects = np.array(course.subjects or [""] * len(codes))
    found = {}
    for code, condition in enumerate(series_names(course) or [""]):
        left = (codes == code) | shared
        for subject in np.unique(subjects[codes == code]) if course.subjects else ():
            visits = left & (subjects == subject)
            if np.ptp(course.times[visits]) > 0:
                found[f"{condition} {subject}".strip()] = np.flatnonzero(visits)
                left &= ~visits
        if (left & ~shared).any() and np.ptp(course.times[left]) > 0:
            found[condition or "the series"] = np.flatnonzero(left)
    if sum(len(np.unique(course.times[samples])) - 1 for samples in found.values()) < 2:
        raise InputError("A network needs 3 times of one series, or 2 times of two. Add times.")
    lone = course.samples.index.delete(np.concatenate(list(found.values())))
    message = f"No other time is in a series with {listing(lone)}, so it was left out."
    return found, [Notice("condition_left_out", message)] if len(lone) else []


def series_of(
    course: TimeCourse, name: str, samples: Integers, values: Floats, inputs: Floats
) -> Series:
    """``values`` and ``inputs`` have a row for each of the course's samples."""
    times, places = np.unique(course.times[samples], return_inverse=True)
    shared, given = shared_samples(course)[samples], inputs[samples]
    # A baseline belongs to every series, so a treatment that begins there is the series' own.
    given = np.where(shared[:, None], np.nan_to_num(given), given)
    if shared.any():
        given[shared & (places == places[shared].max())] = given[~shared][0]
    held = np.empty((len(times), inputs.shape[1]))
    held[places] = given
    if len(differing := np.flatnonzero((held[places] != given).any(axis=1))):
        raise InputError(
            f"The samples of {name} at {with_unit(times[places[differing[0]]], course.unit)} have "
            "different inputs, so they are not one series. Tell the series apart with "
            f"{option('group', of='read')} or {option('subject', of='read')}."
        )
    return Series(name, times, places, values[samples], held)
