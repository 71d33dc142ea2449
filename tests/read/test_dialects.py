"""Tables as people save them, whole and damaged."""

import gzip
import io
import threading
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
from planted import codes

import genemodes as gm
from genemodes._read import limits
from genemodes._read.formats import delimited

IDS = ["00123", "NA", "1e5", "Café", "a b", "5'UTR", "nan", "x,y", "p;q", "MAX"]
GAPS = ["NA", "NaN", "null", "#N/A", ""]
ENCODINGS = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"]
CLEAN = "gene\t0\t1\t2\t4\n" + "".join(f"g{n}\t-{n}.5\t2.25\t{n}.75\t0.{n}\n" for n in range(12))


def random_file(rng):
    """A random table in a random dialect: (bytes, genes, times, values)."""

    def pick(*options):
        return options[rng.integers(len(options))]

    separator = pick("\t", ",", ";")
    decimal = "." if separator == "," else pick(".", ",")
    genes = [*map(str, rng.permutation(IDS)), *(f"g{n}" for n in range(rng.integers(3, 30)))]
    times = rng.permutation([0, 0.5, 2, 5, 7, 9, 11.5, 24])[: rng.integers(4, 9)]
    values = rng.normal(size=(len(genes), len(times))).round(4)
    values[rng.random(values.shape) < 0.05] = np.nan
    style, gap = pick("{}", "t{}", "{}h", "{} h", "ZT{}"), pick(*GAPS)

    def written(number):
        return gap if np.isnan(number) else f"{number:g}".replace(".", decimal)

    header = [style.format(written(time)) for time in times]
    rows = [[written(value) for value in row] for row in values]
    if pick(True, False):
        header = ["Description", "Length", *header]
        rows = [["a protein, putative", str(rng.integers(9000)), *row] for row in rows]
    corner = pick(["gene"], ["ID"], [""], [])
    table = [corner + header, *([gene, *row] for gene, row in zip(genes, rows, strict=True))]
    table += pick([], [[], ["", *rows[0]]], [["Total", *rows[1]]])
    table.insert(rng.integers(2, len(table)), pick([], [""] * len(table[1]), ["# a remark"]))
    quote_all, trailing = pick(True, False), pick("", "", separator) if corner else ""
    lines = [
        separator.join(f'"{c}"' if (quote_all and c) or separator in c else c for c in row)
        + trailing
        for row in table
    ]
    lines = pick([], ["# made by a script", "#"], ["Heat shock, run 2", ""]) + lines
    end = pick("\n", "\r", "\r\n")
    content = (end.join(lines) + pick(end, "")).encode(pick(*ENCODINGS))
    return pick(content, gzip.compress(content)), genes, times, values


@pytest.mark.parametrize("seed", range(200))
def test_every_dialect_reads_back(seed, write):
    content, genes, times, values = random_file(np.random.default_rng(seed))
    course = gm.read(write(content))
    assert (course.genes, course.scale) == (genes, "log")
    np.testing.assert_array_equal(course.times, np.sort(times))
    np.testing.assert_allclose(course.values, values[:, np.argsort(times)])


