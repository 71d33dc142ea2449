"""Why each tuned rule is there. A case is right with the rule, and wrong once that is lifted."""

import numpy as np
import pandas as pd
import pytest
from planted import circadian_course, codes, curves, planted_course, timed_conditions, two_periods

import genemodes as gm
from genemodes._compare.rhythms import Periods, common_shift
from genemodes._course.planned import planned_times
from genemodes._dynamics.components import components, leading
from genemodes._dynamics.spectrum import periods
from genemodes._model.model import fitted_of

HOURS = np.array([0, 1, 2, 4, 6, 9, 12.0])
ONE_DAY = np.repeat(np.arange(0, 24, 4), 3)


@pytest.fixture
def with_and_without(monkeypatch):
    """What ``measure`` gives as things are, and then with this constant set to ``lifted``."""

    def both(constant, lifted, measure):
        kept = measure()
        monkeypatch.setattr(f"genemodes.{constant}", lifted)
        return kept, measure()

    return both


def response(rng, genes=300):
    """A pulse and a rise, as a function of times."""
    loadings = rng.normal(size=(genes, 2))
    return lambda times: 8 + loadings @ [times / 3 * np.exp(1 - times / 3), times / 8]


def forecast_error(course, now, later):
    return np.mean((gm.fit(course, 2).forecast(now, 4)[4].to_numpy() - later) ** 2)


def test_without_replicates_a_departure_is_partly_carried(with_and_without, rng):
    mean, times = response(rng), np.arange(13.0)
    course = gm.TimeCourse(rng.normal(mean(times), 0.2), times)
    now, later = (mean(np.array([2, 6.0])) + rng.normal(0, 0.25, (300, 1))).T
    kept, lifted = with_and_without(
        "_dating.trajectory._UNKNOWN_SHARE", 0, lambda: forecast_error(course, now, later)
    )
    assert kept < 0.7 * lifted


def test_noise_that_genes_share_does_not_pass_for_lasting_individuals(with_and_without, rng):
    mean, times, patterns = response(rng), np.repeat(HOURS, 6), rng.normal(0, 0.1, (300, 6))

    def measured(when):
        return rng.normal(mean(when) + patterns @ rng.normal(size=(6, len(when))), 0.2)

    course, pairs = gm.TimeCourse(measured(times), times), np.array([2, 6.0])
    samples = [measured(pairs).T for _ in range(10)]

    def error():
        model = gm.fit(course, 2)
        return np.mean([(model.forecast(now, 4)[4] - later) ** 2 for now, later in samples])

    kept, lifted = with_and_without("_dating.trajectory._CHANCE_TO_SURE", (0, 1e-9), error)
    assert kept < lifted


def test_a_curve_s_own_error_is_carried_though_replicates_share_nothing(with_and_without, rng):
    mean, times = response(rng), np.repeat(HOURS, 2)
    course = gm.TimeCourse(rng.normal(mean(times), 0.5), times)
    now, later = rng.normal(mean(np.array([6, 10.0])), 0.5).T
    kept, lifted = with_and_without(
        "_dating.dating._LEAST_CARRIED", 0, lambda: forecast_error(course, now, later)
    )
    assert kept < lifted


def test_samples_of_the_first_and_last_times_are_not_said_to_lie_beyond(with_and_without, rng):
    mean, times = response(rng), np.repeat(HOURS, 3)
    course = gm.TimeCourse(rng.normal(mean(times), 0.3), times)
    samples = rng.normal(mean(np.repeat([0, 12.0], 30)), 0.3)

    def beyond():
        dates = gm.fit(course, 2).estimate_time(samples)
        return np.isinf(dates[["time_low", "time_high"]]).any(axis=1).mean()

    kept, lifted = with_and_without("_dating.dating._CLEARLY", 0, beyond)
    assert kept == 0 < lifted


def test_a_few_odd_samples_do_not_blur_every_forecast(with_and_without, rng):
    mean, times = response(rng), np.repeat(HOURS, 4)
    true_times = np.where(np.arange(28) % 5 == 0, 12 - times, times)
    course = gm.TimeCourse(rng.normal(mean(true_times), 0.2), times)
    now, later = rng.normal(mean(np.array([2, 6.0])), 0.2).T
    kept, lifted = with_and_without(
        "_dating.calibration._TYPICAL_LIMITS", 1e9, lambda: forecast_error(course, now, later)
    )
    assert kept < lifted


