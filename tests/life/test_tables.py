import numpy as np
import polars as pl
import pytest
from pytest import approx
from scipy import stats

from fleetrel.reliability import optimal_replacement
from tests.support import batch_of, tables_of

LIFE = ("unit_id", "entry_age", "age", "kind", "ended_by")
TABLE_3 = {"age": [30.0, 49, 82, 90, 96, 10, 45, 100], "failed": [True] * 5 + [False] * 3}


def recommended(lifetimes, **settings):
    return tables_of(batch_of(lifetimes=lifetimes, **settings))["life_fits"].filter("recommended")


def test_the_first_failure_of_units_seen_from_new():
    tables = tables_of(
        batch_of("""
            unit_id,event,age
            a,failure,4
            a,failure,9
            a,observation_end,12
            b,observation_end,6
            b,observation_start,8
            b,failure,9
            b,observation_end,10
            c,observation_start,3
            c,failure,5
            c,observation_end,7
            b,observation_start,0
        """)
    )
    assert tables["lifetimes"].select(LIFE).rows() == [
        ("a", 0, 4, "complete", "failure"),
        ("b", 0, 6, "censored", "observation_end"),
    ]
    assert "1 of 3 lives" in tables["notes"].filter(code="lives_of_unknown_start")["message"].item()


def test_non_repairable_units_enter_when_the_records_begin():
    units = "unit_id,in_service_date,failed_date\na,2020-01-01,2020-01-21\nb,2020-01-01,\nc,2020-01-16,"
    lives = tables_of(batch_of(units=units, observed_from="2020-01-11", as_of="2020-01-31"))["lifetimes"]
    assert lives.select(LIFE).rows() == [
        ("a", 9, 20, "truncated", "failure"),
        ("b", 9, 30, "truncated_and_censored", "as_of"),
        ("c", 0, 15, "censored", "as_of"),
    ]


def test_component_lives_restart_at_each_renewal():
    events = """
        unit_id,event,date,component
        a,replacement,2020-01-05,seal
        a,failure,2020-01-15,seal
        a,replacement,2020-01-15,seal
        a,failure,2020-01-18,belt
        a,replacement,2020-01-22,seal
    """
    batch = batch_of(events, "unit_id,in_service_date\na,2020-01-01", observed_from="2020-01-11", as_of="2020-01-31")
    tables = tables_of(batch)
    assert tables["lifetimes_by_component"].select("component", "entry_age", "age", "ended_by").sort(
        "component", "age"
    ).rows() == [
        ("belt", 0, 13, "as_of"),  # its first life began before the records, at an unknown time
        ("seal", 0, 7, "replacement"),
        ("seal", 0, 9, "as_of"),
        ("seal", 5, 10, "failure"),
    ]


def test_other_modes_are_suspensions():
    lives = {"age": [104.0, 210, 400, 460, 630, 760, 1100, 1200, 1500, 1500], "failed": [True] * 8 + [False] * 2}
    curve = tables_of(batch_of(lifetimes=lives | {"failure_mode": [*"AABAAAAB", None, None]}))["life_curve_by_mode"]
    assert curve.filter(failure_mode="A")["cumulative_hazard"].to_list() == approx(
        [0.1, 0.2111, 0.354, 0.5207, 0.7207, 0.9707], rel=1e-3
    )


@pytest.mark.parametrize(
    ("change", "settings", "method"),
    [
        ({}, {}, "mrr"),
        ({}, {"shape": 2}, "weibayes"),
        ({"count": [3] * 8}, {"shape": 2}, "mle"),
        ({"entry_age": [5.0] + [0] * 7}, {}, "mle"),
        ({"last_good_age": [20.0] + [None] * 7}, {}, "mle"),
        ({"failed": [False] * 8}, {"shape": 2}, "weibayes"),
        ({"failed": [False] * 8}, {}, None),
        ({"failed": [False] * 7 + [True]}, {}, None),
    ],
)
def test_the_choice_of_clause_11(change, settings, method):
    fits = tables_of(batch_of(lifetimes=TABLE_3 | change, **settings))["life_fits"]
    assert fits.filter("recommended")["method"].to_list() == ([method] if method else [])
    assert fits["reason"].count() == 1