def workbook(sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    saved = io.BytesIO()
    book.save(saved)
    return saved.getvalue()


ROWS = [["gene", 0, 0.5, 2], ["007", -1, 2, 3], ["b", 2, None, 1], ["c", 0, 1, "#N/A"]]
GCT = "#1.2\n2\t3\nName\tDescription\t0h\t1h\t2h\na\tx\t-1\t2\t3\nb\ty\t2\t1\t0\n"
LONG = "gene,time,rep,value\n" + "".join(
    f"g{n % 3},{n // 6},{n // 3 % 2},-{n}.5\n" for n in range(18)
)
SOFT = (
    "^DATASET = GDS1\n^SUBSET = 1\n!subset_description = 1 h\n!subset_sample_id = GSM1\n"
    "!subset_type = time\n^SUBSET = 2\n!subset_description = 2 h\n!subset_sample_id = GSM2\n"
    "!subset_type = time\n!dataset_table_begin\nID_REF\tGSM1\tGSM2\na\t1\t-2\n!dataset_table_end\n"
)


@pytest.mark.parametrize("seed", range(30))
def test_damage_only_ever_raises_an_input_error(seed, write):
    rng = np.random.default_rng(seed)
    others = [workbook({"a": ROWS}), GCT.encode(), LONG.encode(), SOFT.encode(), CLEAN.encode()]
    original = others[seed % 5] if seed % 2 else random_file(rng)[0]
    for _ in range(15):
        content = bytearray(
            original[: rng.integers(len(original))] if rng.random() < 0.3 else original
        )
        for place in rng.integers(len(content) + 1, size=rng.integers(4)):
            junk = [b"", b"\t", b",", b'"', b"\n", b"#", rng.bytes(2)][rng.integers(7)]
            content[place : place + rng.integers(12)] = junk
        try:
            course = gm.read(write(bytes(content)))
        except gm.InputError as error:
            assert len(str(error)) < 1000  # noqa: PT017
        else:
            assert course.values.shape == (len(course.genes), len(course.times))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        ("gene\t0\t1\n", "no rows"),
        ("just some words\n", "no rows|No table"),
        (CLEAN[:-10], r"last row \(g11\) .* cut off"),
        (CLEAN.replace("3.75", "3.7S"), r"'g3' has '3\.7S' under '2'"),
        (CLEAN.replace("g3", '"g3').replace("g7", 'g7"'), "quotation mark"),
        (CLEAN.replace("3.75", "3.75\t9"), "no header|fields"),
        (CLEAN.partition("\n")[2], "looks like a gene, not a header"),
        ("gene\t0\t1\t2\na\t1,234\t12\t0\nb\t7\t2,500\t33\n", "decimal=','"),
        (gzip.compress(CLEAN.encode())[:-9], "cut-off gzip"),
        (b"\xd0\xcf\x11\xe0rest", "damaged xlsx, xls"),
        (workbook({"a": ROWS})[:-40], "damaged xlsx"),
        (GCT.rpartition("b\t")[0], "promises 2 genes"),
        (SOFT[:-20], "cut off"),
    ],
    ids=range(14),
)
def test_faults_are_named(content, message, write):
    with pytest.raises(gm.InputError, match=message):
        gm.read(write(content))


@pytest.mark.parametrize("fault", ["", "\t9", "x"])
def test_a_table_read_in_blocks_is_read_as_a_whole_one_is(fault, write, monkeypatch):
    monkeypatch.setattr(delimited, "_BLOCK_BYTES", 0)
    values = np.random.default_rng(0).normal(size=(6000, 3)).round(5)
    rows = [f"{n:05}\t{a}\t{b}\t{c}" for n, (a, b, c) in enumerate(values)]
    second_block = np.searchsorted(np.cumsum([len(row) + 1 for row in rows]), 40_001) + 1
    rows[second_block] += fault
    path = write("\n".join(["gene\t0\t1\t2", *rows]))
    if fault:
        with pytest.raises(gm.InputError, match=f"Line {second_block + 2} |{second_block:05}"):
            gm.read(path)
    else:
        course = gm.read(path)
        assert course.genes == [row[:5] for row in rows]
        np.testing.assert_allclose(course.values, values)


def test_blocks_are_parsed_on_one_thread_under_a_cap_on_memory(write, monkeypatch):
    resource, parse, threads = pytest.importorskip("resource"), pd.read_csv, []

    def noted(*arguments, **options):
        threads.append(threading.current_thread())
        return parse(*arguments, **options)

    monkeypatch.setattr(delimited, "_BLOCK_BYTES", 1)
    monkeypatch.setattr(pd, "read_csv", noted)
    monkeypatch.setattr(resource, "getrlimit", lambda limit: (2**32, 2**32))
    rows = "".join(f"g{n},-1.5,2.5,{n / 4000}\n" for n in range(12_000))
    assert gm.read(write("gene,0h,1h,2h\n" + rows)).values[-1, -1] == pytest.approx(11_999 / 4000)
    assert len(threads) > 1
    assert set(threads) == {threading.current_thread()}


