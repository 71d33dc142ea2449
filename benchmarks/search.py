"""The searches with their default settings, long runs and many problems, beside the last release.

python benchmarks/search.py [anneal | hard | sweeps | stages | studies | million | many]
"""

import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path
from unittest.mock import patch

import numpy as np
from harness import (
    best_known,
    data_folder,
    geometric_mean,
    hard_problems,
    hardware,
    header,
    reference,
    released,
    row,
    solver,
    timed,
)
from planted import SPORULATION_STEPS
from studies import complete_genes, index, read_study, set_aside

import genemodes as gm
from genemodes import _core
from genemodes._solve.checkpoint import Checkpoint

SEEDS = 10
SLOW_SEEDS = 2  # for the release's annealing
# Each stage of annealing, by the names of its functions.
STAGES = {
    "least squares for the eigenvectors": ("PlaneFitter", "fit_planes", "Eigenvectors::run"),
    "the descent's steps": ("normal_equations", "PlaneDescent"),
    "drawing planes": ("screen", "PlaneMoves", "best_addition", "EigenvalueDraws"),
    "making and judging M": ("power_cost", "Realiser", "divide_on_right", "CostFunction"),
}


def annealing(cases=best_known):
    columns = "within 1%", "ms", "÷ spectral's", "the release: within 1%", "time ÷ its"
    header("data", "rank", "start", *columns)
    ratios, reached = [], []
    with solver() as now, solver(released()) as before:
        for name, modes, steps, start, known in cases():
            ours, spectral, theirs = [], [], []
            for seed in range(SEEDS):
                options = {"start": start, "seed": seed, "threads": 1}
                ours.append(now(modes, steps, method="anneal", **options))
                spectral.append(now(modes, steps, method="spectral", **options))
                if seed < SLOW_SEEDS:
                    theirs.append(before(modes, steps, method="anneal", **options))
            each = ours, spectral, theirs
            own, *others = (geometric_mean([run.seconds for run in runs]) for runs in each)
            wins = [[run.cost <= 1.01 * known for run in runs] for runs in each]
            ratios.append(own / np.array(others))
            reached.append(wins[:2])
            first, _, last = (f"{sum(one)} of {len(one)}" for one in wins)
            times = f"{own * 1e3:.1f}", f"{ratios[-1][0]:.1f}"
            row(name, len(modes), start, first, *times, last, f"{ratios[-1][1]:.3f}")
    print("\nTime ÷ spectral's and the release's:", *map(geometric_mean, np.transpose(ratios)))
    print("Cases reached by annealing and by the spectral search, by seed:", *np.sum(reached, 0))


def sweeps():
    """What the moves add: successes a second, by default and with one sweep."""

    def rate(modes, steps, known, **options):
        seconds, found = timed(gm.solve, modes, steps, method="anneal", threads=1, **options)
        return np.sum(found.restart_costs <= 1.01 * known) / seconds

    header("data", "rank", "successes a second", "with one sweep", "ratio")
    for name, modes, steps, _, known in hard_problems():
        usual = rate(modes, steps, known, restarts=2048)
        brief = rate(modes, steps, known, restarts=16384, sweeps=1)
        row(name, len(modes), f"{usual:.0f}", f"{brief:.1f}", f"{usual / brief:.1f}")


_PROFILED = """
import genemodes, harness, time
start, work = time.process_time(), 0
for _, modes, steps, _, _ in harness.hard_problems():
    for seed in range(10):
        found = genemodes.solve(modes, steps, method="anneal", seed=seed, threads=1)
        work += found.evaluations * 7 * len(steps) * len(modes) ** 2
print(time.process_time() - start, work)
"""


def stages():
    """Needs Linux's perf. A least-squares fit with its slopes is 7 × samples × rank² products."""
    with tempfile.TemporaryDirectory() as folder:
        record = ["perf", "record", "-q", "-o", f"{folder}/data", sys.executable, "-c", _PROFILED]
        seconds, work = map(
            float, subprocess.check_output(record, cwd=Path(__file__).parent).split()
        )
        report = ["perf", "report", "-q", "-i", f"{folder}/data", "--stdio", "--sort", "symbol"]
        lines = subprocess.check_output(report, text=True).splitlines()
    if not any("genemodes::" in line for line in lines):
        sys.exit("The core has no symbols. Build it with CMake, and CMAKE_STRIP=true.")
    header("stage", "share of the time")
    shares = {}
    for stage, names in STAGES.items():
        own = [line for line in lines if any(name in line for name in names)]
        shares[stage] = sum(float(line.partition("%")[0]) for line in own) / 100
        row(stage, f"{shares[stage]:.0%}")
    peak, sink = reference(_core.usable_kernels()[0]).peak_multiply_adds, np.zeros(1)
    taken, count = timed(peak, 100_000_000, 0.5, sink.ctypes.data)
    print(
        f"\nThe first, of the peak: {work / (seconds * max(shares.values())) * taken / count:.0%}"
    )