def test_the_recommended_figures():
    assert recommended(TABLE_3).select("shape", "scale").row(0) == approx((2.0242586, 94.997943))
    assert recommended(TABLE_3, shape=2, confidence=0.8).select("scale", "scale_lower").row(0) == approx(
        (88.843683, 65.232231)
    )


def test_far_extrapolation_is_bounded_and_noted():
    lives = {"age": [30.0, 55, 60], "failed": [True, True, False], "count": [1, 1, 200]}
    tables = tables_of(batch_of(lifetimes=lives, life_ages=[400]))
    row = tables["life_at_ages"].row(0, named=True)
    assert row["reliability"] == approx(0.27159, rel=1e-4) and row["extrapolated"]
    assert 0 <= row["reliability_lower"] < row["reliability_upper"] <= 1
    assert "life_extrapolated" in tables["notes"]["code"]


def test_costly_models_run_only_in_doubt_or_on_request():
    rng = np.random.default_rng(1)
    plain, weak = 100 * rng.weibull(3, 400), np.where(rng.random(400) < 0.2, 5 * rng.weibull(2, 400), np.inf)
    ages = np.concatenate([plain, weak])
    lives = {"age": np.minimum(ages, 120), "failed": ages < 120, "equipment_group": ["plain"] * 400 + ["weak"] * 400}
    tables = tables_of(batch_of(lifetimes=lives))
    assert set(tables["life_fits"].filter(equipment_group="plain")["distribution"]) == {
        "weibull",
        "exponential",
        "lognormal",
    }
    share = tables["life_fit_parameters"].filter(distribution="limited_population", parameter="share")["value"].item()
    assert share == approx((weak < 120).mean(), rel=1e-3)
    codes = dict(tables["notes"].group_by("equipment_group").agg("code").rows())
    assert {"life_poor_fit", "life_bad_batch"} <= set(codes["weak"])
    assert "life_wear_out" in codes["plain"] and "life_poor_fit" not in codes["plain"]
    asked = tables_of(batch_of(lifetimes=lives, life_models=["weibull_3p", "bayes"]))["life_fits"].filter(
        equipment_group="plain"
    )
    assert "weibull_3p" in asked["distribution"] and "bayes" in asked["method"]


def test_settings_of_one_group_leave_the_others_alone():
    ages = [5.0, 10, 17, 32, 32, 33, 34, 36, 54, 55, 55, 58, 58, 61, 64, 65, 65, 66, 67, 68, 68]
    one = pl.DataFrame({"age": ages, "failed": [True] * 20 + [False], "count": [1] * 20 + [20]})
    lives = pl.concat(one.with_columns(equipment_group=pl.lit(name)) for name in "abc")
    own = {"a": {"life_bounds": "iec", "replacement_cost": 1, "failure_cost": 9}, "b": {"bias_correction": True}}
    tables = tables_of(batch_of(lifetimes=lives, confidence=0.9, group=own))
    fits = tables["life_fits"].filter("recommended")
    assert fits["bounds"].to_list() == ["iec", "likelihood", "likelihood"]
    assert fits["shape_lower"][0] == approx(1.3398996)
    assert fits["shape"].to_list() == approx([2.0906458, 2.0906458 * 18.8 / 20, 2.0906458])
    assert tables["replacement_ages"]["age"].to_list() == approx(optimal_replacement(2.0906458, 83.798115, 1, 9).age)


@pytest.mark.parametrize(("lives", "banded"), [(49, True), (50, False)])
def test_only_small_samples_get_the_beta_binomial_band(lives, banded):
    tables = tables_of(batch_of(lifetimes={"age": np.arange(1.0, lives + 1), "failed": True}))
    shape, scale = tables["life_fits"].filter(method="mrr").select("shape", "scale").row(0)
    first = stats.weibull_min(shape, scale=scale).ppf(stats.beta(1, lives).ppf([0.025, 0.975]))
    assert tables["life_curve"].select("age_lower", "age_upper").row(0) == (
        approx(tuple(first)) if banded else (None, None)
    )
