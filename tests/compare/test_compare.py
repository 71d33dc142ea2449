"""Comparisons of conditions."""

import numpy as np
import pytest
from planted import (
    codes,
    false_share,
    planted_conditions,
    two_periods,
)
from studies import clock_genes, read_study

import genemodes as gm

TWO_DAYS = np.repeat(np.arange(0, 48, 4), 2)
STRAINS = np.repeat(["wt", "ko"], 24)


@pytest.mark.parametrize(
    ("times", "other", "noise"),
    [
        (TWO_DAYS, None, "counts"),
        (TWO_DAYS, TWO_DAYS + 2, "shared"),
        (np.arange(0, 48, 2), None, "heavy"),
    ],
)
def test_shape_and_level_are_told_apart(times, other, noise):
    found = []
    for seed in range(4):
        course, shape, level = planted_conditions(seed, times, other, noise)
        genes = gm.compare(course, "wt", rank=1).genes
        found.append([false_share(genes["q_shape"], shape), false_share(genes["q_level"], level)])
    false, true = np.mean(found, axis=0).T
    assert false.max() <= 0.07
    assert true.min() > 0.45


@pytest.mark.parametrize("other", [None, TWO_DAYS + 2, np.arange(0, 60, 3)])
def test_a_shorter_period_is_found_and_the_same_one_is_not(other):
    result = gm.compare(two_periods(0, 22, other_times=other), "wt", rank=2)
    row = result.spectrum.iloc[-1]
    assert (row["condition"], result.p_value) == ("ko", 0.001)
    assert -3 < row["period_difference_low"] < -2 < row["period_difference_high"] < -1
    assert ("times_differ" in codes(result.warnings)) == (other is not None)
    same = [gm.compare(two_periods(s, 24, other_times=other), "wt", rank=1) for s in range(10)]
    assert sum(outcome.p_value < 0.05 for outcome in same) <= 2


@pytest.mark.sanitized
def test_a_delay_is_a_later_phase():
    result = gm.compare(two_periods(1, 24, lag=3), "WT", 24, rank=2)
    assert result.reference == "wt"
    row = result.spectrum.iloc[-1]
    assert 2.3 < row["phase_difference_low"] < 3 < row["phase_difference_high"] < 3.7
    assert result.genes["phase_shift"].median() == pytest.approx(3, abs=0.3)


def test_what_becomes_of_each_rhythm(rng):
    times, ko = np.tile(TWO_DAYS, 2), STRAINS == "ko"
    # Amplitudes in wt and ko, and the delay. The last is so faint that one test often misses it.
    kinds = {
        "kept": (1, 1, 0),
        "lost": (1, 0, 0),
        "gained": (0, 1, 0),
        "phase shift": (1, 1, 5),
        "amplitude change": (2, 1, 0),
        "": (0, 0, 0),
        "faint": (0.25, 0.25, 0),
    }
    before, after, delay = np.repeat(list(kinds.values()), 100, axis=0).T[:, :, None]
    angles = 2 * np.pi * ((times - ko * delay) / 24 - rng.random((700, 1)))
    values = rng.normal(np.where(ko, after, before) * np.cos(angles) + 2 * ko, 0.3)
    genes = gm.compare(gm.TimeCourse(values, times, series=STRAINS), "wt", 24, rank=2).genes
    *clear, faint = np.split(genes["rhythm"].to_numpy(), 7)
    assert (
        min(np.mean(outcomes == kind) for outcomes, kind in zip(clear, kinds, strict=False)) > 0.85
    )
    one_sided = (genes["q_rhythm"] < 0.05) != (genes["q_rhythm_reference"] < 0.05)
    assert one_sided[600:].sum() > 20
    assert np.isin(faint, ["lost", "gained"]).sum() <= 4
    assert genes["log2_level"].mean() == pytest.approx(2, abs=0.02)
    assert genes["log2_shape"][100:200].median() == pytest.approx(2, rel=0.15)


