from collections.abc import Callable, Sequence
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

_Floats: TypeAlias = NDArray[np.float64]
_Indices: TypeAlias = NDArray[np.int64]

_Tally: TypeAlias = tuple[int, int, int, _Floats, _Floats]
_Optimum: TypeAlias = tuple[float, int, NDArray[np.complex128], _Floats, _Floats, _Floats]

SIGNIFICANT: float
LEAST_CYCLES: float

class Problem:
    def __init__(
        self, modes: _Floats, steps: Sequence[int], free_start: bool, offset: bool, /
    ) -> None: ...
    @property
    def multiply_adds(self) -> int: ...

class Dynamics:
    def __init__(
        self, matrix: _Floats, starts: _Floats, offset: _Floats, least_eigenvalue: float | None, /
    ) -> None: ...
    def spikes_within_steps(self) -> bool: ...
    def at(self, positions: _Floats, series: int, /) -> _Floats: ...

class Method: ...

class SpectrumBounds:
    def __init__(
        self,
        max_growth: float,
        min_period: float,
        held_shortest: float,
        held_longest: float,
        held_min_growth: float,
        /,
    ) -> None: ...
    @property
    def binding(self) -> bool: ...

class Options:
    def __init__(
        self,
        method: Method,
        seed: int,
        bounds: SpectrumBounds,
        restarts: tuple[int, int] | None,
        sweeps: int | None,
        refine: bool,
        rough: bool,
        guess: Dynamics | None,
        /,
    ) -> None: ...

class Summary:
    method: str
    stop_reason: str
    failure: str
    evaluations: int
    exact_fits: float
    def optima(self, several: bool, /) -> list[_Optimum]: ...
    def take_restart_costs(self) -> _Floats: ...

class Solver:
    begun: bool
    method: int
    lanes: int
    quick_restarts: int
    finished: int
    round_end: int
    def __init__(self, problem: Problem, options: Options, kernel: str, /) -> None: ...
    def next_round(self) -> bool: ...
    def run_round(self, threads: int, report: Callable[[], object], /) -> None: ...
    def summarise(self, interrupted: bool, /) -> Summary: ...
    def tally(self) -> _Tally: ...
    def share(self, first: int, end: int, /) -> _Tally: ...
    def absorb(self, tally: _Tally, /) -> None: ...
    def resume(self, tally: _Tally, /) -> None: ...

def usable_kernels() -> list[str]: ...
def choose_kernels(name: str, /) -> None: ...
def cost(
    problem: Problem, stack: _Floats, starts: _Floats, offset: _Floats, kernel: str, /
) -> _Floats: ...
def refusal(problem: Problem, options: Options, /) -> str: ...
def solve_each(
    jobs: Sequence[tuple[Problem, Options]],
    kernel: str,
    threads: int,
    report: Callable[[int], object],
    /,
) -> tuple[list[Summary], bool]: ...
def times_found(costs: _Floats, /) -> int: ...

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
        fixed: _Floats,
        noise: _Floats,
        planned_times: _Floats,
        period: tuple[float, float],
        threads: int,
        /,
    ) -> None: ...
    def predict(
        self, values: _Floats, fixed: _Floats, points: Points | None, threads: int, /
    ) -> tuple[_Floats, _Floats, _Floats, _Floats]: ...
    def to_dense(self, points: Points, /) -> tuple[_Floats, list[_Floats], _Floats]: ...
    def smoother(self, fixed: _Floats, /) -> _Floats: ...

def summarise_genes(values: _Floats, /) -> _Floats: ...
def spread_over(count: int, most: int, /) -> list[int]: ...
def fill_gaps(table: _Floats, /) -> None: ...
def polish(table: _Floats, /) -> tuple[_Floats, _Floats]: ...
def group_means(values: _Floats, groups: _Indices, /) -> _Floats: ...
def t_bounds(level: float, dof: _Floats, /) -> _Floats: ...
def variance_prior(squares: _Floats, dof: _Floats, levels: _Floats, /) -> tuple[_Floats, float]: ...
def signal_weights(ratios: _Floats, between: float, dof: _Floats, /) -> _Floats: ...
def check_samples(
    profiles: _Floats, cell_of: _Indices, cells: Points, threads: int, /
) -> list[tuple[int, int, float]]: ...
def find_onsets(
    times: _Floats, means: _Floats, variances: _Floats, directions: _Floats, bounds: _Floats, /
) -> _Floats: ...
def warped_times(measured: _Floats, times: _Floats, /) -> _Floats: ...
def shuffle_times(
    modes: _Floats, cells: Points, shuffling: Shuffling, threads: int, /
) -> float: ...

