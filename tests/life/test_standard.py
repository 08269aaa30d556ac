"""The worked examples of IEC 61649 and IEC 60605-6, against values recomputed independently of this code."""

import json

import numpy as np
import pytest
from pytest import approx

from fleetrel import reliability as rel
from fleetrel.reliability.life._clause10 import Clause10
from fleetrel.reliability.life._families import WEIBULL
from tests.life.samples import lives

ANNEX_B = [5, 10, 17, 32, 32, 33, 34, 36, 54, 55, 55, 58, 58, 61, 64, 65, 65, 66, 67, 68], [68] * 20


def figures(fit, ages=()):
    basic = {"beta": fit.shape, "eta": fit.scale, "b10": fit.b_life(0.1), "mttf": fit.mttf}
    return basic | {"reliability": [fit.reliability(age) for age in ages]}


def line(fit, direction):
    slope, intercept = (
        (1 / fit.shape, np.log(fit.scale)) if direction == "x_on_y" else (fit.shape, -fit.shape * np.log(fit.scale))
    )
    return {"slope": slope, "intercept": intercept, "r2": fit.r_squared}


def mrr(failures, suspensions, direction, ages=()):
    fit = rel.fit_rank_regression(lives(failures, suspensions), direction)
    # life_curve has one point for tied failures, so they are set a hair apart, before the suspensions of their age.
    curve = rel.life_curve(lives(np.array(failures) - 1e-9 * np.arange(len(failures), 0, -1), suspensions))
    return (
        figures(fit, ages)
        | line(fit, direction)
        | {"adjusted_ranks": curve.adjusted_rank, "median_ranks": curve.plotting_position}
    )


def hazard_plot(failures, suspensions, direction):
    fit, hazard = rel.fit_hazard_plot(data := lives(failures, suspensions)), rel.life_curve(data).cumulative_hazard
    return figures(fit) | line(fit, direction) | {"cumulative_hazard": hazard, "unreliability": 1 - np.exp(-hazard)}


def mle(failures, suspensions, ages):
    return figures(fit := rel.fit_weibull(lives(failures, suspensions)), ages) | {"loglik": fit.log_likelihood}


def limits(method, failures, suspensions, confidence, confidence_one_sided=None, ages=()):
    fit, level = rel.fit_weibull(lives(failures, suspensions)), 2 * (confidence_one_sided or confidence) - 1
    return figures(fit) | {
        "beta_interval": fit.shape_interval(confidence, method),
        "eta_interval": fit.scale_interval(confidence, method),
        "b10_lower": fit.b_life_interval(0.1, level, method)[0],
        "reliability_lower": [fit.reliability_interval(age, level, method)[0] for age in ages],
    }


def clause10(**inputs):
    if "failures" in inputs:
        return limits("iec", **inputs)
    given = np.array([[np.log(inputs["eta"])], [inputs["beta"]], [inputs["n"]], [inputs["r"]]])
    both, one = Clause10(*given, inputs["confidence"]), Clause10(*given, 2 * inputs["confidence_one_sided"] - 1)
    return {
        "beta_interval": both.slope_bounds(),
        "eta_interval": np.exp(both.location_bounds()),
        "b10": np.exp(given[0] + WEIBULL.quantile(0.1) / given[1]),
        "b10_lower": np.exp(one.log_age_bounds(WEIBULL.quantile(0.1))[0]),
    }


def rank_quantiles(n, levels):
    exact = {f"percent_{level * 100:02.0f}": 100 * rel.rank_quantile(range(1, n + 1), n, level) for level in levels}
    return exact | {"benard_percent": 100 * rel.life_curve(lives(range(1, n + 1))).plotting_position}


def goodness_of_fit(failures, suspensions, significance):
    test = rel.mann_scheuer_fertig_test(lives(failures, suspensions), significance)
    return {
        "H": test.statistic,
        "critical": test.critical_value,
        "p_value": test.p_value,
        "rejected": test.rejected * 1,
    }


def weibayes(failures, suspensions, beta, confidence):
    fit = rel.fit_weibayes(lives(failures, suspensions), beta)
    return {
        "eta": fit.scale if failures else fit.scale_lower_limit(1 - np.exp(-1)),
        "eta_lower": fit.scale_lower_limit(confidence),
    }


def mean_over_scale(shapes):
    return [(fit := rel.fit_weibayes(lives([1]), shape)).mttf / fit.scale for shape in shapes]


def time_ratio(subgroup_size, beta):
    b_life, (mttf,) = rel.fit_weibayes(lives([1]), beta).b_life(1 / (subgroup_size + 1)), mean_over_scale([beta])
    return {
        "b_life_over_eta": b_life,
        "mttf_over_eta": mttf,
        "ratio": rel.plan_sudden_death(beta, group_size=subgroup_size).rig_time_ratio,
    }


