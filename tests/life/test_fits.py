import numpy as np
import pytest
from pytest import approx
from scipy import integrate, optimize, stats

from fleetrel import reliability as rel
from fleetrel.reliability import Lifetimes
from tests.life.samples import lives, log_likelihood, maximum, observed, weibull


@pytest.mark.parametrize(
    ("data", "shape", "scale"),
    [
        (Lifetimes([3, 6, 12, 12], [1, 1, 1, 0], count=[4, 6, 5, 40]), 1.64758, 24.1010),
        (lives([4, 9, 15], [0, 20]), 1.58453, 15.4559),
        (lives([0, 4, 9, 15], [20]), 1.58453, 15.4559),
        (Lifetimes([6, 9, 13, 10, 15], [1, 1, 1, 0, 0], entry_age=[4, 0, 8, 5, 11]), 2.05252, 11.4000),
    ],
    ids=["heavy ties", "suspension at 0", "dead on arrival", "late entry"],
)
def test_hard_cases(data, shape, scale):
    fit = rel.fit_weibull(data)
    assert (fit.shape[0], fit.scale[0]) == approx((shape, scale), rel=1e-5)


def test_what_does_not_exist_is_not_estimated():
    fit = rel.fit_weibull(lives([900], [300, 500, 700]))
    assert fit.status.tolist() == ["no_finite_mle"] and np.isnan(fit.shape)
    stuck = lives([110, 125, 160, 260])
    assert rel.fit_weibull_threshold(stuck, fewest_failures=4).status.tolist() == ["no_finite_mle"]
    assert rel.fit_weibull(stuck).shape == approx([2.98336], rel=1e-5)


def test_a_known_shape():
    unfailed, failed = (rel.fit_weibayes(each, 2) for each in (lives([], [400, 600, 800]), lives([400, 600], [800])))
    assert np.isnan(unfailed.scale)
    limits = [
        unfailed.scale_lower_limit(1 - np.exp(-1)),
        unfailed.scale_lower_limit(0.9),
        failed.scale_lower_limit(0.9),
    ]
    assert np.ravel([*limits, failed.scale]) == approx([1077.03, 709.776, 466.851, 761.577], rel=1e-5)


@pytest.mark.parametrize(("late", "inspected"), [(0, 0), (0.6, 0), (0, 1), (0.5, 0.5)])
def test_fits_and_likelihood_ratio_bounds_by_their_definitions(late, inspected):
    rng = np.random.default_rng(1)
    columns = observed(rng, 10 * rng.weibull(1.7, 60), 12, late, inspected)

    def height(shape, scale):
        return log_likelihood(columns, *weibull(shape, scale))

    fit, (best, top) = rel.fit_weibull(Lifetimes(**columns)), maximum(height, [1, 10])
    assert np.ravel([fit.shape, fit.scale, fit.log_likelihood]) == approx([*best, top], rel=1e-6)
    for b10 in np.ravel(fit.b_life_interval(0.1)):
        _, held = maximum(lambda shape, b10=b10: height(shape, b10 / (-np.log(0.9)) ** (1 / shape)), best[:1])
        assert 2 * (top - held) == approx(stats.chi2.ppf(0.95, 1), rel=1e-3)

    def lognormal(sigma, median):
        law = stats.lognorm(sigma, scale=median)
        return log_likelihood(columns, law.sf, law.pdf)

    fit, (best, top) = rel.fit_lognormal(Lifetimes(**columns)), maximum(lognormal, [1, 8])
    assert np.ravel([fit.shape, fit.scale, fit.log_likelihood]) == approx([*best, top], rel=1e-6)