@pytest.mark.parametrize("word", ["ND", "null", "None", "none", "-", "Na"])
@pytest.mark.parametrize("layout", ["long", "transposed"])
def test_a_word_for_a_gap_is_a_label_among_words_and_a_gap_among_numbers(word, layout, write):
    keys = {"time": [0, 2, 4], "diet": [word, "HFD"], "gene": [f"g{n}" for n in range(30)]}
    index = pd.MultiIndex.from_product(keys.values(), names=list(keys))
    values = pd.Series(np.random.default_rng(0).normal(size=len(index)), index, name="value")
    values = values.sort_index()
    values[2, word, "g7"] = np.nan
    text = (values if layout == "long" else values.unstack()).to_csv(na_rep=word)

    course = gm.read(write(text), group="diet")
    expected = [
        values[time, diet][course.genes]
        for time, diet in zip(course.times, course.series, strict=True)
    ]
    np.testing.assert_allclose(course.values.T, expected)
    assert set(gm.read(write(text), covariates="diet").samples["diet"]) == {word, "HFD"}
    with pytest.raises(gm.InputError, match="has no diet"):
        gm.read(write(text.replace("4,HFD", "4,NA")), group="diet")


@pytest.mark.parametrize(
    ("row", "warnings"),
    [
        ("ND,ND,ND,HFD,HFD,HFD", ["unnamed_row"]),
        ("wt,,,ko,,", ["unnamed_row"]),
        ("1.5,NA,3.5,-2,5,6", []),
    ],
)
def test_a_row_of_words_with_no_name_is_not_dropped_in_silence(row, warnings, write, rng):
    genes = pd.DataFrame(rng.normal(size=(30, 6))).add_prefix("g", axis=0).to_csv(header=False)
    course = gm.read(write(f"gene,0h,2h,4h,0h,2h,4h\n,{row}\n{genes}"))
    assert (course.values.shape, [notice.code for notice in course.warnings]) == ((30, 6), warnings)


@pytest.mark.parametrize("typed", ["wt ", '" wt"', "wt\xa0"])
def test_a_space_beside_a_label_does_not_split_a_long_table_s_sample(typed, write, rng):
    keys = {"time": [0, 2, 4], "strain": ["wt", "ko"], "gene": [f"g{n}" for n in range(30)]}
    index = pd.MultiIndex.from_product(keys.values(), names=list(keys))
    text = pd.Series(rng.normal(size=len(index)), index, name="value").to_csv()
    course = gm.read(write(text.replace("wt", typed, 1)), group="strain")
    np.testing.assert_array_equal(course.values, gm.read(write(text), group="strain").values)


def test_a_missing_file_is_an_input_error(tmp_path):
    with pytest.raises(gm.InputError, match="No such file"):
        gm.read(tmp_path / "absent.csv")


def test_ambiguities_are_settled_by_options(write):
    path = write("gene\t0\t1\t2\na\t1,234\t12\t0\nb\t7\t2,500\t33\n")
    assert gm.read(path, decimal=".", scale="log").values[0, 0] == 1234
    assert gm.read(path, decimal=",", scale="log").values[0, 0] == 1.234
    path = write(CLEAN.replace("g0", "ген").encode("cp1251"))
    assert codes(gm.read(path).warnings) == {"encoding", "guessed_times"}
    assert gm.read(path, encoding="cp1251").genes[0] == "ген"
    assert len(gm.read(write(CLEAN.partition("\n")[2]), times=[0, 1, 2, 4]).genes) == 12


