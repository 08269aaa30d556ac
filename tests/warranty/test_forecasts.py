from datetime import date

import numpy as np
import polars as pl
import pytest
from pytest import approx
from scipy import stats

from fleetrel.reliability import Histories, Lifetimes, forecast_failures
from tests.support import batch_of, tables_of

SURVIVORS = Lifetimes(age=[80, 20], failed=[False, False], count=[100, 200])


@pytest.mark.parametrize(("cover", "expected"), [(None, 25.388), (85, 17.673)])
def test_a_forecast_starts_from_present_ages_and_ends_with_the_cover(cover, expected):
    forecast = forecast_failures(SURVIVORS, 10, shape=2, scale=100, cover_end_age=cover)
    assert forecast.expected == approx([expected], abs=5e-4)


def test_the_interval_carries_the_uncertainty_of_the_rate():
    four = Histories(unit=[1] * 5, entry_age=[0, 1, 2, 3, 4], exit_age=[1, 2, 3, 4, 5], failures=[1, 1, 1, 1, 0])
    estimated, known = forecast_failures(four, 5), forecast_failures(four, 5, shape=1, scale=1.25)
    assert estimated.expected == approx([4])
    assert np.ravel(estimated.interval(0.9)).tolist() == [0, 9] == stats.nbinom(4, 0.5).ppf([0.05, 0.95]).tolist()
    assert np.ravel(known.interval(0.9)).tolist() == [1, 8] == stats.poisson(4).ppf([0.05, 0.95]).tolist()


def steady(claims=4, **settings):
    """A hundred units with 400 days of service each on the last day of 2024, so a rate of `claims` in 40,000 days."""
    units = {"unit_id": [str(unit) for unit in range(100)], "in_service_date": date(2023, 11, 27)}
    events = pl.DataFrame({"unit_id": map(str, range(claims))}).with_columns(
        event=pl.lit("failure"), date=date(2024, 6, 1), cost=50.0 + 100 * (pl.int_range(claims) % 2)
    )
    return tables_of(batch_of(events, units, as_of=date(2024, 12, 31), forecast_model="constant", **settings))


def test_the_months_add_up_to_the_total():
    tables = steady()
    months, total = tables["forecast"], tables["forecast_totals"].row(0, named=True)
    assert months["period_start"].to_list() == [date(2025, month, 1) for month in range(1, 13)]
    assert months["expected"].head(2).to_list() == approx([0.31, 0.28])
    assert (months["expected"].sum(), total["expected"], total["expected_cost"]) == approx((3.65, 3.65, 365))
    assert tables["spare_parts"]["spares"].item() == stats.nbinom(4, 400 / 765).ppf(0.95)
    assert tables["unit_risk"]["probability"].to_list() == approx([-np.expm1(-0.0365)] * 100, rel=0.01)


def test_a_forecast_is_the_same_in_every_run():
    assert steady(40)["forecast"].equals(steady(40)["forecast"])


def test_the_reserve_is_for_the_remaining_cover():
    tables = steady(40, cover_age=500)
    reserve = tables["reserve"].row(0, named=True)
    assert (reserve["expected"], reserve["expected_cost"], reserve["units_covered"]) == approx((10, 1000, 100))
    assert reserve["cost_p50"] < 1000 < reserve["cost_p75"] < reserve["cost_p95"] < reserve["cost_upper"]
    assert tables["forecast_totals"]["expected"].item() == approx(10)


def test_planned_sales_fail_from_the_middle_of_their_month():
    added = steady(planned_sales=[1000])["forecast_totals"]["expected"].item() - 3.65
    assert added == approx(1000 * 1e-4 * (365 - 15.5), rel=2e-3)


def test_no_failure_gives_only_an_upper_limit():
    units = {"unit_id": ["a"], "count": [100], "in_service_date": date(2024, 1, 1)}
    total = tables_of(batch_of(units=units, as_of=date(2024, 12, 31)))["forecast_totals"].row(0, named=True)
    assert (total["status"], total["expected"], total["lower"]) == ("no_failures", None, 0)
    assert total["upper"] == stats.geom(0.5).ppf(0.975) - 1


def test_a_unit_that_fails_far_too_often_is_named():
    failed = [*map(str, range(1, 30)), *["0"] * 12]
    events = {
        "unit_id": failed,
        "event": "failure",
        "date": pl.date_range(date(2024, 1, 5), date(2024, 10, 11), "1w", eager=True),
    }
    units = {"unit_id": [str(unit) for unit in range(50)], "in_service_date": date(2024, 1, 1)}
    risks = tables_of(batch_of(events, units))["unit_risk"]
    assert risks.filter("fails_too_often")["unit_id"].to_list() == ["0"]
    assert risks.sort("probability")["unit_id"][-1] == "0"
