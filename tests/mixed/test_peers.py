"""Against the saved output of limma, edgeR and tximport, from fixtures/peers/make.R.

With its refinements on, the mixed model agrees closely but not exactly. Its
`se` is that of Student's t, which is a few percent above limma's.
"""

from dataclasses import fields
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import genemodes as gm
from genemodes._mixed import model as mixed_model

PEERS = Path(__file__).parents[1] / "fixtures" / "peers"


def study(name, **options):
    course = gm.read(PEERS / f"{name}-values.csv", PEERS / f"{name}-sheet.csv", **options)
    return course, pd.read_csv(PEERS / f"{name}-found.csv", index_col=0)


def by_time(changes, column):
    return changes[column].to_numpy().reshape(200, -1)


def assert_same_changes(changes, theirs):
    errors = theirs.filter(regex=r"^se\.").to_numpy()
    misses = (by_time(changes, "log2_fold_change") - theirs.filter(regex=r"^effect\.")) / errors
    assert np.sqrt(np.mean(misses.to_numpy() ** 2)) < 0.15
    low, high = np.quantile(by_time(changes, "se") / errors, [0.05, 0.95])
    assert 1 < low < high < 1.1
    assert_same_tests(by_time(changes, "p_value"), theirs.filter(regex=r"^p\."), 0.995)


def assert_same_tests(ours, theirs, likeness):
    ours, theirs = np.ravel(ours), np.ravel(theirs)
    assert np.corrcoef(np.log(ours), np.log(theirs))[0, 1] > likeness
    called, by_them = (
        stats.false_discovery_control(p_values) < 0.05 for p_values in (ours, theirs)
    )
    assert by_them.sum() > 20
    assert called[by_them].mean() > 0.9
    assert called.sum() < 1.25 * by_them.sum()


def test_with_no_refinement_every_p_value_is_limma_trend_s(monkeypatch):
    plain = mixed_model.Refinements(*[False] * len(fields(mixed_model.Refinements)))
    monkeypatch.setattr(mixed_model, "Refinements", lambda: plain)
    course, theirs = study("batches", batch="prep", covariates="RIN")
    model = gm.fit(course, 1)
    changes, tests = gm.fold_changes(model), gm.gene_tests(model)
    np.testing.assert_allclose(by_time(changes, "p_value"), theirs.filter(regex=r"^p\."), rtol=1e-3)
    ratios = theirs.filter(regex=r"^effect\.").to_numpy() / theirs.filter(regex=r"^se\.")
    np.testing.assert_allclose(by_time(changes, "t"), ratios, rtol=1e-4, atol=1e-12)
    np.testing.assert_allclose(tests["p_change"], theirs["change"], rtol=1e-3)
    tails = stats.f.sf(tests["f_change"], tests["df1_change"], tests["df2_change"])
    np.testing.assert_allclose(tails, theirs["change"], rtol=1e-3)
    course, theirs = study("rhythm")
    tests = gm.gene_tests(gm.fit(course, 2, period=24))
    np.testing.assert_allclose(tests["p_rhythm"], theirs["rhythm"], rtol=1e-3)


def test_batches_and_a_covariate_as_in_limma():
    course, theirs = study("batches", batch="prep", covariates="RIN")
    model = gm.fit(course, 1)
    assert_same_changes(gm.fold_changes(model), theirs)
    assert_same_tests(gm.gene_tests(model)["p_change"], theirs["change"], 0.97)


def test_two_conditions_of_subjects_as_with_duplicate_correlation():
    course, theirs = study("subjects", subject="donor", group="arm")
    result = gm.compare(course, "control", rank=1)
    assert_same_changes(gm.fold_changes(result), theirs)
    np.testing.assert_allclose(result.genes["log2_level"], theirs["level"], atol=0.03)
    assert_same_tests(result.genes["p_level"], theirs["p_level"], 0.99)
    assert_same_tests(result.genes["p_shape"], theirs["shape"], 0.99)


def test_a_rhythm_as_in_limma_s_cosinor():
    course, theirs = study("rhythm")
    tests = gm.gene_tests(gm.fit(course, 2, period=24))
    waves = tests["rhythm_amplitude"] * np.exp(2j * np.pi * tests["phase"] / 24)
    np.testing.assert_allclose(waves, theirs["cosine"] + 1j * theirs["sine"], atol=0.05)
    assert_same_tests(tests["p_rhythm"], theirs["rhythm"], 0.995)


def test_counts_as_in_edger():
    course, theirs = study("counts")
    # Size factors are known only up to a constant.
    ratios = (2 ** course.values[:, -1] - 1) / theirs["last"]
    np.testing.assert_allclose(ratios, ratios.mean(), rtol=1e-5)
    assert ratios.mean() == pytest.approx(1, abs=0.02)
    model = gm.fit(course, 1)
    misses = by_time(gm.fold_changes(model), "log2_fold_change") - theirs.filter(like="effect")
    assert np.sqrt(np.mean(misses.to_numpy() ** 2)) < 0.04
    assert_same_tests(gm.gene_tests(model)["p_change"], theirs["change"], 0.97)


def test_transcripts_as_in_tximport():
    counts, lengths = (
        pd.read_csv(PEERS / f"tximport-{name}.csv", index_col=0) for name in ("counts", "lengths")
    )
    corrected = counts / lengths.div(stats.gmean(lengths, axis=1), axis=0)
    sizes = corrected.div(stats.gmean(corrected, axis=1), axis=0).apply(np.log).median()
    course = gm.read(PEERS / "salmon", transcripts=PEERS / "transcripts.csv")
    expected = np.log2(corrected / np.exp(sizes) + 1).loc[course.genes]
    np.testing.assert_allclose(course.values, expected, rtol=1e-6)
