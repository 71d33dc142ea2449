import hashlib
import io
import itertools
import json
import os
import pkgutil
import select
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from planted import as_frame, circadian_course

import genemodes as gm
from genemodes._report import comparison_page
from genemodes._report.folder import Folder
from genemodes._report.tables import to_csv

QUICK = ("--rank", "2", "--no-checks")
PROGRAM = (sys.executable, "-m", "genemodes")


@pytest.fixture
def table(write):
    return write(as_frame(circadian_course(genes=50)).to_csv(), "course.csv")


@pytest.fixture
def out(tmp_path):
    return tmp_path / "new" / "out"


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}


def test_the_main_job(command, out):
    words = ("--example", "cdc15", "--recipe", "paper", "--rank", "2", "--method", "anneal")
    status, text, err = command("fit", *words, "--verbose", "-o", out)
    assert (status, err) == (0, "")
    for expected in ("678 genes", "0.051838", "period 115 min (", "straight lines", "polishing"):
        assert expected in text
    matrix = pd.read_csv(out / "matrix.csv", index_col="mode")
    np.testing.assert_allclose(matrix, gm.load(out).matrix)
    assert len(pd.read_csv(out / "genes.csv")) == 678


def test_json_is_all_that_is_printed_and_records_the_run(command, table, out):
    status, text, _ = command("fit", table, "-o", out, "--json", "--seed", "7")
    record = json.loads(text, parse_constant=pytest.fail)
    assert (status, record) == (0, json.loads((out / "summary.json").read_text()))
    assert (record["genes"], record["unit"], record["step"], record["rank"]) == (50, "h", 3, 2)
    assert record["periods"] == [pytest.approx(24, rel=0.01)]
    assert record["spectrum"][0]["period_low"] < record["periods"][0]
    assert (record["warnings"], record["seed"], record["options"]["rank"]) == ([], 7, "auto")
    assert record["inputs"]["table"]["sha256"] == hashlib.sha256(table.read_bytes()).hexdigest()
    assert record["versions"]["genemodes"] == gm.__version__


def test_inspect_shows_its_guesses(command, table):
    status, text, _ = command("inspect", table)
    assert status == 0
    assert "50 genes, 16 times from 0 to 45 h" in text
    assert "The scale is log" in text


def test_predict(command, circadian, tmp_path):
    circadian.save(tmp_path / "saved")
    status, text, err = command("predict", tmp_path / "saved", "--times", "-1,90min,5")
    assert (status, text.partition("\n")[0]) == (0, "gene,-1,1.5,5")
    np.testing.assert_allclose(
        pd.read_csv(io.StringIO(text), index_col=0), circadian.predict([-1, 1.5, 5])
    )
    assert "extrapolation" in err


@pytest.mark.parametrize(
    ("words", "header"),
    [
        (["0..9"], "0,3,6,9"),
        (["1..2d", "--every", "12"], "24,36,48"),
        (["-1..1h,5", "--every", "45min"], "-1,-0.25,0.5,5"),
        (["0..0.3", "--every", "0.1"], "0,0.1,0.2,0.3"),
    ],
)
def test_predict_takes_a_range(command, circadian, tmp_path, words, header):
    circadian.save(tmp_path / "saved")
    assert command("predict", tmp_path / "saved", "--times", *words)[1].startswith(
        f"gene,{header}\n"
    )


@pytest.mark.parametrize(
    ("words", "status", "hint"),
    [
        (["0:24"], 0, "hours and minutes: 0.4 h. A range is written 0..24"),
        (["0:24:3"], 2, "A range is written 0..24"),
        (["9..0"], 2, "must rise"),
        (["0..9", "--every", "0"], 2, "above zero"),
        (["0..9", "--every", "1e-9"], 2, "longer --every"),
        (["0,9", "--every", "1"], 2, "is for a range"),
    ],
)
def test_predict_explains_ranges(command, circadian, tmp_path, words, status, hint):
    circadian.save(tmp_path / "saved")
    found, _, err = command("predict", tmp_path / "saved", "--times", *words)
    assert (found, hint in err) == (status, True)


@pytest.mark.posix
@pytest.mark.parametrize("unbuffered", ["", "1"])
def test_a_full_disk_under_predict_is_an_error(circadian, tmp_path, unbuffered):
    circadian.save(tmp_path / "saved")
    limit = "import resource as r; r.setrlimit(r.RLIMIT_FSIZE, (5000, 5000))"
    script = f"import sys, genemodes._cli.predict; {limit}; sys.exit(genemodes._cli.main())"
    with (tmp_path / "table.csv").open("wb") as file:
        result = subprocess.run(
            [sys.executable, "-c", script, "predict", tmp_path / "saved", "--times", "1,2"],
            stdout=file,
            stderr=subprocess.PIPE,
            env={**os.environ, "PYTHONUNBUFFERED": unbuffered},
            check=False,
        )
    assert (result.returncode, result.stderr.count(b"\n")) == (1, 1)
    assert b"disk's space" in result.stderr


