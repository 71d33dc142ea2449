"""Small made-up inputs in the shapes of real files. cases/cases.json gives the right outcomes."""

import json
import re
import shlex
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from studies import index

import genemodes as gm

CASES = Path(__file__).parents[1] / "cases"
LISTED = json.loads((CASES / "cases.json").read_text())
HOURS = {"times": [0, 2, 4, 8, 12, 24], "unit": "h"}

# What cases.json says in words: the text of a refusal, or the fields of `inspect --json`.
MEANT = {
    "maxquant.txt": {"times": [0, 2, 4, 8], "genes": 3, "missing": 1},
    "half_hour_05h.tsv": "probably 0.5",
    "qpcr_wide.csv": "Ct falls as expression rises",
    "embryo_postnatal.tsv": "P days follow birth",
    "long_unknown_id.tsv": "several columns that could hold the values",
    "no_header.tsv": "looks like a gene, not a header",
    "fastq_sheet.tsv": "names do not match",
    **dict.fromkeys(["x_labels_unmerged.xlsx", "x_merged_cond.xlsx"], "wt, ko"),
    **dict.fromkeys(["x_merged_cond_corner.xlsx", "fc_folders.txt", "gse_semicolon.txt"], "wt, ko"),
    "gse_repeated_tag.txt": "LPS, vehicle",
    "gse_organism.txt": "cerevisiae, Saccharomyces paradoxus",
    "gse_source_conditions.txt": "wt_cells, ko_cells",
    "counts_with_log1p_key.h5ad": {"scale": "counts", "warnings": []},
    **{name: {"scale": "counts"} for name in ("zero_rows.tsv", "zero_rows_deleted.tsv")},
    "salmon.merged.gene_counts.tsv": {"scale": "counts"},
    "gct13_mixed_unit.gct": {"times": [0, 15, 30, 60, 120, 240], "unit": "min"},
    "gct13_null_time.gct": "has nothing for 'pert_time'",
    "gse_months_m.txt": "may mean months",
    "htseq_attr_noheader.tsv": {"genes": 60},
    "star_noheader_rising.tsv": "looks like a gene, not a header",
    **{name: {"scale": "log"} for name in ("gds_log10.soft", "gds_log2.soft")},
    "gds_count_is_log.soft": {"scale": "log", "warnings": ["scale_contradicted"]},
    **dict.fromkeys(["cdt_numeric_ids.cdt", "pcl_eweight0.pcl", "fc_tophat.txt"], HOURS),
    **dict.fromkeys(["counts_S.tsv", "star_S.tsv", "gse_time_of_exposure_to.txt"], HOURS),
    "x_hhmm_48.xlsx": {"times": [0, 4, 8, 12, 24, 48], "unit": "h"},
    "x_formula_some.xlsx": {"missing": 18, "warnings": ["unsaved_formulas"]},
    "x_merged_time.xlsx": {"times": np.repeat(HOURS["times"], 2).tolist()},
    "qc_metrics.h5ad": {"times": np.repeat([0, 2, 4, 8, 12, 16, 20, 24], 2).tolist()},
    "pseudobulk.h5ad": {"genes": 200, "scale": "counts"},
    "gse_weeks.txt": {"times": [0, 1, 3, 7, 14, 28], "unit": "d"},
    "gct12_quote.gct": {"genes": 60},
    **dict.fromkeys(["temperatures.tsv", "animal_numbers.tsv"], "No times were found"),
    "no_colnames.rds": "No times were found",
    "small_fractions.csv": {"scale": "log", "warnings": ["scale_in_doubt"]},
    "unlabelled_cq.csv": {"warnings": ["scale_in_doubt"]},
    "sheet_per_gene.xlsx": "looks like a gene, not a header",
    "light_dark.csv": "hours of light and of dark",
    "dummy_groups.csv": "condition: Mock, Dry, Warm",
    "numbered_with_age.csv": "--times age",
    "matched_on_time.csv": "names do not match",
    "replicates_in_subfolders": {"times": np.repeat([0, 2, 4, 8], 3).tolist(), "warnings": []},
    "two_htseq_in_subfolders": {"times": np.repeat([0, 2, 4, 8], 2).tolist(), "warnings": []},
    "htseq_two_bams": "several columns of counts",
    "star_one_other_strand": {"warnings": ["strands_differ"]},
    "empty_sample_file": {"warnings": ["unused_files"]},
    "formula_zero.xlsx": {"missing": 20},
    **dict.fromkeys(["scaled_cells.h5ad", "counts_in_raw.h5ad"], "--layer, from raw"),
    **{
        name: {"times": [0, 2, 4, 8], "genes": 20, "scale": "counts"}
        for name in (
            *("isoform_switch", "log1p_of_a_layer.h5ad"),
            *("entrez_rownames.rds", "integer64.rds", "valid_not_damaged.rds"),
        )
    },
}