def test_neither_the_unit_of_time_nor_the_other_groups_nor_the_order_matter():
    rng = np.random.default_rng(2)
    columns = observed(rng, rng.weibull(2.5, 50), 1.5, late=0.5, inspected=0.3)
    scales, size = np.array([1e-9, 1, 1e12]), columns["age"].size
    together = {
        name: np.concatenate([values * (s if name != "failed" else 1) for s in scales])
        for name, values in columns.items()
    }
    order = rng.permutation(3 * size)
    fit = rel.fit_weibull(
        Lifetimes(**{k: v[order] for k, v in together.items()}, group=np.repeat(list("abc"), size)[order])
    )
    alone = rel.fit_weibull(Lifetimes(**columns))
    assert fit.shape == approx(alone.shape[0], rel=1e-8)
    assert fit.scale_interval()[1] / scales == approx(alone.scale_interval()[1][0], rel=1e-6)


def test_the_bias_correction_removes_most_of_the_bias():
    ages = np.random.default_rng(3).weibull(2, 8 * 4000)
    data = Lifetimes(ages, np.ones(ages.size), group=np.arange(ages.size) // 8)
    plain, corrected = (rel.fit_weibull(data, bias_correction=each).shape.mean() for each in (False, True))
    assert plain > 2.4 and corrected == approx(2, rel=0.02)


def test_the_threshold_is_a_maximum():
    rng = np.random.default_rng(4)
    columns = observed(rng, 3 + 10 * rng.weibull(2, 300), 25, late=0.3)

    def height(shape, scale, threshold):
        law = stats.weibull_min(shape, threshold, scale)
        return log_likelihood(columns, law.sf, law.pdf)

    fit, (best, top) = rel.fit_weibull_threshold(Lifetimes(**columns)), maximum(height, [2, 10, 3])
    assert np.ravel([fit.shape, fit.scale, fit.threshold, fit.log_likelihood]) == approx([*best, top], rel=1e-4)
    assert fit.b_life(0.1) == approx(stats.weibull_min(best[0], best[2], best[1]).ppf(0.1), rel=1e-4)


def two_modes(model, share, shape, scale, second_shape=1, second_scale=np.inf):
    (r1, f1), (r2, f2) = weibull(shape, scale), weibull(second_shape, second_scale)
    if model.startswith("competing"):
        return (
            lambda t: (share * r1(t) + 1 - share) * r2(t),
            lambda t: share * f1(t) * r2(t) + (share * r1(t) + 1 - share) * f2(t),
        )
    return lambda t: share * r1(t) + (1 - share) * r2(t), lambda t: share * f1(t) + (1 - share) * f2(t)


@pytest.mark.parametrize(
    ("model", "truth"),
    [
        ("mixture", {"share": 0.25, "shape": 2, "scale": 2, "second_shape": 4, "second_scale": 12}),
        ("competing_mixture", {"share": 0.3, "shape": 3, "scale": 2, "second_shape": 2, "second_scale": 14}),
        ("competing_risks", {"shape": 0.7, "scale": 40, "second_shape": 5, "second_scale": 11}),
        ("limited_population", {"share": 0.2, "shape": 1.5, "scale": 3}),
    ],
)
def test_two_modes_are_separated(model, truth):
    rng, size = np.random.default_rng(5), 600
    first = np.where(
        rng.random(size) < truth.get("share", 1), truth["scale"] * rng.weibull(truth["shape"], size), np.inf
    )
    second = truth.get("second_scale", np.inf) * rng.weibull(truth.get("second_shape", 1), size)
    deaths = np.minimum(first, second) if model.startswith("competing") else np.where(first < np.inf, first, second)
    columns = observed(rng, deaths, 16, late=0.2, inspected=0.2)

    def law(*values):
        return two_modes(model, **{"share": 1} | dict(zip(truth, values, strict=True)))

    best, top = maximum(lambda *values: log_likelihood(columns, *law(*values)), list(truth.values()))
    fit, survival = rel.fit_mixture(Lifetimes(**columns), model), law(*best)[0]
    assert [getattr(fit, name)[0] for name in truth] == approx(best, rel=1e-4)
    assert (fit.log_likelihood[0], survival(fit.b_life(0.1)[0])) == approx((top, 0.9), rel=1e-5)
    mean = np.nan if model == "limited_population" else integrate.quad(survival, 0, np.inf)[0]
    assert fit.mttf[0] == approx(mean, rel=1e-4, nan_ok=True)
    intervals, critical = fit.intervals(), stats.t.ppf(0.975, fit.n_failures[0] / len(truth))
    assert intervals.keys() == truth.keys()
    for at, name in enumerate(truth):
        for end in np.ravel(intervals[name]):
            _, held = maximum(
                lambda *others, at=at, end=end: log_likelihood(columns, *law(*np.insert(others, at, end))),
                np.delete(best, at),
            )
            assert np.sqrt(2 * (top - held)) == approx(critical, rel=0.02), name


def test_too_few_failures_are_not_separated():
    for data, status in ((lives(range(1, 20)), "too_few_failures"), (lives([], [5]), "no_failures")):
        fit = rel.fit_mixture(data)
        assert fit.status.tolist() == [status] and np.isnan(list(fit.intervals().values())).all()


def test_the_replacement_age_has_the_least_cost():
    survival = weibull(2.5, 1000)[0]

    def cost_rate(age):
        return (survival(age) + 5 * (1 - survival(age))) / integrate.quad(survival, 0, age)[0]

    best = optimize.minimize_scalar(cost_rate, bounds=(10, 3000), method="bounded")
    policy = rel.optimal_replacement([2.5, 0.8, 2.5], 1000, 1, [5, 5, 1])
    assert (policy.age[0], policy.cost_rate[0]) == approx((best.x, best.fun), rel=1e-6)
    assert policy.status.tolist() == ["ok", "no_wear_out", "failure_costs_no_more"]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"age": [5, np.nan]}, r"row 1: age \(nan\)"),
        ({"age": [-1, 5]}, r"row 0: age \(-1\)"),
        ({"entry_age": [0, 9]}, r"row 1: age \(9\) must exceed entry_age \(9\)"),
        ({"failed": [True]}, "failed has 1 rows"),
        ({"failed": [1, 2]}, r"row 1: failed \(2\)"),
        ({"last_good_age": [6, 1]}, r"row 0: last_good_age \(6\)"),
    ],
)
def test_bad_lives_are_named(change, message):
    with pytest.raises(ValueError, match=message):
        Lifetimes(**{"age": [5, 9], "failed": [True, False]} | change)


