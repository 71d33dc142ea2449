import numpy as np
import pytest
from planted import circadian_course, codes, curves, noise_course, numpy_cost, planted_course, walk

import genemodes as gm

SPORULATION_TIMES = [0, 0.5, 2, 5, 7, 9, 11.5]
EVEN_TIMES = np.arange(12) * 20


def fit_on(times, rank=1, **options):
    values = np.random.default_rng(0).normal(size=(20, len(times)))
    return gm.fit(gm.TimeCourse(values, times), rank, **options)


@pytest.mark.parametrize(
    ("times", "step", "steps"),
    [
        ([0.1, 0.2, 0.30000000000000004, 0.5], 0.1, [0, 1, 2, 4]),
        ([0, 0.333, 0.667, 1, 2], 1 / 3, [0, 1, 2, 3, 6]),
        ([0, 0.33, 0.67, 1.33], 1 / 3, [0, 1, 2, 4]),
        ([0, 0.083, 0.25, 72], 1 / 12, [0, 1, 3, 864]),
        ([0, 1.03, 2.11, 3.5], 0.01, [0, 103, 211, 350]),
        (np.float32([0, 0.1, 0.3, 0.7]), 0.1, [0, 1, 3, 7]),
        ([-30, 0, 45, 60], 15, [0, 2, 5, 6]),
        (np.array([0, 2, 3, 7]) * np.pi * 1e-7, np.pi * 1e-7, [0, 2, 3, 7]),
        (1.7e9 + np.array([0, 600, 1800, 2400]), 600, [0, 1, 3, 4]),
    ],
)
def test_the_common_step(times, step, steps):
    model = fit_on(times)
    assert (model.step, model.steps.tolist()) == (pytest.approx(step), steps)


def test_a_given_step_reports_the_largest_shift():
    model = fit_on([0, 1.03, 2.11, 2.95], step=1)
    assert model.steps.tolist() == [0, 1, 2, 3]
    assert any(w.code == "times_shifted" and "is 0.11," in w.message for w in model.warnings)


@pytest.mark.parametrize(
    ("times", "options", "message"),
    [
        ([0, 1], {}, "at least 3 different times"),
        ([0, 1, 1, 0], {}, "at least 3 different times"),
        ([0, 1, 2, 3], {"rank": 3}, "4 times allow at most 2 under the standard"),
        ([0, 1, 2, 3], {"rank": 4, "recipe": "paper"}, "at most 3"),
        (range(30), {"rank": 25}, "patterns in the genes is only 20"),
        ([0, 1, 2, 3], {"rank": "best"}, "auto or full"),
        ([0, 1, 2, 3], {"rank": 0}, "rank must be between 1"),
        ([0, 1, 2, 3], {"recipe": "mine"}, "standard, paper"),
        ([0, 1, 2, 3], {"step": 1e-6}, "limit of 100,000"),
        ([0, 1, 2, 3], {"step": 5}, "fall together"),
        ([0, 1, 2, 200_001], {}, "Set a step"),
        ([0, 1, 2, 3], {"genes": ["ACT1"]}, "None of the genes"),
        (range(8), {"rank": 2, "period": 2}, "longer than twice the usual gap"),
        (range(8), {"rank": 2, "period": 15}, "less than half a cycle"),
        (range(8), {"rank": 2, "period": (6, 4)}, "shorter end first"),
        (range(8), {"rank": 2, "period": "24"}, "positive number"),
        (range(8), {"period": 4}, "takes two modes"),
        (range(8), {"rank": 2, "period": 4, "method": "anneal"}, "or a given period"),
        ([0, 1, 2, 3], {"method": "anneal", "min_period": 3}, "cannot hold bounds"),
    ],
)
def test_impossible_fits_are_refused(times, options, message):
    with pytest.raises(gm.InputError, match=message):
        fit_on(list(times), **options)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([[1, np.inf]], [0, 1]), "infinity"),
        (([[1, 2]], [0, np.nan]), "times holds NaN"),
        (([[1, 2]], np.array([0, 1], "m8[h]")), "dates or durations"),
        (([[1, 2]], [0, 1, 2]), "one time for each column"),
        (([[1, 2]], [0, 1], ["a", "b"]), "2 names for 1 rows"),
        (([[1, 2]], [0, 1], None, "fortnight"), "s, min, h or d"),
    ],
)
def test_bad_courses_are_refused(arguments, message):
    with pytest.raises(gm.InputError, match=message):
        gm.TimeCourse(*arguments)