@pytest.mark.parametrize("module", ["typing", "numpy", "pandas"])
def test_ctrl_c_during_start_up_prints_one_line(module):
    script = f"""
import signal, sys
signal.signal(signal.SIGINT, signal.default_int_handler)
sys.modules.pop("typing", None)
def interrupt(event, arguments):
    if event == "import" and arguments[0] == "{module}":
        signal.raise_signal(signal.SIGINT)
sys.addaudithook(interrupt)
from genemodes._cli import main
sys.exit(main())
"""
    words = [sys.executable, "-c", script, "inspect", "--example", "cdc15"]
    result = subprocess.run(words, capture_output=True, text=True, check=False)
    assert result.returncode == 130
    assert result.stderr == "genemodes: Interrupted, with nothing new written.\n"


def test_a_misspelt_option_is_named_though_its_value_could_be_the_table(command, out):
    status, _, err = command("fit", "--example", "cdc15", "--rnak", "2", "-o", out)
    assert (status, err) == (2, "genemodes: unrecognized arguments: --rnak. Did you mean --rank?\n")


def test_the_command_needs_no_call_that_windows_lacks(command, table, out, monkeypatch):
    for module, name in (
        (signal, "pthread_sigmask"),
        (signal, "SIGHUP"),
        (os, "sched_getaffinity"),
    ):
        monkeypatch.delattr(module, name, raising=False)
    assert command("fit", table, "-o", out, *QUICK)[0] == 0


def test_ctrl_c_between_two_files_waits_for_the_last(out, monkeypatch):
    result_folder(out, "old", "abd")
    replace = Path.replace

    def interrupted(source, target):
        signal.raise_signal(signal.SIGINT)
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", interrupted)
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    with pytest.raises(KeyboardInterrupt):
        result_folder(out, "new", "acd")
    signal.signal(signal.SIGINT, previous)
    assert contents(out) == dict.fromkeys("acd", b"new")


def test_predict_writes_curves_to_a_file(command, circadian, tmp_path):
    circadian.save(saved := tmp_path / "saved")
    words, file = ("predict", saved, "--times", "1,5", "--curves"), tmp_path / "curves.csv"
    assert command(*words, "-o", file) == (0, "", "")
    curves = circadian.curves([1, 5], level=0.5)
    np.testing.assert_allclose(pd.read_csv(file, index_col=0), curves.estimate)
    assert "--force" in command(*words, "-o", file)[2]
    assert "replace an input" in command(*words, "-o", saved, "--force")[2]
    assert command(*words, "-o", file, "--force", "--level", "0.5")[0] == 0
    np.testing.assert_allclose(pd.read_csv(file)[["1_low", "5_low"]], curves.low)
    np.testing.assert_allclose(pd.read_csv(file)[["1_high", "5_high"]], curves.high)


def test_a_flagged_sample_is_written_down_and_can_be_excluded(command, write, out, rng):
    frame = as_frame(circadian_course(genes=50))
    frame["21h"] += rng.normal(0, 4, 50)
    table = write(frame.to_csv())
    assert "21h (outlier)" in command("fit", table, "-o", out, *QUICK)[1]
    assert pd.read_csv(out / "samples.csv").query("flagged")["sample"].tolist() == ["21h"]
    command("fit", table, "-o", out, *QUICK, "--force", "--exclude", "21h,0h")
    assert not pd.read_csv(out / "samples.csv")["flagged"].any()
    assert gm.load(out).times.tolist() == [3, 6, 9, 12, 15, 18, *range(24, 48, 3)]


def test_the_liver_clock_leads_its_report(command, real_data, out):
    study = real_data / "studies" / "liver_hfd_quagliarini"
    words = ("--samples", study / "samples.csv", "--unit", "h", "--where", "condition=NC")
    assert command("fit", study / "values.tsv.gz", *words, "--period", "24", "-o", out)[0] == 0
    assert "genes cycle with a period of 24 h.</h1>" in (out / "report.html").read_text()


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--rank", "40"], "too high"),
        (["--rank", "two"], "whole number"),
        (["--times", "0,1"], "2 times were given"),
        (["--period", "5"], "cannot show a period of 5 h"),
        (["--period", "a day"], "a range such as 20:28"),
        (["--exclude", "13h"], "Did you mean 3h"),
        (["--batch", "prep"], "Nothing called 'prep'"),
        (["--threads", "0"], "threads"),
        (["--clusters", "absent.tsv"], "clusters file"),
        (["--example", "cdc15"], "not allowed"),
        (["--rnak", "2"], "Did you mean --rank?"),
    ],
)
def test_bad_input_exits_with_2_and_writes_nothing(command, table, out, words, message):
    status, text, err = command("fit", table, "-o", out, *words)
    assert (status, text, out.parent.exists()) == (2, "", False)
    assert message in err


