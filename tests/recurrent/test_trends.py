import numpy as np
import pytest
from pytest import approx
from scipy import optimize, stats

from benchmarks.calibration.recurrent import AGES, RAISED, patterns_read, simulate
from benchmarks.calibration.tally import covers, rejects
from fleetrel.reliability import (
    compare_curves,
    failure_pattern,
    failure_rate,
    fit_power_law,
    repair_shares,
    trend_tests,
)
from tests.recurrent.fleets import STANDARD_FLEET, Unit, histories_of, one_by_one, random_fleet, slow_curve, until


def test_one_item_of_the_standard():
    trend = trend_tests(histories_of([until(4380, 25, 94, 282, 384, 835, 1279, 2048, 3253)]))
    assert trend.tests["laplace"].statistic == approx([-2.61], abs=0.005)


def test_several_items_of_the_standard():
    laplace = trend_tests(histories_of([until(12, 5, 8), until(16), until(20, 1, 8, 16)])).tests["laplace"]
    assert laplace.statistic == approx([-0.3592], abs=0.001)
    assert laplace.verdict().tolist() == ["too_few_failures"]


def test_the_robust_score_by_its_definition():
    rng = np.random.default_rng(3)
    spans = np.sort(rng.uniform(0, 20, (40, 2)))
    fleet = [Unit([span], sorted(rng.uniform(*span, rng.poisson(3)))) for span in spans.tolist()]
    integrals = np.diff(spans * np.log(spans) - spans)[:, 0]
    lengths, rate = np.diff(spans)[:, 0], sum(len(unit.failures) for unit in fleet) / np.diff(spans).sum()
    centre = integrals.sum() / lengths.sum()
    scores = np.array([(np.log(unit.failures) - centre).sum() for unit in fleet]) - rate * (
        integrals - centre * lengths
    )
    trend = trend_tests(histories_of(fleet))
    assert trend.chosen.tolist() == ["robust_score"]
    assert trend.decisive.statistic == approx([scores.sum() / np.sqrt((scores**2).sum())])


def test_the_power_law_maximises_its_likelihood_over_windows():
    rng = np.random.default_rng(4)
    fleets = [random_fleet(rng) for _ in range(30)]
    fit = fit_power_law(histories_of(*fleets))
    assert (fit.status == "ok").sum() > 20
    for group in np.flatnonzero(fit.status == "ok"):
        units = one_by_one(fleets[group])
        ages = np.array([age for unit in units for age in unit.failures if age])
        spans = np.array([span for unit in units for span in unit.windows], dtype=float)

        def profile(shape, ages=ages, spans=spans):
            return -(ages.size * np.log(shape / np.diff(spans**shape).sum()) + shape * np.log(ages).sum())

        best = optimize.minimize_scalar(profile, bounds=(0.01, 50), method="bounded", options={"xatol": 1e-10}).x
        assert fit.shape[group] == approx(best, rel=1e-5)
        assert fit.scale[group] ** best == approx(np.diff(spans**best).sum() / ages.size, rel=1e-4)


def test_a_power_law_that_does_not_exist_has_a_status():
    fit = fit_power_law(histories_of([until(5)], [until(5, 2)], [until(5, 5), until(5, 5)]))
    assert fit.status.tolist() == ["no_failures", "too_few_failures", "no_finite_mle"]
    assert np.isnan(fit.shape).all()


def test_the_rate_has_chi_square_bounds_until_units_differ():
    alike, unlike = [until(10, 2, 7)] * 10, [until(10, *np.linspace(0.5, 9.5, 20))] + [until(10)] * 9
    lower, upper = failure_rate(histories_of(alike, unlike)).interval()
    exact = stats.chi2.ppf([0.025, 0.975], [40, 42]) / 200
    assert [lower[0], upper[0]] == approx(exact)
    assert lower[1] < exact[0] / 2 and upper[1] > exact[1] * 2


def test_the_shares_of_units_by_their_repairs():
    assert repair_shares(histories_of(STANDARD_FLEET))[0] == approx([1 / 3, 0, 1 / 3, 1 / 3])


def test_two_curves_differ_by_their_heights_with_a_test():
    rng = np.random.default_rng(5)
    worse, better = ([until(10, *sorted(rng.uniform(0, 10, rng.poisson(mean)))) for _ in range(50)] for mean in (4, 2))
    comparison = compare_curves(histories_of(worse, better), 0, 1)
    (m1, v1), (m2, v2) = (slow_curve(fleet)[-1, 2:] for fleet in (worse, better))
    assert (comparison.difference[-1], comparison.variance[-1]) == approx((m1 - m2, (v1 + v2) * 50 / 49))
    # With all units at risk throughout, the test is Welch's on the units' counts.
    welch = stats.ttest_ind(*([len(unit.failures) for unit in fleet] for fleet in (worse, better)), equal_var=False)
    assert (comparison.statistic[0], comparison.p_value[0]) == approx((welch.statistic, welch.pvalue))


@pytest.mark.parametrize("scenario", ["staggered entry", "units differ"])
@pytest.mark.parametrize("truth", RAISED)
def test_the_pattern_is_read_nine_times_in_ten(truth, scenario):
    assert patterns_read(np.random.default_rng(6), truth, scenario, fleets=200, units=30) >= 0.9


def test_a_bathtub_is_measured():
    """The intensity is 3 up to age 2 and beyond age 8, and 1 between. So early failures add 4 per unit."""
    rng = np.random.default_rng(7)
    ages = (np.interp(rng.uniform(0, 18, rng.poisson(18)), [0, 6, 12, 18], [0, 2, 8, 10]) for _ in range(400))
    found = failure_pattern(histories_of([until(10, *sorted(each)) for each in ages]))
    assert found.pattern.tolist() == ["bathtub"]
    figures = [found.early_failure_share, found.early_failures_end, found.steady_rate, found.wear_out_onset]
    assert np.ravel(figures) == approx([4, 2, 1, 8], rel=0.08)


def test_the_fitted_level_is_covered_with_five_units_that_differ():
    histories, level = simulate(np.random.default_rng(1), "units differ", 2000, 5, 500, AGES**1.5)
    fit = fit_power_law(histories)
    assert 0.93 <= covers(fit.intensity_interval(1.0), 1.5 * level).mean() <= 0.97
    assert 0.93 <= covers(fit.m_interval(1.0), level).mean() <= 0.97


def test_five_units_that_differ_are_neither_compared_too_boldly_nor_bounded_too_narrowly():
    many, _ = simulate(np.random.default_rng(2), "units differ", 6000, 5, 200, AGES**1.5)
    assert rejects(compare_curves(many, many.group[::2], many.group[1::2]).p_value).mean() <= 0.05
    few, level = simulate(np.random.default_rng(3), "units differ", 6000, 5, 50, AGES**1.5)
    assert covers(fit_power_law(few).intensity_interval(1.0), 1.5 * level).mean() == approx(0.95, abs=0.01)


def test_the_power_law_is_refuted_by_late_wear_out_and_seldom_by_its_own_few_failures():
    random, curve = np.random.default_rng(4), AGES + 4 * np.maximum(AGES - 0.6, 0)
    statistic, p_value = fit_power_law(simulate(random, "truncation", 200, 100, 1000, curve)[0]).goodness_of_fit()
    assert rejects(p_value).mean() > 0.9 and statistic.min() > 0
    own, _ = simulate(random, "staggered entry", 4000, 200, 50, AGES**1.5)
    assert rejects(fit_power_law(own).goodness_of_fit()[1]).mean() <= 0.06
