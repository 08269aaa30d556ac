"""Costs, production periods and the two delays."""

from datetime import date, timedelta

import numpy as np
import polars as pl
import pytest
from pytest import approx

from tests.support import batch_of, tables_of

UNITS = """
    unit_id,in_service_date,cohort
    a,2024-01-01,old
    b,2024-01-01,old
    c,2024-02-20,new
    d,2024-02-20,new"""
CLAIMS = """
    unit_id,event,date,failure_mode,cost
    a,failure,2024-01-11,screen,100
    a,failure,2024-02-10,battery,30
    c,failure,2024-03-11,screen,-20
    b,replacement,2024-02-20,,8"""


def claims(**settings):
    return tables_of(batch_of(CLAIMS, UNITS, as_of=date(2024, 3, 31), **settings))


def test_the_cost_curve_counts_credits_and_replacements():
    curve = claims()["cost_curve"]
    assert curve.select("age", "at_risk", "mean_cost").rows() == [
        (10, 4, 25),
        (20, 4, 20),
        (40, 4, 27.5),
        (50, 2, 31.5),
    ]
    assert curve["mean_cost_se"][0] == approx(np.std([100, 0, 0, 0]) / 2)


def test_modes_are_ranked_by_cost():
    assert claims()["mode_costs"].select("rank", "failure_mode", "cost").rows() == [
        (1, "screen", 80),
        (2, "battery", 30),
    ]


def test_cells_that_a_period_has_not_lived_through_are_marked():
    cells = claims()["claims_by_production_period"].sort("production_period", "months_in_service")
    first = cells.filter(months_in_service=1).select("production_period", "claims_per_100", "cost_per_100", "mature")
    assert first.rows() == [("new", 50, -1000, True), ("old", 50, 5000, True)]
    assert cells.filter(months_in_service=2)["mature"].to_list() == [False, True]


def test_claims_beyond_the_cover_count_only_if_they_are_recorded():
    assert claims(cover_months=1)["indicators"]["failures"].item() == 2
    assert claims(cover_months=1, failures_after_cover=True)["indicators"]["failures"].item() == 3


def test_late_reports_are_allowed_for():
    """Four failures on each of 200 days: two are reported at once, and two after 50 days."""
    start, today = date(2024, 1, 1), date(2024, 7, 19)
    rows = [(start + timedelta(day), timedelta(delay)) for day in range(1, 201) for delay in (0, 0, 50, 50)]
    events = pl.DataFrame(rows, schema=["date", "delay"], orient="row").with_columns(
        unit_id=pl.int_range(pl.len()) % 400, event=pl.lit("failure"), reported_date=pl.col("date") + pl.col("delay")
    )
    units = {"unit_id": range(400), "in_service_date": start}
    tables = tables_of(batch_of(events.filter(pl.col("reported_date") <= today), units, as_of=today))
    # Four in seven of the reports so far were prompt, since the slow ones of late are still on their way.
    assert tables["reporting_delays"]["share_reported"].to_list() == approx([0.5, 1])
    assert tables["mt_curve_corrected"].select("m", "m_uncorrected").row(-1) == approx((2, 1.75))
    assert tables["forecast_totals"]["unreported"].item() == approx(100, rel=0.03)


def test_the_delay_to_service_is_learnt_and_its_effect_shown():
    units = """
        unit_id,shipped_date,in_service_date
        a,2024-01-01,2024-01-11
        b,2024-01-01,2024-01-21
        c,2024-01-01,2024-01-31
        d,2024-01-01,"""
    tables = tables_of(batch_of("unit_id,event,date\nd,failure,2024-01-26", units, as_of=date(2024, 6, 30)))
    assert tables["service_delays"].select("delay_days", "basis", "units_learnt_from").row(0) == (20, "learnt", 3)
    assert tables["events"]["age"].item() == 5
    between = tables["service_delay_effect"].filter(pl.col("days_in_service").is_between(5, 24))
    assert set(between.select("m", "m_no_delay").rows()) == {(0.25, 0)}


def year_of_claims(serials):
    """2,000 units that fail once a year, by chance. They are sold as one batch."""
    random = np.random.default_rng(1)
    unit = np.repeat(np.arange(2000), random.poisson(1, 2000))
    events = pl.DataFrame({"unit_id": unit, "day": random.integers(1, 366, unit.size)}).with_columns(
        event=pl.lit("failure"), in_service_date=date(2024, 1, 1), date=date(2024, 1, 1) + pl.duration(days="day")
    )
    units = {"in_service_date": [date(2024, 1, 1)], "count": [2000]}
    return unit, tables_of(batch_of(events if serials else events.drop("unit_id"), units))


def test_claims_with_serial_numbers_find_their_batch_and_keep_their_histories():
    unit, tables = year_of_claims(serials=True)
    counts = np.bincount(unit, minlength=2000)
    assert tables["mt_curve"].select("m", "m_se").row(-1) == approx((counts.mean(), counts.std() / 2000**0.5))


def test_claims_without_them_look_like_those_of_units_that_are_alike():
    _, tables = year_of_claims(serials=False)
    assert tables["mt_curve"]["m_se"][-1] == approx(2000**-0.5, rel=0.1)
    assert tables["indicators"]["share_repaired_0"].item() == approx(np.exp(-1), abs=0.03)
    assert tables["life_fits"].filter("recommended")["shape"].item() == approx(1, abs=0.08)


@pytest.mark.parametrize("as_batch", [False, True])
def test_cover_by_usage_when_only_claims_bring_readings(as_batch):
    random, sold = np.random.default_rng(2), date(2022, 1, 1)
    pace = 50 * random.lognormal(0, 0.6, 20_000)
    unit = np.repeat(np.arange(pace.size), random.poisson(1000 / 3000, pace.size))
    day = random.integers(1, 1001, unit.size)
    events = pl.DataFrame({"unit_id": unit, "day": day, "meter": pace[unit] * day}).with_columns(
        event=pl.lit("failure"), in_service_date=sold, date=sold + pl.duration(days="day")
    )
    units = {"count": [pace.size]} if as_batch else {"unit_id": range(pace.size)}
    batch = batch_of(events.filter(pl.col("meter") <= 36_000), units | {"in_service_date": sold}, cover_usage=36_000)
    assert batch.windows.select(pl.col("exit_age").dot("count")).item() == approx(
        np.minimum(36_000 / pace, 1000).sum(), rel=0.04
    )
    assert "usage_guessed" in batch.notes["code"]
