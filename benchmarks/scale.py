"""Large tables: fitting, reading and the whole command, each beside a yardstick.

python benchmarks/scale.py [fit | read | command | dating | cohort]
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
from genes import peer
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
    larger, smaller = (partial(gm.fit, table, 2) for table in (course_of(600_000), course))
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
        row("the same", "the release", f"{seconds:.2f} s", f"{ratio:.2f}×")
    as_frame(course_of(600_000)).round(4).to_csv(folder / "larger.csv")
    larger, smaller = (partial(gm.read, folder / name) for name in ("larger.csv", "logs.csv"))
    compare("`read`, 600,000 × 48", "the same at 60,000", larger, smaller, rounds=3)


# A child's peak memory starts at its parent's, so a small process stands between.
_USAGE = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL, check=True)
usage = resource.getrusage(resource.RUSAGE_CHILDREN)
print(usage.ru_utime + usage.ru_stime, usage.ru_maxrss)
"""


def whole_command(folder):
    def run(genes, times, environment=None, peaks=None):
        if not (path := folder / f"{genes}x{times}.csv").exists():
            as_frame(course_of(genes, times)).round(4).to_csv(path)
        words = [sys.executable, "-m", "genemodes", "fit", path, "-o", folder / "out", "--force"]
        usage = subprocess.check_output([sys.executable, "-c", _USAGE, *words], env=environment)
        seconds, kilobytes = map(float, usage.split())
        if peaks is not None:
            peaks[genes] = kilobytes / 1000
        return seconds

    for genes, times, rounds in ((20_000, 24, 9), (5_000, 200, 3)):
        ours, theirs = (
            partial(run, genes, times, environment) for environment in (None, released())
        )
        seconds, ratio = paired(ours, theirs, rounds)
        row(
            f"`genemodes fit`, {genes:,} × {times}, CPU",
            "the release",
            f"{seconds:.2f} s",
            f"{ratio:.2f}×",
        )
    peaks = {}
    larger, smaller = (partial(run, genes, 24, peaks=peaks) for genes in (200_000, 20_000))
    compare("`genemodes fit`, 200,000 × 24", "the same at 20,000", larger, smaller, 2)
    ratio = f"{peaks[200_000] / peaks[20_000]:.2f}×"
    row("its peak memory", "the same at 20,000", f"{peaks[200_000]:.0f} MB", ratio)


def dating():
    model = gm.fit(course := course_of(60_000, 24), 2)
    gm.fit(course_of(100, 24), 2).estimate_time(course.values[:100, 3:8])  # to load SciPy first
    tracemalloc.start()
    model.estimate_time(course.values[:, 3:8])
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    what = "peak memory to date five samples, 60,000 × 24"
    row(what, "the table's size", f"{peak / 1e6:.0f} MB", f"{peak / course.values.nbytes:.1f}×")


_COMPARE = """
import re, sys, time, numpy as np, genemodes as gm
values = np.load(sys.argv[1], mmap_mode="r")
subjects, visits = np.divmod(np.arange(values.shape[1]), values.shape[1] // 5)[::-1]
times = np.array([0, 2, 6, 12, 24])[visits]
course = gm.TimeCourse(values, times, series=subjects % 2, subjects=subjects)
del values
compare, start = gm.compare, time.perf_counter()
result = compare(course, "0", threads=1)
seconds = time.perf_counter() - start
# getrusage would count the parent's memory too.
peak = 1024 * int(re.search("VmHWM:(.*)kB", open("/proc/self/status").read())[1])
result.spectrum
print(seconds, time.perf_counter() - start, peak / course.values.nbytes)
"""


def cohort_table(genes, subjects, gaps):
    """Five visits, one after another, of subjects in two arms. A tenth of the genes differ."""
    rng, times = np.random.default_rng(0), np.repeat([0, 2, 6, 12, 24], subjects)
    owners, each = np.tile(np.arange(subjects), 5), (genes, 1)
    waves = np.cos(times / 5 + rng.uniform(0, 6, each)) * rng.normal(0, 0.6, each)
    waves *= (rng.random(each) < 0.3) * (1 + owners % 2 * (rng.random(each) < 0.3))
    values = rng.normal(waves + rng.normal(8, 2, each), 0.3)
    values += rng.normal(0, 0.4, (genes, subjects))[:, owners]
    return np.where(rng.random(values.shape) < gaps, np.nan, values), times, owners


def cohorts(folder):
    def run(environment):
        words = [sys.executable, "-c", _COMPARE, folder / "cohort.npy"]
        environment = {**environment, "OPENBLAS_NUM_THREADS": "1"}
        return np.array(subprocess.check_output(words, env=environment).split(), float)

    for genes, subjects, gaps in ((20_000, 200, 0), (20_000, 20, 0), (8_000, 12, 0.3)):
        values, times, owners = cohort_table(genes, subjects, gaps)
        np.save(folder / "cohort.npy", values)
        rounds = [(run(os.environ), run(released())) for _ in range(3)]
        ours, theirs = np.median(rounds, axis=0)
        name = f"`compare`, {genes:,} × {5 * subjects:,}, {gaps:.0%} gaps"
        for place, what in enumerate((name, "with its `spectrum`")):
            row(what, "the release", f"{ours[place]:.1f} s", f"{ours[place] / theirs[place]:.2f}×")
        row("the process's peak memory", "the table's size", "", f"{ours[2]:.1f}×")
        if subjects == 20:  # with 200, limma would take hours
            limma = peer([(values, times, list(owners + 1), "cohort", None)])[0][1]
            row(name, "limma with duplicateCorrelation", "", f"{ours[0] / limma:.3f}×")


if __name__ == "__main__":
    print(hardware())
    header("what", "beside", "ours", "ratio")
    with tempfile.TemporaryDirectory() as name:
        parts = {
            "fit": lambda folder: fitting(),
            "read": reading,
            "command": whole_command,
            "dating": lambda folder: dating(),
            "cohort": cohorts,
        }
        for part in sys.argv[1:] or parts:
            parts[part](Path(name))
