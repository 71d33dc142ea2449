import numpy as np
import pytest
from planted import matrix_with, walk

import genemodes as gm


@pytest.mark.parametrize("seed", range(20))
def test_equations_8_and_9_rebuild_the_matrix_powers(seed):
    rng = np.random.default_rng(seed)
    matrix = matrix_with([rng.uniform(0.8, 1.1) * np.exp(1j * rng.uniform(0.1, 3))], rng)
    start, step, steps = rng.normal(size=2), 2.5, np.arange(15)
    pair = gm.oscillation(matrix, step, initial=start)
    angle = 2 * np.pi * steps * step / pair.period + np.radians(pair.start_phase_degrees)
    size = pair.amplitude * pair.growth**steps
    first = size * pair.amplitude_ratio * np.sin(angle)
    second = size * np.sin(angle + np.radians(pair.signed_phase_degrees))
    np.testing.assert_allclose([first, second], walk(matrix, start, steps), atol=1e-10)


def test_table_4_and_a_flipped_mode():
    (a, b), (c, d) = matrix = np.array([[1.078, -0.342], [0.214, 0.812]])
    pair, growth = gm.oscillation(matrix, 0.5), np.sqrt(a * d - b * c)
    phase = np.degrees(np.arccos((a - d) / (2 * np.sqrt(-b * c))))
    assert pair.growth == pytest.approx(growth)
    assert pair.amplitude_ratio == pytest.approx(np.sqrt(-b / c))
    assert pair.period == pytest.approx(np.pi / np.arccos((a + d) / (2 * growth)))
    assert pair.phase_degrees == pytest.approx(phase)
    assert gm.oscillation([[a, -b], [-c, d]], 0.5).phase_degrees == pytest.approx(180 - phase)


@pytest.mark.parametrize("values", [(0.9, 0.5), (-0.8, 0.3), (0.7, 0.7)])
def test_real_eigenvalues_give_growth_rates(values):
    pair = gm.oscillation([[values[1], 1], [0, values[0]]], 2)
    assert (pair.period, pair.phase_degrees, pair.amplitude_ratio) == (np.inf, None, None)
    assert pair.growth == pytest.approx(abs(values[0]))
    assert pair.growth_rates == pytest.approx(np.log(np.abs(values)) / 2)


def test_other_shapes_and_steps_are_refused():
    with pytest.raises(gm.InputError, match="rank 2"):
        gm.oscillation(np.eye(3), 1)
    with pytest.raises(gm.InputError, match="step must be a positive"):
        gm.oscillation(np.eye(2), 0)