class Period:
    best: float
    low: float
    high: float
    share: float

class Peak:
    passage: int
    period: float
    score: float
    p_value: float

class Passage:
    times: _Floats
    def __init__(self, means: _Floats, times: _Floats, fixed: _Floats, /) -> None: ...
    def wave_variance(self, period: float, /) -> float: ...
    def wave_like_modes(self, periods: tuple[float, float], /) -> tuple[float, float]: ...
    def measure_period(
        self, guess: float, periods: tuple[float, float], threads: int, /
    ) -> Period: ...

def scan_periods(
    passages: Sequence[Passage], periods: tuple[float, float], threads: int, /
) -> list[Peak]: ...
def own_repeats(
    means: _Floats, times: _Floats, fixed: _Floats, period: float, threads: int, /
) -> NDArray[np.bool_]: ...

# Effects below are rows over the samples.

class Refinements:
    def __init__(self, *switches: bool) -> None: ...

class Noise:
    def __init__(
        self,
        values: _Floats,
        points: Points,
        subjects: _Indices,
        groupings: Sequence[_Indices],
        depths: _Floats,
        effects: _Floats,
        refinements: Refinements,
        threads: int,
        /,
    ) -> None: ...
    def fit_typically(
        self, values: _Floats, effects: _Floats, removed: int, levels: bool, threads: int, /
    ) -> tuple[_Floats, _Floats, _Floats]: ...
    patterns: _Floats
    variances: _Floats
    parts: _Floats
    spreads: _Floats
    group_spreads: _Floats
    entries: tuple[list[int], list[int]]

class MixedModel:
    def __init__(
        self, values: _Floats, noise: Noise, effects: _Floats, threads: int, /
    ) -> None: ...
    def estimate(
        self, effects: _Floats, contrasts: _Floats, group: int, threads: int, /
    ) -> tuple[_Floats, _Floats, _Floats, _Floats, _Floats]: ...
    def carried(self, start: float, end: float, /) -> _Floats: ...
    def test_genes(
        self,
        null: _Floats,
        tested: _Floats,
        shapes: Sequence[tuple[_Floats, float]],
        threads: int,
        /,
    ) -> _Floats: ...
    def test_table(
        self, null: _Floats, tested: _Floats, rotations: int, seed: int, threads: int, /
    ) -> float: ...

def natural_spline(knots: _Floats, points: _Floats, /) -> _Floats: ...
def orthonormal_rows(effects: _Floats, /) -> _Floats: ...
def test_absence(
    values: _Floats,
    visit_of: _Indices,
    cell_of: _Indices,
    series: _Indices,
    blocks: Sequence[_Indices],
    partners: _Indices,
    threads: int,
    /,
) -> tuple[_Floats, list[int], list[int]]: ...
def comma_separated(numbers: _Floats, /) -> list[str]: ...
def q_values(p_values: _Floats, /) -> _Floats: ...
def cluster_curves(
    curves: _Floats, count: int, mirrored: bool, seed: int, threads: int, /
) -> tuple[list[int], _Floats, _Floats]: ...

# Tables below are genes × points, or genes × samples.

def sample_distances(
    weights: _Floats,
    basis: _Floats,
    departures: _Floats,
    scales: _Floats,
    free_level: bool,
    samples: _Floats,
    threads: int,
    /,
) -> _Floats: ...
def match_replicates(
    departures: _Floats, scales: _Floats, cell_of: _Indices, series: _Indices, /
) -> tuple[float, float]: ...

_Course = tuple[_Floats, _Floats, _Floats]

def draw_timing(
    reference: _Course,
    condition: _Course,
    scatter: _Floats,
    dof: float,
    period: float,
    seed: int,
    /,
) -> _Floats: ...
def sample_networks(
    chains: Sequence[
        tuple[tuple[_Floats, _Indices, _Floats, _Floats, _Floats], tuple[int, int, int, int, int]]
    ],
    threads: int,
    report: Callable[[int], None],
    /,
) -> list[tuple[_Floats, _Floats, _Floats]]: ...