@pytest.fixture
def inspect(command, monkeypatch):
    """Returns what was read, or the message."""
    monkeypatch.chdir(CASES)

    def run(*words):
        if words[0].endswith(".h5ad"):
            pytest.importorskip("anndata")
        status, out, err = command("inspect", *words, "--json")
        return err if status or not out else json.loads(out)

    return run


@pytest.mark.parametrize("case", LISTED, ids=lambda case: case["file"])
def test_each_case(case, inspect):
    found, meant = inspect(case["file"], *case["options"]), MEANT.get(case["file"], {})
    if isinstance(meant, str):
        assert meant in found
        return
    expected = {**meant, **(case["expected"] if isinstance(case["expected"], dict) else {})}
    if "scale_in_doubt" in meant.get("warnings", ()):  # the case allows a warning instead
        expected = meant
    found["warnings"] = [warning["code"] for warning in found["warnings"]]
    if isinstance(expected.get("genes"), list):
        expected["genes"] = len(expected["genes"])
    keys = expected.keys() & found.keys()
    assert keys
    assert {key: found[key] for key in keys} == {key: expected[key] for key in keys}


def test_names_and_values_of_the_cases():
    def read(name, **options):
        return gm.read(CASES / name, **options)

    assert read("gene_last.tsv", samples=CASES / "gene_last.sheet.csv").genes[0] == "geneA"
    assert read("entrez_rownames.rds").genes[0].isdecimal()
    assert 6 < np.median(read("integer64.rds").values) < 9
    assert read("summarized.RData").genes == read("called_damaged.RData").genes
    np.testing.assert_array_equal(read("summarized.RData").genes[:2], ["gene1", "gene2"])
    switched = read("isoform_switch").values
    assert np.ptp(switched[0]) < 0.5
    assert read("r_rownames.txt").genes[0] == "orfA"
    assert read("cdt_numeric_ids.cdt").genes[0] == "00100"
    assert read("maxquant.txt").genes == ["X001", "X002", "X003"]
    assert np.nanmin(read("maxquant.txt").values) > 27
    assert np.ptp(read("salmon_counts.tsv").values, axis=1).max() < 0.01
    assert any("EWEIGHT" in note for note in read("pcl_eweight0.pcl").notes)
    np.testing.assert_allclose(
        read("gds_log10.soft").values, read("gds_log2.soft").values, atol=2e-3
    )
    for name in ("zero_rows.tsv", "salmon.merged.gene_counts.tsv"):
        assert gm.fit(read(name), 2).oscillation().period == pytest.approx(24, rel=0.03)


def test_size_factors_are_deseq2_s(rng):
    counts = rng.negative_binomial(5, 5 / (5 + rng.lognormal(3, 2, (12_000, 1)) * [1, 2, 0.4, 3]))
    counts = np.vstack([counts, np.zeros((300_000, 4))])
    everywhere = np.log(counts[counts.all(axis=1)])
    sizes = np.exp(np.median(everywhere - everywhere.mean(axis=1, keepdims=True), axis=0))
    course = gm.read(pd.DataFrame(counts, columns=["0h", "1h", "2h", "3h"]))
    np.testing.assert_allclose(course.values, np.log2(counts / sizes + 1), atol=1e-12)


def test_size_factors_are_poscounts_where_every_gene_has_a_zero(rng):
    counts = rng.poisson(rng.lognormal(3, 1, (400, 1)) * [1, 2, 0.4, 3]).astype(float)
    counts[np.arange(400), np.arange(400) % 4], counts[1, 0] = 0, 1e6
    means = [np.prod(gene[gene > 0]) ** (1 / 4) for gene in counts]
    sizes = [np.median(np.log((reads / means)[reads > 0])) for reads in counts.T]
    course = gm.read(pd.DataFrame(counts, columns=["0h", "1h", "2h", "3h"]))
    np.testing.assert_allclose(course.values, np.log2(counts / np.exp(sizes - np.mean(sizes)) + 1))


