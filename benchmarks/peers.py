"""The solver beside SciPy's dual annealing and PyDMD, on the cases with a best known cost.

    python benchmarks/peers.py [annealing | dmd]

genemodes runs on one thread, as the peers do.
"""

import itertools
import sys
import warnings

import numpy as np
from harness import ROOT, best_known, compiled_cost, geometric_mean, hardware, header, row, timed
from matplotlib.figure import Figure
from pydmd import BOPDMD, VarProDMD
from scipy.optimize import dual_annealing
from threadpoolctl import threadpool_limits

import genemodes as gm
from genemodes import _core

SEEDS = range(5)
BUDGET = 100_000
TUNING_BUDGET = 10_000
# (half-width of the box around the identity, initial temperature)
SETTINGS = [(width, heat) for width in (0.5, 2.0) for heat in (5230.0, 10.0)]


class ReachedError(Exception):
    pass


def scipy_anneal(modes, steps, target, settings, seed, budget):
    """(seconds, lowest cost). It is stopped the moment that it reaches the target."""
    compiled, lowest = compiled_cost(_core.usable_kernels()[0], modes, steps), [np.inf]
    identity = np.eye(len(modes)).ravel()

    def objective(entries):
        cost = compiled(entries)
        lowest[0] = min(lowest[0], cost)
        if cost <= target:
            raise ReachedError
        # The logarithm has the same minimum, and spares its local search the huge values.
        return np.log(cost) if cost < 1e300 else 700.0

    def run():
        box = np.column_stack([identity - settings[0], identity + settings[0]])
        options = {"maxfun": budget, "maxiter": 10**9, "initial_temp": settings[1]}
        try:
            dual_annealing(objective, box, x0=identity, seed=seed, **options)
        except ReachedError:
            return

    return timed(run)[0], lowest[0]


def ours(modes, steps, start, seeds):
    runs = [timed(gm.solve, modes, steps, start=start, seed=seed, threads=1) for seed in seeds]
    return [seconds for seconds, _ in runs], max(solution.cost for _, solution in runs)


def time_to_reach(target, modes, steps, method, seed):
    """Of the first whole `solve` that does, as its restarts double; infinite past 8,192."""
    for restarts in 2 ** np.arange(14):
        options = {"method": method, "restarts": restarts, "seed": seed, "threads": 1}
        seconds, solution = timed(gm.solve, modes, steps, **options)
        if solution.cost <= target:
            return seconds
    return np.inf


def draw_success(times, last_tried):
    ax = Figure(figsize=(6.4, 3.6), layout="constrained").add_subplot()
    grid = np.geomspace(1e-4, last_tried, 400)
    for (name, own), colour in zip(times.items(), ("#0072B2", "#D55E00", "#888888"), strict=True):
        ax.plot(grid, 100 * np.mean(np.array(own)[:, None] <= grid, axis=0), colour, label=name)
    ax.set(xscale="log", xlabel="seconds on one thread", ylim=(0, 102))
    ax.set_ylabel("runs within 1% of the best known cost (%)")
    ax.spines[["top", "right"]].set_visible(False)
    ax.legend(frameon=False, loc="lower right")
    ax.figure.savefig(ROOT / "docs" / "figures" / "success.png", dpi=110)


