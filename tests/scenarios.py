"""Small experiments of many kinds, for the tests that try every answer."""

import numpy as np
import pandas as pd
import planted
from situations import SITUATIONS, cascade, experiment

import genemodes as gm

UNEVEN = np.array([0, 0.5, 1, 2, 4, 8, 12, 24])


def _situation(name, **changes):
    made = experiment(SITUATIONS[name].but(**{"genes": 200, "share": 0.3, **changes}))
    return gm.read(made.table, made.sheet, unit="h", **made.options)


def _course(times, components, **options):
    return planted.planted_course(times, components, **{"genes": 80, "noise": 0.3, **options})


def _with_accidents():
    """An outlier, a swap, flat and sparse genes, and gaps."""
    course, rng = _course(np.repeat(np.arange(0, 24, 3), 3), [(24, 1)]), np.random.default_rng(1)
    values = course.values.copy()
    values[:, 4] += rng.normal(0, 3, len(values))
    values[:, [9, 20]] = values[:, [20, 9]]
    values[rng.random(values.shape) < 0.05] = np.nan
    values[0], values[1, 5:], values[2:6, 6:9] = 7, np.nan, np.nan
    return gm.TimeCourse(values, course.times, course.genes, "h")


def _linear():
    """Intensities with zeros, and words about each gene."""
    course = _course(np.repeat(UNEVEN, 2), [(None, 0.6), (None, 0.95)], genes=700)
    table = np.maximum(2 ** planted.as_frame(course) - 40, 0).round(2)
    symbols = [f"Sym{row}" * (1 + 12 * (row == 3)) for row in range(len(table))]
    return gm.read(table.assign(biotype="coding", symbol=symbols), scale="linear")


def _tiny_spread():
    """Small changes of every size, in replicates that were each followed over time."""
    course = _course(np.repeat([0, 1, 2, 4, 6, 9], 2), [(None, 0.6), (None, 0.9)])
    values = course.values * np.geomspace(1e-3, 0.2, len(course.genes))[:, None]
    return gm.TimeCourse(values, course.times, subjects=np.arange(12) % 2)


def _few_change(genes, size, replicates):
    rng, times = np.random.default_rng(5), np.repeat(np.arange(7), replicates)
    values = rng.normal(8, 0.3, (150, len(times)))
    values[:genes] += size * times
    return gm.TimeCourse(values, times)


def _conditions(times, *arms):
    """Each arm has a name, and a function that gives its 120 genes from random loadings."""
    rng = np.random.default_rng(4)
    loadings = rng.normal(size=(120, 2))
    values = np.hstack([rng.normal(8 + course(loadings), 0.3) for _, course in arms])
    names = np.repeat([name for name, _ in arms], len(times))
    return gm.TimeCourse(values, np.tile(times, len(arms)), unit="h", series=names)


def _clocks():
    """Rhythms that are kept, lost, gained, moved and resized, by every degree."""
    times, genes = np.repeat(np.arange(0, 48, 4), 2), np.arange(120)[:, None]

    def clock(sizes, lag=0):
        return lambda loadings: sizes * loadings @ planted.curves(times, [(24, 1)])[:: 1 - 2 * lag]

    before, after = 1.0 * (genes < 100), np.clip(np.abs(genes / 30 - 1.5) - 0.2, 0, 1.5)
    return _conditions(times, ("wt", clock(before)), ("ko", clock(after)), ("late", clock(1, 1)))


def _one_clock():
    course = _clocks()
    kept = np.array(course.series) != "late"
    series = np.array(course.series)[kept]
    return gm.TimeCourse(course.values[:, kept], course.times[kept], unit="h", series=series)


def _alike(level=0.0, slope=0.0):
    """Two conditions with one course, but for the first few genes."""
    times, genes = np.repeat([0, 1, 2, 4, 6, 9], 2), np.arange(120)[:, None]

    def usual(loadings):
        return loadings @ planted.curves(times, [(None, 0.5), (None, 0.9)])

    def other(loadings):
        return usual(loadings) + level * (genes < 5) + slope * (genes == 7) * times

    return _conditions(times, ("wt", usual), ("ko", other))


