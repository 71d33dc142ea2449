"""Replicates, batches, subjects and faulty samples."""

import numpy as np
import pandas as pd
import pytest
from planted import (
    as_frame,
    batch_step,
    circadian_course,
    clean_course,
    codes,
    planted_course,
    replicated_noise,
    rhythm_under_batches,
    with_batches,
)
from studies import part_of, read_study

import genemodes as gm
from genemodes import _core

DAY = np.repeat(np.arange(0, 24, 4), 3)


def p_change(course, **options):
    return gm.validate(gm.fit(course, 1, **options), shuffles=99).p_change


def test_replicated_noise_rarely_changes_even_among_the_most_variable_genes():
    values = np.array([p_change(replicated_noise(s), top=30, seed=s) for s in range(40)])
    assert np.sum(values < 0.05) <= 4
    assert values.mean() > 0.35


@pytest.mark.sanitized
def test_replicates_confirm_a_change_that_has_no_order(rng):
    values = np.repeat(rng.normal(size=(200, 6)), 3, axis=1) + rng.normal(size=(200, 18))
    found = gm.validate(gm.fit(gm.TimeCourse(values, DAY)))
    assert (found.p_change, found.grade) == (0.005, "partial")
    assert found.p_value > 0.05


def test_a_rhythm_shows_among_many_flat_genes_that_share_their_noise(rng):
    rhythmic = planted_course(DAY, [(24, 1)], genes=60, noise=0.2).values
    flat = rng.normal(size=(3000, 2)) @ rng.normal(size=(2, 18)) + rng.normal(size=(3000, 18))
    model = gm.fit(gm.TimeCourse(np.vstack([rhythmic, 0.2 * flat]), DAY), 2)
    assert model.oscillation().period == pytest.approx(24, rel=0.05)


def test_replicates_raise_the_rank_to_hold_a_brief_pulse(rng):
    times = np.repeat([0, 15, 30, 60, 120, 180], 3)
    shapes = np.repeat([[0, 0.6, 1, 0.2, 0, 0], [0, 1, 0, -0.1, 0, 0]], 3, axis=1)
    values = rng.normal(size=(300, 2)) * [1, 0.5] @ shapes + rng.normal(0, 0.1, (300, 18))
    model = gm.fit(gm.TimeCourse(values, times))
    predicted = model.predict([0, 30, 120]).to_numpy()
    assert np.corrcoef(predicted[:, 1] - predicted[:, 0], values[:, 6] - values[:, 0])[0, 1] > 0.9


def test_the_variance_prior_recovers_a_planted_trend(rng):
    levels = rng.uniform(2, 12, 20_000)
    scales, freedom = 0.05 + 2.0**-levels, rng.choice([2.0, 6.0], len(levels))
    squares = scales * 8 / rng.chisquare(8, len(levels)) * rng.chisquare(freedom)
    prior, prior_freedom = _core.variance_prior(squares, freedom, levels)
    assert prior_freedom == pytest.approx(8, rel=0.2)
    assert np.quantile(np.abs(prior / scales - 1), 0.9) < 0.1


@pytest.mark.sanitized
def test_offsets_are_those_of_least_squares(rng):
    times = np.repeat(np.arange(6), 6)
    batches, subjects = rng.integers(3, size=36), np.tile(np.arange(6), 6)
    values = rng.normal(size=(20, 36))
    values[10:][rng.random((10, 36)) < 0.1] = np.nan
    model = gm.fit(gm.TimeCourse(values, times, batches=batches, subjects=subjects), 1)
    columns = np.hstack([np.eye(6)[times], np.eye(3)[batches], np.eye(6)[subjects]])
    for gene, profile in zip(values, model.profiles("measured").to_numpy(), strict=True):
        seen = ~np.isnan(gene)
        means = np.linalg.lstsq(columns[seen], gene[seen], rcond=None)[0][:6]
        means -= means.mean()
        np.testing.assert_allclose(profile, means / np.linalg.norm(means), atol=1e-6)


def test_subjects_are_shuffled_apart_and_widen_only_the_band_for_a_new_one():
    subjects = np.tile([*"abc"], 6)
    plain = planted_course(DAY, [(24, 1)], noise=1)
    fits = [gm.fit(with_batches(plain, subjects, size, role="subjects"), 2) for size in (0, 20)]
    assert gm.validate(fits[1]).p_change == 0.005
    np.testing.assert_allclose(fits[1].matrix, fits[0].matrix, atol=0.02)
    true, new = (
        [np.median(c.high - c.low) for c in (fit.curves([6], noise=noise) for fit in fits)]
        for noise in (False, True)
    )
    assert true[1] == pytest.approx(true[0], rel=0.02)
    assert new[1] > 8 * new[0]


