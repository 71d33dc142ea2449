"""The solver beside SciPy's global searches and PyDMD, on the cases with a best known cost.

    python benchmarks/peers.py [annealing | dmd]

genemodes runs on one thread, as the peers do.
"""

import itertools
import sys
import warnings
from contextlib import suppress
from functools import partial

import numpy as np
from harness import ROOT, best_known, compiled_cost, geometric_mean, hardware, header, row, timed
from matplotlib.figure import Figure
from pydmd import BOPDMD, VarProDMD
from scipy.optimize import basinhopping, dual_annealing
from threadpoolctl import threadpool_limits

import genemodes as gm
from genemodes import _core

SEEDS = range(5)
BUDGET = 100_000
TUNING_BUDGET = 10_000


class EndedError(Exception):
    pass


def by_dual_annealing(objective, identity, seed, width, heat):
    box = np.column_stack([identity - width, identity + width])
    options = {"maxfun": 10**9, "maxiter": 10**9, "initial_temp": heat}
    dual_annealing(objective, box, x0=identity, seed=seed, **options)


def by_basin_hopping(objective, identity, seed, step, heat):
    local = {"method": "L-BFGS-B"}
    basinhopping(objective, identity, 10**9, heat, step, minimizer_kwargs=local, seed=seed)


# Each with its settings: the size of its box or its step, and its temperature.
PEERS = {
    "dual annealing": (by_dual_annealing, list(itertools.product((0.5, 2.0), (5230.0, 10.0)))),
    "basin hopping": (by_basin_hopping, list(itertools.product((0.05, 0.5), (0.1, 1.0)))),
}


def scipy_search(search, modes, steps, target, settings, seed, budget):
    """(seconds, lowest cost). It is stopped the moment that it reaches the target."""
    compiled, lowest = compiled_cost(_core.usable_kernels()[0], modes, steps), [np.inf]
    calls = itertools.count(1)

    def objective(entries):
        cost = compiled(entries)
        lowest[0] = min(lowest[0], cost)
        if cost <= target or next(calls) == budget:
            raise EndedError
        # The logarithm has the same minimum, and spares its local search the huge values.
        return np.log(cost) if cost < 1e300 else 700.0

    def run():
        with suppress(EndedError):
            search(objective, np.eye(len(modes)).ravel(), seed, *settings)

    return timed(run)[0], lowest[0]


def ours(modes, steps, start, seeds, method="auto"):
    options = {"method": method, "start": start, "threads": 1}
    runs = [timed(gm.solve, modes, steps, seed=seed, **options) for seed in seeds]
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
    colours = "#0072B2", "#D55E00", "#888888", "#000000"
    for (name, seconds), colour in zip(times.items(), colours, strict=True):
        ax.plot(grid, 100 * np.mean(np.array(seconds)[:, None] <= grid, axis=0), colour, label=name)
    ax.set(xscale="log", xlabel="seconds on one thread", ylim=(0, 102))
    ax.set_ylabel("runs within 1% of the best known cost (%)")
    ax.spines[["top", "right"]].set_visible(False)
    ax.legend(frameon=False, loc="lower right")
    ax.figure.savefig(ROOT / "docs" / "figures" / "success.png", dpi=110)


def against_scipy():
    columns = (f"{name}{end}" for name in PEERS for end in (" (ms)", ": successes"))
    header("data", "rank", "annealing (ms)", *columns)
    ratios, given_up = {name: [] for name in PEERS}, []
    reached = {name: [] for name in ("spectral", "anneal", *PEERS)}
    for name, modes, steps, start, known in best_known():
        if start != "first":
            continue
        target = 1.01 * known
        times, cost = ours(modes, steps, start, SEEDS, "anneal")
        assert cost <= target
        cells = [f"{geometric_mean(times) * 1e3:.1f}"]
        for method in ("spectral", "anneal"):
            reached[method] += [time_to_reach(target, modes, steps, method, s) for s in range(20)]
        for peer, (search, settings) in PEERS.items():
            run = partial(scipy_search, search, modes, steps, target)
            # It is tuned for each case, and the tuning is not counted.
            trials = [(*run(setting, 99, TUNING_BUDGET), setting) for setting in settings]
            best = min((max(lowest, target), seconds, trial) for seconds, lowest, trial in trials)[
                2
            ]
            theirs = [run(best, seed, BUDGET) for seed in SEEDS[:3]]
            reached[peer] += [seconds if lowest <= target else np.inf for seconds, lowest in theirs]
            given_up += [seconds for seconds, lowest in theirs if lowest > target]
            their_time = geometric_mean([seconds for seconds, _ in theirs])
            ratios[peer].append(their_time / geometric_mean(times))
            cells += [f"{their_time * 1e3:.0f}", f"{sum(c <= target for _, c in theirs)} of 3"]
        row(name, len(modes), *cells)
    for peer, peer_ratios in ratios.items():
        print(
            f"\n{peer} takes {geometric_mean(peer_ratios):.0f} times as long, "
            f"and at least {min(peer_ratios):.0f}"
        )
    draw_success(reached, min(given_up))  # past that, the failures were not followed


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
        try:
            runs = [timed(fit, modes, times, *options) for _ in range(3)]
        except np.linalg.LinAlgError:  # its own search overflowed
            results.append((np.inf, np.inf))
            continue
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
    studies = {"dmd": against_pydmd, "annealing": against_scipy}
    with threadpool_limits(1):
        for study in sys.argv[1:] or studies:
            studies[study]()