def test_subjects_are_the_replicates_for_a_level(rng):
    times, subjects = np.tile(np.arange(6), 8), np.repeat(np.arange(8), 6)
    values = rng.normal(size=(500, 8))[:, subjects] + rng.normal(0, 0.2, (500, 48))
    values[:30] += 6 * (STRAINS == "ko")
    course = gm.TimeCourse(values, times, series=STRAINS, subjects=subjects)
    genes = gm.compare(course, "wt", rank=1).genes
    assert np.mean(genes["p_level"][30:] < 0.05) == pytest.approx(0.05, abs=0.025)
    assert (genes["q_level"][:30] < 0.05).all()
    assert (genes["q_shape"] < 0.05).sum() <= 2


def test_a_batch_that_is_unevenly_shared_is_no_difference(rng):
    late = rng.random(48) < np.where(STRAINS == "ko", 0.75, 0.25)
    values = rng.normal(size=(300, 1)) * 3 * late + rng.normal(0, 0.3, (300, 48))
    course = gm.TimeCourse(values, np.tile(TWO_DAYS, 2), series=STRAINS, batches=late)
    assert (gm.compare(course, "wt", rank=1).genes[["q_shape", "q_level"]] < 0.05).sum().max() <= 2


def test_three_conditions():
    same, shorter = two_periods(0, 24), two_periods(0, 21)
    extra = np.array(shorter.series) == "ko"
    course = gm.TimeCourse(
        np.hstack([same.values, shorter.values[:, extra]]),
        [*same.times, *shorter.times[extra]],
        series=[*same.series, *["short"] * 24],
    )
    result = gm.compare(course, "wt", rank=2)
    assert result.p_values["ko"] > 0.05 > result.p_value == 2 * result.p_values["short"]
    least = result.genes[["p_shape_ko", "p_shape_short"]].min(axis=1)
    np.testing.assert_allclose(result.genes["p_shape"], np.minimum(2 * least, 1))
    assert result.spectrum["condition"].tolist() == ["wt", "ko", "short"]


@pytest.mark.parametrize(
    ("times", "labels", "reference", "message"),
    [
        (None, {"series": None}, "wt", "only one condition"),
        (None, {}, "wild", "no condition 'wild'. Choose the reference from ko, wt"),
        (None, {}, None, "needs a reference"),
        (None, {"series": ["wt"] * 47 + ["ko"]}, "wt", "'ko' has one sample"),
        ([*TWO_DAYS, *TWO_DAYS + 100], {}, "wt", "overlap too little or not at all"),
        (None, {"batches": STRAINS}, "wt", "confounded with batch"),
    ],
)
def test_designs_that_cannot_answer(times, labels, reference, message, rng):
    times = np.tile(TWO_DAYS, 2) if times is None else times
    course = gm.TimeCourse(rng.normal(size=(20, 48)), times, **{"series": STRAINS, **labels})
    with pytest.raises(gm.InputError, match=message):
        gm.compare(course, reference)


@pytest.mark.parametrize(
    ("name", "condition", "reference"),
    [
        ("liver_clockko_weger", "BmKo", "BmWt"),
        ("liver_clockko_weger", "CrKo", "CrWt"),
        ("flu_lung_shoemaker", "K", "M"),
    ],
)
def test_real_differences(real_data, name, condition, reference):
    where = {"condition": [condition, reference]}
    result = gm.compare(read_study(real_data, name, group="condition", where=where), reference)
    assert result.p_value <= 0.01
    if name == "flu_lung_shoemaker":  # its last times are too far apart to show a second cycle
        assert result.period is None
    if condition == "BmKo":
        clock = result.genes[result.genes.index.isin(clock_genes(real_data))]
        assert (clock["q_shape"] < 0.05).tolist() == [True] * 4


def test_a_comparison_s_shifts_wrap_and_each_q_value_is_its_own_test_s():
    genes = gm.compare(two_periods(0, 24, 4), "wt", 24, rank=2).genes
    assert genes["phase_shift"][genes["rhythm_amplitude"] > 1].between(0, 8).all()
    for kind in ("shape", "level"):
        p = genes[f"p_{kind}"].sort_values()
        q = np.minimum.accumulate((p * len(p) / np.arange(1, len(p) + 1))[::-1])
        np.testing.assert_allclose(genes[f"q_{kind}"][q.index], q)