def _unreplicated_series():
    return _conditions(
        UNEVEN,
        ("low", lambda loadings: loadings @ planted.curves(UNEVEN, [(30, 0.95)])),
        ("high", lambda loadings: 2 * loadings @ planted.curves(UNEVEN, [(30, 0.95)])[::-1]),
    )


# The course, and the arguments of `fit`.
FITS = {
    "rhythm": (lambda: _course(np.arange(0, 48, 3), [(24, 0.99), (None, 0.8)], shared=0.1), {}),
    "given_period": (lambda: _situation("one cycle, peaked"), {"period": 24}),
    "period_range": (lambda: _situation("12 h genes"), {"period": (20, 28), "rank": 3}),
    "wrong_period": (lambda: cascade(genes=150), {"period": 8, "rank": 2}),
    "cascade": (lambda: cascade(genes=150), {}),
    "intensities": (_linear, {"top": 300, "rank": 2}),
    "accidents": (_with_accidents, {}),
    "batches": (lambda: planted.rhythm_under_batches(0, 2), {"rank": 2}),
    "subjects": (lambda: _situation("subjects' own slopes", replicates=4, wander=0.5), {}),
    "covariate": (lambda: _situation("a covariate", dispersion=0.05, size=2), {"rank": 2}),
    "switched": (lambda: _situation("switched on"), {"rank": 2}),
    "baseline": (lambda: _situation("a shared baseline", size=2), {"rank": 2}),
    "series": (_unreplicated_series, {"rank": 2}),
    "five_times": (lambda: _course(np.arange(5), [(None, 0.5)], unit=None), {}),
    "noise": (lambda: _few_change(0, 0, 1), {}),
    "faint": (planted.faint_course, {"rank": 1}),
    "one_gene": (lambda: _few_change(1, 0.4, 2), {}),
    "alternation": (lambda: _course(np.arange(12), [(2, 0.95), (None, 1.2), (40, 1)]), {"rank": 4}),
    "long": (lambda: _course(np.arange(70), [(24, 1), (8, 0.99)], genes=40), {"rank": 4}),
    "wide": (lambda: _course(np.arange(7), [(9, 0.9)], genes=5200, noise=0.8), {"rank": 2}),
    "three_times": (lambda: _course([0, 1, 3], [(None, 0.5)], genes=12), {}),
    "tiny_spread": (_tiny_spread, {"rank": 1}),
    "clean": (lambda: _course(np.arange(0, 48, 4), [(24, 0.98)], noise=0.002), {"rank": 2}),
    "paper": (lambda: gm.datasets.load("cdc15"), {"recipe": "paper", "rank": 2}),
    "paper_uneven": (lambda: _course(UNEVEN, [(20, 0.9)]), {"recipe": "paper", "rank": 3}),
}
# The course, and the arguments of `compare`.
COMPARISONS = {
    "clocks": (_clocks, {"reference": "wt", "period": 24}),
    "one_clock": (_one_clock, {"reference": "wt"}),
    "two_periods": (lambda: planted.two_periods(0, 28, 2), {"reference": "wt"}),
    "delayed": (lambda: planted.timed_conditions(0, "response", 2, 0.8, 1.3), {"reference": "wt"}),
    "other_course": (lambda: planted.timed_conditions(0, "other genes"), {"reference": "wt"}),
    "no_difference": (_alike, {"reference": "wt"}),
    "levels_differ": (lambda: _alike(level=1), {"reference": "wt"}),
    "one_differs": (lambda: _alike(1, 0.35), {"reference": "wt"}),
    "from_baseline": (lambda: _situation("a shared baseline", size=2), {"reference": "a"}),
    "two_factors": (lambda: _situation("an interaction"), {"reference": "a", "by": "strain"}),
    "counts": (lambda: _situation("falling depth", subjects="paired"), {"reference": "a"}),
    "visits": (
        lambda: _situation("irregular visits", replicates=4, size=2),
        {"reference": "a", "rank": 1},
    ),
}


def result_of(name):
    course, options = (FITS | COMPARISONS)[name]
    return (gm.fit if name in FITS else gm.compare)(course(), threads=1, **options)


def samples_like(model, seed=0):
    """New samples: each third one of the course, with more noise."""
    course = model.course
    values = np.random.default_rng(seed).normal(course.values[:, ::3], 0.2)
    return pd.DataFrame(values, course.genes).add_prefix("new")
