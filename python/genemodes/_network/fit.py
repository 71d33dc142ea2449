"""`fit_network`, as its stages."""

from __future__ import annotations

from collections.abc import Iterable
from concurrent.futures import Executor

import numpy as np
import pandas as pd

from .._checks import Floats, whole_number
from .._course.time_course import TimeCourse, checked_course
from .._dynamics.interactions import Labels
from .._machine import thread_count
from .._read import read
from .._read.formats.annotated import is_anndata
from .._solve.workers import Progress, Workers
from .chains import Layout, Plan, Scales, run_chains
from .edges import decay_table, edge_table, rate_intervals
from .given import about_controls, checked_inputs, prior_probabilities, source_names
from .holdout import folds_of
from .network import Network, NetworkFit
from .series import samples_of_series, series_of
from .trust import Verdict
from .variables import changing_clusters, chosen_rows, variables_of

_CHAINS = 4  # each can stick among alike sources, so their mean is surer than one long chain
_MOST_DRAWS = 250  # of a chain, for the intervals
_USUAL_WORK = 6e5  # nodes × variables × sweeps, which takes about a fifth of a second


def fit_network(
    course: TimeCourse,
    groups: Labels | None = None,
    genes: Iterable[str] | None = None,
    inputs: pd.DataFrame | None = None,
    known: pd.DataFrame | None = None,
    seed: int = 0,
    threads: int | None = None,
    executor: Executor | None = None,
    progress: Progress | None = None,
    *,
    sweeps: int | None = None,
) -> Network:
    """Find which clusters or genes drive which, from several series of one system.

    The model is ``dx/dt = A x + b + B u``, where x are the variables and u the inputs, and most
    entries of A and B are zero. Each condition is a series, and so is each followed subject.

    Parameters
    ----------
    course
        From `read` or `TimeCourse`.
    groups
        Maps genes to clusters, whose means are the variables. By default they are the clusters of
        the changing genes.
    genes
        Or a list of up to 2,000 genes, each a variable of its own.
    inputs
        Samples × inputs, by sample name. A value holds until that series' next sample. A column of
        labels gives an input for each, named ``column=label``, but for controls such as "DMSO".
    known
        Edges' prior probabilities, in the columns ``source``, ``target`` and ``probability``.
        0 forbids an edge, and 1 requires it.
    seed, threads, executor, progress
        As for `solve`, except that they share out the sampler's chains.
    sweeps
        The length of each chain, in turns of every variable. By default it is 30 to 1,000, by the
        size of the table. More give steadier probabilities.

    Returns
    -------
    Network
        The edges, and how well they predict series that were left out.

    Examples
    --------
    >>> import genemodes as gm
    >>> course = gm.datasets.load("cdc15")
    >>> network = gm.fit_network(course, course.clusters)
    >>> [warning.code for warning in network.warnings]
    ['unsettled_edges']
    """
    # Settle the settings, so that a mistake in them costs no work.
    course = checked_course(read(course) if is_anndata(course) else course)
    workers, seed = Workers(threads, executor, progress), whole_number(seed, "seed", 0, 2**64 - 1)
    sweeps = None if sweeps is None else whole_number(sweeps, "sweeps", 10, 10**7)
    rows, doses = chosen_rows(course, groups, genes), checked_inputs(course, inputs)
    samples, left_out_notices = samples_of_series(course)

    workers.begin("finding the variables")
    rows = rows or changing_clusters(course, thread_count(threads))
    sources = source_names(list(rows), doses)
    priors = prior_probabilities(known, sources, len(rows))
    variables = variables_of(course, rows, thread_count(threads))
    tables = variables.values, doses.to_numpy(dtype=float)
    series = [series_of(course, name, places, *tables) for name, places in samples.items()]

    workers.begin("sampling networks")
    scales, folds = Scales.of(series), folds_of(series)
    layout = scales.layout(series, priors)
    sweeps = sweeps or _usual_sweeps(layout)
    plan = Plan(seed, 0, sweeps // 2, sweeps, min(sweeps, _MOST_DRAWS))
    chains = [(layout, plan._replace(number=number)) for number in range(_CHAINS)]
    for number, fold in enumerate(folds, _CHAINS):
        # A prediction needs only mean rates, which settle far sooner than probabilities do.
        chains += fold.chains(priors, Plan(seed, number, sweeps // 4, sweeps // 4, 0))
    results = run_chains(chains, workers)
    draws, of_folds = results[:_CHAINS], iter(results[_CHAINS:])

    left_out = [each for fold in folds for each in fold.predict(next(of_folds), next(of_folds))]
    probabilities: Floats = np.mean([chain.probabilities for chain in draws], axis=0)
    mean_rates = np.mean([chain.mean_rates for chain in draws], axis=0)
    verdict = Verdict.of(left_out, probabilities, priors)
    low, high = rate_intervals(draws, _CHAINS * plan.draws, variables.size_errors, seed)
    rates = {"rate": mean_rates[:-1], "low": low, "high": high}
    rates = {name: table * scales.rate_units for name, table in rates.items()}
    return Network(
        NetworkFit(
            course=course,
            seed=seed,
            sweeps=sweeps,
            variables=variables,
            inputs=list(doses.columns),
            series_count=len(series),
            equations=scales.equations(mean_rates),
            edges=edge_table(sources, rates, verdict.discounted(probabilities, priors)),
            decays=decay_table(variables, rates),
            left_out=left_out,
            verdict=verdict,
            warnings=(
                *course.warnings,
                *left_out_notices,
                *about_controls(inputs),
                *verdict.warnings,
            ),
        )
    )


def _usual_sweeps(layout: Layout) -> int:
    """More samples show more edges, which take more sweeps to find."""
    nodes, variables = len(layout.steps), layout.values.shape[1]
    return int(np.clip(_USUAL_WORK / (nodes * variables), np.clip(nodes / 7, 30, 80), 1000))
