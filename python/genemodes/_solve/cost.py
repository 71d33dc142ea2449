"""The paper's cost function."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from .._checks import Floats, real_array
from .._errors import InputError
from .._machine import kernel
from .problem import Problem
from .series import join_series


def cost(
    matrix: ArrayLike,
    modes: ArrayLike,
    steps: ArrayLike,
    *,
    initial: ArrayLike | None = None,
    offset: ArrayLike | None = None,
) -> Any:
    """CF = Σ ‖Y_j − Z_j‖² / Σ ‖Y_j‖², where Z moves on by Z ← M Z + b.

    Parameters
    ----------
    matrix
        M: r × r, or a stack k × r × r.
    modes, steps
        Y (r × T), and how many steps each column lies after the first. For several series, a list
        of each.
    initial
        Z at step 0, with one row for each series. By default it is the first column of Y.
    offset
        b. By default it is zero.

    Returns
    -------
    float or ndarray
        One cost, or k. A matrix whose powers overflow costs ``inf``.

    Examples
    --------
    >>> import genemodes as gm
    >>> gm.cost([[0.5]], [[8, 4, 1]], [0, 1, 3])
    0.0
    >>> round(gm.cost([[1.0]], [[8, 4, 1]], [0, 1, 3]), 3)
    0.802
    """
    values, numbers = join_series(modes, steps)
    matrices = real_array(matrix, "matrix")
    rank = len(values)
    if matrices.ndim not in (2, 3) or matrices.shape[-2:] != (rank, rank):
        raise InputError(
            f"matrix has shape {matrices.shape}, but {rank} modes need ({rank}, {rank}) "
            f"or a stack (k, {rank}, {rank})."
        )
    starts = _vectors(initial, "initial", int(np.count_nonzero(numbers == 0)), rank)
    constant = _vectors(offset, "offset", 1, rank)
    constant = np.zeros(rank) if constant is None else constant[0]
    problem = Problem(values, numbers, free_start=starts is not None, offset=bool(constant.any()))
    starts = values.T[numbers == 0] if starts is None else starts
    stack = matrices.reshape(-1, rank, rank)
    costs = _core.cost(problem.native(), stack, starts, constant, kernel())
    return costs if matrices.ndim == 3 else float(costs[0])


def _vectors(value: ArrayLike | None, name: str, count: int, rank: int) -> Floats | None:
    if value is None:
        return None
    vectors = np.atleast_2d(real_array(value, name))
    if vectors.shape != (count, rank):
        needed = (rank,) if count == 1 else (count, rank)
        raise InputError(f"{name} must have shape {needed}, not {np.shape(value)}.")
    return vectors
