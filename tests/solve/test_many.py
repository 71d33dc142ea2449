from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from planted import SPORULATION_STEPS as STEPS
from planted import bits_of

import genemodes as gm

STACK = np.random.default_rng(3).normal(size=(40, 2, len(STEPS)))


@pytest.mark.parametrize(
    "options",
    [{"offset": True}, {"start": "free", "min_period": 5}, {"method": "anneal", "seed": 4}],
)
def test_each_solution_is_that_of_solve(options):
    alone = [bits_of(gm.solve(modes, STEPS, **options)) for modes in STACK]
    with ThreadPoolExecutor(2) as pool:
        for where in ({"threads": 1}, {"threads": 3}, {"executor": pool}):
            assert list(map(bits_of, gm.solve_many(STACK, STEPS, **options, **where))) == alone


@pytest.mark.sanitized
def test_problems_may_differ_in_every_way(rng):
    steps = [[0, 1, 3], STEPS, [[0, 1, 2, 5], [0, 2, 3]], [0, 1, 2]]
    modes = [
        [[8, 4, 1]],
        STACK[0],
        [rng.normal(size=(2, 4)), rng.normal(size=(2, 3))],
        STACK[1, :, :3],
    ]
    found = gm.solve_many(modes, steps)
    assert list(map(bits_of, found)) == [
        bits_of(gm.solve(*problem)) for problem in zip(modes, steps, strict=True)
    ]
    assert [solution.initial.shape for solution in found] == [(1,), (2,), (2, 2), (2,)]
    assert found[3].method == "exact"
    assert gm.solve_many([], STEPS) == gm.solve_many(STACK[:0], STEPS) == []


@pytest.mark.parametrize("as_list", [False, True])
@pytest.mark.parametrize(("value", "message"), [(np.nan, "NaN"), (0, "all zeros")])
def test_a_bad_problem_is_named_before_any_work(as_list, value, message):
    stack, calls = STACK.copy(), []
    stack[37] = value
    with pytest.raises(gm.InputError, match=f"Problem 37: .*{message}"):
        gm.solve_many(
            list(stack) if as_list else stack, STEPS, progress=lambda *at: calls.append(at)
        )
    assert not calls


@pytest.mark.parametrize(
    ("modes", "steps", "message"),
    [
        (STACK[0], STEPS, "For a single problem, use solve"),
        (STACK, [STEPS] * 3, "40 problems but 3 lists"),
        ([STACK[0], np.ones((7, 7))], STEPS, "Problem 1: A rank of 7 is too high"),
        (STACK[:2], [STEPS, STEPS[::-1]], "Problem 1: steps must be"),
    ],
)
def test_bad_shapes_are_named(modes, steps, message):
    with pytest.raises(gm.InputError, match=message):
        gm.solve_many(modes, steps)


@pytest.mark.parametrize("remote", [False, True])
def test_ctrl_c_keeps_the_finished_problems(remote):
    def progress(done, total):
        if done:
            raise KeyboardInterrupt

    with ThreadPoolExecutor(1) as pool, pytest.raises(gm.Interrupted) as stopped:
        gm.solve_many(
            np.tile(STACK, (20, 1, 1)),
            STEPS,
            restarts=400,
            threads=1,
            progress=progress,
            executor=pool if remote else None,
        )
    best = stopped.value.best
    assert (len(best), best[-1]) == (800, None)
    assert bits_of(best[0]) == bits_of(gm.solve(STACK[0], STEPS, restarts=400))
