"""Every file and column is used or reported, and one question settles a sheet."""

import itertools
import json
import shlex
import shutil
import zipfile

import numpy as np
import pandas as pd
import pytest
from planted import codes
from random_tables import outcome

import genemodes as gm

# Each tool's ending of a file's name, its first lines, a gene's line, and its last lines.
TOOLS = [
    ("/quant.sf", "Name\tLength\tEffectiveLength\tTPM\tNumReads\n", "{}\t9\t8\t1\t{}\n", ""),
    (".genes.results", "gene_id\texpected_count\tTPM\n", "{}\t{}\t1\n", ""),
    (".txt", "", "{}\t{}\n", "__no_feature\t9\n"),
    (".csv", ",,reads.bam\n", "{0},name of {0},{1}\n", "__no_feature,,9\n"),
    ("_counts.txt", "Geneid\tChr\tStart\tEnd\tStrand\tLength\tx.bam\n",
     "{}\t1\t1\t9\t+\t9\t{}\n", ""),
    ("_ReadsPerGene.out.tab", "N_unmapped\t9\t9\t9\nN_multimapping\t9\t9\t9\nN_noFeature\t9\t9\t9\n"
     "N_ambiguous\t9\t9\t9\n", "{0}\t{1}\t0\t{1}\n", ""),
]  # fmt: skip
PLACES = ["wt_{}h_rep{}", "wt_{}h/rep{}", "out/counts/{}h/rep{}", "{0}h/{0}h_rep{1}"]


def random_folder(folder, rng):
    """Returns what to read, the counts by time, and whether a sample was spoilt."""
    ending, first, line, last = TOOLS[rng.integers(len(TOOLS))]
    place, hours = rng.choice(PLACES), np.sort(rng.choice([0, 2, 4, 8, 12, 24], 4, replace=False))
    cells = list(itertools.product(hours, range(1, rng.integers(2, 5))))
    counts, files = rng.poisson(200, (8, len(cells))), []
    for cell, column in zip(cells, counts.T, strict=True):
        files.append(folder / "run" / (place.format(*cell) + ending))
        files[-1].parent.mkdir(parents=True, exist_ok=True)
        lines = (line.format(f"g{row}", count) for row, count in enumerate(column))
        files[-1].write_text(first + "".join(lines) + last)
    for extra in ("README.txt", "run.log")[: rng.integers(3)]:
        (folder / "run" / extra).write_text("Counted in spring.\n")
    fault, spoilt = rng.integers(6), files[rng.integers(len(files))]
    if fault == 0:
        spoilt.write_text("")
    elif fault == 1:
        spoilt.write_text("Error: the job ran out of time\n")
    elif fault == 2:
        spoilt.write_text(first + line.format("g0", 5))
    packing = rng.choice(["", "zip", "gztar"])
    source = shutil.make_archive(folder / "all", packing, folder, "run") if packing else None
    table = pd.DataFrame(
        counts, [f"g{row}" for row in range(8)], [f"{h}h_rep{n}" for h, n in cells]
    )
    return source or folder / "run", table, fault < 3


def folder_outcome(folder, seed):
    source, table, spoilt = random_folder(folder, np.random.default_rng(seed))
    try:
        course = gm.read(source)
    except gm.InputError:
        return "reported" if spoilt else "refused"
    wanted = gm.read(table)
    if course.values.shape == wanted.values.shape and np.allclose(course.values, wanted.values):
        return "right" if np.array_equal(course.times, wanted.times) else "misread"
    return "reported" if spoilt and course.warnings else "misread"


def test_each_file_of_a_folder_is_used_or_reported(tmp_path):
    outcomes = {seed: folder_outcome(tmp_path / str(seed), seed) for seed in range(80)}
    assert set(outcomes.values()) == {"right", "reported"}, outcomes