def against_dual_annealing():
    header("data", "rank", "ours (ms)", "dual_annealing (ms)", "its successes", "ratio")
    ratios, given_up = [], []
    reached = {"spectral": [], "anneal": [], "SciPy's dual_annealing": []}
    for name, modes, steps, start, known in best_known():
        if start != "first":
            continue
        target = 1.01 * known

        def merit(settings, case=(modes, steps, target)):
            seconds, cost = scipy_anneal(*case, settings, 99, TUNING_BUDGET)
            return max(cost, case[2]), seconds

        best = min(SETTINGS, key=merit)  # tuned for each case, and the tuning is not counted
        theirs = [scipy_anneal(modes, steps, target, best, seed, BUDGET) for seed in SEEDS[:3]]
        times, cost = ours(modes, steps, start, SEEDS)
        assert cost <= target
        for method in ("spectral", "anneal"):
            reached[method] += [time_to_reach(target, modes, steps, method, s) for s in range(20)]
        reached["SciPy's dual_annealing"] += [s if c <= target else np.inf for s, c in theirs]
        given_up += [seconds for seconds, lowest in theirs if lowest > target]
        our_time, their_time = geometric_mean(times), geometric_mean([run[0] for run in theirs])
        ratios.append(their_time / our_time)
        wins = f"{sum(run[1] <= target for run in theirs)} of {len(theirs)}"
        row(
            name,
            len(modes),
            f"{our_time * 1e3:.1f}",
            f"{their_time * 1e3:.0f}",
            wins,
            f"{ratios[-1]:.0f}",
        )
    print(f"\nGeometric mean: {geometric_mean(ratios):.0f}x")
    draw_success(reached, min(given_up))  # past that, its failures were not followed


def fit_bopdmd(modes, times, constraints, iterations):
    peer = BOPDMD(
        svd_rank=len(modes), eig_constraints=constraints, varpro_opts_dict={"maxiter": iterations}
    )
    peer.fit(modes, times)
    return peer.eigs


def fit_varprodmd(modes, times):
    peer = VarProDMD(svd_rank=len(modes))
    peer.fit(modes, times)
    return peer.eigs


def peer_result(fit, modes, steps, *options):
    """(seconds, cost) at the better of two units of time.

    The peer's eigenvalues get the best real coefficients, which can only lower its cost. Those
    that are not closed under conjugation make a real model of a higher rank, so they do not count.
    """
    results = []
    for times in (steps.astype(float), steps / steps[-1]):
        runs = [timed(fit, modes, times, *options) for _ in range(3)]
        rates = np.asarray(runs[0][1])
        waves = np.exp(np.outer(times, rates))
        basis = np.hstack([waves.real, waves.imag])
        left, sizes, _ = np.linalg.svd(basis / np.tile(np.linalg.norm(waves, axis=0), 2), False)
        paired = np.abs(rates[:, None] - rates.conj()).min(axis=1).max() * times[-1] < 1e-2
        span = left[:, : len(modes)][:, sizes[: len(modes)] > 1e-12]
        cost = 1 - np.sum((modes @ span) ** 2) / np.sum(modes**2) if paired else np.inf
        results.append((np.median([seconds for seconds, _ in runs]), cost))
    return min(seconds for seconds, _ in results), min(cost for _, cost in results)


def against_pydmd():
    header(
        "data", "rank", "our cost", "BOPDMD's", "VarProDMD's", "ours (ms)", "BOPDMD (ms)", "ratio"
    )
    ratios = []
    for name, modes, steps, start, _ in best_known():
        if start != "free":
            continue
        # BOPDMD gets the time of its fastest setting and the cost of its best.
        settings = itertools.product(({"conjugate_pairs"}, None), (30, 300))
        results = [peer_result(fit_bopdmd, modes, steps, *setting) for setting in settings]
        their_time, their_cost = np.min(results, axis=0)
        varpro = peer_result(fit_varprodmd, modes, steps)[1]
        times, cost = ours(modes, steps, start, range(20))
        ratios.append(their_time / np.median(times))
        costs = (f"{c:.5f}" if c < np.inf else "not real" for c in (cost, their_cost, varpro))
        speeds = f"{np.median(times) * 1e3:.1f}", f"{their_time * 1e3:.0f}", f"{ratios[-1]:.1f}"
        row(name, len(modes), *costs, *speeds)
    print(f"\nGeometric mean: {geometric_mean(ratios):.1f}x; least: {min(ratios):.1f}x")


if __name__ == "__main__":
    print(hardware())
    warnings.simplefilter("ignore")  # the peers' own, about convergence
    studies = {"dmd": against_pydmd, "annealing": against_dual_annealing}
    with threadpool_limits(1):
        for study in sys.argv[1:] or studies:
            studies[study]()
