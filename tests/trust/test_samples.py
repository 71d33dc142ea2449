"""Samples that do not belong where they are."""

import numpy as np
import pytest
from planted import (
    as_frame,
    circadian_course,
    clean_course,
    planted_course,
    with_batches,
)
from studies import part_of

import genemodes as gm


def flags(course):
    table = gm.fit(course, 2).sample_table()
    assert table["flagged"].tolist() == (table["reason"] != "").tolist()
    return table["flag"][table["flagged"]].to_dict()


def test_clean_courses_are_hardly_ever_flagged():
    assert sum(len(flags(clean_course(seed))) for seed in range(48)) <= 2


@pytest.mark.sanitized
@pytest.mark.parametrize("replicates", [1, 2, 3])
def test_each_fault_is_named(replicates, rng):
    course = planted_course(np.repeat(np.arange(0, 48, 2), replicates), [(24, 1)], noise=0.2)
    first, second = 6 * replicates, 11 * replicates
    values, times = course.values.copy(), course.times.copy()
    values[:, first] += rng.normal(0, 2, 300)
    assert flags(gm.TimeCourse(values, times)) == {str(first): "outlier"}
    times[[first, second]] = times[[second, first]]
    assert flags(part_of(course, times=times)) == {str(first): "swap", str(second): "swap"}
    stepped = with_batches(course, course.times >= 22, 2, role=None)
    assert flags(stepped) == {str(second + extra): "step" for extra in range(replicates)}
    assert flags(with_batches(course, course.times >= 22, 2)) == {}


def test_the_sample_table_is_in_the_course_s_order_and_holds_empty_samples():
    frame = as_frame(circadian_course()).iloc[:, ::-1].assign(**{"9h": np.nan})
    table = gm.fit(gm.read(frame), 2).sample_table()
    assert table.index.tolist() == [f"{time}h" for time in range(0, 48, 3)]
    assert table["flag"][table["flagged"]].to_dict() == {"9h": "empty"}


def test_the_liver_s_two_outliers(real_data):
    assert flags(gm.read(real_data / "courses" / "liver.tsv")) == dict.fromkeys(
        ["CT25", "CT46"], "outlier"
    )
