"""What the benchmark scripts share."""

import ctypes
import json
import os
import pickle
import platform
import subprocess
import sys
import time
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

ROOT = Path(__file__).resolve().parent.parent
sys.path.append(str(ROOT / "tests"))  # for the planted models
RELEASE = "bf46697"  # the latest


def data_folder():
    if "GENEMODES_DATA" not in os.environ:
        sys.exit("Set GENEMODES_DATA to the folder with the paper's data; see docs/paper.md.")
    return Path(os.environ["GENEMODES_DATA"])


@cache
def released(commit=RELEASE):
    """An environment in which Python imports that commit's genemodes, built on first use."""
    target = ROOT / "build" / commit
    if not target.exists():
        install = [sys.executable, "-m", "pip", "install", "--quiet", "--no-deps", "--target"]
        subprocess.run([*install, target, f"git+{ROOT.as_uri()}@{commit}"], check=True)
    return {**os.environ, "PYTHONPATH": str(target), "GENEMODES_RELEASE": commit}


# An editable install would answer for genemodes before the release on the path could.
_SERVER = """
import os, pickle, sys, time
if "GENEMODES_RELEASE" in os.environ:
    sys.meta_path[:] = [finder for finder in sys.meta_path if "ScikitBuild" not in repr(finder)]
import genemodes
while call := pickle.load(sys.stdin.buffer):
    start = time.perf_counter()
    found = [genemodes.solve(*problem, **call[1]) for problem in call[0]]
    seconds = time.perf_counter() - start
    parts = [(fit.cost, fit.restart_costs, fit.evaluations) for fit in found]
    sys.stdout.buffer.write(pickle.dumps((seconds, parts)))
    sys.stdout.flush()
"""


class Solved(NamedTuple):
    seconds: float
    cost: float
    restart_costs: np.ndarray
    evaluations: int


@contextmanager
def solver(environment=None, **variables):
    """A timed `solve` in a process of its own, so that two commits can take turns."""
    environment = {**(environment or os.environ), "OPENBLAS_NUM_THREADS": "1", **variables}
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", _SERVER], env=environment, **pipes) as process:

        def solve(modes, steps, *, loop=False, **options):
            problems = [(problem, steps) for problem in modes] if loop else [(modes, steps)]
            process.stdin.write(pickle.dumps((problems, options)))
            process.stdin.flush()
            seconds, parts = pickle.load(process.stdout)
            solved = [Solved(seconds, *part) for part in parts]
            return solved if loop else solved[0]

        yield solve
        process.stdin.write(pickle.dumps(None))


def best_known():
    """(name, modes, steps, start, cost) for each case with a known best cost."""
    known = json.loads((data_folder() / "best_known.json").read_text())
    for case in known["best_known"]:
        problem = known["problems"][case["data"]]
        modes = np.array(problem["modes"])[: case["rank"]]
        yield case["data"], modes, np.array(problem["steps"]), case["start"], case["cost"]


def hard_problems():
    """As `best_known`, for ranks 6 to 10 of four published studies."""
    problems = json.loads((data_folder().parent / "hard_problems.json").read_text())
    for name, problem in problems.items():
        for rank, cost in problem["best_known"].items():
            modes = np.array(problem["modes"])[: int(rank)]
            yield name, modes, np.array(problem["steps"]), "first", cost


def hardware():
    cpuinfo = Path("/proc/cpuinfo")
    lines = cpuinfo.read_text().splitlines() if cpuinfo.exists() else []
    names = [line.split(":")[1].strip() for line in lines if line.startswith("model name")]
    return f"{names[0] if names else platform.processor()}, {os.cpu_count()} CPUs"


def timed(function, *arguments, **options):
    """(seconds, result)."""
    start = time.perf_counter()
    result = function(*arguments, **options)
    return time.perf_counter() - start, result


def paired(first, second, rounds):
    """For functions that return seconds: the first's median, and the median of its ratios to the
    second. Over long runs the machine's speed drifts, which neighbouring runs share."""
    times = np.array([[first(), second()] for _ in range(rounds)])
    return np.median(times[:, 0]), np.median(times[:, 0] / times[:, 1])


def geometric_mean(values):
    return float(np.exp(np.mean(np.log(values))))


def row(*cells):
    print("| " + " | ".join(str(cell) for cell in cells) + " |", flush=True)


def header(*cells):
    print()
    row(*cells)
    row(*["---"] * len(cells))


def built(target):
    """Builds one of CMake's targets for the benchmarks, and returns its folder."""
    build = ROOT / "build" / "benchmarks"
    cmake = [sys.executable, "-m", "cmake"]
    options = ["-DCMAKE_BUILD_TYPE=Release", f"-DPython_EXECUTABLE={sys.executable}"]
    options += ["-DGENEMODES_BENCHMARKS=ON", "-DGENEMODES_BINDINGS=OFF", "-DCMAKE_UNITY_BUILD=ON"]
    building = ["--build", build, "--target", target, "--parallel", str(os.cpu_count())]
    for command in (["-S", ROOT, "-B", build, *options], building):
        subprocess.run([*cmake, *command], check=True, stdout=subprocess.DEVNULL)
    return build


@cache
def reference(kernel):
    """reference.cpp, built with the flags of this kernel."""
    library = ctypes.CDLL(str(built(f"reference_{kernel}") / f"libreference_{kernel}.so"))
    library.stepwise_cost.argtypes = [ctypes.c_void_p] * 3 + [ctypes.c_ssize_t] * 3
    library.stepwise_cost.restype = ctypes.c_double
    library.peak_multiply_adds.argtypes = [ctypes.c_ssize_t, ctypes.c_double, ctypes.c_void_p]
    library.peak_multiply_adds.restype = ctypes.c_ssize_t
    return library


def compiled_cost(kernel, modes, steps):
    """A function of M's column-major entries that runs the step-by-step Eigen loop."""
    function = reference(kernel).stepwise_cost
    arrays = np.asfortranarray(modes), np.array(steps, dtype=np.int64)
    fixed = (*(array.ctypes.data for array in arrays), *modes.shape)

    def cost(entries, repeats=1):
        return function(entries.ctypes.data, *fixed, repeats)

    cost.arrays = arrays  # the addresses stay valid only while these live
    return cost
