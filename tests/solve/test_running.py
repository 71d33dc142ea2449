"""Threads, executors, progress and Ctrl-C."""

import multiprocessing
import os
import signal
import threading
import warnings
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pytest
from planted import FIBROBLAST_STEPS, bits_of, circadian_course, codes, numpy_cost

import genemodes as gm
from genemodes._machine import thread_count

MODES = np.random.default_rng(5).normal(size=(3, 13))
SEARCHES = [
    {"method": "anneal", "restarts": 75, "sweeps": 20},
    {"method": "spectral", "restarts": 75},
    {"method": "auto"},
]


def outcome(**options):
    return bits_of(gm.solve(MODES, FIBROBLAST_STEPS, **options))


@pytest.fixture(scope="module")
def process_pool():
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        yield pool


@pytest.mark.parametrize("search", SEARCHES)
def test_the_seed_alone_fixes_the_result(kernel, search):
    alone = outcome(threads=1, **search)
    assert outcome(threads=2, **search) == outcome(threads=7, **search) == alone
    assert outcome(seed=1, **search) != alone


def test_concurrent_calls_do_not_disturb_each_other():
    cases = [{"seed": seed, **search} for seed in range(3) for search in SEARCHES]
    with ThreadPoolExecutor(6) as pool:
        together = list(pool.map(lambda case: outcome(**case), cases))
    assert together == [outcome(**case) for case in cases]


def test_python_runs_while_the_core_does():
    """The search ends only once another thread has run, which a held GIL would prevent."""
    others = []

    def progress(done, total):
        if others:
            raise KeyboardInterrupt

    with ThreadPoolExecutor(1) as pool:
        endless = pool.submit(outcome, method="anneal", sweeps=10**10, progress=progress)
        others.append(outcome())
        assert isinstance(endless.exception(60), gm.Interrupted)


@pytest.mark.skipif(not hasattr(os, "sched_setaffinity"), reason="this system has no CPU affinity")
def test_the_default_thread_count_follows_affinity():
    allowed = os.sched_getaffinity(0)
    try:
        os.sched_setaffinity(0, {min(allowed)})
        assert thread_count(None) == 1
    finally:
        os.sched_setaffinity(0, allowed)
    assert thread_count(None) == len(allowed)


@pytest.mark.parametrize("search", SEARCHES)
def test_a_process_pool_gives_the_local_result(process_pool, search):
    assert outcome(executor=process_pool, **search) == outcome(**search)


def test_refits_on_a_process_pool_give_the_local_result(process_pool):
    model = gm.fit(circadian_course(genes=60), 2)
    there, here = (gm.validate(model, shuffles=49, executor=pool) for pool in (process_pool, None))
    assert (there.p_value, there.holdout_vs_linear) == (here.p_value, here.holdout_vs_linear)
    there, here = (gm.bootstrap(model, draws=40, executor=pool) for pool in (process_pool, None))
    assert there.spectrum.equals(here.spectrum)


@pytest.mark.filterwarnings("ignore")  # Dask's own, as it starts and stops
def test_a_dask_cluster_gives_the_local_result_even_beside_an_interrupted_twin():
    distributed = pytest.importorskip("distributed")
    options = {"n_workers": 2, "threads_per_worker": 1, "dashboard_address": None}
    with (
        distributed.LocalCluster(host="127.0.0.1", **options) as cluster,
        distributed.Client(cluster) as client,
    ):
        for search in SEARCHES:
            assert outcome(executor=client.get_executor(), **search) == outcome(**search)

        both_began = threading.Barrier(2, timeout=60)

        def twin(stop):
            waited = []

            def progress(done, total):
                if not waited:
                    waited.append(both_began.wait())
                if stop:
                    raise KeyboardInterrupt

            return outcome(restarts=1600, executor=client.get_executor(), progress=progress)

        with ThreadPoolExecutor(2) as pool:
            stopped, spared = pool.submit(twin, True), pool.submit(twin, False)
            assert isinstance(stopped.exception(60), gm.Interrupted)
            assert spared.result(60) == outcome(restarts=1600)


@pytest.mark.sanitized
def test_batched_refits_do_not_depend_on_the_threads():
    model = gm.fit(circadian_course(genes=30), 2)
    first, second = (gm.bootstrap(model, draws=5, threads=threads) for threads in (1, 3))
    assert first.spectrum.equals(second.spectrum)


def test_progress_ends_at_the_total():
    calls = []
    outcome(restarts=400, progress=lambda *call: calls.append(call))
    assert calls[-1] == (400, 400)
    assert calls == sorted(calls)


@pytest.mark.sanitized
def test_an_error_in_progress_stops_the_search():
    with pytest.raises(ZeroDivisionError):
        outcome(method="anneal", sweeps=10**10, progress=lambda done, total: 1 / 0)


@pytest.mark.parametrize(
    "search",
    [
        {"method": "anneal", "sweeps": 10**10},
        {"method": "anneal", "restarts": 10**8, "sweeps": 5},
        {"method": "spectral", "sweeps": 10**10},
    ],
)
@pytest.mark.sanitized
@pytest.mark.posix
def test_ctrl_c_leaves_the_best_so_far(search):
    armed = []

    def arm(done, total):
        # Timed from the first report, so that the signal cannot come before the search begins.
        if not armed:
            armed.append(signal.setitimer(signal.ITIMER_REAL, 0.5))

    previous = signal.signal(signal.SIGALRM, signal.default_int_handler)
    try:
        with pytest.raises(gm.Interrupted) as stopped:
            outcome(progress=arm, **search)
    finally:
        signal.signal(signal.SIGALRM, previous)
    best = stopped.value.best
    assert (best.stop_reason, codes(best.warnings)) == ("interrupted", {"interrupted"})
    assert best.cost == best.restart_costs.min()
    assert best.cost == pytest.approx(numpy_cost(best.matrix, MODES, FIBROBLAST_STEPS))


def test_ctrl_c_on_an_executor_keeps_finished_restarts():
    def progress(done, total):
        raise KeyboardInterrupt

    with ThreadPoolExecutor(1) as pool, pytest.raises(gm.Interrupted) as stopped:
        outcome(restarts=3200, executor=pool, progress=progress)
    assert bits_of(stopped.value.best)[0] == outcome(restarts=32)[0]


@pytest.mark.posix
def test_solving_works_after_fork():
    before = outcome()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DeprecationWarning)  # about forking with BLAS threads
        with ProcessPoolExecutor(1, multiprocessing.get_context("fork")) as pool:
            assert pool.submit(outcome).result(60) == before


def test_threads_do_not_change_the_checks_of_a_large_table():
    model = gm.fit(circadian_course(genes=6000), 2)
    alone, two = (gm.validate(model, shuffles=19, threads=n).ranks for n in (1, 2))
    assert alone.equals(two)
    alone, two = (gm.bootstrap(model, draws=30, threads=n).spectrum for n in (1, 2))
    assert alone.equals(two)
