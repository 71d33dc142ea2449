"""Whether a table with replicates changes. benchmarks/experiments.py has the full studies."""

import numpy as np
import pytest
from planted import (
    batch_step,
    codes,
    planted_course,
    replicated_noise,
    with_batches,
)
from studies import read_study

import genemodes as gm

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
