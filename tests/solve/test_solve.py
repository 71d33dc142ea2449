import itertools
import json

import numpy as np
import pytest
from planted import (
    SPORULATION_STEPS,
    codes,
    matrix_with,
    numpy_cost,
    rotation,
    walk,
)
from scipy.optimize import differential_evolution

import genemodes as gm
from genemodes._paper.reproduction import roughness

STEPS = np.array([0, 1, 2, 4, 5, 8, 11, 13, 17, 20])


@pytest.mark.parametrize("method", ["anneal", "spectral"])
@pytest.mark.parametrize(("start", "offset"), [("first", False), ("first", True), ("free", True)])
def test_a_planted_model_is_recovered(kernel, method, start, offset, rng):
    matrix = matrix_with([0.97 * np.exp(0.5j), 0.8], rng)
    constant = rng.normal(size=3) * offset
    modes = walk(matrix, [1, -2, 0.5], STEPS, constant)
    found = gm.solve(modes, STEPS, method=method, start=start, offset=offset, restarts=32)
    assert found.method == method
    np.testing.assert_allclose(found.matrix, matrix, atol=1e-6)
    np.testing.assert_allclose(found.offset, constant, atol=1e-6)
    np.testing.assert_allclose(found.initial, modes[:, 0], atol=1e-6)


@pytest.mark.parametrize("method", ["anneal", "spectral"])
@pytest.mark.parametrize("rank", [1, 2, 3, 5, 14])
@pytest.mark.sanitized
def test_the_reported_cost_is_the_matrix_s_own(kernel, method, rank, rng):
    steps = np.append(0, np.cumsum(rng.integers(1, 3, rank + 5)))
    modes = rng.normal(size=(rank, len(steps)))
    found = gm.solve(modes, steps, method=method, restarts=5, sweeps=2, refine=rank < 4)
    assert found.cost == found.restart_costs.min() == gm.cost(found.matrix, modes, steps)
    assert found.cost == pytest.approx(numpy_cost(found.matrix, modes, steps), rel=1e-6)


def test_plain_annealing_counts_its_evaluations_and_gets_close(kernel, rng):
    modes = walk(matrix_with([np.exp(0.3j)], rng), [1, 0], STEPS) + 0.1 * rng.normal(size=(2, 10))
    plain = gm.solve(modes, STEPS, method="anneal", refine=False, restarts=37, sweeps=500)
    refined = gm.solve(modes, STEPS, method="anneal", restarts=37, sweeps=500)
    assert plain.restart_costs.shape == (37,)
    # Beside the moves: a fitted start, the first cost in each precision, and the last.
    assert 37 * (3 + 500 * 4) < plain.evaluations <= 37 * (4 + 500 * 4)
    # Each move, and the start, has a descent of 1 to 20 steps, and perhaps its matrix's cost.
    assert 37 * 501 < refined.evaluations <= 37 * (501 * 21 + 201)
    assert (refined.restart_costs <= plain.restart_costs).all()
    assert refined.cost < plain.cost < 1.001 * refined.cost


