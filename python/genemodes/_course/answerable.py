"""Finds what a design cannot answer, before any long work."""

from __future__ import annotations

from collections.abc import Hashable, Iterator

import numpy as np

from .._checks import Integers, fixed_by, listing
from .._errors import InputError, Notice
from .._options import option
from .covariates import Covariate, is_numeric
from .time_course import TimeCourse, details_of, part_of, series_codes, series_names, shared_samples

_SAME_AS_TIME = 0.99  # beyond this correlation, a trend's variance is inflated fifty-fold

SINGLE_SUBJECT = "single_subject"


def restated(course: TimeCourse, covariate: Covariate, samples: Integers) -> str | None:
    """What of the design this covariate merely says again, if anything."""
    samples = samples[~shared_samples(course)[samples]]
    values, times = [covariate[sample] for sample in samples], course.times[samples]
    if len(set(values)) < 2:
        return None
    series: list[Hashable] = list(series_codes(course)[samples])
    if fixed_by(values, series):
        return "the condition"
    numbers = np.array(values, dtype=float) if is_numeric(values) and np.ptp(times) else None
    if numbers is not None and abs(np.corrcoef(numbers, times)[0, 1]) > _SAME_AS_TIME:
        return "the time"
    # Without replicates every covariate has one value at each time, so that shows nothing.
    timepoints: list[Hashable] = list(zip(series, times, strict=True))
    for keys, what in ((list(times), "the time"), (timepoints, "the time and the condition")):
        if 3 * len(set(keys)) <= 2 * len(keys) and fixed_by(values, keys):
            return what
    return None


def check_covariates(course: TimeCourse, samples: Integers) -> None:
    for name, covariate in details_of(course).covariates.items():
        if what := restated(course, covariate, samples):
            raise InputError(
                f"The covariate {name!r} only restates {what}, so allowing for it would remove "
                "what is to be tested. Leave it out or, if it is a second factor, make "
                f"{option('group', of='read')} the first factor alone."
            )


def with_enough_times(course: TimeCourse, least: int) -> tuple[TimeCourse, list[Notice]]:
    """Leaves out the series that have under ``least`` times, a baseline's included."""
    names, labels, shared = series_names(course), np.array(course.series), shared_samples(course)
    times = {name: set(course.times[(labels == name) | shared]) for name in names}
    short = [name for name in names if len(times[name]) < least]
    starts = [name for name in short if times[name] == {course.times[0]}]
    if len(starts) == 1 and len(short) < len(names) and course.baseline is None:
        raise InputError(
            f"The condition {starts[0]!r} has samples only at the first time. If they are the "
            f"start of every other condition, say {option('baseline', starts[0], of='read')}. "
            f"Otherwise leave them out with {option('where', of='read')}."
        )
    if not short or len(short) == len(names):
        return course, []
    kept = ~np.isin(labels, short)
    notice = Notice(
        "condition_left_out",
        f"A time course needs {least} times here, so {listing(short)} was left out, with "
        f"{np.count_nonzero(~kept)} of the samples.",
    )
    return part_of(course, kept, labels[kept], course.baseline), [notice]


def about_subjects(course: TimeCourse) -> Iterator[Notice]:
    if not course.subjects:
        return
    labels, later = np.array(course.series or [""] * len(course.times)), ~shared_samples(course)
    subjects = np.array(course.subjects)
    if alone := [
        name
        for name in series_names(course) or [""]
        if len(set(subjects[later & (labels == name)])) == 1
    ]:
        where = f" in {listing(alone)}" if any(alone) else ""
        yield Notice(
            SINGLE_SUBJECT,
            f"There is one subject{where}, and its own drift cannot be told from a response, so "
            "confirm any finding in other cultures or individuals.",
        )
