"""Known models and plain NumPy references, for the tests and the benchmarks."""

import numpy as np
import pandas as pd

import genemodes as gm

SPORULATION_STEPS = np.array([0, 1, 4, 10, 14, 18, 23])
FIBROBLAST_STEPS = np.array([0, 1, 2, 4, 8, 16, 24, 32, 48, 64, 80, 96, 120])


def walk(matrix, start, steps, offset=0.0):
    """The states at ``steps``, one multiplication at a time."""
    states = [np.asarray(start, dtype=float)]
    for _ in range(steps[-1]):
        states.append(matrix @ states[-1] + offset)
    return np.array(states)[steps].T


def numpy_cost(matrix, modes, steps, initial=None, offset=0.0):
    start = modes[:, 0] if initial is None else initial
    return np.sum((modes - walk(matrix, start, steps, offset)) ** 2) / np.sum(modes**2)


def rotation(rank, rng):
    return np.linalg.qr(rng.normal(size=(rank, rank)))[0]


def matrix_with(eigenvalues, rng):
    """A real matrix with these eigenvalues; a complex one stands for its pair."""
    size = sum(2 if np.imag(value) else 1 for value in eigenvalues)
    blocks, place = np.zeros((size, size)), 0
    for value in eigenvalues:
        a, b = np.real(value), np.imag(value)
        block = [[a, -b], [b, a]] if b else [[a]]
        blocks[place : place + len(block), place : place + len(block)] = block
        place += len(block)
    basis = rotation(size, rng) * rng.uniform(0.7, 1.4, size)
    return basis @ blocks @ np.linalg.inv(basis)


def curves(times, components):
    """A component is (period, growth in one unit of time), with None for no oscillation."""
    elapsed = np.asarray(times, dtype=float) - np.min(times)
    rows = []
    for period, growth in components:
        angle = 2 * np.pi * elapsed / (period or np.inf)
        rows += [growth**elapsed * wave(angle) for wave in (np.cos, np.sin)[: 2 if period else 1]]
    return np.array(rows)


def planted_course(times, components, seed=0, *, genes=300, noise=0.1, shared=0.0, unit="h"):
    """``noise`` is each value's own; ``shared`` moves a whole sample along the modes."""
    rng = np.random.default_rng(seed)
    modes = curves(times, components)
    modes = modes + shared * rng.normal(size=modes.shape)
    values = rng.normal(size=(genes, len(modes))) @ modes + rng.normal(8, 1, (genes, 1))
    values += noise * rng.normal(size=values.shape)
    return gm.TimeCourse(values, times, [f"g{row}" for row in range(genes)], unit)


def circadian_course(**options):
    return planted_course(np.arange(0, 48, 3), [(24, 0.995)], **options)


def noise_course(seed, times=10, genes=200):
    return gm.TimeCourse(np.random.default_rng(seed).normal(size=(genes, times)), np.arange(times))


def replicated_noise(seed, times=6, replicates=3, genes=300):
    """Heavy tails, unequal variances, and three patterns of noise that the genes share."""
    rng = np.random.default_rng(seed)
    samples = times * replicates
    values = rng.standard_t(3, (genes, samples)) * rng.lognormal(-1, 0.5, (genes, 1))
    values += 0.4 * rng.normal(size=(genes, 3)) @ rng.standard_t(4, (3, samples))
    return gm.TimeCourse(values + rng.normal(8, 2, (genes, 1)), np.arange(samples) // replicates)


def with_batches(course, batches, size, seed=0, role="batches"):
    """Adds an offset for each gene and batch. A ``role`` of None leaves the batches undeclared."""
    codes = np.unique(batches, return_inverse=True)[1]
    offsets = np.random.default_rng([seed, 9]).normal(0, size, (len(course.genes), codes.max() + 1))
    declared = {role: batches} if role else {}
    values = course.values + offsets[:, codes]
    return gm.TimeCourse(values, course.times, course.genes, course.unit, **declared)


def batch_step(seed, declared=False):
    """No dynamics, and a change of batch somewhere in the course."""
    rng = np.random.default_rng(seed)
    count, replicates = rng.choice([6, 8, 12, 24]), rng.choice([1, 2, 3])
    times = np.repeat(np.arange(count), replicates)
    flat = gm.TimeCourse(rng.normal(8, 0.3, (300, len(times))), times)
    late = times >= rng.integers(2, count - 1)
    return with_batches(
        flat, late, rng.choice([0.2, 0.5, 1.5]), seed, "batches" if declared else None
    )


def rhythm_under_batches(seed, replicates):
    """A 24 h rhythm over two days. One batch has most early samples, and offsets are larger."""
    times = np.repeat(np.arange(0, 48, 4 if replicates > 1 else 2), replicates)
    late = np.random.default_rng(seed).random(len(times)) < np.where(times < 24, 0.2, 0.8)
    return with_batches(
        planted_course(times, [(24, 1)], seed, noise=0.5, shared=0.05), late, 3, seed
    )


def clean_course(seed):
    """A rhythm, or a response that is sharp and early, with or without replicates."""
    rng = np.random.default_rng(seed)
    times, components = [
        (np.arange(0, 48, 3), [(24, 0.995)]),
        (np.arange(0, 24, 4), [(24, 1)]),
        (np.arange(12), [(None, 0.1), (None, 0.6)]),
        (np.array([0, 15, 30, 60, 120, 180]), [(100, 0.96), (None, 0.5)]),
        (FIBROBLAST_STEPS, [(None, 0.4), (80, 0.97)]),
        (np.arange(10), [(5, 0.4)]),
    ][seed % 6]
    times, noise = np.repeat(times, rng.integers(1, 4)), rng.choice([0.05, 0.2, 0.5])
    return planted_course(times, components, seed, noise=noise, shared=rng.choice([0, 0.3]) * noise)


def as_frame(course):
    columns = [f"{time:g}{course.unit or ''}" for time in course.times]
    return pd.DataFrame(course.values, pd.Index(course.genes, name="gene"), columns, copy=True)


def codes(warnings):
    return {warning.code for warning in warnings}
