import json

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from fleetrel.reliability import UnsafeEstimatorWarning, binomial_mttf
from tests.support import batch_of, tables_of


def fleet(failures, units=10, end=100.0):
    """Each failure is on a unit of its own, at an age of its own."""
    return {
        "unit_id": [str(unit) for unit in (*range(failures), *range(units))],
        "event": ["failure"] * failures + ["observation_end"] * units,
        "age": [*np.linspace(0, end, failures + 2)[1:-1], *[end] * units],
    }


@pytest.mark.parametrize("failures", [0, 2])
def test_each_estimate_stands_beside_the_exact_limit(failures):
    rows = tables_of(batch_of(fleet(failures)))["sparse_estimates"].filter(indicator="mttf")
    assert rows["lower"].to_list() == approx([2000 / stats.chi2.ppf(0.975, 2 * failures + 2)] * rows.height)
    estimates = {
        name: (value, level) for name, value, level in rows.select("estimator", "value", "equivalent_confidence").rows()
    }
    assert estimates["classical"][0] == (500 if failures else None)
    assert estimates["centred"] == approx((2000 / stats.chi2.median(2 * failures + 2), 0.5))
    value, level = estimates["balanced"]
    assert level == approx(stats.chi2.cdf(2000 / value, 2 * failures + 2))


@pytest.mark.parametrize(("required", "verdict"), [(150, "met"), (400, "not_yet_shown"), (3000, "not_met")])
def test_a_required_mtbf(required, verdict):
    row = tables_of(batch_of(fleet(2), required_mtbf=required))["requirements"].row(0, named=True)
    most, least = stats.chi2.ppf([0.95, 0.05], [6, 4]) / 2
    assert (row["verdict"], row["lower_limit"], row["upper_limit"]) == (
        verdict,
        approx(1000 / most),
        approx(1000 / least),
    )
    assert row["exposure_needed"] == approx(max(required * most - 1000, 0))


def test_a_required_reliability_from_lives():
    lives = {"age": [50.0], "failed": [False], "count": [40]}

    def verdict(**settings):
        return tables_of(batch_of(lifetimes=lives, required_reliability=0.9, **settings))["requirements"].row(
            0, named=True
        )

    assert (verdict(mission=50)["verdict"], verdict(mission=50)["lower_limit"]) == ("met", approx(0.05 ** (1 / 40)))
    assert (verdict(mission=60)["verdict"], verdict(mission=60)["status"]) == ("not_yet_shown", "beyond_observed_ages")
    assert verdict(mission=60, shape=2)["lower_limit"] == approx(0.05 ** (1.2**2 / 40))


def test_the_precision_so_far_and_the_failures_needed():
    row = tables_of(batch_of(fleet(8), wanted_relative_error=0.2))["sample_sizes"].row(0, named=True)
    n = np.arange(1, 500)
    errors = 2 * n / stats.chi2.ppf(0.05, 2 * n) - 1
    assert (row["relative_error"], row["failures_needed"]) == (approx(errors[7]), n[errors <= 0.2][0])


@pytest.mark.parametrize(("excluded", "exposure"), [(False, 100), (True, 90)])
def test_availability_and_time_under_repair(excluded, exposure):
    events = {
        "unit_id": ["a"] * 5,
        "event": ["failure", "restored"] * 2 + ["observation_end"],
        "age": [10.0, 14, 50, 56, 100],
    }
    tables = tables_of(batch_of(events, exclude_downtime=excluded))
    row = tables["availability"].row(0, named=True)
    assert (row["availability"], row["mttr"], row["downtime"]) == approx((0.9, 5, 10))
    assert 0 < row["availability_lower"] < 0.9 < row["availability_upper"] < 1
    assert tables["indicators"]["exposure"].item() == exposure


def test_an_unsafe_estimator_warns():
    with pytest.warns(UnsafeEstimatorWarning):
        binomial_mttf(10, 3, 1000, "fitted_07")


def test_plans(cli):
    def plan(*options):
        return json.loads(cli("plan", *options, "--format", "json").out)

    assert plan("units", "--law", "unknown", "--reliability", 0.9)["units"] == np.ceil(np.log(0.1) / np.log(0.9))
    assert plan("mtbf", "--mtbf", 500, "--failures", 2)["exposure"] == approx(250 * stats.chi2.ppf(0.9, 6))
    test = plan("zero-failure", "--reliability", 0.9, "--mission", 100, "--shape", 2, "--units", 5)
    assert test["duration"] == approx(100 * (np.log(0.1) / np.log(0.9) / 5) ** 0.5)
    assert plan("sudden-death", "--shape", 2, "--group-size", 4)["unit_time_ratio"] == approx(0.5)
    assert "Watch" in cli("plan", "units", "--law", "weibull", "--shape", 2, "--relative-error", 0.1).out


def test_a_value_out_of_range_names_its_option(cli):
    ended = cli("plan", "mtbf", "--mtbf", 500, "--confidence", 90)
    assert ended.status == 2 and "--confidence is 90.0, but must be at least 0.5 and below 1" in ended.err


def verdict_on(lives, **settings):
    return tables_of(batch_of(lifetimes=lives, **settings))["requirements"].row(0, named=True)


@pytest.mark.parametrize("ages", [[400.0, 550, 700], [300.0, 550, 900], [300.0, 550]])
def test_a_few_long_lives_neither_show_nor_refute_a_short_mission(ages):
    """For the first, the pivotal Weibull limit is 0.879."""
    row = verdict_on({"age": ages, "failed": True}, required_reliability=0.99, mission=60)
    assert row["verdict"] == "not_yet_shown" and row["lower_limit"] < 0.9


def test_a_failure_found_by_inspection_earns_no_exposure_that_it_may_not_have_had():
    lives = {"age": [1000.0, 1000], "failed": [True, False], "last_good_age": [0.0, None], "count": [8, 2]}
    row = verdict_on(lives, required_mtbf=650)
    assert (row["verdict"], row["value"]) == ("not_yet_shown", approx(1000 / np.log(5)))
    assert row["lower_limit"] == approx(2 * 2000 / stats.chi2.ppf(0.95, 18))
    assert tables_of(batch_of(lifetimes=lives))["sparse_estimates"]["exposure"].unique().item() == 2000


def test_failures_that_may_lie_within_the_mission_leave_no_estimate():
    lives = {
        "age": [100.0, 200, 200],
        "failed": [True, True, False],
        "last_good_age": [0.0, 100, None],
        "count": [60, 20, 20],
    }
    row = verdict_on(lives, required_reliability=0.95, mission=90)
    assert (row["value"], row["failures"], row["status"], row["verdict"]) == (None, 60, "ok", "not_yet_shown")
