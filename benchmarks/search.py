"""The searches with their default settings, long runs and many problems, beside commit 874bf84.

python benchmarks/search.py [anneal | studies | spectral | million | many]
"""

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
    hardware,
    header,
    released,
    row,
    solver,
    timed,
)
from planted import SPORULATION_STEPS
from studies import complete_genes, index, read_study, set_aside

import genemodes as gm
from genemodes._solve.checkpoint import Checkpoint

SEEDS = 10
SLOW_SEEDS = 2  # for commit 874bf84's annealing


def on_known_cases(method, seeds_before, **options):
    """For each case: its name, and both commits' (seconds, cost over the best known) by seed."""
    with solver() as now, solver(released()) as before:
        for name, modes, steps, start, known in best_known():
            runs = {now: [], before: []}
            for seed in range(SEEDS):
                for solve in (now, before)[: 1 + (seed < seeds_before)]:
                    run = solve(modes, steps, method=method, start=start, seed=seed, **options)
                    runs[solve].append((run.seconds, run.cost / known))
            yield (name, len(modes), start), np.array(runs[now]), np.array(runs[before])


def annealing():
    header("data", "rank", "start", "within 1%", "time (ms)", "874bf84: within 1%", "time ÷ its")
    ratios, reached = [], []
    for case, new, old in on_known_cases("anneal", SLOW_SEEDS):
        ratios.append(geometric_mean(new[:, 0]) / geometric_mean(old[:, 0]))
        reached.append(new[:, 1] <= 1.01)
        wins = [f"{np.sum(runs[:, 1] <= 1.01)} of {len(runs)}" for runs in (new, old)]
        row(*case, wins[0], f"{geometric_mean(new[:, 0]) * 1e3:.0f}", wins[1], f"{ratios[-1]:.2f}")
    print(f"\nTime, geometric mean: {geometric_mean(ratios):.3f}")
    print("Cases reached, by seed:", np.sum(reached, axis=0))


def spectral():
    cases = list(on_known_cases("spectral", SEEDS, threads=1))
    ratios = [np.median(new[:, 0]) / np.median(old[:, 0]) for _, new, old in cases]
    new, old = (np.array([case[side][:, 1] for case in cases]) for side in (1, 2))
    print(f"\nSpectral time ÷ 874bf84's: {geometric_mean(ratios):.2f}, at most {max(ratios):.2f}")
    print(f"Within 0.1% of the best: {np.sum(new <= 1.001)} against {np.sum(old <= 1.001)}")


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
    print(f"\nCosts over 874bf84's: {min(ratios):.5f} to {max(ratios):.5f}")
    loop, old_loop, *together = np.min(rounds, axis=0)
    header("solve_many", "time", "× a loop over solve", "× that loop at 874bf84")
    for threads, seconds in zip(("1 thread", "2 threads"), together, strict=True):
        row(threads, f"{seconds:.2f} s", f"{loop / seconds:.1f}", f"{old_loop / seconds:.1f}")


if __name__ == "__main__":
    print(hardware())
    parts = {
        "anneal": annealing,
        "studies": on_studies,
        "spectral": spectral,
        "million": million,
        "many": many,
    }
    for part in sys.argv[1:] or parts:
        parts[part]()
