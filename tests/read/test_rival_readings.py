"""Inputs that can be read in two ways, or that state how to read them: open_cases/cases.json."""

import io
import json
import shlex
import tarfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import rdata
from planted import codes

import genemodes as gm
from genemodes._read import limits
from genemodes._read.claims import Claim, Evidence, decide
from genemodes._read.formats import folder
from genemodes._read.table import Log

CASES = Path(__file__).parents[1] / "open_cases"
LISTED = json.loads((CASES / "cases.json").read_text())
EIGHT = {"times": [0, 0, 2, 2, 4, 4, 8, 8], "genes": 30, "warnings": []}
TWELVE = {"times": np.repeat([0, 2, 4, 8], 3).tolist(), "genes": 60, "warnings": []}
# What cases.json says in words: the text of a refusal, or the fields of `inspect --json`.
MEANT = {
    "copied_day.tsv": {"warnings": ["copied_samples"]},
    "lines_within_groups.csv": "add: --group status --subject cell_line",
    "lines_within_groups.csv --group": {"genes": 120},
    "ranks_for_hours.csv": {
        "times": np.repeat(range(1, 7), 2).tolist(),
        "unit": None,
        "warnings": ["times_differ"],
    },
    "harvest_dates.csv": {"series": None},
    "plex_sets.csv": "add: --batch condition",
    "plex_sets.csv --batch": {"warnings": ["uneven_totals"]},
    "old_htseq_with_header": {"warnings": []},
    "untimed_start.csv": {"warnings": ["untimed_columns"]},
    "two_batch_keys.csv --batch": "--batch takes one value, but has prep and kit",
    "pulses_called_rhythms.csv --group": {"genes": 150},
    "nine_arms.csv --group": {"genes": 200},
    "layer_ln.h5ad.gz": {"scale": "log", "warnings": []},
    "bulk312.h5ad.gz": {
        "times": np.repeat([0, 2, 4, 8], 78).tolist(),
        "warnings": ["readings_differ"],
    },
    "sce_dense.rds": EIGHT | {"genes": 40},
    "star_salmon.tar.gz": EIGHT | {"warnings": ["unused_files"]},
    "rsem_short.tar.gz": EIGHT | {"genes": 29},
    "spectronaut_filtered.tsv": EIGHT | {"missing": 1},
    "se_difftime_hours.rds": {"times": np.repeat([0.5, 2.5, 4.5, 8.5], 3).tolist(), "unit": "h"},
    "workspace_palette.RData": "another object, such as a function",
    "three_sheets.xls": {"times": [0, 2, 4, 8], "genes": 12},
    **dict.fromkeys(
        ["counts_protein_id.txt", "dds_txi.rds", "salmon.tar.gz", "featurecounts_extra"],
        EIGHT | {"scale": "counts", "missing": 0},
    ),
    **dict.fromkeys(
        [
            "se_sparse_then_length.rds",
            "dds_cd.RData",
            "mat_deferred_int.rds",
            "dds_after_DESeq.rds",
        ],
        TWELVE | {"scale": "counts"},
    ),
}


@pytest.fixture(autouse=True)
def among_the_cases(monkeypatch):
    monkeypatch.chdir(CASES)


def changing(course):
    tests = gm.gene_tests(gm.fit(course, 1))
    return set(tests.index[tests["q_change"] < 0.05])


@pytest.mark.parametrize("case", LISTED, ids=lambda case: case["file"])
def test_each_case(case, command):
    if ".h5ad" in case["file"]:
        pytest.importorskip("anndata")
    status, out, err = command("inspect", case["file"], *case["options"], "--json")
    flags = [flag for flag in ("--group", "--batch") if flag in case["options"]]
    meant = MEANT.get(" ".join([case["file"], *flags]), {})
    if isinstance(meant, str):
        assert (status, meant in " ".join(err.split())) == (2, True)
        return
    found, expected = json.loads(out), case["expected"] | meant
    found["warnings"] = [warning["code"] for warning in found["warnings"]]
    keys = expected.keys() & found.keys()
    assert keys
    assert {key: found[key] for key in keys} == {key: expected[key] for key in keys}