@pytest.mark.parametrize("unit", [1e-3, 1, 1e3])
def test_late_entry_rules_out_ranks_in_any_unit_of_time(unit):
    age = np.array([2.0, 3, 5, 7]) * unit
    some, every = (Lifetimes(age, [1] * 4, entry_age=np.array(entry) * unit) for entry in ([0, 0, 0, 0.5], [0.5] * 4))
    assert rel.fit_rank_regression(some).status == rel.fit_hazard_plot(every).status == "needs_lives_from_new"


def test_the_upper_bound_of_the_cumulative_hazard_allows_for_ties():
    curve = rel.life_curve(rel.Lifetimes([5, 9], [True, False], count=[3, 7]))
    factor = np.exp(1.959964 / np.sqrt(3))
    assert np.ravel(curve.cumulative_hazard_interval()) == approx([0.3 / factor, (1 / 10 + 1 / 9 + 1 / 8) * factor])


def test_a_steep_mode_beside_a_flat_one_is_not_taken_for_a_spike():
    rng, size = np.random.default_rng(6), 100 * 150
    ages = np.minimum(4 * rng.weibull(0.5, size), rng.weibull(15, size))
    fit = rel.fit_mixture(Lifetimes(ages, np.ones(size), group=np.arange(size) // 150), "competing_risks")
    assert set(fit.status) == {"ok"} and np.median(fit.second_shape) == approx(15, rel=0.05)