def test_rhythms_of_very_different_periods_are_not_paired(with_and_without):
    course = two_periods(0, 12)

    def phase_difference():
        return gm.compare(course, "wt", rank=2).spectrum["phase_difference"].iloc[1]

    kept, lifted = with_and_without(
        "_compare.spectrum._MOST_PERIOD_RATIO", np.inf, phase_difference
    )
    assert (np.isnan(kept), np.isnan(lifted)) == (True, False)


def test_timings_allow_for_the_curve_between_samples(with_and_without):
    courses = [timed_conditions(seed, "response", shared=0) for seed in range(6)]

    def covered():
        found = pd.concat([gm.compare(course, "wt", rank=2).timing for course in courses])
        return ((found["tempo_low"] <= 1) & (found["tempo_high"] >= 1)).mean()

    kept, lifted = with_and_without("_compare.timing._LEAST_HALF_WIDTH", 0, covered)
    assert lifted < 0.9 <= kept


def test_a_faint_mode_does_not_set_the_timing(with_and_without, rng):
    mean, times = response(rng), np.repeat(HOURS, 2)
    values = rng.normal(np.hstack([mean(times), mean(times)]), 0.01)
    values[:, 14:] += rng.normal(0, 0.05, (300, 1)) * np.sin(times)
    values[:, :14] += rng.normal(0, 0.05, (300, 1)) * np.cos(times)
    course = gm.TimeCourse(values, np.tile(times, 2), series=np.repeat(["wt", "ko"], 14))

    def size():
        return gm.compare(course, "wt", rank=2).timing["size"].item()

    kept, lifted = with_and_without("_compare.timing._LEAST_ENERGY", 0, size)
    assert abs(kept - 1) < 0.02 < 0.1 < abs(lifted - 1)


def test_a_rhythm_that_is_only_weaker_is_less_often_called_lost(with_and_without, rng):
    times = np.repeat(np.arange(0, 48, 4), 2)
    waves = rng.normal(size=(400, 2)) @ curves(times, [(24, 1)])
    # Three times the noise hides a rhythm that has kept most of its amplitude.
    values = np.hstack([rng.normal(waves, 0.3), rng.normal(0.6 * waves, 0.9)])
    course = gm.TimeCourse(values, np.tile(times, 2), series=np.repeat(["wt", "ko"], 24))

    def lost():
        return gm.compare(course, "wt", rank=2, period=24).genes["rhythm"].eq("lost").sum()

    kept, lifted = with_and_without("_compare.rhythms._GONE", 1, lost)
    assert kept < 0.9 * lifted


@pytest.mark.parametrize(
    ("rule", "shifts"), [("_TOGETHER", [-9, -4, 1, 3, 5, 6, 10]), ("_LEAST_SHIFT", [0.2] * 7)]
)
def test_scattered_or_slight_shifts_are_no_common_shift(rule, shifts, with_and_without):
    columns = {"q_rhythm": 0, "q_rhythm_reference": 0, "rhythm": "kept", "phase_shift": shifts}
    kept, lifted = with_and_without(
        f"_compare.rhythms.{rule}",
        0,
        lambda: common_shift(pd.DataFrame(columns), Periods(24, 24, repeats=True)),
    )
    assert (kept, lifted[0]) == (None, 7)


def test_flat_genes_do_not_bury_the_modes_in_their_noise(with_and_without, rng):
    values = np.vstack([circadian_course(genes=40).values, rng.normal(8, 0.02, (400, 16))])
    table = pd.DataFrame(values, columns=[f"{hour}h" for hour in range(0, 48, 3)]).add_prefix(
        "g", axis=0
    )

    def share_of_the_rhythm():
        variances = gm.fit(gm.read(table), 2).singular_values ** 2
        return variances[:2].sum() / variances.sum()

    kept, lifted = with_and_without("_modes.selection._FLAT_SPREAD", 0, share_of_the_rhythm)
    assert lifted < 0.3 < 0.9 < kept


