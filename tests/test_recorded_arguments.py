"""Each argument at and beyond its limits: whether it is accepted, or the words of its refusal."""

import math
from functools import partial

import numpy as np
import pytest
from planted import curves, planted_course, two_periods

import genemodes as gm

COUNTS = [-1, 0, 1, 2, 2.5, True, "many"]
SIZES = [-1, 0, 0.5, 1, 2, math.nan, math.inf, "large"]
SHARES = [-0.1, 0, 0.5, 1, 1.5, math.nan]
TIMES = [[], [0], [-3, 1.5], [[1, 2]], [math.nan], ["soon"], 4, [1e9]]
STEPS = np.array([0, 1, 3, 4, 7, 9])
MODES = curves(STEPS, [(7, 0.9)]) + 0.05 * np.cos(np.arange(12) ** 2).reshape(2, 6)


def course(times=(0, 2, 4, 6, 8, 12, 16, 20)):
    return planted_course(times, [(16, 0.97)], genes=30)


def fitted(course, rank=2, **options):
    return gm.fit(course, rank, threads=1, **options)


def of_the_arrays():
    search = {
        "modes": [MODES[0], MODES[:1], MODES[:, :2], MODES * 0, MODES * math.nan, MODES[None]],
        "steps": [
            STEPS + 1,
            STEPS[::-1],
            STEPS / 2,
            STEPS * 2,
            STEPS * 10**5,
            STEPS[1:],
            STEPS * 0,
        ],
        "method": ["exact", "spectral", "other"],
        "start": ["free", "last"],
        "offset": [True],
        "max_growth": SIZES,
        "min_period": [*SIZES, 8],
        "restarts": COUNTS,
        "sweeps": COUNTS,
        "seed": [-1, 0, 1.5, 2**64 - 1, 2**64],
        "threads": COUNTS,
    }
    yield "solve", partial(gm.solve, modes=MODES, steps=STEPS, threads=1), search
    yield "solve_many", partial(gm.solve_many, modes=(MODES, MODES[::-1]), steps=STEPS), search
    matrices = [np.eye(2) * 0.9, np.eye(3), [[0, 1], [-0.8, 1]], [[1, 2], [0, -0.5]], [1, 2]]
    matrices += [[[1, 1], [0, 1]], [[0, 0], [0, 0]], [[0.5, -2], [0.1, 0.6]], [[0, -1], [1, 0]]]
    vectors = [[1, 0], [0, 0], [0.3, -2], [1], [math.inf, 0]]
    cost = partial(gm.cost, matrix=matrices[2], modes=MODES, steps=STEPS)
    yield "cost", cost, {"matrix": matrices, "initial": vectors, "offset": vectors}
    oscillation = partial(gm.oscillation, matrix=matrices[2], step=2, initial=[1, 0.5])
    yield "oscillation", oscillation, {"matrix": matrices, "step": SIZES, "initial": vectors}


def of_a_fit():
    options = {
        "rank": [*COUNTS, 6, 7, 8, 65],
        "period": [*SIZES, 4, 4.1, 16, 40, 200, (12, 20), (20, 12), (16, 16), (0, 8), (1, 2, 3)],
        "step": [*SIZES, 1.9, 3, 4, 30, 1e-4],
        "max_growth": SIZES,
        "min_period": [*SIZES, 4],
        "top": [*COUNTS, 3, 10, 30, 31],
        "genes": [[], ["g1"], ["g1", "g2", "g3", "g4"], ["g1", "g2", "g3", "x"], ["x"]],
    }
    yield "fit", partial(fitted, course()), options
    options = {"rank": [1, 8], "period": [16], "top": [1, 2, 3], "max_growth": [0.5]}
    yield "fit, paper", partial(fitted, course(), recipe="paper"), options
    times = [[0, 1], [0, 1, 2], [0, 0, 1, 1, 5], [0, 1.01, 1.99, 3.02, 4], [-3, -1, 0, 1 / 3, 6]]
    times += [[0, 0.001, 1, 50, 900], [0, 2**0.5, math.pi, 5.1, 9.77, 13], [0, 1e-9, 1, 2, 3]]
    times += [[0, 10, 20.2, 29.9, 41, 50, 60], [0, 0.25, 0.5, 24, 48, 168, 336], [0.1, 0.2, 0.3, 1]]
    yield "fit", lambda times: fitted(course(times), "auto"), {"times": times}
    compare = partial(gm.compare, two_periods(0, 24), reference="wt", rank=2)
    options = {"reference": [None, "x"], "by": ["x"], "period": [0, 24, (20, 28)], "rank": [0, 1]}
    yield "compare", lambda **options: compare(**options).spectrum, options