def on_studies():
    data = data_folder().parent
    header("studies", "problems", "annealing within 1%", "1% lower", "worst", "time ÷ spectral's")
    results = {False: [], True: []}
    for name in sorted(index(data)):
        course = complete_genes(read_study(data, name), 4000)
        model = gm.fit(course, min(6, len(set(course.times)) - 2), "paper", restarts=1)
        for rank, start in ((2, "first"), (3, "free"), (4, "first"), (6, "free")):
            if rank <= model.rank:
                solve = partial(timed, gm.solve, model.modes[:rank], model.steps, start=start)
                (slow, annealed), (quick, found) = solve(method="anneal"), solve()
                ratio = annealed.cost / found.cost
                results[name in set_aside(data)].append((ratio, slow / quick))
                if abs(ratio - 1) > 0.01:
                    print(f"{name}, rank {rank}: {ratio:.3f}", file=sys.stderr)
    for aside, pairs in results.items():
        costs, times = np.transpose(pairs)
        counts = len(costs), np.sum(costs <= 1.01), np.sum(costs < 0.99)
        label = "set aside" if aside else "looked at while tuning"
        row(label, *counts, f"{costs.max():.2f}×", f"{geometric_mean(times):.0f}")


def million():
    """Runs differ by more than a checkpoint costs, so the time inside its saves is also counted."""
    _, modes, steps, _, _ = next(case for case in best_known() if case[0] == "sporulation")
    solve = partial(timed, gm.solve, modes, steps, method="anneal", restarts=1_000_000)
    save, saves, rounds = Checkpoint.save, [], []
    counted = patch.object(Checkpoint, "save", lambda *own: saves.append(timed(save, *own)[0]))
    with tempfile.TemporaryDirectory() as folder, counted:
        for turn in range(7):
            settings = [(2, None), (2, Path(folder) / str(turn)), (1, None)]
            rounds.append([solve(threads=n, checkpoint=path)[0] for n, path in settings])
    plain, saved, single = np.transpose(rounds)
    low, middle, high = np.percentile(saved / plain - 1, [0, 50, 100])
    print(f"\nA million restarts: {np.median(plain):.1f} s")
    print(f"With a checkpoint: {middle:+.1%} ({low:+.1%} to {high:+.1%})")
    print(f"Inside its saves: {sum(saves) / saved.sum():.1%} of the time")
    print(f"Two threads: {np.median(single / plain):.2f}×")


def many():
    rng, steps = np.random.default_rng(0), np.array(SPORULATION_STEPS)
    angles = rng.uniform(0.1, 0.4, (2000, 1, 1)) * steps
    waves = np.concatenate([np.cos(angles), np.sin(angles)], axis=1) * 0.98**steps
    stack = rng.normal(size=(2000, 2, 2)) @ waves + 0.1 * rng.normal(size=waves.shape)
    rounds = []
    with solver() as now, solver(released()) as before:
        for _ in range(7):
            loops = [solve(stack, steps, loop=True, threads=1) for solve in (now, before)]
            calls = [timed(gm.solve_many, stack, steps, threads=n) for n in (1, 2)]
            rounds.append([loop[0].seconds for loop in loops] + [seconds for seconds, _ in calls])
    assert [one.cost for one in loops[0]] == [one.cost for one in calls[0][1]]
    ratios = [new.cost / old.cost for new, old in zip(*loops, strict=True)]
    print(f"\nCosts over the release's: {min(ratios):.5f} to {max(ratios):.5f}")
    loop, old_loop, *together = np.min(rounds, axis=0)
    header("solve_many", "time", "× a loop over solve", "× that loop in the release")
    for threads, seconds in zip(("1 thread", "2 threads"), together, strict=True):
        row(threads, f"{seconds:.2f} s", f"{loop / seconds:.1f}", f"{old_loop / seconds:.1f}")


if __name__ == "__main__":
    print(hardware())
    parts = {
        "anneal": annealing,
        "studies": on_studies,
        "hard": partial(annealing, hard_problems),
        "sweeps": sweeps,
        "stages": stages,
        "million": million,
        "many": many,
    }
    for part in sys.argv[1:] or parts:
        parts[part]()