def test_a_gene_that_is_mostly_gaps_makes_no_part_of_the_modes(with_and_without):
    course = circadian_course()
    values = course.values.copy()
    values[0, 4:] = np.nan
    gapped = gm.TimeCourse(values, course.times, course.genes)
    assert with_and_without(
        "_modes.selection._LEAST_MEASURED", 0, lambda: "g0" in gm.fit(gapped, 2).genes
    ) == (False, True)


def test_one_changing_gene_among_silent_ones_leaves_further_modes(monkeypatch, rng):
    times, noise = np.repeat(np.arange(40.0), 4), rng.normal(size=(50, 40, 4))
    values = (noise - 0.99 * noise.mean(axis=2, keepdims=True)).reshape(50, -1)
    values[0] += 5 * times
    assert gm.fit(gm.TimeCourse(values, times), 2).rank == 2
    monkeypatch.setattr("genemodes._modes.weights._LEAST_WEIGHT", 0)
    with pytest.raises(gm.InputError, match="patterns in the genes is only 1"):
        gm.fit(gm.TimeCourse(values, times), 2)


def test_a_repeated_real_eigenvalue_that_rounding_splits_has_no_period(with_and_without):
    pair = np.linalg.eigvals([[0.9, 1], [-1e-12, 0.9]])
    kept, lifted = with_and_without(
        "_dynamics.spectrum._LEAST_TURN", 0, lambda: periods(pair, 1.0, 24)[0]
    )
    assert (kept, np.isfinite(lifted)) == (np.inf, True)


def components_of(course, rank):
    fitted = fitted_of(gm.fit(course, rank))
    return components(fitted.plan, fitted.spectrum)


def test_a_straight_line_is_not_called_a_decay_or_a_rise(with_and_without):
    course = planted_course(np.arange(12), [(None, 0.995)], noise=0.001)
    assert with_and_without(
        "_dynamics.components._STEADY", 1, lambda: components_of(course, 1)[0].kind
    ) == ("a steady trend", "a decay")


def test_a_slight_component_does_not_lead_where_the_large_one_is_in_doubt(with_and_without, rng):
    times = np.arange(16.0)
    modes = np.array([(-0.97) ** times, 0.15 * 0.7**times])
    course = gm.TimeCourse(rng.normal(rng.normal(size=(300, 2)) @ modes, 0.01), times)
    kept, lifted = with_and_without(
        "_dynamics.components._LEAST_SHARE", 0, lambda: leading(components_of(course, 2))
    )
    assert kept is None
    assert lifted.row["share"] < 0.05


def test_a_nearly_empty_sample_does_not_stand_for_its_time(with_and_without):
    course = circadian_course()
    values = course.values.copy()
    values[5:, 3] = np.nan
    failed = gm.TimeCourse(values, course.times)
    assert with_and_without(
        "_course.design._NEARLY_EMPTY", 0, lambda: 9 in gm.fit(failed, 2).times
    ) == (
        False,
        True,
    )


def test_a_covariate_that_is_nearly_the_time_would_hide_every_trend(monkeypatch, rng):
    times = np.arange(12.0)
    values = rng.normal(rng.normal(size=(200, 1)) * times / 12, 0.1)

    def found(**covariates):
        model = gm.fit(gm.TimeCourse(values, times, covariates=covariates), 1)
        return (gm.gene_tests(model)["q_change"] < 0.05).sum()

    ages = rng.normal(50 + times, 0.1)
    with pytest.raises(gm.InputError, match="only restates the time"):
        found(age=ages)
    monkeypatch.setattr("genemodes._course.answerable._SAME_AS_TIME", 1)
    assert found(age=ages) < 0.1 * found()


def test_close_early_times_are_not_taken_for_one_that_slipped(with_and_without):
    times = np.array([0, 0.25, 0.5, 0.75, 1, 1.25, 12, 12, 24, 24, 48, 48])
    assert with_and_without(
        "_course.planned._MOST_CROWDED",
        np.inf,
        lambda: len(set(planned_times(times, None, times < 0))),
    ) == (9, 4)


def test_near_times_that_subjects_both_came_to_were_planned_apart(with_and_without):
    times, subjects = np.tile([0, 1, 24, 25, 48, 49.0], 3), np.repeat(range(3), 6)
    assert with_and_without(
        "_course.planned._MOST_RETURNS",
        np.inf,
        lambda: len(set(planned_times(times, subjects, times < 0))),
    ) == (6, 3)


