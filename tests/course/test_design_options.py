"""Covariates, baselines, controls, second factors and subjects, from the sheet to the files."""

import json

import numpy as np
import pandas as pd
import pytest
from planted import codes
from situations import SITUATIONS, Traits, experiment, shut_off

import genemodes as gm
from genemodes._course.time_course import reading_of
from genemodes._model.model import fitted_of

FACTORIAL = Traits(arms=2, by=True, baseline=True, quality=0.3, dispersion=0.04, size=3, genes=120)


def read(made, options=(), **columns):
    return gm.read(made.table, made.sheet.assign(**columns), **made.options | dict(options))


def test_a_covariate_is_taken_out_of_the_curves(rng):
    times, ages = np.repeat(np.arange(6), 4), rng.uniform(20, 60, 24)
    ages += 4 * times
    sexes = np.tile(["f", "m", "m", "f"], 6)
    sexes[:4] = "f"
    clean = rng.normal(size=(80, 1)) * times + rng.normal(0, 0.05, (80, 24))
    effects = np.array([ages - ages.mean(), (sexes == "m") - np.mean(sexes == "m")])
    course = gm.TimeCourse(
        clean + rng.normal(size=(80, 2)) @ effects, times, covariates={"age": ages, "sex": sexes}
    )
    model = gm.fit(course, 1)
    assert np.std(model.curves(times).estimate.to_numpy() - clean) < 0.08
    assert model.sample_table().columns.tolist()[-2:] == ["age", "sex"]


def test_labelled_covariates_are_matched_by_name(rng):
    table = pd.DataFrame(rng.normal(size=(5, 4)), columns=[*"abcd"])
    ages = pd.DataFrame({"age": [4, 3, 2, 1]}, [*"dcba"])
    samples = gm.TimeCourse(table, [3, 1, 2, 0], covariates=ages).samples
    assert samples.to_dict("index") == {
        name: {"time": time, "age": age}
        for time, (name, age) in enumerate(zip("dbca", [4, 2, 3, 1], strict=True))
    }
    for given, message in [
        (ages.rename({"d": "e"}), "Label each value"),
        ({"age": [1, 2, 3]}, "3 values for 4 samples"),
        ({"age": [1, 2, np.nan, 4]}, "Sample 'c' has no age"),
        ({"age": [1, 2, "3?", 4]}, "mostly numbers, but also has '3\\?'"),
        ([1, 2, 3, 4], "must be a DataFrame"),
    ]:
        with pytest.raises(gm.InputError, match=message):
            gm.TimeCourse(table, [3, 1, 2, 0], covariates=given)


@pytest.mark.parametrize(
    ("column", "message"),
    [
        (lambda sheet: sheet["time"] / 24 + 60, "restates the time,"),
        (lambda sheet: np.where(sheet["time"] > 8, "late", "early"), "restates the time,"),
        (lambda sheet: sheet["arm"].map({"a": 0, "b": 10}), "restates the condition"),
        (lambda sheet: sheet["time"] * (sheet["arm"] == "b"), "the time and the condition"),
    ],
)
def test_a_covariate_that_restates_the_design_is_refused(column, message):
    course = read(experiment(Traits(arms=2, genes=20)), {"covariates": "extra"}, extra=column)
    for work in (gm.fit, lambda given: gm.compare(given, "a")):
        with pytest.raises(gm.InputError, match=message):
            work(course)


def test_a_covariate_s_near_twins_are_pointed_out():
    made = experiment(Traits(genes=20))
    course = read(made, {"covariates": "sex"}, sex=["F", *["m", "f"] * 8, "m"])
    assert codes(course.warnings) == {"similar_values"}


def test_a_measurement_is_no_batch():
    made = experiment(Traits(genes=20))
    with pytest.raises(gm.InputError, match="covariates='age'"):
        read(made, {"batch": "age"}, age=[*range(20, 36), 20, 21])
    assert len(set(read(made, {"batch": "run"}, run=np.arange(18) % 9).batches)) == 9


def test_a_baseline_starts_every_series():
    made = experiment(SITUATIONS["a shared baseline"].but(genes=100, size=3))
    model = gm.fit(made.course(), 1)
    assert (model.series, model.times.tolist()) == (["a", "b"], [0, 2, 6, 24] * 2)
    assert model.sample_table()["series"].tolist()[:3] == ["before"] * 3
    weights, course = 1 / fitted_of(model).observed.mixed.noise.variances, model.course
    start, last = (
        np.average(course.values, axis=1, weights=weights * samples)
        for samples in (course.times == 0, (course.times == 24) & (np.array(course.series) == "b"))
    )
    found = gm.fold_changes(model).query("time == 24 and condition == 'b'")["log2_fold_change"]
    np.testing.assert_allclose(found, last - start, atol=0.01)


def test_a_step_from_the_baseline_is_a_difference_in_shape():
    made = experiment(SITUATIONS["a shared baseline"].but(genes=200, share=0))
    made.table.iloc[:20] += 1.5 * (made.sheet["arm"] == "b").to_numpy()
    assert (made.q_values()[:20] < 0.05).all()


def test_a_condition_at_the_first_time_alone_is_offered_as_the_baseline():
    made = experiment(SITUATIONS["a shared baseline"].but(genes=20))
    for work in (gm.fit, lambda given: gm.compare(given, "a")):
        with pytest.raises(gm.InputError, match="read's `baseline='before'`"):
            work(read(made, {"baseline": None}))
    for options, message in [
        ({"baseline": "b"}, "must come first"),
        ({"baseline": "c"}, "a, b, before"),
    ]:
        with pytest.raises(gm.InputError, match=message):
            read(made, options)
    with pytest.raises(gm.InputError, match="'before' is the baseline"):
        gm.compare(made.course(), "before")


