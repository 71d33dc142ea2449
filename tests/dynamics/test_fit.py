import numpy as np
import pytest
from planted import (
    FIBROBLAST_STEPS,
    circadian_course,
    codes,
    curves,
    fit_on,
    noise_course,
    numpy_cost,
    planted_course,
    walk,
)

import genemodes as gm

SPORULATION_TIMES = [0, 0.5, 2, 5, 7, 9, 11.5]
EVEN_TIMES = np.arange(12) * 20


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
        ([0, 8, 16], {"period": 24}, "3 times allow only one"),
        (
            range(8),
            {"rank": 2, "period": 4, "method": "anneal", "refine": False},
            "or a given period",
        ),
        (
            [0, 1, 2, 3],
            {"method": "anneal", "refine": False, "min_period": 3},
            "cannot hold bounds",
        ),
    ],
)
def test_impossible_fits_are_refused(times, options, message):
    with pytest.raises(gm.InputError, match=message):
        fit_on(list(times), **options)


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
        np.linalg.norm(
            walk(solution.matrix, solution.initial, np.arange(24), solution.offset), axis=0
        ).max()
        for solution in (model.solution, free)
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
    annealed, plain = (gm.fit(course, 2, method="anneal", refine=on) for on in (True, False))
    assert (annealed.min_period, codes(annealed.warnings)) == (gm.fit(course, 2).min_period, set())
    assert plain.cost == pytest.approx(lifted.cost, rel=1e-3)
    assert codes(plain.warnings) == {"unbounded"}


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


def test_a_growth_bound_is_for_one_unit_of_time():
    model = gm.fit(planted_course(np.arange(0, 40, 4), [(None, 1.1)]), 1, max_growth=1.05)
    assert (model.max_growth, model.matrix.item()) == pytest.approx((1.05, 1.05**4))


def test_the_default_bounds_follow_uneven_sampling():
    model = gm.fit(planted_course(FIBROBLAST_STEPS, [(90, 0.99)], genes=40), 2)
    assert model.max_growth ** FIBROBLAST_STEPS[-1] == pytest.approx(20)
    assert model.min_period == 2 * np.median(np.diff(FIBROBLAST_STEPS))


@pytest.mark.parametrize("steps", [[0, 1, 2], [0, 1, 3]])
def test_an_exact_fit_keeps_a_growing_rhythm_within_the_bound(steps):
    wave = (1.5j) ** np.array(steps) * np.exp(0.2j * np.array(steps))
    found = gm.solve([wave.real, wave.imag], steps, max_growth=1.2)
    assert np.abs(np.linalg.eigvals(found.matrix)).max() <= 1.2 + 1e-9