@pytest.mark.parametrize(
    ("rule", "lifted", "times"),
    [
        ("_ONE_CYCLE_LONGEST_GAP", np.inf, [0, 1, 2, 4, 8, 12, 24]),
        ("_ONE_CYCLE_TIMES", 0, [0, 6, 12, 18]),
    ],
)
def test_a_response_that_dies_away_is_not_one_cycle(rule, lifted, times, with_and_without, rng):
    times = np.repeat(times, 3)
    pulses = [(times / peak * np.exp(1 - times / peak)) ** 2 for peak in (3, 8)]
    course = gm.TimeCourse(rng.normal(rng.normal(size=(300, 2)) @ pulses, 0.1), times)
    assert with_and_without(
        f"_rhythm.recurrence.{rule}",
        lifted,
        lambda: "one_cycle" in codes(gm.gene_tests(gm.fit(course, 2)).attrs["warnings"]),
    ) == (False, True)


def test_a_given_period_that_is_a_little_off_gets_no_warning(with_and_without):
    course = circadian_course()

    def warned():
        return "period_mismatch" in codes(gm.fit(course, 2, period=23.5).warnings)

    assert with_and_without("_trust.diagnose._FREE_FIT_SHARE", 1, warned) == (False, True)


def test_a_response_that_settles_is_no_step_between_batches(with_and_without, rng):
    times = np.arange(12.0)
    course = gm.TimeCourse(rng.normal(rng.normal(size=(300, 1)) * np.tanh(times - 4), 0.1), times)

    def warned():
        return "step" in codes(gm.fit(course, 1).warnings)

    assert with_and_without("_trust.diagnose._JUMP_OVER_NEIGHBOURS", 0, warned) == (False, True)


def test_a_shared_baseline_is_not_taken_to_be_free_of_noise(with_and_without, rng):
    mean, times = response(rng), np.r_[0, 0, np.tile(np.repeat(HOURS[1:], 2), 2)]
    series = ["start"] * 2 + ["a"] * 12 + ["b"] * 12
    course = gm.TimeCourse(rng.normal(mean(times), 0.2), times, series=series, baseline="start")

    def error():
        return np.mean(
            (gm.fit(course, 2).curves(HOURS, "a").estimate.to_numpy() - mean(HOURS)) ** 2
        )

    kept, lifted = with_and_without("_mixed.sample_noise._BASELINE_SLACK", 0, error)
    assert kept < 0.9 * lifted


def test_terms_beside_a_wave_are_dropped_where_they_would_cost_its_power(with_and_without, rng):
    times = np.repeat([0, 1, 2, 4, 6, 9, 12, 24.0], 2)
    waves = np.vstack([rng.normal(size=(150, 2)) @ curves(times, [(24, 1)]), np.zeros((150, 16))])
    course = gm.TimeCourse(rng.normal(waves, 0.7), times)

    def found():
        return (gm.gene_tests(gm.fit(course, 2, period=24))["q_rhythm"][:150] < 0.05).sum()

    kept, lifted = with_and_without("_genes.cosinor._INFORMATION_KEPT", 0, found)
    assert kept > 1.1 * lifted


def finds_a_rhythm(values, rank, folder):
    model = gm.fit(gm.TimeCourse(values, ONE_DAY, unit="h"), rank, period=24)
    return "genes cycle with a period of 24" in gm.report(model, folder, force=True).read_text()


def test_pulses_that_peak_together_do_not_bear_out_a_given_period(with_and_without, rng, tmp_path):
    values = rng.normal(rng.normal(size=(200, 1)) * np.exp(-(((ONE_DAY - 9) / 3) ** 2)), 0.1)
    assert with_and_without(
        "_report.findings._ONE_PHASE", 1, lambda: finds_a_rhythm(values, 2, tmp_path)
    ) == (False, True)


def test_a_few_rhythmic_genes_do_not_lead_a_finding(with_and_without, rng, tmp_path):
    waves = rng.normal(size=(15, 2)) @ curves(ONE_DAY, [(24, 1)])
    values = rng.normal(np.vstack([waves, rng.normal(size=(200, 1)) * (-1) ** (ONE_DAY // 4)]), 0.1)
    assert with_and_without(
        "_report.findings._LEADING_SHARE", 0, lambda: finds_a_rhythm(values, 3, tmp_path)
    ) == (False, True)