def test_a_condition_with_too_few_times_is_left_out():
    made = experiment(Traits(arms=2, genes=40))
    arms = made.sheet["arm"].mask(made.sheet.index.isin([5, 11]), "extra")
    course = read(made, arm=arms)
    result, model = gm.compare(course, "a", rank=1), gm.fit(course, 1)
    assert (list(result.models), model.series) == (["a", "b"], ["a", "b"])
    assert "condition_left_out" in codes(result.warnings) & codes(model.warnings)


def test_controls_are_named_or_matched_on_any_scale(rng):
    counts = shut_off(genes=200)
    by_name = gm.read(counts, controls=list(counts.index[-50:]))
    np.testing.assert_array_equal(by_name.values, gm.read(counts, controls="ERCC*").values)
    logs = pd.DataFrame(rng.normal(size=(20, 1)) + np.zeros(4), columns=["0h", "1h", "2h", "3h"])
    logs = logs.rename(index="g{}".format)
    logs.iloc[3:] += [0, 1, 2, 3]
    course = gm.read(logs + np.array([5, -1, 2, 0]), scale="log", controls="g0,g1,g2")
    np.testing.assert_allclose(course.values, logs + 1.5)
    with pytest.raises(gm.InputError, match="No control gene was found"):
        gm.read(counts, controls="SIRV*")


def test_steady_spike_ins_and_repair_genes_earn_no_warning(rng):
    counts = shut_off(genes=200)
    assert gm.read(counts.rename(lambda name: name.replace("ERCC-00", "ERCC"))).warnings == ()
    counts[:] = rng.poisson(100, counts.shape)
    assert gm.read(counts).warnings == ()


def test_repeats_in_a_sheet_are_used_or_named():
    made = experiment(SITUATIONS["technical replicates"].but(genes=20))
    sheet, mice = made.sheet.drop(columns="subject"), made.sheet["subject"]
    biological, technical = np.arange(24) // 12, np.arange(24) % 2

    def course(**columns):
        return gm.read(made.table, sheet.assign(**columns), scale="log")

    assert len(set(course(mouse=mice).subjects)) == 12
    assert set(course(bio_rep=biological, tech_rep=technical).subjects) == {"0", "1"}
    for columns in ({"replicate": biological}, {"tech_rep": technical}):
        [warning] = course(**columns).warnings
        assert "`subject" in warning.message
    [warning] = course(mouse=mice, culture=np.arange(24) % 3).warnings
    assert "'culture'" in warning.message
    assert course(mouse=range(24)).warnings == ()


def test_a_second_factor_must_cross_the_conditions():
    made = experiment(Traits(arms=2, by=True, quality=0.3, genes=20))
    with pytest.raises(gm.InputError, match=r"covariates \(RIN, strain\), not 'sex'"):
        gm.compare(made.course(), "a", by="sex")
    with pytest.raises(gm.InputError, match="a few levels"):
        gm.compare(made.course(), "a", by="RIN")
    strains = made.sheet["strain"].mask(made.sheet["arm"] == "a", "wt")
    with pytest.raises(gm.InputError, match="'a' or 'b' has under two times in 'ko'"):
        gm.compare(read(made, strain=strains), "a", by="strain")


@pytest.mark.sanitized
def test_the_command_takes_the_whole_design(command, tmp_path):
    made = experiment(FACTORIAL)
    made.table.to_csv(tmp_path / "counts.csv", index_label="gene")
    made.sheet.to_csv(tmp_path / "sheet.csv", index=False)
    flags = "--group arm --reference a --baseline before --covariate RIN --by strain --rank 1"
    words = tmp_path / "counts.csv", "--samples", tmp_path / "sheet.csv", "-o", tmp_path / "out"
    status, printed, _ = command("compare", *words, *flags.split(), "--json")
    result, summary = made.result(), json.loads(printed)
    assert (status, summary["by"], summary["baseline"]) == (0, "strain", "before")
    interacting = (result.genes["q_interaction"] < 0.05).sum()
    assert summary["conditions"]["b"]["genes"]["interaction"] == interacting > 3
    written = pd.read_csv(tmp_path / "out" / "fold_changes.csv")
    pd.testing.assert_frame_equal(written, gm.fold_changes(result), check_dtype=False)
    each = written.pivot(index=["gene", "time"], columns="condition", values="log2_fold_change")
    np.testing.assert_allclose(each["b"], (each["b in ko"] + each["b in wt"]) / 2, atol=1e-9)
    samples = pd.read_csv(tmp_path / "out" / "samples.csv", index_col=0)
    assert samples["series"].to_dict() == made.sheet.set_index("sample")["arm"].to_dict()


def test_a_saved_model_keeps_the_whole_design(tmp_path):
    made = experiment(FACTORIAL.but(subjects="followed", level=1))
    model = gm.fit(read(made, {"controls": "g1??"}), 1)
    model.save(tmp_path / "model")
    loaded = gm.load(tmp_path / "model")
    assert loaded.course.samples.equals(model.course.samples)
    assert reading_of(loaded.course) == reading_of(model.course)
    assert gm.gene_tests(loaded).equals(gm.gene_tests(model))
    assert gm.fold_changes(loaded).equals(gm.fold_changes(model))
