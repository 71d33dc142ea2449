"""Gene tests on ordinary designs. benchmarks/designs.py runs these at full size, beside limma."""

import json

import numpy as np
import pandas as pd
import pytest
from planted import codes, false_share, planted_course
from situations import SITUATIONS, Traits, cascade, experiment, shut_off

import genemodes as gm

# A few points under what the benchmark finds.
LEAST_FOUND = {
    "technical replicates": 0.55,
    "subjects' own slopes": 0.88,
    "wandering cultures": 0.82,
    "wandering cultures, two arms": 0.52,
    "paired conditions": 0.86,
    "a noisy last time": 0.72,
    "a covariate": 0.82,
    "a shared baseline": 0.68,
    "irregular visits": 0.72,
    "gaps": 0.62,
    "falling depth": 0.36,
    "an interaction": 0.66,
    "12 h genes": 0.83,
    "one cycle, peaked": 0.58,
    "one cycle, on a trend": 0.7,
}


@pytest.mark.parametrize("name", LEAST_FOUND)
def test_false_discoveries_are_held_and_most_true_ones_made(name):
    made = [experiment(SITUATIONS[name], seed) for seed in range(3)]
    false, found = np.mean(
        [false_share(situation.q_values(), situation.truth) for situation in made], axis=0
    )
    assert false <= 0.07
    assert found >= LEAST_FOUND[name]


@pytest.mark.parametrize("noise", [3, 5])
def test_a_noisy_time_with_two_replicates_is_not_taken_for_shared_noise(noise):
    made = experiment(Traits(replicates=2, noisy_last=noise, size=1.5))
    false, found = false_share(made.q_values(), made.truth)
    assert false < 0.1
    assert found > 0.75


def test_a_gene_that_is_merely_lower_does_not_differ_in_shape():
    genes = experiment(SITUATIONS["low in one condition"]).result().genes
    assert (genes["q_shape"] < 0.05).sum() <= 1
    assert genes["log2_level"][genes["q_level"] < 1e-4].median() == pytest.approx(-4.9, abs=0.2)


@pytest.mark.sanitized
def test_proteins_that_appear_are_found_and_labelled():
    made = experiment(SITUATIONS["switched on"].but(genes=600))
    shapes = gm.gene_tests(made.result())["shape"]
    assert (shapes[-50:] == "switched on").mean() >= 0.9
    assert shapes[60:-50].str.startswith("switched").sum() <= 2
    backwards = gm.TimeCourse(made.table, -made.sheet["time"])
    assert (gm.gene_tests(gm.fit(backwards, 1))["shape"][-50:] == "switched off").mean() >= 0.9


def test_gaps_at_random_by_subject_or_in_a_poor_sample_switch_nothing(rng):
    made = experiment(Traits(subjects="followed", level=1, gaps=0.1, share=0, genes=600))
    lost = rng.random((600, 3))[:, pd.factorize(made.sheet["subject"])[0]] < 0.2
    lost |= (rng.random(lost.shape) < 0.7) & (made.sheet["time"] == 0).to_numpy()
    model = gm.fit(gm.read(made.table.mask(lost), made.sheet, **made.options), 1)
    assert (gm.gene_tests(model)["q_change"] < 0.05).sum() <= 1


@pytest.mark.parametrize("counts", [False, True])
def test_a_gene_that_only_one_condition_detects(counts):
    made = experiment(Traits(arms=2, share=0, genes=400, dispersion=0.04 if counts else None))
    reference, late = (made.sheet["arm"] == "a").to_numpy(), (made.sheet["time"] > 8).to_numpy()
    table, absent = made.table.copy(), 0 if counts else np.nan
    table.iloc[:30] = table.iloc[:30] * 0 + np.random.default_rng(0).poisson(200, (30, 36)) / (
        1 if counts else 8
    )
    table.iloc[:10, reference] = table.iloc[10:20, reference | ~late] = absent
    table.iloc[20:30, ~reference & late] = absent
    table.iloc[10:20, reference & ~late] = absent
    genes = gm.compare(gm.read(table, made.sheet, **made.options), "a", rank=1).genes
    assert (genes["q_level"][:10] < 0.05).all()
    assert (genes["q_shape"][20:30] < 0.05).all()
    assert genes["detection"][:30].tolist() == ["switched on"] * 20 + ["switched off"] * 10


def test_controls_keep_decaying_genes_from_rising():
    usual, controlled = gm.read(shut_off()), gm.read(shut_off(), controls="ERCC-*")
    assert "`controls='ERCC-*'`" in usual.warnings[0].message
    assert controlled.warnings == ()
    before, after = (
        gm.gene_tests(gm.fit(prepared, 2))["shape"][:-50] for prepared in (usual, controlled)
    )
    assert (before == "rise").mean() > 0.3
    assert (after == "rise").mean() < 0.01 < 0.95 < (after == "fall").mean()


