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


def shared_matrix_series(count, rank, steps, seed=0, noise=0.05):
    """Noisy series from random starts, under damped turns and a decay. Returns them, and M."""
    rng = np.random.default_rng(seed)
    rates = -rng.uniform(0.01, 0.08, rank // 2) + 1j * rng.uniform(0.05, 0.5, rank // 2)
    matrix = matrix_with([*np.exp(rates), *[0.95] * (rank % 2)], rng)
    clean = [walk(matrix, start, steps) for start in rng.normal(size=(count, rank))]
    return [rng.normal(series, noise) for series in clean], matrix


def shared_matrix_course(count, rank, seed):
    """200 genes follow such series, at 12 times two steps apart, but for the first gap."""
    rng, steps = np.random.default_rng([seed, 3]), np.r_[0, 1:22:2]
    series, matrix = shared_matrix_series(count, rank, steps, seed)
    values = rng.normal(8 + rng.normal(size=(200, rank)) @ np.hstack(series), 0.3)
    labels = np.repeat(np.arange(count), len(steps))
    return gm.TimeCourse(values, np.tile(steps, count), series=labels), matrix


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


def faint_course():
    """Every gene changes, by a third of its noise."""
    rng, times = np.random.default_rng(2), np.repeat(np.arange(6), 3)
    return gm.TimeCourse(rng.normal(8 + 0.1 * rng.normal(size=(1000, 6))[:, times], 0.3), times)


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


def planted_genes(seed, times, noise="normal", shapes=("trend", "pulse", "rhythm"), genes=2000):
    """A table in which 15% of the genes have one of these shapes. Returns it, and each one's shape.

    Times are in hours, and the rhythm's period is 24. Counts come back unnormalised.
    """
    rng, times = np.random.default_rng(seed), np.asarray(times, dtype=float)
    kinds = np.where(rng.random(genes) < 0.15, rng.choice(shapes, genes), "")
    elapsed, turn = times / times.max(), rng.random((genes, 1))
    forms = {
        "trend": np.where(turn < 0.5, elapsed, -np.exp(-elapsed / turn * 2)),
        "pulse": np.exp(-(((elapsed - 0.15 - 0.3 * turn) / 0.12) ** 2)),
        "rhythm": np.cos(2 * np.pi * (times / 24 - turn)),
    }
    signal = sum((kinds == kind)[:, None] * form for kind, form in forms.items())
    signal = signal - signal.mean(axis=1, keepdims=True)
    signal *= (
        rng.choice([-1, 1], (genes, 1))
        * rng.uniform(0.1, 0.6, (genes, 1))
        / (signal.std(axis=1, keepdims=True) + 1e-12)
    )
    spread = 0.3 * np.sqrt(8 / rng.chisquare(8, (genes, 1)))
    errors = (
        rng.standard_t(4, signal.shape) / 2**0.5
        if noise == "heavy"
        else rng.normal(size=signal.shape)
    )
    if noise == "shared":
        errors = 0.8 * errors + 0.35 * rng.normal(size=(genes, 3)) @ rng.normal(
            size=(3, len(times))
        )
    levels = rng.normal(6, 2.5, (genes, 1)) + signal
    if noise == "counts":
        shape, means = (0.7 * spread) ** -2, 2**levels * rng.uniform(0.6, 1.6, len(times))
        return rng.poisson(rng.gamma(shape, means / shape)), kinds
    if noise == "subjects":
        levels += rng.normal(size=(genes, len(times)))[:, replicate_numbers(times)]
    return levels + spread * errors, kinds


def replicate_numbers(times):
    return pd.Series(times).groupby(times).cumcount().to_numpy()


def course_from(values, times, noise="normal", series=None):
    """The course for a table from `planted_genes`, read as a user's would be."""
    names = [f"S{number}" for number in range(len(times))]
    sheet = pd.DataFrame({"sample": names, "hour": times})
    if series is not None:
        sheet["strain"] = series
    if noise == "subjects":
        sheet["subject"] = replicate_numbers(times)
    frame = pd.DataFrame(
        values, pd.Index([f"g{row}" for row in range(len(values))], name="gene"), names
    )
    scale = "counts" if noise == "counts" else "log"
    return gm.read(frame, sheet, scale=scale, group=None if series is None else "strain")


def planted_conditions(seed, times, other_times=None, noise="normal"):
    """Conditions that share many genes' courses. Returns (course, differs in shape, in level)."""
    other_times = times if other_times is None else other_times
    both, other = (
        np.concatenate([times, other_times]),
        np.repeat([0, 1], [len(times), len(other_times)]),
    )
    values, _ = planted_genes(seed, both, noise)
    rng = np.random.default_rng([seed, 1])
    shape, level = rng.random((2, len(values))) < 0.08
    wave = np.cos(2 * np.pi * (both / both.max() * rng.uniform(0.5, 2, (len(values), 1)) + 0.3))
    wave -= wave[:, other == 1].mean(axis=1, keepdims=True)
    change = other * (0.8 * shape[:, None] * wave + 0.5 * level[:, None])
    if noise == "counts":  # thinning keeps the distribution
        values = rng.binomial(values, 2.0 ** (change - change.max(axis=1, keepdims=True)))
    else:
        values = values + change
    course = course_from(values, both, noise, np.array(["wt", "ko"])[other])
    return course, *(pd.Series(truth, course.genes) for truth in (shape, level))


def two_periods(seed, period, lag=0.0, other_times=None):
    """Over two days, "wt" has a period of 24 h, and "ko" this one, with peaks ``lag`` later."""
    rng, first = np.random.default_rng(seed), np.repeat(np.arange(0, 48, 4), 2)
    second = first if other_times is None else other_times
    angles = 2 * np.pi * np.concatenate([first / 24, (second - lag) / period])
    modes = np.array([np.cos(angles), np.sin(angles)]) + rng.normal(0, 0.1, (2, len(angles)))
    values = rng.normal(size=(200, 2)) @ modes + rng.normal(8, 0.5, (200, len(angles)))
    series = ["wt"] * len(first) + ["ko"] * len(second)
    return gm.TimeCourse(values, [*first, *second], unit="h", series=series)


def false_share(q_values, truth):
    """(the share of discoveries that are false, the share of true genes found) at q < 0.05."""
    found = (q_values < 0.05).reindex(truth.index, fill_value=False)
    return (found & ~truth).sum() / max(found.sum(), 1), (found & truth).sum() / max(truth.sum(), 1)


def as_frame(course):
    columns = [f"{time:g}{course.unit or ''}" for time in course.times]
    return pd.DataFrame(course.values, pd.Index(course.genes, name="gene"), columns, copy=True)


def codes(warnings):
    return {warning.code for warning in warnings}


def bits_of(solution):
    """All of a solution that a seed fixes."""
    arrays = solution.matrix, solution.initial, solution.offset, solution.restart_costs
    optima = [
        (optimum.cost, optimum.count, optimum.matrix.tobytes()) for optimum in solution.optima
    ]
    return [array.tobytes() for array in arrays], solution.evaluations, solution.stop_reason, optima


def timed_conditions(seed, kind, delay=0.0, tempo=1.0, size=1.0, shared=0.1):
    """ "ko" runs "wt"'s "rhythm" or "response"; or has a "lasting" one, or one in "other genes"."""
    rng = np.random.default_rng(seed)
    times = np.repeat(
        np.arange(0, 48, 4) if kind == "rhythm" else [0, 1, 2, 4, 6, 9, 12, 18, 24], 2
    )
    loadings = rng.normal(size=(2, 300, 3)) * [1, 0.8, 0.5] * (np.arange(300) < 150)[:, None]

    def course(curves_of, lasting=False):
        if kind == "rhythm":
            angles = 2 * np.pi * curves_of / 24
            return np.array([np.cos(angles), np.sin(angles), 0.5 * np.cos(2 * angles)])
        curves_of = np.maximum(curves_of, 0)
        early = 1 - np.exp(-curves_of / 2) if lasting else curves_of / 3 * np.exp(1 - curves_of / 3)
        return np.array(
            [
                2 * early,
                2 * (curves_of / 8) ** 2 * np.exp(2 - curves_of / 4) / 2,
                1 - np.exp(-curves_of / 10),
            ]
        )

    modes = course(times), size * course(tempo * (times - delay), kind == "lasting")
    sides = loadings[[0, int(kind == "other genes")]]
    values = np.hstack(
        [
            side @ rng.normal(side_modes, shared)
            for side, side_modes in zip(sides, modes, strict=True)
        ]
    )
    series = np.repeat(["wt", "ko"], len(times))
    return gm.TimeCourse(rng.normal(values + 8, 0.3), np.tile(times, 2), unit="h", series=series)


def fit_on(times, rank=1, **options):
    values = np.random.default_rng(0).normal(size=(20, len(times)))
    return gm.fit(gm.TimeCourse(values, times), rank, **options)


def exact_model(components, rank, loadings=None):
    times = np.arange(0, 40, 2.0)
    if loadings is None:
        loadings = np.random.default_rng(0).normal(size=(60, rank))
    model = gm.fit(gm.TimeCourse(loadings @ curves(times, components) + 3, times, unit="h"), rank)
    return model, loadings