@pytest.mark.parametrize("declared", [False, True])
def test_a_step_between_batches_is_never_supported(declared):
    for seed in range(20):
        model = gm.fit(batch_step(seed, declared), 3)
        assert gm.validate(model, shuffles=49).grade != "supported"
        assert ("batch_confounded" in codes(model.warnings)) == declared
        assert declared or "step" in codes(model.warnings)


@pytest.mark.parametrize("replicates", [1, 3])
def test_a_rhythm_keeps_its_period_under_batches(replicates):
    for seed in range(5):
        course = rhythm_under_batches(seed, replicates)
        model = gm.fit(course, 2)
        assert model.oscillation().period == pytest.approx(24, rel=0.03)
        assert "batch_confounded" not in codes(model.warnings)
    assert gm.fit(gm.TimeCourse(course.values, course.times), 2).cost > 10 * model.cost


@pytest.mark.parametrize(
    ("labels", "message"),
    [
        ({"batches": range(18)}, "a batch of its own"),
        ({"batches": DAY}, "batch cannot be told from time"),
        ({"batches": [None, *"a" * 17]}, "no batch"),
        ({"batches": "ab"}, "a name for each sample"),
    ],
)
def test_impossible_designs(labels, message, rng):
    with pytest.raises(gm.InputError, match=message):
        gm.fit(gm.TimeCourse(rng.normal(size=(9, 18)), DAY, **labels))


def read_with(options=(), **columns):
    frame = as_frame(planted_course(DAY, [(24, 1)], genes=5))
    names = [f"S{number}" for number in range(18)]
    sheet = pd.DataFrame({"sample": names, "hour": DAY, **columns})
    return gm.read(frame.set_axis(names, axis=1), sheet, **dict(options))


def test_a_sheet_s_batches_and_subjects_are_used_or_named():
    labels = [*"xyz"] * 6
    assert read_with(donor=labels).subjects == labels
    assert read_with({"subject": "who"}, who=labels).subjects == labels
    assert read_with({"pool": "donor"}, donor=labels).subjects is None
    declared = read_with({"batch": "prep"}, prep=labels)
    assert (declared.batches, declared.warnings) == (labels, ())
    for key in ("batch", "Plate", "extraction day"):
        (warning,) = read_with(**{key: labels}).warnings
        assert warning.code == "unused_batch"
        assert "--batch " in warning.message
        assert key in warning.message
    assert "cannot be told from time" in read_with(batch=DAY).warnings[0].message
    assert read_with(batch="one").warnings == ()


def test_excluded_samples_play_no_part(rng):
    frame = pd.DataFrame(rng.poisson(100, (50, 4)), columns=["a", "b", "c", "d"]).rename(str)
    course = gm.read(frame, times=[0, 1, 2, 3], exclude="b")
    expected = gm.read(frame.drop(columns="b"), times=[0, 2, 3])
    np.testing.assert_array_equal(course.values, expected.values)
    assert course.times.tolist() == [0, 2, 3]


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


@pytest.mark.parametrize(
    ("name", "condition"),
    [
        ("liver_clockko_weger", "BmWt"),
        ("liver_clockko_weger", "CrWt"),
        ("liver_hfd_quagliarini", "NC"),
        ("liver_hfd_quagliarini", "HFD"),
        ("liver_menet", None),
        ("brain_endothelium_lps", None),
    ],
)
def test_real_changes_are_found(real_data, name, condition):
    model = gm.fit(read_study(real_data, name, condition))
    assert gm.validate(model).p_change <= 0.01
    assert gm.validate(model).grade in ("partial", "supported")
    assert "brain" in name or 20 <= model.spectrum()["period"].iloc[0] <= 28


@pytest.mark.parametrize("strain", ["wt", "mut"])
def test_fission_s_pulse(real_data, strain):
    files = (real_data / "courses" / name for name in ("fission_counts.tsv", "fission_samples.csv"))
    model = gm.fit(gm.read(*files, where={"strain": strain}))
    assert gm.validate(model).p_change <= 0.01
    assert 15 <= model.gene_table().nlargest(200, "amplitude")["peak_time"].median() <= 30


def test_the_placebo_arm_is_unconvincing(real_data):
    course = read_study(real_data, "endotoxin_calvano", "control")
    assert len(set(course.subjects)) == 4
    assert gm.validate(gm.fit(course)).grade == "weak"