def test_an_archive_writes_nothing_and_counts_toward_the_limit(tmp_path, monkeypatch):
    (folder := tmp_path / "inner").mkdir()
    with zipfile.ZipFile(folder / "all.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        for hour in (0, 2, 4):
            archive.writestr(f"../{hour}h.txt", "".join(f"g{n}\t{n + hour}\n" for n in range(500)))
    assert gm.read(folder / "all.zip").times.tolist() == [0, 2, 4]
    assert [path.name for path in tmp_path.rglob("*")] == ["inner", "all.zip"]
    monkeypatch.setattr("genemodes._read.limits.MAX_BYTES", 10_000)
    with pytest.raises(gm.InputError, match="once unpacked"):
        gm.read(folder / "all.zip")


def test_transcripts_are_summed_and_corrected_as_by_tximport(tmp_path, rng):
    counts, lengths = rng.gamma(2, 100, (3, 4, 2)), rng.uniform(300, 3000, (3, 4, 2))
    names = [f"T{number}.1" for number in range(8)]
    for hour, reads, length in zip((0, 2, 4), counts, lengths, strict=True):
        columns = {"EffectiveLength": length, "TPM": reads / length, "NumReads": reads}
        (tmp_path / f"{hour}h").mkdir()
        frame = pd.DataFrame({key: column.ravel() for key, column in columns.items()}, names)
        frame.to_csv(tmp_path / f"{hour}h" / "quant.sf", sep="\t", index_label="Name")
    usual = counts.sum(axis=2) / (counts / lengths).sum(axis=2)
    corrected = counts.sum(axis=2) / usual * usual.prod(axis=0) ** (1 / 3)
    wanted = gm.read(pd.DataFrame(corrected.T, list("abcd"), ["0h", "2h", "4h"]), scale="counts")
    known = pd.DataFrame({"tx": [name[:-2] for name in names], "gene": list("aabbccdd")})
    course = gm.read(tmp_path, transcripts=known)
    assert (course.genes, course.warnings) == (wanted.genes, ())
    np.testing.assert_allclose(course.values, wanted.values)
    assert codes(gm.read(tmp_path, transcripts=known[1:]).warnings) == {"transcripts_not_found"}
    assert gm.read(tmp_path, transcripts=known[["gene", "tx"]]).genes == wanted.genes
    with pytest.raises(gm.InputError, match="names none"):
        gm.read(tmp_path, transcripts=known.assign(tx="other" + known["tx"]))


@pytest.fixture
def cohort(rng):
    cells = itertools.product(["drug", "sham"], "FM", [0, 2, 8], [0, 1])
    sheet = pd.DataFrame(cells, columns=["treatment", "sex", "time", "late"])
    sheet["actual_day"] = sheet["time"] + sheet.pop("late")
    sheet["sample"] = [f"S{number}" for number in range(len(sheet))]
    genes = pd.Index([f"g{number}" for number in range(20)], name="gene")
    return pd.DataFrame(rng.poisson(99, (20, len(sheet))), genes, sheet["sample"]), sheet


def test_one_question_gives_a_whole_command_that_works(cohort, command, tmp_path):
    cohort[0].to_csv(table := tmp_path / "my counts.csv")
    cohort[1].to_csv(sheet := tmp_path / "sheet.csv", index=False)
    status, _, message = command("inspect", table, "--samples", sheet, "--json")
    assert status == 2
    assert "'treatment' is the condition" in message
    assert "'sex' is a covariate" in message
    status, out, _ = command(*shlex.split(message.splitlines()[-1])[1:])
    found = json.loads(out)
    assert (status, set(found["series"]), set(found["times"])) == (0, {"drug", "sham"}, {0, 2, 8})


def test_a_sheet_may_give_a_part_of_each_name(cohort):
    table, sheet = cohort[0], cohort[1][["sample", "time"]]
    course = gm.read(table.add_suffix("_L001.bam"), sheet[::-1])
    np.testing.assert_array_equal(course.values, gm.read(table, sheet).values)
    assert any("parts of names" in note for note in course.notes)


@pytest.mark.parametrize("spelling", ["WT", "wt.", "\uff57\uff54"])
def test_a_value_that_is_written_another_way_is_pointed_out(cohort, spelling):
    table, sheet = cohort
    sheet = sheet[["sample", "time"]].assign(strain=[spelling] + ["wt"] * (len(sheet) - 1))
    assert codes(gm.read(table, sheet, where="strain=wt").warnings) == {"similar_values"}


@pytest.mark.parametrize("first", range(0, 200, 50))
def test_a_table_is_read_rightly_or_reported(tmp_path, first):
    outcomes = {seed: outcome(tmp_path, seed) for seed in range(first, first + 50)}
    assert not {
        seed: outcome_of_seed
        for seed, outcome_of_seed in outcomes.items()
        if outcome_of_seed in ("misread", "refused")
    }
    # A reader that doubted everything would pass the first check.
    assert list(outcomes.values()).count("right") >= 25


def test_a_long_table_with_two_measures_is_asked_about_and_answered(cohort):
    table, sheet = cohort[0], cohort[1][["sample", "time"]]
    long = table.reset_index().melt("gene", value_name="count").eval("TPM = count / 7")
    with pytest.raises(gm.InputError, match="`layer`"):
        gm.read(long, sheet)
    np.testing.assert_allclose(
        gm.read(long, sheet, layer="count").values, gm.read(table, sheet).values
    )


def test_times_down_the_side_are_offered(rng):
    table = pd.DataFrame(rng.normal(size=(4, 3)), columns=["ACT1", "CLN2", "SWI5"])
    table.insert(0, "id", [0, 5, 10, 20])
    with pytest.raises(gm.InputError, match="give `times='id'`"):
        gm.read(table)
    assert gm.read(table, times="id").times.tolist() == [0, 5, 10, 20]


def test_numbers_with_no_unit_are_a_guess_until_confirmed(rng):
    table = pd.DataFrame(rng.normal(size=(4, 3)), list("abcd"), ["wt_0", "wt_15", "wt_60"])
    assert codes(gm.read(table).warnings) == {"guessed_times"}
    assert not gm.read(table, unit="min").warnings