@pytest.mark.parametrize(
    "content",
    [
        CLEAN.replace("\t", "   "),
        CLEAN.replace("\t", " , "),
        CLEAN.replace("-", "−"),
        "#" + CLEAN,
        "sep=;\n" + CLEAN.replace("\t", ";"),
        f"```\n{CLEAN}```\n",
        CLEAN + "\nExported on a Tuesday\n",
        "".join(f"{n - 1 if n else ''}\t{line}\n" for n, line in enumerate(CLEAN.splitlines())),
    ],
    ids=range(8),
)
def test_other_habits(content, write):
    clean, course = gm.read(write(CLEAN, "clean")), gm.read(write(content))
    assert (course.genes, course.times.tolist()) == (clean.genes, clean.times.tolist())
    np.testing.assert_array_equal(course.values, clean.values)


def test_doubts_become_warnings(write):
    course = gm.read(
        write(CLEAN.replace("g2", "2-Sep").replace("\t0.5\n", "\n").replace("g4", "g3"))
    )
    assert codes(course.warnings) == {"date_like_genes", "short_rows", "guessed_times"}
    assert course.genes[2:5] == ["2-Sep", "g3", "g3#2"]


def test_worksheets(write):
    path = write(
        workbook(
            {"notes": [["About this file"]], "wt": [["A title"], [], *ROWS], "ko": ROWS[:3] * 2}
        )
    )
    course = gm.read(path)
    assert (course.genes, course.times.tolist()) == (["007", "b", "c"], [0, 0.5, 2])
    assert np.isnan(course.values).sum() == 2
    assert codes(course.warnings) == {"other_worksheets", "guessed_times"}
    with pytest.raises(gm.InputError, match="notes, wt, ko"):
        gm.read(path, worksheet="het")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (lambda: gzip.compress(b"a\t1\n" * 2**20) * 200, "5,000,000 rows"),
        (lambda: gzip.compress(b"1" * 2**22) * 2000, "bytes in one line"),
        (lambda: "gene" + "\t1" * 20_001 + "\na" + "\t2" * 20_001, "20,000 samples"),
        (lambda: "gene" + "\t1" * 10_000 + "\n" + "a\t2\n" * 30_000, "200,000,000 cells"),
    ],
    ids=["rows", "line", "samples", "cells"],
)
def test_limits(content, message, write):
    with pytest.raises(gm.InputError, match=message):
        gm.read(write(content()))


def test_archives_that_unpack_too_far(write, monkeypatch):
    packed = io.BytesIO(workbook({"a": ROWS}))
    with zipfile.ZipFile(packed, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/worksheets/sheet2.xml", b" " * 2**26)
    with pytest.raises(gm.InputError, match="compression"):
        gm.read(write(packed.getvalue()))
    monkeypatch.setattr(limits, "MAX_BYTES", 2**20)
    for content in (packed.getvalue(), gzip.compress(CLEAN.encode() * 10_000)):
        with pytest.raises(gm.InputError, match="once unpacked"):
            gm.read(write(content))


def test_a_commented_header_over_times_is_the_header(write):
    course = gm.read(write("# time g1 g2\n0 1.5 2.5\n2 3.1 0.4\n4 2.2 1.1\n"))
    assert (course.genes, course.times.tolist()) == (["g1", "g2"], [0, 2, 4])


def test_a_column_that_is_no_sample_does_not_hide_the_base_of_the_logs(write):
    text = "gene,extra,log10 0h,log10 2h,log10 4h\na,7,1.5,2.5,1\nb,9,3.1,0.4,2\n"
    np.testing.assert_allclose(2 ** gm.read(write(text)).values[0], 10 ** np.array([1.5, 2.5, 1]))


@pytest.mark.parametrize(
    ("row", "warnings"),
    [("flowering time (d),1.5,2.25,0.5", {"times_differ"}), ("time (min),0,120,240", set())],
)
def test_a_row_of_times_is_checked_against_the_header(row, warnings, write):
    path = write(f"gene,0h,2h,4h\n{row}\nMYC,2.5,1.1,3.2\nFOS,0.5,1.7,2.5\n")
    assert codes(gm.read(path).warnings) == warnings
    assert not gm.read(path, times=row.partition(",")[0]).warnings