def test_a_course_sorts_its_samples_and_keeps_repeated_names():
    course = gm.TimeCourse([[3, 1, 2]] * 3, [9, 0, 4], ["a", "a", "a#2"], "hours")
    assert (course.values[0].tolist(), course.times.tolist()) == ([1, 2, 3], [0, 4, 9])
    assert (course.genes, course.unit) == (["a", "a#3", "a#2"], "h")


@pytest.mark.parametrize("recipe", ["paper", "standard"])
def test_preparation_and_svd_agree_with_numpy(recipe):
    course = circadian_course()
    table = course.values - course.values.mean(axis=0) * (recipe == "paper")
    table -= table.mean(axis=1, keepdims=True)
    for _ in range(200):
        table /= np.linalg.norm(table, axis=0) if recipe == "paper" else 1
        table /= np.linalg.norm(table, axis=1, keepdims=True)
    left, sizes, right = np.linalg.svd(table, full_matrices=False)
    model = gm.fit(course, 3, recipe)
    signs = np.sign(right[:3, 0]) * [-1, 1, -1]
    np.testing.assert_allclose(model.profiles("measured"), table, atol=1e-10)
    np.testing.assert_allclose(model.singular_values, sizes, atol=1e-10)
    np.testing.assert_allclose(model.modes, (signs * sizes[:3])[:, None] * right[:3], atol=1e-9)
    np.testing.assert_allclose(model.loadings, left[:, :3] * signs, atol=1e-9)


@pytest.mark.parametrize(
    ("times", "step", "period", "growth"),
    [
        (SPORULATION_TIMES, 0.5, 12.8, 0.93),
        (SPORULATION_TIMES, 0.5, 20, 1.0),
        (EVEN_TIMES, 20, 115, 0.85),
        (EVEN_TIMES, 20, 150, 1.08),
    ],
)
def test_the_standard_recipe_is_not_biased(times, step, period, growth):
    course = planted_course(times, [(period, growth ** (1 / step))], genes=600)
    pair = gm.fit(course, 2).oscillation()
    assert pair.period == pytest.approx(period, rel=0.02)
    assert pair.growth == pytest.approx(growth, abs=0.01)


def test_the_paper_recipe_pulls_growth_toward_1_and_says_so():
    model = gm.fit(planted_course(EVEN_TIMES, [(115, 0.85 ** (1 / 20))]), 2, "paper")
    assert model.oscillation().growth > 0.95
    assert "polishing" in codes(model.warnings)


