import numpy as np
import pytest
from planted import (
    FIBROBLAST_STEPS,
    numpy_cost,
    rotation,
)

import genemodes as gm

pytestmark = pytest.mark.sanitized


@pytest.mark.parametrize("rank", [*range(1, 18), 23, 33, 64])
def test_every_kernel_agrees_with_numpy(kernel, rank, rng):
    steps = np.append(0, np.cumsum(rng.integers(1, 40, 9)))
    modes = rng.normal(size=(rank, len(steps)))
    stack = np.array([rotation(rank, rng) * rng.uniform(0.9, 1.01) for _ in range(35)])
    expected = [numpy_cost(matrix, modes, steps) for matrix in stack]
    np.testing.assert_allclose(gm.cost(stack, modes, steps), expected, rtol=1e-10)
    assert gm.cost(stack[3], modes, steps) == pytest.approx(expected[3], rel=1e-10)


@pytest.mark.parametrize("rank", [1, 4, 13, 64])
def test_start_offset_and_several_series(kernel, rank, rng):
    matrix, offset = 0.95 * rotation(rank, rng), rng.normal(size=rank)
    steps = [FIBROBLAST_STEPS, [0, 7, 8]]
    modes = [rng.normal(size=(rank, len(part))) for part in steps]
    starts = rng.normal(size=(2, rank))
    sizes = [np.sum(part**2) for part in modes]
    costs = [
        numpy_cost(matrix, *problem, offset) for problem in zip(modes, steps, starts, strict=True)
    ]
    found = gm.cost(matrix, modes, steps, initial=starts, offset=offset)
    assert found == pytest.approx(np.average(costs, weights=sizes), rel=1e-10)


@pytest.mark.parametrize("rank", [2, 64])
def test_the_longest_course(kernel, rank, rng):
    steps, matrix = [0, 3, 65_535, 100_000], rotation(rank, rng)
    modes = rng.normal(size=(rank, 4))
    states = np.array([np.linalg.matrix_power(matrix, n) @ modes[:, 0] for n in steps]).T
    expected = np.sum((states - modes) ** 2) / np.sum(modes**2)
    assert gm.cost(matrix, modes, steps) == pytest.approx(expected, rel=1e-8)


def test_overflow_is_infinite_and_spares_other_lanes(kernel):
    stack = np.array([np.eye(2), [[1e200, -1e200], [1e200, 0]], np.zeros((2, 2)), 3 * np.eye(2)])
    costs = gm.cost(stack, np.ones((2, 3)), [0, 1, 100_000])
    np.testing.assert_allclose(costs, [0, np.inf, 2 / 3, np.inf])


@pytest.mark.parametrize("scale", [1e-200, 1e200])
def test_the_scale_of_the_modes_does_not_matter(scale, rng):
    modes, matrix = rng.normal(size=(2, 3)), rotation(2, rng)
    expected = numpy_cost(matrix, modes, [0, 1, 3])
    assert gm.cost(matrix, modes * scale, [0, 1, 3]) == pytest.approx(expected)


def test_an_empty_stack_has_no_costs():
    assert gm.cost(np.empty((0, 2, 2)), np.ones((2, 3)), [0, 1, 2]).shape == (0,)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"matrix": [[np.nan, 0], [0, 1]]}, r"matrix holds NaN at index \[0, 0\]"),
        ({"modes": [[1, 2, np.inf], [1, 2, 3]]}, "modes holds infinity"),
        ({"matrix": np.eye(3)}, r"need \(2, 2\)"),
        ({"matrix": np.eye(2) * 1j}, "complex"),
        ({"modes": [[1, 2, 3], [1]]}, "rectangular"),
        ({"modes": np.zeros((2, 3))}, "all zeros"),
        ({"modes": np.ones((65, 3))}, "1 to 64"),
        ({"modes": np.ones((2, 1)), "steps": [0]}, "at least 2 times"),
        ({"steps": [0, 1]}, "one step number for each column"),
        ({"steps": [0, 2, 1]}, "start at 0 and rise"),
        ({"steps": [1, 2, 3]}, "start at 0 and rise"),
        ({"steps": [0, 0.5, 1]}, "whole numbers"),
        ({"steps": [0, 1, 100_001]}, "limit of 100,000"),
        ({"initial": [1, 2, 3]}, r"initial must have shape \(2,\)"),
    ],
)
def test_bad_input_is_named(change, message):
    arguments = {"matrix": np.eye(2), "modes": np.ones((2, 3)), "steps": [0, 1, 2], **change}
    with pytest.raises(gm.InputError, match=message):
        gm.cost(**arguments)


def test_an_unknown_kernel_is_refused(monkeypatch):
    monkeypatch.setenv("GENEMODES_KERNEL", "avx1024")
    with pytest.raises(gm.InputError, match="baseline"):
        gm.cost(np.eye(1), [[1, 2]], [0, 1])


def test_an_offset_may_hold_zeros(rng):
    matrix, modes, offset = 0.5 * np.eye(2), rng.normal(size=(2, 3)), np.array([0, 2.0])
    expected = numpy_cost(matrix, modes, [0, 1, 3], offset=offset)
    assert gm.cost(matrix, modes, [0, 1, 3], offset=offset) == pytest.approx(expected)
