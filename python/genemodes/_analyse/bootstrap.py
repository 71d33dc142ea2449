"""Refits a model to resampled tables."""

from __future__ import annotations

from concurrent.futures import Executor

import numpy as np
from numpy.typing import NDArray

from .._checks import Floats, checked_level, whole_number
from .._errors import InputError
from .._machine import map_on_threads
from .._model.model import Model, fitted_of
from .._plan.refits import Refitter
from .._plan.tether import Tether
from .._prepare.decompose import decompose_quickly
from .._solve.problem import Problem
from .._solve.workers import Progress, Workers
from .intervals import Draw, Intervals
from .resample import Resampler, gene_weights

_SWEEPS = 2


def bootstrap(
    model: Model,
    *,
    draws: int = 199,
    level: float = 0.9,
    threads: int | None = None,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> Intervals:
    """Intervals from refits to resampled genes, residuals and replicates.

    Residuals move as whole samples, because resampling genes alone ignores the noise that a
    sample's genes share and looks far too sure. The intervals take the rank as right. The seed is
    the model's.

    Parameters
    ----------
    model
        From `fit` or `load`.
    draws
        More draws steady the ends. The default puts 10 in each tail of a 90% interval.
    level
        The nominal coverage.
    threads, executor, progress
        As for `solve`.

    Returns
    -------
    Intervals
        For periods, growth, matrices and predictions.

    Examples
    --------
    >>> import genemodes as gm
    >>> model = gm.fit(gm.datasets.load("cdc15"), rank=2)
    >>> rhythm = gm.bootstrap(model).spectrum.loc[1]
    >>> bool(100 < rhythm["period_low"] < rhythm["period_high"] < 125)
    True
    """
    fitted = fitted_of(model)
    plan, rank = fitted.plan, model.rank
    draws = whole_number(draws, "draws", 2, 10**6)
    level = checked_level(level)
    workers = Workers(threads, executor, progress)
    if rank >= plan.full_rank:
        raise InputError(
            "At full rank the fit leaves no residuals to resample. Lower the rank to get intervals."
        )

    resampler = Resampler(fitted)
    random = np.random.default_rng([plan.seed, 2])
    guess, near = tuple(model.eigenvalues), model.modes
    # Single precision halves the time, and its rounding is far below any resampled noise.
    sources = np.asfortranarray(resampler.sources, dtype=np.float32).T
    weights = 1.0 if fitted.prepared.weights is None else fitted.prepared.weights**2

    def prepare(drawn: tuple[Floats, Floats]) -> tuple[Problem, tuple[Floats, Floats]]:
        mixer, counts = drawn
        to_centre = mixer.mean(axis=1, keepdims=True) * plan.standard
        mixer -= to_centre
        modes = _drawn_modes(sources, mixer.astype(np.float32), weights * counts, near)
        # The nearest rotation onto the model's modes changes no cost and no eigenvalue.
        # SciPy's orthogonal_procrustes is these two lines, behind a third of a second's import.
        left, _, right = np.linalg.svd(near @ modes.T)
        modes = left @ right @ modes
        return plan.problem(modes, model.steps), (mixer @ np.linalg.pinv(modes), to_centre)

    chances = (
        (resampler.mixer(random), gene_weights(sources.shape[1], random)) for _ in range(draws)
    )
    prepared = map_on_threads(prepare, chances, workers.threads, cells=sources.size)
    problems = [problem for problem, _ in prepared]
    tether = Tether(plan, decompose_quickly(fitted.prepared.weighted()).main_modes, model.steps)
    refits = Refitter(plan, workers, 8, _SWEEPS, guess).dynamics(problems, [tether] * draws)
    found = [
        Draw(refit, *maps)
        for refit, (_, maps) in zip(refits, prepared, strict=True)
        if refit is not None
    ]
    if 2 * len(found) < draws:
        raise InputError("Most resamples could not be fitted at this rank. Lower the rank.")
    return Intervals(model, resampler.sources, found, level)


def _drawn_modes(
    sources: NDArray[np.float32], mixer: NDArray[np.float32], weights: Floats, near: Floats
) -> Floats:
    """The top modes of the table ``mixer.T @ sources``, up to a rotation, close to ``near``."""
    rank, times = near.shape
    if times <= 8 * (rank + 2):
        table = mixer.T @ sources
        energies = np.einsum("ij,ij->j", table, table) + 1e-30
        table *= np.sqrt(weights / energies).astype(np.float32)
        return decompose_quickly(table.T).modes(rank)
    # Over many times a draw hardly changes a gene's length, so the table is never formed: two steps
    # of subspace iteration end in Nyström's approximation.
    images = near
    for _ in range(2):
        axes = np.linalg.qr(images.T)[0].T.astype(np.float32)
        images = (axes @ mixer.T @ sources * weights.astype(np.float32)) @ sources.T @ mixer
    sizes, turn = np.linalg.eigh((images @ axes.T).astype(float))
    return np.asarray(turn.T @ images / np.sqrt(np.maximum(sizes, 1e-12 * sizes[-1]))[:, None])
