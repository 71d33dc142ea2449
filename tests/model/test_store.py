import json
import os
from pathlib import Path

import numpy as np
import pytest
from planted import as_frame, bits_of, circadian_course, noise_course, rhythm_under_batches

import genemodes as gm

FIXTURES = Path(__file__).parents[1] / "fixtures"


@pytest.mark.parametrize("options", [{}, {"rank": 2, "recipe": "paper", "top": 30, "seed": 2**63}])
def test_a_model_loads_whole(options, tmp_path):
    frame = as_frame(circadian_course(genes=40)).iloc[:, :7].rename({"g0": "Total", "g1": "ü\n"})
    model = gm.fit(gm.read(frame), **options)
    model.save(tmp_path / "model")
    loaded = gm.load(tmp_path / "model")
    assert loaded.predict([-1, 2.5]).equals(model.predict([-1, 2.5]))
    assert bits_of(loaded.solution) == bits_of(model.solution)
    assert loaded.dropped.equals(model.dropped)
    assert (loaded.warnings, loaded.course.notes) == (model.warnings, model.course.notes)
    assert repr(gm.validate(loaded, shuffles=19)) == repr(gm.validate(model, shuffles=19))
    assert gm.bootstrap(loaded, draws=9).spectrum.equals(gm.bootstrap(model, draws=9).spectrum)


def test_a_version_1_file_opens():
    model = gm.load(FIXTURES / "model-v1.npz")
    expected = json.loads((FIXTURES / "model-v1.json").read_text())
    np.testing.assert_allclose(model.predict([1.5, 20]), expected["predictions"], rtol=1e-9)
    assert gm.validate(model).holdout_vs_linear == pytest.approx(expected["holdout_vs_linear"])
    assert (model.series, model.dropped.to_numpy().tolist()) == (["ko", "wt"], expected["dropped"])
    [optimum] = model.solution.optima
    assert (optimum.cost, optimum.count) == (model.cost, 16)


def test_a_version_2_file_opens():
    model = gm.load(FIXTURES / "model-v2.npz")
    expected = json.loads((FIXTURES / "model-v2.json").read_text())
    np.testing.assert_allclose(model.predict([1.5, 20]), expected["predictions"], rtol=1e-9)
    assert list(model.course.batches) == expected["batches"]
    assert list(model.course.subjects) == expected["subjects"]
    assert model.oscillation().period == pytest.approx(24)


def test_a_version_3_file_opens():
    model = gm.load(FIXTURES / "model-v3.npz")
    expected = json.loads((FIXTURES / "model-v3.json").read_text())
    np.testing.assert_allclose(model.predict([1.5, 20]), expected["predictions"], rtol=1e-9)
    assert model.course.samples["RIN"].tolist() == expected["RIN"]
    assert (model.series, model.course.baseline) == (["a", "b"], "before")


@pytest.mark.parametrize("version", [1, 2])
def test_an_older_model_gains_fold_changes_and_keeps_them_when_saved_again(version, tmp_path):
    old = gm.load(FIXTURES / f"model-v{version}.npz")
    old.save(tmp_path / "again")
    changes = gm.fold_changes(gm.load(tmp_path / "again"))
    assert changes.equals(gm.fold_changes(gm.fit(old.course, 1)))
    assert changes["se"].gt(0).all()


def test_a_version_1_model_gains_curves_and_verdicts_and_saves_again(tmp_path):
    old = gm.load(FIXTURES / "model-v1.npz")
    fresh = gm.fit(old.course, old.rank)
    assert old.curves([1.5]).estimate.equals(fresh.curves([1.5]).estimate)
    assert gm.validate(old).p_change == gm.validate(fresh).p_change
    old.save(tmp_path / "again")
    again = gm.load(tmp_path / "again")
    assert again.predict([1.5, 20]).equals(old.predict([1.5, 20]))
    assert again.sample_table().equals(old.sample_table())


def test_the_design_and_the_period_are_saved(tmp_path):
    model = gm.fit(rhythm_under_batches(0, 3), 2, period=(20, 28))
    model.save(tmp_path / "model")
    loaded = gm.load(tmp_path / "model")
    assert loaded.course.batches == model.course.batches
    assert loaded.curves([5], noise=True).high.equals(model.curves([5], noise=True).high)
    assert gm.bootstrap(loaded, draws=9).spectrum.equals(gm.bootstrap(model, draws=9).spectrum)


def test_clusters_assigned_as_numpy_values_are_saved(tmp_path):
    course = circadian_course(genes=40)
    course.clusters = dict(zip(np.array(course.genes), np.arange(40) % 2, strict=True))
    gm.fit(course, 2).save(tmp_path / "model")
    assert gm.load(tmp_path / "model").course.clusters == {f"g{n}": str(n % 2) for n in range(40)}


def altered(tmp_path, header=(), **arrays):
    with np.load(FIXTURES / "model-v1.npz") as archive:
        fields = {**json.loads(archive["header"].tobytes()), **dict(header)}
        text = np.frombuffer(json.dumps(fields).encode(), np.uint8)
        np.savez(tmp_path / "altered.npz", **{**archive, "header": text, **arrays})
    return tmp_path / "altered.npz"


def test_newer_inconsistent_and_pickled_files_are_refused(tmp_path):
    with pytest.raises(gm.InputError, match=r"version 99.*Upgrade"):
        gm.load(altered(tmp_path, {"version": 99}))
    for arrays in ({"model.modes": np.ones(3)}, {"model.modes": np.array([print], dtype=object)}):
        with pytest.raises(gm.InputError, match="damaged"):
            gm.load(altered(tmp_path, **arrays))


def test_damage_is_refused_or_harmless(write, rng):
    original = (FIXTURES / "model-v1.npz").read_bytes()
    expected = gm.load(FIXTURES / "model-v1.npz").predict([1])
    refused = 0
    for place in rng.integers(len(original), size=150):
        flipped = original[:place] + bytes([original[place] ^ 0x55]) + original[place + 1 :]
        try:
            assert (
                gm.load(write(flipped if place % 3 else original[:place]))
                .predict([1])
                .equals(expected)
            )
        except gm.InputError:
            refused += 1
    assert refused > 100


def test_a_failed_save_leaves_the_old_file(tmp_path, monkeypatch, circadian):
    circadian.save(tmp_path / "model.npz")

    def full_disk(descriptor):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", full_disk)
    with pytest.raises(OSError, match="No space"):
        gm.fit(noise_course(0), 1).save(tmp_path / "model.npz")
    assert gm.load(tmp_path).cost == circadian.cost
    assert [path.name for path in tmp_path.iterdir()] == ["model.npz"]
