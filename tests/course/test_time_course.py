"""A course that is built by hand."""

import numpy as np
import pandas as pd
import pytest
from planted import codes

import genemodes as gm


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([[1, np.inf]], [0, 1]), "infinity"),
        (([[1, 2]], [0, np.nan]), "times holds NaN"),
        (([[1, 2]], np.array([0, 1], "m8[h]")), "dates or durations"),
        (([[1, 2]], [0, 1, 2]), "one time for each column"),
        (([[1, 2]], [0, 1], ["a", "b"]), "2 names for 1 rows"),
        (([[1, 2]], [0, 1], None, "fortnight"), "s, min, h or d"),
    ],
)
def test_bad_courses_are_refused(arguments, message):
    with pytest.raises(gm.InputError, match=message):
        gm.TimeCourse(*arguments)


def test_a_course_sorts_its_samples_and_keeps_repeated_names():
    course = gm.TimeCourse([[3, 1, 2]] * 3, [9, 0, 4], ["a", "a", "a#2"], "hours")
    assert (course.values[0].tolist(), course.times.tolist()) == ([1, 2, 3], [0, 4, 9])
    assert (course.genes, course.unit) == (["a", "a#3", "a#2"], "h")


def test_labelled_inputs_are_matched_by_label(rng):
    table = pd.DataFrame(rng.normal(size=(2, 4)), ["id1", "id2"], list("abcd"))
    sheet = pd.DataFrame({"time": [0, 1, 2, 3], "who": list("xyyz")}, table.columns)[::-1]
    symbols = pd.Series({"id2": "MYC", "id1": "FOS"})
    course = gm.TimeCourse(table, sheet["time"], symbols, subjects=sheet["who"])
    np.testing.assert_array_equal(course.values, table)
    assert (course.genes, course.subjects) == (["FOS", "MYC"], list("xyyz"))
    by_position = gm.TimeCourse(table, sheet["time"].reset_index(drop=True))
    assert list(by_position.samples.index) == list("dcba")
    with pytest.raises(gm.InputError, match="times is labelled"):
        gm.TimeCourse(table, sheet["time"].rename({"a": "typo"}))


def test_raw_counts_get_a_warning(rng):
    counts = rng.poisson(99, (20, 6))
    assert "scale_in_doubt" in codes(gm.fit(gm.TimeCourse(counts, range(6)), 1).warnings)
    assert not gm.TimeCourse(np.log2(counts).round(), range(6)).warnings