def test_results_are_replaced_only_with_force_and_other_files_never(command, table, out):
    command("fit", table, "-o", out, "--rank", "2")
    (out / "notes.txt").write_text("mine")
    before = contents(out)
    status, _, err = command("fit", table, "-o", out, *QUICK)
    assert (status, contents(out)) == (2, before)
    assert "--force" in err
    assert command("fit", out / "genes.csv", "-o", out, "--force")[0] == 2
    assert command("fit", table, "-o", out, "--force", *QUICK)[0] == 0
    assert {path.name for path in out.iterdir()} == set(before) - {"ranks.csv"}


@pytest.mark.posix
@pytest.mark.parametrize("failure", ["full disk", "kill"])
def test_a_failure_while_writing_leaves_earlier_results_whole(command, table, out, failure):
    command("fit", table, "-o", out, *QUICK)
    before = contents(out)
    setup = {
        "full disk": "import resource as r; r.setrlimit(r.RLIMIT_FSIZE, (60000, 60000))",
        "kill": "import os; os.fsync = lambda file: os.kill(os.getpid(), 9)",
    }[failure]
    script = f"import sys, genemodes._cli, genemodes.plot; {setup}; sys.exit(genemodes._cli.main())"
    words = ["fit", table, "-o", out, "--force", "--rank", "1", "--no-checks"]
    result = subprocess.run(
        [sys.executable, "-c", script, *words], capture_output=True, check=False
    )
    assert result.returncode == (1 if failure == "full disk" else -9)
    assert b"Traceback" not in result.stderr
    assert contents(out) == before


def result_folder(path, text, names):
    with Folder(path, "abcd", force=True).staging() as stage:
        for name in names:
            (stage / name).write_text(text)


@pytest.mark.parametrize("failure", ["error", "kill"])
@pytest.mark.parametrize("moves", range(3))
def test_a_failure_between_two_files_leaves_earlier_results_whole(out, failure, moves, monkeypatch):
    result_folder(out, "old", "abd")
    before, replace, calls = contents(out), Path.replace, itertools.count()

    def failing(source, target):
        if next(calls) == moves:
            if failure == "kill":  # what would be left, with no chance to clean up
                shutil.copytree(out, out.with_name("killed"))
            raise OSError(28, "No space left on device")
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", failing)
    with pytest.raises(OSError, match="No space"):
        result_folder(out, "new", "acd")
    if failure == "kill":
        (earlier,) = out.with_name("killed").glob("earlier-results-*")
        assert contents(earlier) == before
        assert "d" not in contents(earlier.parent)
    else:
        assert (contents(out), len(list(out.iterdir()))) == (before, 3)


def test_ctrl_c_while_drawing_keeps_the_fit(command, table, out, monkeypatch):
    def interrupted(analysis):
        raise KeyboardInterrupt

    monkeypatch.setattr("genemodes._report.page.fit_charts", interrupted)
    assert command("fit", table, "-o", out, *QUICK)[0] == 130
    assert (gm.load(out).rank, (out / "report.html").exists()) == (2, False)


@pytest.mark.parametrize(
    ("step", "status"), [("_report.results.tables", 130), ("_model.store.save", 0)]
)
def test_ctrl_c_while_writing_keeps_the_fit(command, table, out, monkeypatch, step, status):
    original = pkgutil.resolve_name(f"genemodes.{step}")

    def interrupted(*arguments):
        signal.raise_signal(signal.SIGINT)
        return original(*arguments)

    monkeypatch.setattr(f"genemodes.{step}", interrupted)
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    assert command("fit", table, "-o", out, *QUICK)[0] == status
    assert signal.signal(signal.SIGINT, previous) is signal.default_int_handler
    assert (gm.load(out).rank, len(pd.read_csv(out / "gene_tests.csv"))) == (2, 50)


def test_ctrl_c_while_a_report_is_made_keeps_the_comparison(command, write, out, monkeypatch):
    def interrupted(*arguments):
        signal.raise_signal(signal.SIGINT)
        return render(*arguments)

    render, frame = comparison_page.render, as_frame(circadian_course(genes=50))
    noisy = frame + np.random.default_rng(0).normal(0, 0.2, frame.shape)
    table = write(frame.add_prefix("wt_").join(noisy.add_prefix("ko_")).to_csv())
    monkeypatch.setattr(comparison_page, "render", interrupted)
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    words = "--group", "condition", "--reference", "wt", "--rank", "2"
    status = command("compare", table, *words, "-o", out)[0]
    signal.signal(signal.SIGINT, previous)
    assert (status, len(pd.read_csv(out / "genes.csv"))) == (0, 50)