def test_a_pure_twelve_hour_gene_has_no_daily_rhythm():
    assert (experiment(SITUATIONS["12 h genes"]).q_values()[-45:] < 0.05).sum() <= 2


def test_a_wave_on_a_strong_drift_is_a_rhythm(rng):
    times = np.arange(1, 160, 2)
    drift = rng.normal(0, 10, (24, 2)) @ [times / 160, np.exp(-times / 60)]
    values = rng.normal(drift + np.cos(2 * np.pi * (times / 24 - rng.random((24, 1)))), 0.12)
    tests = gm.gene_tests(gm.fit(gm.TimeCourse(values, times), period=24))
    assert (tests["shape"] == "rhythm").all()
    np.testing.assert_allclose(tests["rhythm_amplitude"], 1, atol=0.1)


def test_one_cycle_is_no_rhythm_until_its_period_is_given(tmp_path):
    day = planted_course(np.repeat(np.arange(0, 24, 4), 3), [(24, 1)], noise=0.3)
    for course in (cascade(genes=500), day):
        tests = gm.gene_tests(gm.fit(course))
        assert "q_rhythm" in tests
        assert "rhythm" not in set(tests["shape"])
        assert "`period`" in tests.attrs["warnings"][0].message
    gm.report(gm.fit(day), tmp_path, checks=False)
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert summary["gene_tests"]["rhythmic"] is None
    assert "one_cycle" in [warning["code"] for warning in summary["warnings"]]
    assert (gm.gene_tests(gm.fit(day, period=24))["shape"] == "rhythm").mean() > 0.9


def test_a_few_strong_differences_show_in_the_table_s_p_value():
    made = experiment(Traits(arms=2, share=0.004, size=3))
    assert made.result().p_value == 0.001


def test_technical_replicates_do_not_make_a_table_change():
    nothing = SITUATIONS["technical replicates"].but(share=0, genes=400)
    found = [gm.validate(experiment(nothing, seed).result()).p_change for seed in range(10)]
    assert np.sum(np.less(found, 0.05)) <= 1
    assert gm.validate(experiment(nothing.but(share=0.1)).result()).p_change == 0.005


def test_one_culture_to_a_condition_is_warned_of():
    made = experiment(SITUATIONS["wandering cultures, two arms"].but(replicates=1, genes=50))
    unnamed = gm.read(made.table, made.sheet.drop(columns="subject"), **made.options)
    for result in (made.result(), gm.fit(made.course(), 1), gm.compare(unnamed, "a", rank=1)):
        [message] = [
            warning.message for warning in result.warnings if warning.code == "single_subject"
        ]
        assert "drift cannot be told from a response" in message
    assert "single_subject" not in codes(experiment(Traits(arms=2, genes=50)).result().warnings)


def read_design(real_data, name, **options):
    folder = real_data / "designs" / name
    if not folder.is_dir():
        pytest.skip("there is no designs/ folder beside GENEMODES_DATA")
    return gm.read(folder / "values.tsv.gz", folder / "samples.csv", **options)


def test_activated_t_cells(real_data):
    course = read_design(real_data, "tcell_activation_rade", group="condition", baseline="baseline")
    result, markers = gm.compare(course, "control", rank=1), ["IL2RA", "CD69", "IFNG"]
    assert (result.genes["q_shape"][markers] < 1e-10).all()
    changes = gm.fold_changes(result).set_index("gene").loc[markers]
    assert changes["time"].tolist() == [6, 12, 24, 48, 72] * 3
    assert (changes["log2_fold_change"] > 1).all()
    assert course.warnings == ()


def test_medium_by_temperature(real_data):
    options = {"group": "medium", "covariates": "temperature", "baseline": "baseline"}
    course = read_design(real_data, "crypto_wakeup", batch="batch", **options)
    genes = gm.compare(course, "YPD", by="temperature", rank=1).genes
    assert 20 < (genes["q_interaction"] < 0.05).sum() < (genes["q_shape"] < 0.05).sum()


@pytest.mark.parametrize(
    ("name", "known", "period", "by_cosinor"),
    [
        ("yeast_alpha_pramila", "yeast_periodic.tsv", 60, 96),
        ("liver_hughes2012", "mouse_liver_cycling.tsv", 24, 114),
    ],
)
def test_known_rhythms(real_data, name, known, period, by_cosinor):
    course = read_design(real_data, name)
    tests = gm.gene_tests(gm.fit(course, period=period))
    listed = tests.index.isin(pd.read_csv(real_data / "designs" / known, sep="\t")["gene"])
    assert (tests["q_rhythm"][listed] < 0.05).sum() >= by_cosinor
    unasked = gm.gene_tests(gm.fit(course))
    assert unasked.attrs["period"] == pytest.approx(period, rel=0.06)
    assert (unasked["shape"][listed] == "rhythm").sum() > 0.7 * by_cosinor
