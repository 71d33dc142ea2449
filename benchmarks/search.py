"""The searches with their default settings, long runs and many problems, beside the last release.

python benchmarks/search.py [anneal | hard | rates | stages | studies | million | many]
"""

import resource
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path
from unittest.mock import patch

import numpy as np
from distributed import Client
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
# Each stage of annealing, by the names of its functions.
STAGES = {
    "the descents: least squares, slopes and steps": ("Projection", "descend", "Descent", "Gram"),
    "drawing and screening planes": ("Screen", "screen", "PlaneMoves", "best_addition", "Draws"),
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
                theirs.append(before(modes, steps, method="anneal", **options))
            each = ours, spectral, theirs
            usual, *others = (geometric_mean([run.seconds for run in runs]) for runs in each)
            wins = [[run.cost <= 1.01 * known for run in runs] for runs in each]
            ratios.append(usual / np.array(others))
            reached.append(wins[:2])
            first, _, last = (f"{sum(win)} of {len(win)}" for win in wins)
            times = f"{usual * 1e3:.1f}", f"{ratios[-1][0]:.1f}"
            row(name, len(modes), start, first, *times, last, f"{ratios[-1][1]:.3f}")
    print("\nTime ÷ spectral's and the release's:", *map(geometric_mean, np.transpose(ratios)))
    print("Cases reached by annealing and by the spectral search, by seed:", *np.sum(reached, 0))


def rates(rounds=5):
    """Successful restarts a second. The spectral search is the same chain at zero temperature."""
    header("study", "rank", "successes a second", "÷ the release's", "÷ the spectral search's")
    ratios = []
    with solver() as now, solver(released()) as before:
        contestants = (now, "anneal"), (before, "anneal"), (now, "spectral")
        for name, modes, steps, _, known in hard_problems():
            totals = np.zeros((len(contestants), 2))
            for seed in range(rounds):
                for total, (solve, method) in zip(totals, contestants, strict=True):
                    found = solve(modes, steps, method=method, restarts=256, seed=seed, threads=1)
                    total[:] += np.sum(found.restart_costs <= 1.01 * known), found.seconds
            ours, *others = totals[:, 0] / totals[:, 1]
            ratios.append(ours / np.array(others))
            row(name, len(modes), f"{ours:.0f}", *(f"{ratio:.1f}" for ratio in ratios[-1]))
    print("\nGeometric means:", *(f"{geometric_mean(each):.2f}" for each in np.transpose(ratios)))


_PROFILED = """
import genemodes, harness, time
start, work = time.process_time(), 0
for _, modes, steps, _, _ in harness.hard_problems():
    found = genemodes.solve(modes, steps, method="anneal", restarts=1024, threads=1)
    work += found.evaluations * (6.5 * len(steps) + len(modes)) * len(modes) ** 2
print(time.process_time() - start, work)
"""


def stages():
    """Needs Linux's perf. A descent's step is 6.5 × samples × rank² + rank³ multiply-adds."""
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
        stage_lines = [line for line in lines if any(name in line for name in names)]
        shares[stage] = sum(float(line.partition("%")[0]) for line in stage_lines) / 100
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


def million(rounds=3):
    """Runs differ by more than a checkpoint costs, so the time inside its saves is counted."""
    _, modes, steps, _, _ = next(case for case in best_known() if case[0] == "sporulation")
    restarts, save, saves, times = 1_000_000, Checkpoint.save, [], []
    solve = partial(timed, gm.solve, modes, steps, method="anneal", restarts=restarts)
    counted = patch.object(Checkpoint, "save", lambda *given: saves.append(timed(save, *given)[0]))
    before = peak_memory()
    alone = solve(threads=1)[1]
    print(f"\nRank {len(modes)}. Peak memory grew by {(peak_memory() - before) / 1e6:.0f} MB.")
    workers = Client(n_workers=2, threads_per_worker=1, dashboard_address=None)
    with tempfile.TemporaryDirectory() as folder, counted, workers:
        for turn in range(rounds):
            settings = {
                "one thread": {"threads": 1},
                "two threads": {"threads": 2},
                "two threads, with a checkpoint": {"checkpoint": Path(folder) / str(turn)},
                "two Dask workers": {"executor": workers.get_executor()},
            }
            runs = [solve(**options) for options in settings.values()]
            assert all(np.array_equal(run.restart_costs, alone.restart_costs) for _, run in runs)
            times.append([seconds for seconds, _ in runs])
    header("on", "time", "restarts a second", "gain")
    for name, seconds in zip(settings, np.transpose(times), strict=True):
        gain, usual = np.median(np.array(times)[:, 0] / seconds), np.median(seconds)
        row(name, f"{usual:.1f} s", f"{restarts / usual:,.0f}", f"{gain:.2f}×")
    print(
        f"\nInside the checkpoint's saves: {sum(saves) / np.sum(times, axis=0)[2]:.1%} of its time"
    )


def peak_memory():
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024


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
    assert [solved.cost for solved in loops[0]] == [solution.cost for solution in calls[0][1]]
    ratios = [new.cost / old.cost for new, old in zip(*loops, strict=True)]
    print(f"\nOver 1% above the release's cost: {np.sum(np.array(ratios) > 1.01)} of {len(ratios)}")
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
        "rates": rates,
        "stages": stages,
        "million": million,
        "many": many,
    }
    for part in sys.argv[1:] or parts:
        parts[part]()
