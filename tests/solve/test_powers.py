"""Powers of M, whole and fractional, against SciPy's."""

import numpy as np
import pytest
from planted import matrix_with
from scipy.linalg import fractional_matrix_power

from genemodes._solve.dynamics import Dynamics

pytestmark = pytest.mark.sanitized
STEPS = np.array([-2.5, -1, 0, 1e-3, 0.3, 1, 2.75, 7, 40.1])


@pytest.mark.parametrize(
    "shape",
    [
        [0.9],
        [-0.8, 0.7],
        [1.02 * np.exp(0.4j), 0.6 * np.exp(2.9j), 0.95],
        np.array([[0.9, 1], [0, 0.9]]),
        np.eye(2),  # with an offset, the eigenvalue 1 is repeated
        np.kron(np.eye(2), [[0.9, -0.3], [0.3, 0.9]]) + 0.2 * np.eye(4, k=2),
    ],
)
def test_states_at_any_step(shape, rng):
    matrix = shape if isinstance(shape, np.ndarray) else matrix_with(shape, rng)
    starts, offset = rng.normal(size=(2, len(matrix))), rng.normal(size=len(matrix))
    whole = np.block([[matrix, offset[:, None]], [np.zeros(len(matrix)), 1]])
    expected = [fractional_matrix_power(whole, step).real @ [*starts[1], 1] for step in STEPS]
    found = Dynamics(matrix, starts, offset).at(STEPS, 1)
    np.testing.assert_allclose(found, np.transpose(expected)[:-1], rtol=1e-9, atol=1e-11)


def test_a_spike_between_steps_becomes_a_straight_line():
    # The two components nearly cancel at the start, and both are gone one step later.
    matrix = np.array([[1e-6, 0], [1, 0.01]])
    spiking = Dynamics(matrix, np.array([[1.0, 0]]), np.zeros(2))
    assert np.abs(fractional_matrix_power(matrix, 0.2) @ [1, 0]).max() > 30
    assert not Dynamics(matrix, np.array([[0.0, 1e-3]]), np.ones(2) * [0, 1]).spikes_within_steps
    assert spiking.spikes_within_steps
    ends = spiking.at(np.array([0, 1]))
    np.testing.assert_allclose(spiking.at(np.array([0.25]))[:, 0], ends @ [0.75, 0.25])


def test_a_singular_matrix_runs_forward_only():
    states = Dynamics(np.zeros((2, 2)), np.ones((1, 2)), np.zeros(2)).at(np.array([-1, 0, 1.5]))
    assert not np.isfinite(states[:, 0]).any()
    np.testing.assert_array_equal(states[:, 1:], [[1, 0], [1, 0]])


def test_a_vanishing_eigenvalue_has_the_value_that_the_model_reports(rng):
    """Its powers in the first step would otherwise depend on the order of rounding."""
    for _ in range(20):
        matrix, start = matrix_with([0.0, 0.9, 0.7], rng), rng.normal(size=3)
        dynamics = Dynamics(matrix, start[None], np.zeros(3))
        values, vectors = np.linalg.eig(matrix)
        expected = (vectors * values.astype(complex) ** 0.03 @ np.linalg.solve(vectors, start)).real
        if not dynamics.spikes_within_steps:
            np.testing.assert_allclose(dynamics.at(np.array([0.03]))[:, 0], expected, atol=1e-9)