def test_one_rule_decides():
    def outcome(*evidence, **options):
        claims = [
            Claim(place, level, f"source {place}", f"--use {place}")
            for place, level in enumerate(evidence)
        ]
        return decide("the role", claims, log := Log(), **options), len(log.warnings)

    assert outcome(Evidence.STATED, Evidence.OPTION) == (1, 0)
    assert outcome(Evidence.WEAK, Evidence.GUESS) == (1, 0)
    assert outcome(Evidence.GUESS, Evidence.STATED, ask=True) == (1, 1)
    assert outcome(Evidence.GUESS, Evidence.GUESS) == (0, 1)
    assert outcome(Evidence.GUESS, Evidence.GUESS, agree=lambda *_: True, ask=True) == (0, 0)
    with pytest.raises(gm.InputError, match=r"source 0; source 1.*--use 0 or --use 1"):
        outcome(Evidence.GUESS, Evidence.GUESS, ask=True)


def test_the_values_are_those_that_the_file_means():
    plain = gm.read("counts_gene_name.txt")
    for name in "counts_protein_id.txt", "featurecounts_extra":
        np.testing.assert_array_equal(gm.read(name).values, plain.values)
    normalised = pd.read_csv("dds_txi_normalised_by_DESeq2.csv", index_col=0)
    np.testing.assert_allclose(gm.read("dds_txi.rds").values, np.log2(normalised + 1), atol=1e-9)
    assert gm.read("flag_before_names.csv").genes[:2] == ["g000", "g001"]
    assert gm.read("mat_deferred_int.rds").genes[0] == "100000"
    short = gm.read("rsem_short.tar.gz")
    assert np.ptp(short.values[short.genes.index("short")]) < 1.5
    sparse, dense = gm.read("se_sparse_then_length.rds"), gm.read("mat_deferred_int.rds")
    np.testing.assert_array_equal(sparse.values, dense.values)
    assert not changing(gm.read("sce_dense.rds"))


def test_a_layer_of_natural_logs_and_observations_that_may_be_cells():
    pytest.importorskip("anndata")
    in_x, layer = gm.read("layer_ln.h5ad.gz"), gm.read("layer_ln.h5ad.gz", layer="lognorm")
    np.testing.assert_array_equal(layer.values, in_x.values)
    for said, samples in ("yes", 4), ("no", 312):
        course = gm.read("bulk312.h5ad.gz", single_cells=said)
        assert (len(course.times), course.warnings) == (samples, ())


