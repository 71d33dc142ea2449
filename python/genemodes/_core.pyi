from collections.abc import Callable, Sequence
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

_Floats: TypeAlias = NDArray[np.float64]
_Indices: TypeAlias = NDArray[np.int64]

class Problem:
    def __init__(
        self,
        samples: _Floats,
        steps: Sequence[int],
        free_start: bool,
        offset: bool,
    ) -> None: ...
    @property
    def multiply_adds(self) -> int: ...

class SpectrumBounds:
    def __init__(
        self,
        max_growth: float,
        min_period: float,
        held_shortest: float,
        held_longest: float,
        held_min_growth: float,
    ) -> None: ...

class SpectralOptions:
    def __init__(
        self,
        problem: Problem,
        seed: int,
        sweeps: int,
        bounds: SpectrumBounds,
        guess: Sequence[complex],
    ) -> None: ...

class BatchItem:
    def __init__(
        self, problem: Problem, options: SpectralOptions, least: int, most: int
    ) -> None: ...

class Search:
    def run(
        self, first: int, costs: _Floats, threads: int, report: Callable[[int], object]
    ) -> tuple[_Floats, int, int, bool]: ...

def usable_kernels() -> list[str]: ...
def cost(problem: Problem, stack: _Floats, kernel: str) -> _Floats: ...
def anneal_search(
    problem: Problem, seed: int, sweeps: int, refine: bool, kernel: str
) -> Search: ...
def spectral_search(problem: Problem, options: SpectralOptions, kernel: str) -> Search: ...
def root_search(
    mixtures: _Floats, changes: _Floats, pairs: int, constant: bool, seed: int
) -> Search: ...
def solve_batch(
    items: Sequence[BatchItem], kernel: str, threads: int, report: Callable[[int], object]
) -> list[tuple[_Floats, float]]: ...
def times_found(costs: _Floats) -> int: ...
def restarts_wanted(costs: _Floats, least: int, limit: int) -> int: ...

# Tables below are samples × genes, and the last int of a call is its number of threads.

class Points:
    def __init__(self, times: _Floats, series: _Indices, /) -> None: ...

class Shuffling:
    def __init__(self, strata: _Indices, count: int, seed: int, /) -> None: ...

class CurveModel:
    def __init__(
        self,
        values: _Floats,
        cells: Points,
        cell_of: _Indices,
        counts: _Floats,
        fixed: _Floats,
        period: tuple[float, float],
        threads: int,
        /,
    ) -> None: ...
    def predict(
        self, values: _Floats, fixed: _Floats, points: Points | None, threads: int, /
    ) -> tuple[_Floats, _Floats, _Floats, _Floats]: ...
    def smoother(self, fixed: _Floats, /) -> _Floats: ...

def summarise_genes(values: _Floats, /) -> _Floats: ...
def t_bounds(level: float, freedom: _Floats, /) -> _Floats: ...
def fit_offsets(
    values: _Floats, cells: _Indices, levels: Sequence[_Indices], threads: int, /
) -> _Floats: ...
def variance_prior(
    squares: _Floats, freedom: _Floats, levels: _Floats, /
) -> tuple[_Floats, float]: ...
def signal_weights(ratios: _Floats, between: float, freedom: _Floats, /) -> _Floats: ...
def check_samples(
    profiles: _Floats, cell_of: _Indices, cells: Points, threads: int, /
) -> list[tuple[int, int, float]]: ...
def shuffle_samples(
    values: _Floats,
    cells: _Indices,
    factors: Sequence[_Indices],
    shuffling: Shuffling,
    threads: int,
    /,
) -> float: ...
def shuffle_times(
    modes: _Floats, cells: Points, shuffling: Shuffling, threads: int, /
) -> float: ...

class Question:
    def __init__(
        self, cells: Points, cell_of: _Indices, fixed: _Floats, period: float, seed: int, /
    ) -> None: ...

def test_change(values: _Floats, question: Question, threads: int, /) -> _Floats: ...
def test_rhythm(values: _Floats, question: Question, threads: int, /) -> _Floats: ...
def test_table(values: _Floats, question: Question, rotations: int, threads: int, /) -> float: ...
def number_texts(numbers: _Floats, /) -> list[str]: ...
def q_values(p_values: _Floats, /) -> _Floats: ...
def f_tails(values: _Floats, numerator: float, denominators: _Floats, /) -> _Floats: ...
def fit_linear(
    values: _Floats, design: _Floats, contrasts: _Floats, threads: int, /
) -> tuple[_Floats, _Floats, _Floats]: ...
def cluster_curves(
    curves: _Floats, count: int, seed: int, threads: int, /
) -> tuple[list[int], _Floats]: ...