@pytest.mark.parametrize("rank", range(1, 9))
@pytest.mark.parametrize("seed", range(3))
def test_planted_ranks_on_random_uneven_times(rank, seed):
    rng = np.random.default_rng([rank, seed])
    angles = (np.arange(rank // 2) + rng.uniform(0.4, 0.9, rank // 2)) * 0.25
    values = [*(rng.uniform(0.96, 1.01, rank // 2) * np.exp(1j * angles)), *[0.9] * (rank % 2)]
    matrix = matrix_with(values, rng)
    steps = np.append(0, np.cumsum(rng.permutation([1, *rng.integers(1, 5, 2 * rank + 5)])))
    found = gm.solve(walk(matrix, rng.normal(size=rank), steps), steps, start="free", seed=seed)
    np.testing.assert_allclose(found.matrix, matrix, atol=1e-6)


@pytest.mark.parametrize(
    "matrix",
    [
        [[0.9, 1], [0, 0.9]],
        [[0.9, 0.3, 0], [0, 0.9, 0.3], [0, 0, 0.9]],
        [[0.9, 0.5], [0, 0.9 + 1e-9]],
        np.kron(np.eye(2), [[0.9, -0.3], [0.3, 0.9]]) + 0.2 * np.eye(4, k=2),
    ],
)
def test_repeated_eigenvalues(matrix):
    matrix = np.array(matrix)
    modes = walk(matrix, np.ones(len(matrix)), STEPS)
    found = gm.solve(modes, STEPS, method="spectral")
    assert numpy_cost(found.matrix, modes, STEPS) < 1e-11
    np.testing.assert_allclose(found.matrix, matrix, atol=1e-4)


@pytest.mark.parametrize("method", ["anneal", "spectral"])
@pytest.mark.parametrize(
    "steps",
    [
        [0, 1, 13, 72, 150, 290, 431, 600, 864],
        [0, 1031, 2110, 9007, 20_011, 45_001, 70_003, 99_991],
    ],
)
def test_very_fine_steps(method, steps, rng):
    matrix = matrix_with([np.exp((-0.5 + 5j) / steps[-1])], rng)
    modes = np.array([np.linalg.matrix_power(matrix, n) @ [1, 1] for n in steps]).T
    found = gm.solve(modes, steps, method=method, restarts=16)
    assert found.cost < 1e-9
    assert gm.oscillation(found.matrix, 1).period == pytest.approx(2 * np.pi * steps[-1] / 5, 1e-4)


@pytest.mark.parametrize("method", ["anneal", "spectral", "auto"])
@pytest.mark.parametrize("start", ["first", "free"])
def test_series_share_a_matrix_with_no_transition_between_them(method, start, rng):
    matrix = matrix_with([0.95 * np.exp(0.6j), 0.85], rng)
    steps, starts = [STEPS, [0, 3, 4, 9], [0, 2, 7]], rng.normal(size=(3, 3))
    modes = [walk(matrix, *pair) for pair in zip(starts, steps, strict=True)]
    found = gm.solve(modes, steps, method=method, start=start)
    np.testing.assert_allclose(found.matrix, matrix, atol=1e-5)
    np.testing.assert_allclose(found.initial, starts, atol=1e-5)


@pytest.mark.parametrize("method", ["anneal", "spectral"])
@pytest.mark.parametrize(("max_growth", "min_period"), [(1.0, None), (None, 14), (0.97, 11)])
def test_bounds_give_the_constrained_optimum(kernel, method, max_growth, min_period, rng):
    modes = walk(matrix_with([1.05 * np.exp(0.62j)], rng), [1, 1], STEPS)

    def projected(point):
        powers = (point[0] * np.exp(1j * point[1])) ** STEPS
        basis = np.column_stack([powers.real, powers.imag])
        return np.linalg.lstsq(basis, modes.T, rcond=None)[1].sum() / np.sum(modes**2)

    box = [(0.5, max_growth or 1.5), (0.01, 2 * np.pi / (min_period or 2.01))]
    reference = differential_evolution(projected, box, seed=0, tol=1e-10).fun
    bounds = {"max_growth": max_growth, "min_period": min_period}
    found = gm.solve(modes, STEPS, method=method, start="free", **bounds)
    pair = gm.oscillation(found.matrix, 1)
    assert pair.growth <= (max_growth or np.inf) * (1 + 1e-9)
    assert pair.period >= (min_period or 0) * (1 - 1e-9)
    assert found.cost == pytest.approx(reference, rel=1e-6)


@pytest.mark.parametrize("seed", range(12))
def test_bounds_hold_on_noise(seed):
    rng = np.random.default_rng(seed)
    modes = rng.normal(size=(1 + seed % 6, len(STEPS)))
    found = gm.solve(modes, STEPS, offset=seed > 5, max_growth=1.02, min_period=5, restarts=8)
    values = np.linalg.eigvals(found.matrix)
    # A repeated eigenvalue is known to only half of a double's digits, or fewer.
    assert np.abs(values).max() <= 1.02 + 1e-5
    assert np.abs(np.angle(values[np.abs(values) > 1e-4])).max(initial=0) <= 2 * np.pi / 5 + 1e-5


@pytest.mark.sanitized
@pytest.mark.parametrize("method", ["anneal", "spectral"])
@pytest.mark.parametrize("rank", [3, 7])
def test_every_option_at_once_keeps_the_cost_true(method, rank, rng):
    steps = [[0, 1, 3, 60, 61, 65], [0, 2, 3, 5, 9, 10, 12]]
    modes = [rng.normal(size=(rank, len(part))) for part in steps]
    bounds = {"max_growth": 1.01, "min_period": 4}
    options = {"start": "free", "offset": True, "restarts": 1, "sweeps": 1, **bounds}
    found = gm.solve(modes, steps, method=method, **options)
    parts = zip(modes, steps, found.initial, strict=True)
    costs = [numpy_cost(found.matrix, *part, found.offset) for part in parts]
    sizes = [np.sum(part**2) for part in modes]
    assert found.cost == pytest.approx(np.average(costs, weights=sizes), rel=1e-6)


def test_optima_are_the_different_dynamics_with_their_counts(rng):
    steps = 2 * STEPS  # so M and -M fit alike
    matrix = matrix_with([0.98 * np.exp(0.2j)], rng)
    modes = walk(matrix, [1, 0.5], steps) + 0.05 * rng.normal(size=(2, len(steps)))
    found = gm.solve(modes, steps, method="anneal", restarts=500)
    first, second, *rest = found.optima
    assert (first.cost, first.matrix.tobytes()) == (found.cost, found.matrix.tobytes())
    np.testing.assert_allclose(second.matrix, -first.matrix, atol=1e-4)
    assert (
        found.times_found
        <= first.count + second.count
        <= np.sum(found.restart_costs < 1.1 * found.cost)
    )
    assert min(first.count, second.count) > 20
    assert 0 < sum(optimum.count for optimum in rest) <= 500 - first.count - second.count
    assert [optimum.cost for optimum in found.optima] == sorted(
        optimum.cost for optimum in found.optima
    )
    for optimum in found.optima:
        assert optimum.cost == pytest.approx(numpy_cost(optimum.matrix, modes, steps))
        expected = np.sort_complex(np.linalg.eigvals(optimum.matrix))
        np.testing.assert_allclose(np.sort_complex(optimum.eigenvalues), expected)


def test_an_optimum_counts_every_restart_that_stopped_a_little_short_of_it(rng):
    matrix = matrix_with([0.98 * np.exp(0.2j)], rng)
    modes = walk(matrix, [1, 0.5], STEPS) + 0.05 * rng.normal(size=(2, len(STEPS)))
    found = gm.solve(modes, STEPS, method="anneal", refine=False, restarts=3000, sweeps=50)
    near = np.sum(found.restart_costs <= 1.1 * found.cost)
    assert near > 20 * found.times_found
    assert found.optima[0].count == pytest.approx(near, rel=0.02)


def test_optima_stay_few_however_many_restarts_differ(rng):
    options = {"method": "anneal", "sweeps": 1, "refine": False, "restarts": 5000}
    found = gm.solve(rng.normal(size=(4, 10)), STEPS, **options)
    assert (len(found.optima), found.optima[0].cost) == (10, found.restart_costs.min())


@pytest.mark.parametrize("rank", [5, 6, 13, 15])
@pytest.mark.parametrize("offset", [False, True])
def test_plain_annealing_descends_with_a_kept_square(kernel, rank, offset, rng):
    """A wrong square would send the walk down a cost that is not the matrix's."""
    steps = np.append(0, np.cumsum(rng.integers(2, 6, rank + 6)))
    modes = rng.normal(size=(rank, len(steps)))
    options = {"method": "anneal", "refine": False, "restarts": 8, "offset": offset}
    brief, longer = (gm.solve(modes, steps, sweeps=n, **options).restart_costs for n in (2, 40))
    assert (longer < brief).all()


def test_auto_stops_once_restarts_agree(rng):
    found = gm.solve(rng.normal(size=(2, 10)), STEPS)
    assert (found.method, found.stop_reason) == ("spectral", "agreed")
    assert 6 <= found.times_found <= len(found.restart_costs) < 1024
    assert f"found by {found.times_found} of" in repr(found)


@pytest.mark.parametrize("offset", [False, True])
def test_even_times_have_one_exact_fit(offset, rng):
    modes = rng.normal(size=(5, 6 + offset))
    steps = np.arange(modes.shape[1])
    found = gm.solve(modes, steps, offset=offset)
    assert (found.method, found.stop_reason, found.warnings) == ("exact", "exact", ())
    assert numpy_cost(found.matrix, modes, steps, offset=found.offset) < 1e-20


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.sanitized
def test_the_exact_fit_is_the_smoothest_of_all(seed):
    steps = np.array([0, 1, 4, 6, 11])
    modes = np.random.default_rng(seed).normal(size=(4, 5))
    polynomial = np.zeros(12)
    polynomial[steps] = np.linalg.svd(modes)[2][-1]
    rivals = []
    for roots in map(np.array, itertools.combinations(np.roots(polynomial[::-1]), 4)):
        if np.abs(np.poly(roots).imag).max() < 1e-9:
            weights = modes @ np.linalg.pinv(roots[:, None] ** steps)
            rivals.append(roughness((weights * roots @ np.linalg.inv(weights)).real, modes, steps))
    found = gm.solve(modes, steps, method="exact")
    assert numpy_cost(found.matrix, modes, steps) < 1e-18
    assert roughness(found.matrix, modes, steps) == pytest.approx(min(rivals))
    assert f" {len(rivals) - 1} other" in found.warnings[0].message


@pytest.mark.parametrize("steps", [SPORULATION_STEPS, [0, 103, 211, 400, 650, 811, 1013]])
@pytest.mark.parametrize("offset", [False, True])
def test_exact_fits_on_uneven_times(steps, offset, rng):
    modes = rng.normal(size=(6 - offset, 7))
    found = gm.solve(modes, steps, method="exact", offset=offset)
    assert numpy_cost(found.matrix, modes, steps, offset=found.offset) < 1e-12
    assert codes(found.warnings) == {"not_unique"}


def test_dependent_modes_still_get_a_fit(rng):
    modes = np.outer([1, 2], 0.9**STEPS)
    found = gm.solve(modes, STEPS)
    assert numpy_cost(found.matrix, modes, STEPS) < 1e-12


def test_a_fixed_start_of_zero_costs_everything(rng):
    modes = rng.normal(size=(2, 10))
    modes[:, 0] = 0
    assert gm.solve(modes, STEPS).cost == pytest.approx(1)


def test_annealing_refines_at_a_high_rank(rng):
    steps = np.arange(24)
    modes = walk(rotation(16, rng), rng.normal(size=16), steps)
    options = {"method": "anneal", "restarts": 1, "sweeps": 1}
    plain = gm.solve(modes, steps, refine=False, **options)
    assert gm.solve(modes, steps, **options).cost < plain.cost / 2


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "newton"}, "auto, anneal, spectral, exact"),
        ({"start": "last"}, "first, free"),
        ({"restarts": 0}, "restarts must be between 1"),
        ({"sweeps": 2.5}, "whole number"),
        ({"seed": -1}, "seed must be between 0"),
        ({"threads": 0}, "threads must be between 1"),
        ({"max_growth": np.nan}, "positive number"),
        ({"min_period": -2}, "positive number"),
        ({"executor": 4}, "Executor"),
        ({"progress": True}, "function"),
        ({"method": "anneal", "refine": False, "max_growth": 1.0}, "cannot hold bounds"),
        ({"method": "exact"}, "not the full 9"),
    ],
)
def test_bad_options_are_named(options, message, rng):
    with pytest.raises(gm.InputError, match=message):
        gm.solve(rng.normal(size=(2, 10)), STEPS, **options)


def test_a_rank_too_high_is_refused(rng):
    with pytest.raises(gm.InputError, match="at most 2 modes"):
        gm.solve(rng.normal(size=(3, 3)), [0, 1, 2])


@pytest.mark.parametrize("case", range(20))
def test_the_best_known_cost_is_reached_for_19_of_20_seeds(best_known, case):
    case = best_known["best_known"][case]
    problem = best_known["problems"][case["data"]]
    modes, steps = np.array(problem["modes"])[: case["rank"]], problem["steps"]
    fits = [gm.solve(modes, steps, start=case["start"], seed=seed) for seed in range(20)]
    costs = [numpy_cost(fit.matrix, modes, steps, fit.initial) for fit in fits]
    assert sum(cost <= 1.001 * case["cost"] for cost in costs) >= 19


@pytest.mark.parametrize("case", range(20))
def test_default_annealing_reaches_the_best_known_cost(best_known, case):
    case = best_known["best_known"][case]
    problem = best_known["problems"][case["data"]]
    modes, steps = np.array(problem["modes"])[: case["rank"]], problem["steps"]
    found = gm.solve(modes, steps, method="anneal", start=case["start"])
    assert numpy_cost(found.matrix, modes, steps, found.initial) <= 1.01 * case["cost"]


def test_annealing_reaches_the_hard_problems(real_data):
    problems = json.loads((real_data / "hard_problems.json").read_text())
    for name, problem in problems.items():
        for rank, known in problem["best_known"].items():
            modes = np.array(problem["modes"])[: int(rank)]
            found = gm.solve(modes, problem["steps"], method="anneal", seed=101)
            assert found.cost <= 1.01 * known, (name, rank)


def test_a_longer_chain_of_moves_ends_lower(rng):
    modes, options = rng.normal(size=(6, len(STEPS))), {"method": "anneal", "restarts": 40}
    brief, longer = (gm.solve(modes, STEPS, sweeps=n, **options).restart_costs for n in (1, 16))
    assert np.median(longer) < np.quantile(brief, 0.25)


@pytest.mark.sanitized
def test_annealing_fits_modes_that_no_eigenvectors_span(rng):
    pair = walk(matrix_with([np.exp(0.3j)], rng), [1, 0], STEPS)
    found = gm.solve(np.vstack([pair, 0 * pair[0]]), STEPS, method="anneal", restarts=8)
    assert found.cost < 1e-12


def test_optima_that_share_a_rhythm_are_still_told_apart():
    course = gm.datasets.load("cdc15-full")
    first, second, *_ = gm.fit(course, 4, "paper", method="anneal", restarts=300).solution.optima
    np.testing.assert_allclose(first.eigenvalues[1:3], second.eigenvalues[1:3], atol=0.02)
    assert first.eigenvalues[3].real < -0.5 < 0.5 < second.eigenvalues[3].real
