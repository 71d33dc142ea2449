"""Planted networks, and the scores of what is found in them. Rates are targets × sources."""

import numpy as np
import pandas as pd
from scipy.linalg import expm

import genemodes as gm

UNEVEN = (0, 1, 2, 3, 5, 8, 12)


def course_of(paths, times, genes=None, **design):
    """From series × times × genes. Samples are named like s03_5, by series and place."""
    count, length, size = np.shape(paths)
    series = np.repeat([f"s{number:02}" for number in range(count)], length)
    names = [f"{name}_{place % length}" for place, name in enumerate(series)]
    genes = genes or [f"G{number + 1}" for number in range(size)]
    table = pd.DataFrame(np.vstack(paths).T, genes, names)
    return gm.TimeCourse(table, np.tile(times, count), series=series, **design)


def chain(seed, groups=4, series=12, each=60, strength=0.35, shared_noise=0.0, shocks=0.0):
    """Groups of genes, each driving the next. Returns the course, their labels and the rates.

    Every group may share a sample's noise, or random shocks that last.
    """
    rng = np.random.default_rng(seed)
    rates = np.diag(-rng.uniform(0.1, 0.4, groups))
    rates += np.diag(strength * rng.choice([-1, 1], groups - 1), -1)
    step, reach = expm(rates / 4), rng.normal(1, 0.5, groups)
    fine = [rng.normal(0, 1.5, (series, groups))]
    for _ in range(4 * UNEVEN[-1]):
        fine.append(fine[-1] @ step.T + rng.normal(0, shocks / 2, (series, 1)) * reach)
    times = np.array(UNEVEN)
    states = np.swapaxes(fine, 0, 1)[:, 4 * times]
    states += rng.normal(0, shared_noise, (series, len(times), 1)) * rng.normal(1, 0.5, groups)
    paths = 8 + np.repeat(states, each, axis=2) * rng.uniform(0.5, 1.5, groups * each)
    course = course_of(rng.normal(paths, 0.3), times, [f"g{i}" for i in range(groups * each)])
    names = [f"G{number + 1}" for number in range(groups)]
    return (
        course,
        pd.Series(np.repeat(names, each), course.genes),
        pd.DataFrame(rates, names, names),
    )


def pushed_in_turn(course, pushed_times):
    """An input for each series, which is on for its first times."""
    labels = np.array(course.series)
    early = course.times < np.unique(course.times)[pushed_times]
    columns = {f"push_{name}": (labels == name) & early for name in np.unique(labels)}
    return pd.DataFrame(columns, course.samples.index, dtype=float)


def saturating(seed, size, series, sources=1.8, knock_outs=True):
    """Genes under Hill-shaped control, with hubs, and noise that grows with the level.

    A third of them are pushed for the first half of each series. Returns the course, the inputs,
    the true edges, and the resting state with no gene and then each gene knocked out.
    """
    rng = np.random.default_rng(seed)
    reach = rng.pareto(1.3, size) + 0.1
    edges = rng.random((size, size)) < np.minimum(sources * reach / reach.sum(), 0.4)
    np.fill_diagonal(edges, False)
    weights = edges * rng.choice([-1, 1], edges.shape) * rng.uniform(1.5, 4, edges.shape)
    halves, powers = rng.uniform(0.15, 0.8, edges.shape), rng.uniform(1, 4, edges.shape)
    decays, basal = rng.lognormal(-0.3, 0.4, size), rng.normal(0, 0.8, size) - weights.sum(1) / 2
    targets, causes = np.nonzero(edges)
    onto_targets = np.eye(size)[targets]

    def run(state, push, duration, noise=0.0, alive=1.0, step=0.1):
        for _ in range(round(duration / step)):
            bound = 1 - 1 / (1 + (state[:, causes] / halves[edges]) ** powers[edges])
            drive = basal + push + (bound * weights[edges]) @ onto_targets
            made = alive / (1 + np.exp(-drive))
            shocks = noise * np.sqrt(step * decays * (made + state)) * rng.normal(size=state.shape)
            state = np.maximum(state + step * decays * (made - state) + shocks, 0)
        return state

    rest = run(np.full((1, size), 0.5), 0, 40)
    pushes = rng.normal(0, 2, (series, size)) * (rng.random((series, size)) < 1 / 3)
    states = [run(np.repeat(rest, series, axis=0), 0, 3, 0.05)]
    for time in range(20):
        states.append(run(states[-1], pushes * (time < 10), 1, 0.05))
    paths = np.swapaxes(states, 0, 1)
    course = course_of(rng.normal(paths, 0.02 + 0.07 * paths), np.arange(21))
    alive = 1 - np.eye(size * knock_outs, size)
    knocked = run(rest * alive, 0, 40, alive=alive)
    return course, pushed_in_turn(course, 10), edges, np.vstack([rest, knocked])


def average_precision(scores, truth):
    """Of the edges between different variables."""
    between = ~np.eye(len(truth), dtype=bool)
    hits = np.asarray(truth)[between][np.argsort(-np.asarray(scores)[between], kind="stable")]
    return (np.cumsum(hits) / np.arange(1, len(hits) + 1))[hits].mean()


def as_matrix(network, column):
    """Targets × the sources that are variables, with the decays' figures on the diagonal."""
    names = network.variables.index
    table = network.edges.pivot(index="target", columns="source", values=column)
    diagonal = np.diag(network.variables.get(column, np.zeros(len(names))))
    return table.reindex(index=names, columns=names).fillna(0).to_numpy() + diagonal


def knock_out_correlation(network, rests, duration):
    """Between simulated and true changes of the other genes. The first rest has no knock-out."""
    genes = network.variables.index
    start = pd.Series(rests[0], genes)
    usual = network.simulate(start, [0, duration])[duration]
    ends = [network.simulate(start, [0, duration], hold={gene: 0})[duration] for gene in genes]
    others = ~np.eye(len(genes), dtype=bool)
    changes = np.array(ends) - usual.to_numpy(), rests[1:] - rests[0]
    return np.corrcoef(*(change[others] for change in changes))[0, 1]