def of_a_design():
    """Tiny designs, where a role may leave just enough to fit or to test, or just too little."""

    def tested(role, design):
        times, labels = list(map(int, design.split()[0])), list(design.split()[1])
        values = np.random.default_rng(0).normal(size=(25, 2)) @ curves(times, [(9, 0.9)])
        values += np.random.default_rng(1).normal(0, 0.3, values.shape)
        given = {"x": list(map(ord, labels))} if role == "covariates" else labels
        model = gm.fit(gm.TimeCourse(values, times, **{role: given}), 1)
        return model.curves([1]), gm.gene_tests(model)

    designs = ["012 aaa", "012 aab", "012 abc", "0123 aabb", "0123 abab", "00112 ababa"]
    designs += ["001122 ababab", "001122 aabbcc", "001122 aaaabb", "001122 abcdef", "001122 abacad"]
    designs += ["00112233 aaaabbbb", "00112233 ababcdcd", "00112233 abaccdef", "001234 abaaaa"]
    for role in ("series", "batches", "subjects", "covariates"):
        yield role, partial(tested, role), {"design": designs}


def of_a_model():
    model = gm.fit(course(), 2)
    sample, labels = model.course.values[:, 1], {"g1": "a", "g2": "b", "g3": "b"}
    yield "predict", partial(model.predict, times=[1]), {"times": TIMES, "series": ["x"]}
    yield "curves", partial(model.curves, times=[1]), {"times": TIMES, "level": SHARES}
    samples = [sample[1:], sample[:, None], np.tile(sample, (2, 1)).T, {"g1": 8}, sample * math.nan]
    options = {"sample": samples, "elapsed": TIMES, "time": [-5, 0, 30, math.nan], "level": SHARES}
    yield "forecast", partial(model.forecast, sample=sample, elapsed=[2]), options
    options = {"samples": [model.course.values[:, :count] for count in range(5)]}
    yield "estimate_time", partial(model.estimate_time, centre=True), options
    options = {"labels": [{}, {"g1": "a"}, labels | {"g4": "c"}, labels | {"x": "a"}]}
    options["clusters"] = [["b", "a"], ["a"], ["a", "x"], ["a", "a"]]
    yield "cluster_matrix", partial(model.cluster_matrix, labels=labels), options
    yield "validate", partial(gm.validate, model), {"shuffles": [*COUNTS, 18, 19]}
    options = {"draws": [*COUNTS, 9, 18, 19, 20], "level": SHARES}
    yield "bootstrap", lambda **options: gm.bootstrap(model, **options).spectrum, options
    yield "cluster_genes", partial(gm.cluster_genes, model), {"count": [*COUNTS, 29, 30, 31]}


def outcome(call, **options):
    try:
        call(**options)
    except gm.InputError as error:
        return f"refused: {error}"
    return "accepted"


@pytest.mark.parametrize("calls", [of_the_arrays, of_a_fit, of_a_design, of_a_model])
def test_the_arguments(calls, as_recorded):
    lines = []
    for name, call, options in calls():
        for option, values in options.items():
            for place, value in enumerate(values):
                shown = f"[{place}]" if isinstance(value, np.ndarray) else f"={value!r}"
                lines.append(f"{name}, {option}{shown}: {outcome(call, **{option: value})}")
    as_recorded(calls.__name__.removeprefix("of_"), lines)