@pytest.mark.parametrize("rank", range(1, 9))
def test_planted_ranks_survive_reordering_genes_and_changing_the_unit(rank):
    rng = np.random.default_rng(rank)
    times = np.append(0, np.cumsum(rng.choice([1, 1, 2, 3], 2 * rank + 8)))
    components = [(period, 0.99) for period in (25, 13, 8.5, 6)[: rank // 2]]
    course = planted_course(times, components + [(None, 0.85)] * (rank % 2), noise=0.01)
    model = gm.fit(course, rank)
    periods = np.sort(model.spectrum()["period"])[::-1][rank % 2 :]
    np.testing.assert_allclose(periods, [period for period, _ in components], rtol=0.01)

    order = rng.permutation(len(course.genes))
    other = gm.fit(gm.TimeCourse(course.values[order], times / 24, unit="d"), rank)
    np.testing.assert_allclose(other.matrix, model.matrix, atol=1e-6)
    np.testing.assert_allclose(other.spectrum()["period"] * 24, model.spectrum()["period"], 1e-6)


@pytest.mark.parametrize(
    "times",
    [[0, 1 / 12, 2, 6, 12, 18, 24, 36, 48, 60, 72], [0, 1.03, 2.11, 7.2, 13.07, 20, 31.5, 40]],
)
def test_very_fine_steps(times):
    model = gm.fit(planted_course(times, [(40, 0.99)], noise=0.02), 2)
    assert model.oscillation().period == pytest.approx(40, rel=0.01)


def test_a_fit_that_overshoots_is_tethered_and_its_cost_is_still_the_matrix_s_own():
    course = noise_course(0, times=7)
    course = gm.TimeCourse(course.values, SPORULATION_TIMES)
    model = gm.fit(course, 4)
    bounds = {"max_growth": model.max_growth**0.5, "min_period": model.min_period * 2}
    free = gm.solve(model.modes, model.steps, start="free", offset=True, **bounds)
    held, loose = (
        np.linalg.norm(walk(one.matrix, one.initial, np.arange(24), one.offset), axis=0).max()
        for one in (model.solution, free)
    )
    assert "tethered" in codes(model.warnings)
    assert held < 1.2 * np.linalg.norm(model.modes, axis=0).max() < loose
    start, offset = model.solution.initial, model.solution.offset
    expected = numpy_cost(model.matrix, model.modes, model.steps, start, offset)
    assert free.cost < model.cost == pytest.approx(expected)


@pytest.mark.parametrize("times", [[0, 1, *range(4, 48, 4)], [*range(0, 44, 4), 45]])
def test_one_sample_off_the_grid_does_not_flatten_a_rhythm(times):
    truth, noisy = (planted_course(times, [(12, 0.98)], genes=600, noise=n) for n in (0, 0.5))
    model = gm.fit(noisy, 2)
    found, planted = (
        v - v.mean(1)[:, None] for v in (model.predict(times).to_numpy(), truth.values)
    )
    assert np.sum(found * planted) / np.sum(planted**2) == pytest.approx(1, abs=0.02)
    assert model.oscillation().growth == pytest.approx(0.98, abs=0.002)


@pytest.mark.parametrize(("period", "held"), [(22, 22), ((20, 28), 24), ((26, 30), 26)])
def test_a_period_is_held_at_the_cost_that_numpy_finds(period, held, kernel):
    course = planted_course(np.arange(0, 48, 3), [(24, 0.99)], noise=0.02)
    model = gm.fit(course, 2, period=period)
    pair = model.oscillation()
    assert pair.period == pytest.approx(held, rel=1e-3)
    assert ("at_bound" in codes(model.warnings)) == (held == 26)

    def projected(growth):
        basis = np.vstack([curves(model.times, [(pair.period, growth)]), np.ones(16)])
        return np.linalg.lstsq(basis.T, model.modes.T, rcond=None)[1].sum() / np.sum(model.modes**2)

    assert model.cost == pytest.approx(min(map(projected, np.arange(0.97, 1.01, 2e-5))), rel=1e-2)


@pytest.mark.parametrize("recipe", ["paper", "standard"])
def test_the_other_components_stay_free(recipe):
    course = planted_course(np.arange(0, 48, 2), [(24, 1), (9, 1)], noise=0.05)
    model = gm.fit(course, 4, recipe, period=24.1)
    shorter, longer = np.sort(model.spectrum()["period"])
    assert (shorter, longer) == (pytest.approx(9, rel=0.02), pytest.approx(24.1))
    ends = gm.bootstrap(model, draws=19).spectrum.nlargest(1, "period")
    np.testing.assert_allclose(ends[["period_low", "period_high"]], 24.1)


def test_bounds_are_shown_in_the_course_s_unit_and_can_be_changed():
    course = circadian_course()
    default = gm.fit(course, 2)
    assert (default.min_period, default.max_growth**45) == (6, pytest.approx(20))
    bounded = gm.fit(course, 2, min_period=30, max_growth=0.98)
    assert bounded.oscillation().period == pytest.approx(30)
    assert bounded.oscillation().growth <= 0.98**3 + 1e-9
    assert "at_bound" in codes(bounded.warnings)
    lifted = gm.fit(course, 2, min_period=0, max_growth=np.inf)
    assert (lifted.min_period, lifted.max_growth) == (0, np.inf)
    annealed = gm.fit(course, 2, method="anneal")
    assert annealed.cost == pytest.approx(lifted.cost)
    assert codes(annealed.warnings) == {"unbounded"}


@pytest.mark.parametrize(("recipe", "rank"), [("paper", 7), ("standard", 6)])
def test_full_rank(recipe, rank):
    course = planted_course([*SPORULATION_TIMES, 13.5], [(12, 0.9)], noise=0.5)
    model = gm.fit(course, "full", recipe, min_period=0, max_growth=np.inf)
    assert model.rank == rank
    assert model.cost < 1e-12
    assert "saturated" in codes(model.warnings)


def test_an_odd_full_rank_with_no_real_root_gets_the_nearest_fit():
    model = gm.fit(planted_course(SPORULATION_TIMES, [(12, 0.9)], noise=0.5), "full")
    polynomial = np.zeros(24)
    polynomial[model.steps] = np.linalg.svd(np.vstack([model.modes, np.ones(7)]))[2][-1]
    roots = np.roots(polynomial[::-1])
    assert roots[roots.imag == 0] == pytest.approx([1])  # and the offset has taken that one
    assert (model.rank, model.solution.method) == (5, "spectral")
    assert "saturated" in codes(model.warnings)


def test_series_share_one_matrix(rng):
    times = [np.arange(0, 30, 3), np.array([10, 12, 16, 24, 30])]
    loadings = rng.normal(size=(200, 2))
    second = [[0.3, -1.2], [1.2, 0.3]] @ curves(times[1], [(24, 0.98)])
    values = loadings @ np.hstack([curves(times[0], [(24, 0.98)]), second]) + 5
    model = gm.fit(gm.TimeCourse(values, np.concatenate(times), series=["a"] * 10 + ["b"] * 5), 2)
    assert model.oscillation().period == pytest.approx(24)
    np.testing.assert_allclose(model.predict(times[1], "b"), values[:, 10:], atol=1e-6)
    assert model.predict([12]).columns.tolist() == [("a", 12), ("b", 12)]
    with pytest.raises(gm.InputError, match="Its series are a, b"):
        model.predict([0], "c")


def test_unbalanced_replicates_are_averaged():
    course = circadian_course()
    doubled = np.hstack([course.values[:, :3] - 1, course.values[:, 3:], course.values[:, :3] + 1])
    replicated = gm.TimeCourse(doubled, np.append(course.times, course.times[:3] * (1 + 1e-15)))
    np.testing.assert_allclose(gm.fit(replicated, 2).matrix, gm.fit(course, 2).matrix, atol=1e-8)


def test_gaps_are_completed_and_hopeless_genes_and_samples_are_reported(rng):
    course = circadian_course(noise=0.02)
    values = course.values.copy()
    values[np.arange(10, 300), rng.integers(16, size=290)] = np.nan
    values[0, 1:], values[1], values[:, 7] = np.nan, 4.0, np.nan
    damaged = gm.TimeCourse(values, course.times, course.genes)
    model = gm.fit(damaged, 2)
    assert model.dropped.to_numpy().tolist() == [
        ["g0", "measured at too few times"],
        ["g1", "constant"],
    ]
    assert codes(model.warnings) == {"genes_dropped", "empty_sample"}
    assert np.abs(model.predict(course.times) - course.values[2:]).to_numpy().max() < 0.1
    assert (
        len(gm.fit(damaged, 2, "paper").genes)
        == (~np.isnan(np.delete(values, 7, 1))).all(1).sum() - 1
    )


@pytest.mark.parametrize("recipe", ["paper", "standard"])
def test_a_constant_table_is_refused(recipe):
    with pytest.raises(gm.InputError, match="5 constant"):
        gm.fit(gm.TimeCourse(np.ones((5, 4)), range(4)), 1, recipe)


def test_top_and_named_genes():
    course = circadian_course()
    widest = np.argsort(-course.values.std(axis=1))[:25]
    assert set(gm.fit(course, 2, top=25).genes) == {course.genes[row] for row in widest}
    named = gm.fit(course, 2, genes=["g7", "g3", "g9", "G5"])
    assert (named.genes, codes(named.warnings)) == (["g3", "g7", "g9"], {"genes_not_found"})
