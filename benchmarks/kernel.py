"""Evaluations a second inside the whole annealing loop, beside the release and an Eigen loop.

    python benchmarks/kernel.py [KERNEL ...]

Each round measures every contestant in turn. Each gets its best round, because a shared machine
only ever slows a run, and would otherwise understate the peak. Two cores are rarely both
undisturbed at once, so the gain from a second thread is the median of the rounds' ratios.
"""

import os
import sys

import numpy as np
from harness import compiled_cost, hardware, header, reference, released, row, solver, timed

import genemodes as gm
from genemodes import _core

SPORULATION = [0, 1, 4, 10, 14, 18, 23]
FIBROBLAST = [0, 1, 2, 4, 8, 16, 24, 32, 48, 64, 80, 96, 120]
# Rank, steps, and sweeps enough to run for about a tenth of a second.
CASES = [(2, SPORULATION, 10_000), (6, SPORULATION, 600), (12, FIBROBLAST, 30)]
ROUNDS = 11
BARE = {"method": "anneal", "refine": False}
# The peak is measured in doubles. Floats have twice that, and make 15 of every 16 moves.
PEAK_OVER_DOUBLE = 1 / (15 / 16 / 2 + 1 / 16)


def eigen_rate(kernel, modes, steps):
    rank = len(modes)
    # A rotation never reaches the subnormal numbers that would slow this loop.
    matrix = np.asfortranarray(np.linalg.qr(np.random.default_rng(0).normal(size=(rank, rank)))[0])
    repeats = 2_000_000 // (steps[-1] + 3 * rank)
    seconds, cost = timed(compiled_cost(kernel, modes, steps), matrix, repeats)
    np.testing.assert_allclose(cost, gm.cost(matrix, modes, steps), rtol=1e-10)
    return repeats / seconds


def peak_rate(kernel):
    sink = np.zeros(1)
    seconds, count = timed(reference(kernel).peak_multiply_adds, 25_000_000, 0.5, sink.ctypes.data)
    return count / seconds


def measure(kernel, rank, steps, sweeps, now, before):
    modes = np.random.default_rng(rank).normal(size=(rank, len(steps)))
    # Only the squarings and products that the kernel really does are counted as work.
    work = _core.Problem(modes, steps, False, False).multiply_adds
    rounds, costs = [], []
    for seed in range(ROUNDS):
        yardsticks = eigen_rate(kernel, modes, steps), peak_rate(kernel) * PEAK_OVER_DOUBLE
        runs = [
            solve(modes, steps, sweeps=sweeps, seed=seed, restarts=256 * n, threads=n, **BARE)
            for solve, n in ((before, 1), (now, 1), (now, 2))
        ]
        rounds.append([*yardsticks, *(run.evaluations / run.seconds for run in runs)])
        costs.append([[run.cost, np.median(run.restart_costs)] for run in runs[:2]])
    eigen, peak, old, rate, _ = np.max(rounds, axis=0)
    scaling = np.median([two / alone for *_, alone, two in rounds])
    old_costs, new_costs = np.median(costs, axis=0)
    speeds = f"{rate / 1e6:.3g} M", f"{rate / old:.2f}", f"{rate / eigen:.1f}"
    finals = ", ".join(f"{ratio:.2f}" for ratio in new_costs / old_costs)
    row(kernel, rank, *speeds, f"{rate * work / peak:.0%}", f"{scaling:.2f}×", finals)


def main():
    print(hardware())
    columns = "evaluations/s", "× the release", "× Eigen loop", "of FMA peak", "2 threads"
    header("kernel", "rank", *columns, "best and median cost ÷ the release's")
    for kernel in sys.argv[1:] or _core.usable_kernels():
        os.environ["GENEMODES_KERNEL"] = kernel
        with solver() as now, solver(released(), GENEMODES_KERNEL=kernel) as before:
            for case in CASES:
                measure(kernel, *case, now, before)


if __name__ == "__main__":
    main()