def test_single_cells_are_summed_from_the_matrix_that_was_meant(tmp_path):
    anndata = pytest.importorskip("anndata")
    for name, layer in (("log1p_of_a_layer.h5ad", None), ("counts_in_raw.h5ad", "raw")):
        with pytest.importorskip("h5py").File(
            shutil.copyfile(CASES / name, tmp_path / name), "a"
        ) as copy:
            copy.pop("uns/log1p/base", None)  # a null, which older anndata cannot read
        adata = anndata.read_h5ad(tmp_path / name)
        cells = pd.DataFrame(
            sparse.csr_matrix((adata.raw if layer else adata).X, dtype=float).toarray()
        )
        sums = cells.groupby(adata.obs["time"].to_numpy()).sum().T
        wanted = gm.read(sums.rename(index="g{}".format), scale="counts").values
        for source in (CASES / name, adata):
            np.testing.assert_allclose(gm.read(source, layer=layer).values, wanted)


STOPPED = [case for case in LISTED if isinstance(MEANT.get(case["file"]), str)]
CONDITIONS = [c["file"] for c in STOPPED if "list the conditions" in str(c["expected"])]


@pytest.mark.parametrize("name", CONDITIONS)
def test_each_remedy_for_conditions_leads_to_a_right_reading(name, inspect):
    message = inspect(name)
    remedies = dict(re.findall(r"(--(?:where|group|pool|batch)) ('[^']*'|[^ ,.]+)", message))
    found = {flag: inspect(name, flag, *shlex.split(value)) for flag, value in remedies.items()}
    times = found["--where"]["times"]
    assert len(found) == 4
    assert len(set(times)) == len(times) >= 6
    assert found["--pool"]["times"] == found["--group"]["times"] == sorted(times * 2)
    assert len(set(found["--group"]["series"])) == len(set(found["--batch"]["batches"])) == 2


def test_the_remedy_for_a_sample_with_no_time(inspect):
    for words in (["gct13_null_time.gct"], ["exclude.tsv", "--samples", "exclude.sheet.csv"]):
        remedy = shlex.split(re.search(r"--where '[^']*'", inspect(*words))[0])
        assert inspect(*words, *remedy)["samples"][0] == "S2"


def test_the_remedy_for_a_long_table_with_two_values():
    frame = pd.read_csv(CASES / "long_unknown_id.tsv", sep="\t").rename(columns={"count": "value"})
    assert gm.read(frame).genes == ["mir-a", "mir-b", "mir-c", "mir-d"]


@pytest.mark.parametrize(
    "name",
    [
        *CONDITIONS,
        *("half_hour_05h.tsv", "embryo_postnatal.tsv", "gse_months_m.txt"),
        *("gct13_null_time.gct", "temperatures.tsv", "animal_numbers.tsv"),
    ],
)
def test_a_corrected_draft_settles_every_doubt(name, inspect, tmp_path):
    assert "--write-sheet" in inspect(name)
    draft = tmp_path / "sheet.csv"
    assert "The draft is in" in inspect(name, "--write-sheet", draft)
    assert "--force" in inspect(name, "--write-sheet", draft)
    sheet = pd.read_csv(draft, dtype=str)
    assert sheet["time"].notna().all() == (name in CONDITIONS)
    sheet.assign(time=[f"{n} h" for n in range(len(sheet))])[::-1].to_csv(draft, index=False)
    found = inspect(name, "--samples", draft, *(["--pool", "organism"] * ("organism" in name)))
    assert (found["times"], found["unit"]) == (list(range(len(sheet))), "h")
    assert found["samples"] == [sample.partition("#")[0] for sample in sheet["sample"]]


@pytest.mark.parametrize("name", ["zt_mouse.tsv", "x_merged_time.xlsx", "gct13_mixed_unit.gct"])
def test_an_untouched_draft_changes_nothing(name, inspect, tmp_path):
    before = inspect(name, "--write-sheet", draft := tmp_path / "sheet.csv")
    after = inspect(name, "--samples", draft)
    assert {**after, "notes": None} == {**before, "notes": None}


def test_every_study_reads_with_its_sheet(real_data):
    for name, about in index(real_data).items():
        files = (real_data / "studies" / name / file for file in ("values.tsv.gz", "samples.csv"))
        course = gm.read(*files, group="condition" if "conditions" in about else None)
        assert course.values.shape == (about["n_genes"], about["n_samples"])
        assert course.scale == about["scale"], name