@pytest.mark.posix
def test_a_long_run_shows_progress_and_ctrl_c_writes_the_best_so_far(table, out):
    terminal, child_side = os.openpty()
    words = ["fit", table, "-o", out, *QUICK, "--method", "anneal", "--restarts", "100000000"]
    with subprocess.Popen(
        [*PROGRAM, *words],
        stdout=subprocess.DEVNULL,
        stderr=child_side,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # noqa: PLW1509
    ) as process:
        shown = b""
        while b"/100000000" not in shown and select.select([terminal], [], [], 60)[0]:
            shown += os.read(terminal, 1000)
        process.send_signal(signal.SIGINT)
    os.close(terminal)
    os.close(child_side)
    assert b"finding the modes" in shown
    assert b"fitting the dynamics   0%|" in shown
    assert process.returncode == 130
    assert json.loads((out / "summary.json").read_text())["interrupted"]
    assert gm.load(out).warnings[0].code == "interrupted"


def test_names_never_become_formulas(command, write, out):
    names = ["=1+1", "+x", "-y", "@z"]
    frame = as_frame(circadian_course(genes=20)).rename(
        dict(zip(["g0", "g1", "g2", "g3"], names, strict=True))
    )
    peaks = np.where(frame["0h"] > frame["6h"], "=early", "@late")
    labels = write(pd.Series(peaks, frame.index).to_csv(header=False), "labels.csv")
    command("fit", write(frame.to_csv()), "-o", out, "--rank", "2", "--clusters", labels)
    genes, edges = pd.read_csv(out / "genes.csv"), pd.read_csv(out / "cluster_edges.csv")
    assert genes["gene"][:4].tolist() == [f"'{name}" for name in names]
    assert set(genes["cluster"]) == set(edges["source"]) == {"'=early", "'@late"}
    assert set(pd.read_csv(out / "cluster_matrix.csv").columns[1:]) == {"'=early", "'@late"}
    assert gm.load(out).genes[:4] == names


def test_a_carriage_return_cannot_start_a_new_row():
    assert to_csv(pd.DataFrame({"gene": ["x\r=1+1"]}), index=False) == 'gene\n"x\n=1+1"\n'


def test_tables_are_written_as_pandas_writes_them():
    table = pd.DataFrame(
        {
            "a,b": [1.0, np.nan, 1e-7, np.inf],
            "c": [0.1 + 0.2, -2.0, np.nan, np.nan],
            "text": ['say "hi"', None, "two\nlines", "x,y"],
            "count": [1, 2, 3, 4],
            "flag": [True, False, True, False],
            "last": [np.nan, 1e22, 5e-324, 123456.0],
        },
        pd.Index(["g1", "g,2", "", "é"], name="gene"),
    )
    assert to_csv(table) == table.to_csv(lineterminator="\n")
    for part in (table[["last"]], table[:0]):
        assert to_csv(part, index=False) == part.to_csv(index=False, lineterminator="\n")


def test_clusters_that_do_not_match_the_rank_are_explained(command, table, write, out):
    labels = write("gene\tcluster\n" + "".join(f"g{n}\t{n % 3}\n" for n in range(50)), "labels")
    genes = write("".join(f"g{n}\n" for n in range(30)), "genes")
    status, text, _ = command(
        "fit", table, "-o", out, *QUICK, "--clusters", labels, "--genes", genes
    )
    assert status == 0
    assert "fit rank 3" in text
    assert not (out / "cluster_matrix.csv").exists()
    assert (
        pd.read_csv(out / "dropped.csv")["reason"].tolist()
        == ["not among the genes asked for"] * 20
    )


def test_the_summary_keeps_the_two_p_values_apart(command, write, tmp_path, rng):
    times = np.repeat(np.arange(0, 12, 2), 3)
    values = np.repeat(rng.normal(size=(80, 6)), 3, axis=1) + rng.normal(0, 0.3, (80, 18))
    frame = as_frame(gm.TimeCourse(values, times, [f"g{n}" for n in range(80)], "h"))
    words = "fit", write(frame.to_csv()), "-o", tmp_path / "out", "--rank", 1, "--json"
    found = json.loads(command(*words)[1])["validation"]
    assert (found["p_change"], found["p_value"] > 0.05) == (0.005, True)  # change, in no order


def test_the_summary_counts_each_missing_value(command, write):
    table = write("gene,0h,2h,4h,6h\na,1.5,,,2\nb,0.5,1,NA,3\nc,1,2,3,4\n")
    assert json.loads(command("inspect", table, "--json")[1])["missing"] == 3
