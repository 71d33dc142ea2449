"""Refits a model to resampled tables."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .._checks import Floats
from .._dynamics.fitted import Fitted
from .._dynamics.refits import Refitter
from .._dynamics.tether import Tether
from .._errors import InputError
from .._machine import map_on_threads
from .._modes.decompose import decompose_quickly
from .._solve.dynamics import Dynamics
from .._solve.problem import Problem
from .._solve.workers import Workers
from .resample import Resampler, gene_weights

DEFAULT_DRAWS = 199  # which puts 10 in each tail of a 90% interval
_SWEEPS = 2  # a draw starts from the model's own matrix, so it needs few


@dataclass(frozen=True)
class Draw:
    dynamics: Dynamics
    to_loadings: Floats  # from a gene's row of sources
    to_centre: Floats


@dataclass(frozen=True)
class Resamples:
    sources: Floats  # a row for each gene, of which any draw's profile is a mixture
    draws: list[Draw]


def resampled(fitted: Fitted, draws: int, workers: Workers) -> Resamples:
    plan = fitted.plan
    if fitted.rank >= plan.full_rank:
        raise InputError(
            "At full rank the fit leaves no residuals to resample. Lower the rank to get intervals."
        )

    resampler = Resampler(fitted)
    random = np.random.default_rng([plan.seed, 2])
    near = fitted.modes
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
        return plan.problem(modes, plan.grid.steps), (mixer @ np.linalg.pinv(modes), to_centre)

    resamples = (
        (resampler.mixer(random), gene_weights(sources.shape[1], random)) for _ in range(draws)
    )
    prepared = map_on_threads(prepare, resamples, workers.threads, size=sources.size)
    problems = [problem for problem, _ in prepared]
    tether = Tether(plan, decompose_quickly(fitted.prepared.weighted()).main_modes, plan.grid.steps)
    refitter = Refitter(plan, workers, 8, _SWEEPS)
    refits = refitter.dynamics(problems, [tether] * draws, [fitted.dynamics] * draws)
    found = [
        Draw(refit, *maps)
        for refit, (_, maps) in zip(refits, prepared, strict=True)
        if refit is not None
    ]
    if 2 * len(found) < draws:
        raise InputError("Most resamples could not be fitted at this rank. Lower the rank.")
    return Resamples(resampler.sources, found)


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