METHODS = {
    "rank_quantiles": rank_quantiles,
    "mrr": mrr,
    "hazard_plot": hazard_plot,
    "goodness_of_fit": goodness_of_fit,
    "mle": mle,
    "clause10_limits": clause10,
    "fisher_bounds": lambda **inputs: limits("fisher", **inputs),
    "likelihood_ratio_bounds": lambda **inputs: limits("likelihood", **inputs),
    "beta_binomial_bounds": lambda failures, suspensions, levels: dict(
        zip(["time_lower", "time_upper"], rel.fit_rank_regression(lives(failures)).rank_intervals(0.9)[2:], strict=True)
    ),
    "weibayes": weibayes,
    "weibayes_denominators": lambda levels: {
        "denominator": [1 / rel.fit_exponential(lives([], [1])).scale_lower_limit(level) for level in levels]
    },
    "sudden_death_rank": lambda subgroup_size: {
        "median_rank": [rel.sudden_death([1, 2], m).fraction for m in subgroup_size]
    },
    "sudden_death_time_ratio": time_ratio,
    "mttf_factor": lambda beta: {"factor": mean_over_scale(beta)},
    "paper_scales": lambda unreliability, times: {"y": WEIBULL.quantile(np.array(unreliability))},
}
NOT_OUR_RESULTS = {"df", "x"}  # the test's degrees of freedom, and plain logarithms


def test_every_weibull_case(reference_data):
    cases = json.loads((reference_data / "reference/weibull.json").read_text())["cases"]
    assert len(cases) == 23
    for case in cases:
        found = METHODS[case["method"]](**case["inputs"])
        for name in case["recomputed"].keys() - NOT_OUR_RESULTS:
            expected = np.ravel(case["recomputed"][name]) * 1
            assert np.ravel(found[name]) == approx(expected, rel=case["tolerance"]["recomputed_rel"]), (
                case["id"],
                name,
            )


def test_annex_b_as_printed():
    fit, regression = rel.fit_weibull(lives(*ANNEX_B)), rel.fit_rank_regression(lives(*ANNEX_B))
    assert np.ravel([fit.shape, regression.shape, regression.r_squared]) == approx([2.091, 1.423, 0.939], abs=6e-4)
    assert np.ravel(fit.shape_interval(0.9, "iec")) == approx([1.34, 2.742], abs=6e-4)
    assert rel.mann_scheuer_fertig_test(lives(*ANNEX_B)).statistic == approx([0.36], abs=0.006)


def test_the_critical_r_squared_is_the_standards():
    assert rel.r_squared_test(rel.fit_rank_regression(lives(range(1, 21)))).critical_value == approx([0.903], abs=0.003)


def test_sudden_death_is_a_fit_with_suspensions():
    assert rel.sudden_death([3698, 4650, 2398, 2945], 3).fit.shape == approx([3.5845312])


@pytest.mark.parametrize(
    ("sample", "u"),
    [(ANNEX_B, 3.123), (([1, 2, 5, 6, 7, 11, 16, 20, 20, 21, 23, 32], []), 0.9298)],
    ids=["A.1", "A.2, which the standard misprints"],
)
def test_the_constant_rate_test(sample, u):
    assert rel.constant_rate_test(lives(*sample)).statistic == approx([u], abs=0.001)


def test_the_plots_of_iec_60605():
    ages = np.array([104, 210, 400, 460, 630, 760, 1100, 1200, 1500, 1500])
    positions = rel.life_curve(lives(ages[:8], ages[8:])).plotting_position
    assert 1 - positions == approx([0.9327, 0.8365, 0.7404, 0.6442, 0.5481, 0.4519, 0.3558, 0.2596], abs=1e-4)
    mode_a = rel.life_curve(rel.Lifetimes(ages, [1, 1, 0, 1, 1, 1, 1, 0, 0, 0]))
    assert mode_a.cumulative_hazard == approx([0.1, 0.2111, 0.354, 0.5207, 0.7207, 0.9707], rel=1e-3)
    curve = rel.life_curve(lives([945, 1006, 426, 794, 270, 1512, 1019, 742, 681, 696, 1289, 1172, 643, 1093, 1366]))
    assert curve.total_time[[0, 1, 7, 14]] == approx([4050, 6234, 11812, 13654], rel=0.005)
    assert curve.total_time_share[:6] == approx([0.3, 0.46, 0.66, 0.7, 0.71, 0.74], abs=0.005)
