"""Large tables: fitting, reading and the whole command, each beside a yardstick.

python benchmarks/scale.py [fit | read | command]
"""

import os
import subprocess
import sys
import tempfile
import tracemalloc
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from harness import hardware, header, paired, released, row, timed
from planted import as_frame, planted_course

import genemodes as gm

COMPONENTS = [(24, 0.995), (12, 0.98), (None, 0.9)]


def course_of(genes, times=48):
    return planted_course(range(times), COMPONENTS, genes=genes, noise=0.5, shared=0.1)


def compare(what, yardstick, ours, theirs, rounds=9):
    seconds, ratio = paired(lambda: timed(ours)[0], lambda: timed(theirs)[0], rounds)
    row(what, yardstick, f"{seconds:.2f} s", f"{ratio:.2f}×")


def fitting():
    course = course_of(60_000)
    svd = partial(np.linalg.svd, course.values, full_matrices=False)
    for recipe, rank in (("standard", 2), ("standard", 8), ("paper", 2)):
        fit = partial(gm.fit, course, rank, recipe)
        compare(f"`fit`, 60,000 × 48, {recipe}, rank {rank}", "NumPy's thin SVD", fit, svd)
        tracemalloc.start()
        fit()
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        row(
            "its peak memory",
            "the table's size",
            f"{peak / 1e6:.0f} MB",
            f"{peak / course.values.nbytes:.2f}×",
        )
    larger, smaller = (partial(gm.fit, one, 2) for one in (course_of(600_000), course))
    compare("`fit`, 600,000 × 48", "the same at 60,000", larger, smaller, rounds=5)


def seconds_to_read(path, environment):
    script = (
        "import sys, timeit, genemodes\n"
        "print(min(timeit.repeat(lambda: genemodes.read(sys.argv[1]), number=1, repeat=4)))"
    )
    return float(subprocess.check_output([sys.executable, "-c", script, path], env=environment))


def reading(folder):
    logs = as_frame(course_of(60_000))
    tables = {"logs": logs.round(4), "counts": np.rint(2**logs).astype(int)}
    for name, table in tables.items():
        table.to_csv(path := folder / f"{name}.csv")
        ours, theirs = partial(gm.read, path), partial(pd.read_csv, path)
        compare(f"`read`, 60,000 × 48 {name}", "`pandas.read_csv`", ours, theirs)
        seconds, ratio = paired(*(partial(seconds_to_read, path, e) for e in (None, released())), 7)
        row("the same", "commit 874bf84", f"{seconds:.2f} s", f"{ratio:.2f}×")
    as_frame(course_of(600_000)).round(4).to_csv(folder / "larger.csv")
    larger, smaller = (partial(gm.read, folder / name) for name in ("larger.csv", "logs.csv"))
    compare("`read`, 600,000 × 48", "the same at 60,000", larger, smaller, rounds=3)


def whole_command(folder):
    def run(genes, times, environment=None, peaks=None):
        if not (path := folder / f"{genes}x{times}.csv").exists():
            as_frame(course_of(genes, times)).round(4).to_csv(path)
        words = [sys.executable, "-m", "genemodes", "fit", path, "-o", folder / "out", "--force"]
        process = subprocess.Popen(words, env=environment, stdout=subprocess.DEVNULL)
        _, process.returncode, usage = os.wait4(process.pid, 0)
        assert process.returncode == 0
        if peaks is not None:
            peaks[genes] = usage.ru_maxrss / 1000

    for genes, times, rounds in ((20_000, 24, 9), (5_000, 200, 3)):
        ours, theirs = (partial(run, genes, times, one) for one in (None, released()))
        compare(f"`genemodes fit`, {genes:,} × {times}", "commit 874bf84", ours, theirs, rounds)
    peaks = {}
    larger, smaller = (partial(run, genes, 24, peaks=peaks) for genes in (200_000, 20_000))
    compare("`genemodes fit`, 200,000 × 24", "the same at 20,000", larger, smaller, 2)
    ratio = f"{peaks[200_000] / peaks[20_000]:.2f}×"
    row("its peak memory", "the same at 20,000", f"{peaks[200_000]:.0f} MB", ratio)


if __name__ == "__main__":
    print(hardware())
    header("what", "beside", "ours", "ratio")
    with tempfile.TemporaryDirectory() as name:
        parts = {"fit": lambda folder: fitting(), "read": reading, "command": whole_command}
        for part in sys.argv[1:] or parts:
            parts[part](Path(name))