def test_single_cells_in_a_plain_table(rng):
    counts = pd.DataFrame(rng.poisson(0.3, (40, 320))).add_prefix("cell").rename("g{}".format)
    sheet = pd.DataFrame(
        {"cell": counts.columns, "mouse": np.arange(320) // 40, "hour": np.arange(320) // 80}
    )
    assert "readings_differ" in codes(gm.read(counts, sheet).warnings)
    sums = counts.T.groupby(sheet["mouse"].to_numpy()).sum().T.add_prefix("S")
    np.testing.assert_allclose(
        gm.read(counts, sheet, single_cells="yes").values,
        gm.read(sums, times=np.arange(8) // 2).values,
    )


def test_r_s_missing_value_is_a_gap(rng):
    values = rng.normal(size=(300, 4))
    values.view(np.uint64)[::3, 1] = 0x7FF00000000007A2
    course = gm.read(pd.DataFrame(values, columns=["0h", "1h", "2h", "3h"]).rename("g{}".format))
    assert np.isnan(course.values).sum() == 100


@pytest.mark.parametrize(
    ("line", "factor"),
    [
        ("log10 ratio", np.log2(10)),
        ("natural log", 1 / np.log(2)),
        ("log2; -log10 p", 1),
        ("RMA", 1),
    ],
)
def test_a_series_matrix_s_log_base(line, factor, write):
    lines = [
        '!Sample_title\t"0h"\t"2h"\t"4h"',
        "!Sample_data_processing" + f'\t"{line}"' * 3,
        "!series_matrix_table_begin\nID_REF\tGSM1\tGSM2\tGSM3\na\t-0.5\t0.1\t1\nb\t0.2\t0\t-1",
        "!series_matrix_table_end\n",
    ]
    np.testing.assert_allclose(
        gm.read(write("\n".join(lines))).values[0], np.array([-0.5, 0.1, 1]) * factor
    )


def followed_advice(command, *words):
    status, _, message = command("inspect", *words, "--json")
    assert status == 2
    if "If so, add" not in " ".join(message.split()):
        return None
    return json.loads(command(*shlex.split(message.splitlines()[-1])[1:])[1])


def test_the_advice_for_nested_lines_finds_their_levels(command):
    files = "lines_within_groups.csv", "lines_within_groups.sheet.csv"
    found = followed_advice(command, files[0], "--samples", files[1])
    assert (set(found["series"]), len(set(found["subjects"]))) == ({"well", "ill"}, 8)
    genes = gm.compare(gm.read(*files, group="status", subject="cell_line"), "well", rank=1).genes
    called = genes["q_level"] < 0.05
    assert called[:30].sum() >= 27
    assert called[30:].sum() <= 4
    result = gm.compare(gm.read(*files, group="status", covariates="cell_line"), "well", rank=1)
    assert "not_tested" in codes(result.warnings)


def test_the_advice_for_plexes_and_their_loading(command):
    found = followed_advice(command, "plex_sets.csv")
    assert (found["series"], len(set(found["batches"]))) == (None, 3)
    assert "--normalise" in found["warnings"][0]["message"]
    assert 20 <= len(changing(gm.read("plex_sets.csv", batch="condition", normalise=True))) <= 23


@pytest.mark.parametrize(
    ("key", "labels", "role"),
    [
        ("colour", ["red"] * 2 + ["blue"] * 2, "series"),
        ("dose", [0, 0, 10, 10], "series"),
        ("mix", ["TMT1", "TMT1", "TMT2", "TMT2"], "batches"),
        ("trial", [1, 1, 2, 2], None),
        ("rack", ["r1", "r1", "r2", "r2"], None),
    ],
)
def test_a_command_is_suggested_only_where_the_design_settles_it(
    key, labels, role, command, tmp_path, rng
):
    sheet = pd.DataFrame(
        {
            "sample": [f"S{n}" for n in range(16)],
            "hour": np.repeat([0, 2, 4, 8], 4),
            key: labels * 4,
        }
    )
    sheet.to_csv(tmp_path / "sheet.csv", index=False)
    pd.DataFrame(rng.normal(size=(9, 16)), list("abcdefghi"), sheet["sample"]).to_csv(
        tmp_path / "table.csv"
    )
    words = tmp_path / "table.csv", "--samples", tmp_path / "sheet.csv"
    message = " ".join(command("inspect", *words)[2].split())
    assert f"'{key}' is crossed with time: as a condition it leaves 2 series with 2 at" in message
    found = followed_advice(command, *words)
    assert (found and [name for name in ("series", "batches") if found[name]]) == (role and [role])


def test_the_draft_lists_every_column_that_could_be_a_sample():
    draft = gm.draft_sheet("untimed_start.csv").set_index("sample")
    assert draft.index[draft["time"] == ""].tolist() == ["Untreated1", "Untreated2"]
    course = gm.read("untimed_start.csv", draft.replace({"time": {"": "0 h"}}).reset_index())
    assert (course.times.tolist(), course.warnings) == ([0, 0, 4, 4, 12, 12, 48, 48], ())


def test_pulses_in_two_arms_are_delayed_and_are_no_rhythm():
    course = gm.read("pulses_called_rhythms.csv", "pulses_called_rhythms.sheet.csv", group="arm")
    result = gm.compare(course, "early", rank=2)
    assert result.period is None
    assert result.genes["onset_difference"][:30].median() == pytest.approx(2, abs=0.5)


def test_two_batch_keys_as_the_refusal_advises():
    course = gm.read(
        "two_batch_keys.csv", "two_batch_keys.sheet.csv", batch="prep", covariates="kit"
    )
    assert 38 <= len(changing(course)) <= 44


def test_copies_are_named_but_a_shared_start_is_not(rng):
    names = [f"{arm}_{hour}h" for arm in ("wt", "ko") for hour in (0, 2, 4, 8)]
    table = pd.DataFrame(rng.normal(size=(200, 8)), columns=names).rename("g{}".format)
    table["ko_0h"] = table["wt_0h"]
    assert not gm.read(table, group="condition").warnings
    table["ko_8h"] = table["wt_4h"].round(2)
    [warning] = gm.read(table, group="condition").warnings
    assert "(ko_8h repeats wt_4h)" in warning.message


@pytest.mark.parametrize(("scale", "odd"), [("counts", -1), ("log", 9999)])
def test_one_cell_that_decides_the_scale_is_named(scale, odd, rng):
    values = rng.poisson(8, (60, 4)) + (rng.random((60, 4)) if scale == "log" else 0.0)
    table = pd.DataFrame(values, columns=["0h", "1h", "2h", "3h"]).rename("g{}".format)
    assert not gm.read(table).warnings
    table.iloc[7, 2] = odd
    assert any(
        f"{odd} of g7 in 2h, and without it would be {scale}" in str(w)
        for w in gm.read(table).warnings
    )


@pytest.mark.parametrize("role", ["group", "batch", "subject"])
def test_labels_that_differ_only_in_case_or_spacing(role, rng):
    labels = ["wild type", "Wildtype", "ko"] * 4
    sheet = pd.DataFrame(
        {"sample": list("abcdefghijkl"), "hour": np.repeat([0, 1, 2, 3], 3), "kind": labels}
    )
    table = pd.DataFrame(rng.normal(size=(5, 12)), list("vwxyz"), sheet["sample"].tolist())
    assert "similar_values" in codes(gm.read(table, sheet, **{role: "kind"}).warnings)


def test_an_archive_of_too_many_samples_is_refused_before_any_is_parsed(monkeypatch, tmp_path):
    with tarfile.open(tmp_path / "many.tar", "w") as archive:
        for number in range(6):
            archive.addfile(tarfile.TarInfo(f"S{number}.txt"), io.BytesIO())
    monkeypatch.setattr(limits, "MAX_SAMPLES", 5)
    monkeypatch.delattr(folder, "read_counts")
    with pytest.raises(gm.InputError, match="limit of 5 samples"):
        gm.read(tmp_path / "many.tar")


def test_a_column_that_only_numbers_the_times_yields_to_one_that_gives_them(rng):
    table = pd.DataFrame(rng.normal(size=(30, 4)), [f"g{n}" for n in range(30)], [*"wxyz"])
    sheet = pd.DataFrame({"sample": [*"wxyz"], "time": [1, 2, 3, 4], "hours": [0, 1, 6, 24]})
    course = gm.read(table, sheet)
    assert (course.times.tolist(), codes(course.warnings)) == ([0, 1, 6, 24], {"times_differ"})
    assert gm.read(table, sheet.drop(columns="hours")).times.tolist() == [1, 2, 3, 4]


def test_genes_whose_names_hold_numbers_are_not_times_beside_a_column_of_them(rng):
    genes = [f"YAL{3 * n:03}{'WC'[n % 2]}" for n in range(40)]
    table = pd.DataFrame(rng.normal(size=(4, 40)), columns=genes)
    table = pd.concat([pd.DataFrame({"expt": "alpha", "time": [0, 7, 14, 21]}), table], axis=1)
    course = gm.read(table)
    assert (course.times.tolist(), course.genes) == ([0, 7, 14, 21], genes)


def test_a_prime_marks_minutes_but_not_the_end_of_a_transcript(rng):
    table = pd.DataFrame(rng.normal(size=(30, 4)), [f"g{n}" for n in range(30)])
    course = gm.read(table.set_axis(["Heat 0' (A)", "Heat 0' (B)", "Heat 15'", "Heat 45'"], axis=1))
    assert (course.times.tolist(), course.unit) == ([0, 0, 15, 45], "min")
    course = gm.read(table.set_axis([f"3'seq_{hour}h" for hour in (0, 1, 2, 4)], axis=1))
    assert (course.times.tolist(), course.unit) == ([0, 1, 2, 4], "h")


def test_vectors_beside_an_r_table_describe_its_columns(rng, tmp_path, command):
    table = pd.DataFrame(rng.normal(size=(30, 18)), columns=range(1, 19)).rename("g{}".format)
    table = table.add_prefix("data")
    people = np.repeat([f"Ind_{number}" for number in range(6)], 3)
    parts = {"values": table, "time": np.tile([8.0, 12, 16], 6), "group": people}
    rdata.write_rds(path := tmp_path / "list.rds", parts)
    course = gm.read(path, subject="group")
    assert (set(course.times), len(set(course.subjects))) == ({8, 12, 16}, 6)
    assert followed_advice(command, path) is None  # people are no conditions, whatever the title


def test_a_long_table_keeps_its_genes_symbols():
    rows = [(f"E{n}", f"Sym{n}", hour, n - hour) for n in range(4) for hour in (0, 2, 6)]
    model = gm.fit(gm.read(pd.DataFrame(rows, columns=["id", "hgnc_symbol", "time", "value"])), 1)
    assert set(model.mode_genes()["symbol"]) <= {f"Sym{n}" for n in range(4)}


def named(names, rng):
    return pd.DataFrame(rng.normal(size=(30, len(names))), [f"g{n}" for n in range(30)], names)


def test_the_fields_of_names_can_take_different_roles(rng):
    names = [
        f"{person}_{diet}_{hour}h"
        for person in "ABCD"
        for diet in ("fed", "fast")
        for hour in (0, 2, 6)
    ]
    with pytest.raises(gm.InputError, match="field2: fed, fast; field1: a, b, c, d") as refusal:
        gm.read(named(names, rng))
    assert "If so, add" not in str(refusal.value)
    course = gm.read(named(names, rng), group="field2", subject="field1")
    assert (set(course.series), len(set(course.subjects))) == ({"fed", "fast"}, 4)
    assert len(set(gm.read(named(names, rng), group="condition").series)) == 8


def test_numbered_replicates_of_times_far_apart_are_read_with_a_warning(rng):
    course = gm.read(named([f"CT{hour}.{copy}" for hour in (6, 9, 12) for copy in (1, 2)], rng))
    assert (course.times.tolist(), codes(course.warnings)) == (
        [6, 6, 9, 9, 12, 12],
        {"times_differ"},
    )
    with pytest.raises(gm.InputError, match="may be times, or numbered replicates"):
        gm.read(named([f"CT{hour}.{copy}" for hour in (6, 7, 8) for copy in (1, 2)], rng))


def test_contrasts_and_ratios_beside_the_samples_are_no_conditions(rng):
    course = gm.read(
        named(["Tminus15", "T0", "T15", "T60", "Tminus15_T0", "T0_T15"], rng), unit="min"
    )
    assert (course.times.tolist(), codes(course.warnings)) == (
        [-15, 0, 15, 60],
        {"untimed_columns"},
    )
    names = [f"{kind} {hour}h" for kind in ("Control", "Virus", "Ratio") for hour in (2, 6, 10)]
    with pytest.raises(gm.InputError, match="control, virus, ratio") as refusal:
        gm.read(named(names, rng))
    assert "If so, add" not in str(refusal.value)


def test_a_workspace_s_table_of_samples_is_its_sheet(rng, tmp_path):
    table = named([f"GSM{number}" for number in range(11, 17)], rng)
    about = {"id": range(6), "replicate": [1, 2] * 3, "hour": [9, 9, 3, 3, 0, 0]}
    sheet = pd.DataFrame(about, table.columns[::-1], dtype=float)
    rdata.write_rda(path := tmp_path / "both.rda", {"meta": sheet, "values": table})
    assert gm.read(path).samples["time"].to_dict() == sheet["hour"].to_dict()


@pytest.mark.parametrize(
    ("key", "labels", "advice"),
    [
        ("checked", ("TRUE", "FALSE"), None),
        ("round trip", ("A", "B"), None),
        ("Experiment", ("A", "B"), "batch='Experiment'"),
        ("treated", ("TRUE", "FALSE"), "group='treated'"),
        ("medium", ("rich", "poor"), "group='medium'"),
    ],
)
def test_flags_and_letters_are_conditions_only_where_their_column_says_so(key, labels, advice, rng):
    table = named([f"S{number}" for number in range(12)], rng)
    about = {"sample": table.columns, "hour": np.repeat([0, 2, 6], 4), key: labels * 6}
    with pytest.raises(gm.InputError, match="several conditions") as refusal:
        gm.read(table, pd.DataFrame(about))
    assert (str(refusal.value).partition("If so, add: ")[2] or None) == advice


def test_measures_of_different_sizes_are_not_suggested_as_conditions(rng):
    table = named([f"{kind}_{hour}h" for kind in ("change", "runs") for hour in (2, 6, 10)], rng)
    with pytest.raises(gm.InputError, match="If so, add"):
        gm.read(table)
    table.iloc[:, 3:] = rng.integers(8, 20, (30, 3))
    with pytest.raises(gm.InputError, match="differ in the size of their numbers") as refusal:
        gm.read(table)
    assert "If so, add" not in str(refusal.value)


def test_listed_times_do_not_hide_the_conditions_in_names(rng):
    ages, times = ("young", "adult", "old"), np.repeat([1, 5, 20], 4)
    names = [f"{sex}_{age}_{copy}" for age in ages for sex in ("male", "female") for copy in (1, 2)]
    assert codes(gm.read(named(names, rng), times=times).warnings) == {"names_differ"}
    course = gm.read(named(names, rng), times=times, group="field1")
    assert (set(course.series), course.warnings) == ({"male", "female"}, ())
    alike = [f"{age}_{copy}" for age in ages for copy in (1, 2, 3, 4)]
    assert gm.read(named(alike, rng), times=times).warnings == ()


def test_a_sheet_that_lists_the_rows_outweighs_ids_that_look_like_times(rng):
    table = named([f"P{number}h" for number in range(10, 50)], rng).iloc[:6]
    sheet = pd.DataFrame({"run": table.index, "hour": [0, 0, 2, 2, 6, 6]})
    course = gm.read(table.rename_axis("acquisition"), sheet)
    assert (len(course.genes), course.times.tolist()) == (40, [0, 0, 2, 2, 6, 6])


def test_a_column_called_time_is_not_advised_away_for_another(rng):
    table = named([f"S{number}" for number in range(18)], rng)
    about = {"day": np.repeat(["D1", "D2", "D3"], 6), "time": ["fast", "3hr", "end"] * 6}
    sheet = pd.DataFrame(about | {"sample": table.columns})
    with pytest.raises(gm.InputError, match="'time' may hold the times") as refusal:
        gm.read(table, sheet)
    assert "If so, add" not in str(refusal.value)
    with pytest.raises(gm.InputError, match="time!=fast,end"):
        gm.read(table, sheet, times="time")


def test_galaxy_s_files_of_counts(tmp_path):
    for hour in (0, 2, 6):
        rows = "".join(f"g{number}\t{50 + number * hour}\n" for number in range(30))
        (tmp_path / f"{hour}h.tabular").write_text(rows)
    assert gm.read(tmp_path).samples["time"].to_dict() == {"0h": 0, "2h": 2, "6h": 6}


def test_listed_times_leave_a_column_called_name_as_it_is(rng):
    samples = [f"{stage}_{copy}" for stage in ("early", "mid", "late") for copy in (1, 2)]
    about = pd.DataFrame({"name": ["ann", "bob"] * 3}, samples)
    table = pytest.importorskip("anndata").AnnData(rng.normal(size=(6, 30)), about)
    course = gm.read(table, times=[0, 0, 2, 2, 6, 6], group="name")
    assert course.series == ["ann", "bob"] * 3
