"""Ages by calendar, worked by hand."""

from datetime import date, datetime

import polars as pl
import pytest

from fleetrel.analyses import population
from fleetrel.errors import DataError, SettingsError
from tests.counting.views import failures, note_codes, set_aside, windows
from tests.support import batch_of, run_fleet, split_rows, tables_of


def test_the_first_and_the_last_day_of_the_records_both_count():
    batch = batch_of(
        "unit_id,event,date\nold,failure,2024-01-11\nold,failure,2024-01-20\nnew,failure,2024-01-15",
        "unit_id,in_service_date\nold,2024-01-01\nnew,2024-01-15",
        observed_from="2024-01-11",
    )
    assert windows(batch) == [("new", 0, 5), ("old", 9, 19)]
    assert failures(batch) == [("new", 0), ("old", 10), ("old", 19)]


def test_times_of_day_give_exact_ages():
    batch = batch_of(
        "unit_id,event,date\na,in_service,2024-01-01 06:00:00\na,failure,2024-01-02 07:30:00",
        as_of="2024-01-03",
        age_unit="hours",
    )
    assert failures(batch) == [("a", 25.5)]
    assert windows(batch) == [("a", 0, 66)]


@pytest.mark.parametrize(("unit", "days"), [("weeks", 7), ("months", 365 / 12), ("years", 365), ("hours", 1 / 24)])
def test_age_units(unit, days):
    batch = batch_of(
        "unit_id,event,date\na,in_service,2024-01-01\na,failure,2024-03-11", age_unit=unit, days_per_year=365
    )
    assert failures(batch) == [("a", pytest.approx(70 / days))]


def test_an_age_unit_that_is_no_time_is_refused():
    with pytest.raises(DataError, match="age_unit cannot be 'km'"):
        batch_of("unit_id,event,date\na,in_service,2024-01-01", age_unit="km")


def test_failures_outside_service_are_rejected_with_both_dates():
    batch = batch_of(
        "unit_id,event,date\na,failure,2024-03-07\na,failure,2024-04-01\na,failure,2024-04-02",
        "unit_id,in_service_date,retired_date\na,2024-03-10,2024-04-01",
    )
    assert failures(batch) == [("a", 22)]
    assert set_aside(batch) == [(2, "rejected", "before_service"), (4, "rejected", "after_retirement")]
    assert "on 2024-03-07 is before the unit entered service on 2024-03-10" in batch.set_aside["reason"][0]


def test_a_failure_before_the_records_is_ignored_and_one_in_a_gap_rejected():
    batch = batch_of(
        """unit_id,event,date
        a,in_service,2024-01-01
        a,failure,2024-01-05
        a,observation_start,2024-01-11
        a,observation_end,2024-01-21
        a,failure,2024-01-25
        a,observation_start,2024-01-31
        a,failure,2024-01-31"""
    )
    assert windows(batch) == [("a", 9, 20), ("a", 29, 30)]
    assert set_aside(batch) == [(3, "ignored", "before_records"), (6, "rejected", "not_observed")]


def test_an_unknown_unit_is_rejected(tmp_path):
    events, units = "unit_id,event,date\nb,failure,2024-02-01", "unit_id,in_service_date\na,2024-01-01"
    assert split_rows(tmp_path, events, units).set_aside.select("line", "unit_id", "rule").rows() == [
        (2, "b", "unknown_unit")
    ]


def test_observed_from_of_a_unit_beats_its_groups_which_beats_the_fleets():
    batch = batch_of(
        units="""unit_id,equipment_group,in_service_date,observed_from
        a,x,2024-01-01,
        b,y,2024-01-01,
        c,y,2024-01-01,2024-01-06""",
        observed_from="2024-01-11",
        group={"y": {"observed_from": "2024-01-21"}},
        as_of="2024-01-31",
    )
    assert windows(batch) == [("a", 9, 30), ("b", 19, 30), ("c", 4, 30)]


def test_entry_age_stands_in_for_the_start_of_service():
    batch = batch_of(
        "unit_id,event,date\na,failure,2024-01-01\na,failure,2024-01-10",
        "unit_id,entry_age\na,100",
        observed_from="2024-01-01",
    )
    assert windows(batch) == [("a", 100, 110)]
    assert failures(batch) == [("a", 101), ("a", 110)]


def test_units_watched_from_their_first_row_to_their_last():
    batch = batch_of(
        "unit_id,event,date\na,failure,2024-01-01\na,failure,2024-01-10\nb,failure,2024-02-01", observe="unit_events"
    )
    assert windows(batch) == [("a", 0, 10), ("b", 0, 1)]
    assert batch.groups["age_basis"].to_list() == ["observation"]
    assert {"age_is_time_observed", "no_register"} <= note_codes(batch)


def test_a_unit_of_unknown_age_counts_by_month_but_not_by_age():
    batch = batch_of(
        "unit_id,event,date\na,failure,2024-01-10\nb,failure,2024-01-31",
        "unit_id,in_service_date\na,2023-12-31\nb,",
        observed_from="2024-01-01",
    )
    tables = tables_of(batch, [population.ANALYSIS])
    assert tables["par_by_period"].select("at_risk", "failures", "exposure").rows() == [(2, 2, 62)]
    assert tables["par_by_age"].select(pl.col("failures", "exposure").sum()).row(0) == (1, 31)


def test_claim_rate_is_failures_over_units_in_service_plus_entered_less_withdrawn():
    batch = batch_of(
        "unit_id,event,date\na,failure,2024-01-20\na,failure,2024-02-03\nc,failure,2024-02-10\nc,failure,2024-03-05",
        """unit_id,in_service_date,retired_date
        a,2024-01-05,
        b,2024-01-31,2024-02-29
        c,2024-02-01,
        d,2024-02-15,""",
    )
    table = tables_of(batch, [population.ANALYSIS])["par_by_period"]
    assert table.select("period_start", "entered", "exited", "at_risk", "claim_rate", "complete").rows() == [
        (date(2024, 1, 1), 2, 0, 2, 1 / 2, True),
        (date(2024, 2, 1), 2, 1, 3, 2 / 3, True),
        (date(2024, 3, 1), 0, 0, 3, 1 / 3, False),
    ]


def test_the_status_date_ignores_future_and_planned_dates():
    batch = batch_of(
        "unit_id,event,date\na,failure,2024-02-01\na,replacement,2099-01-01",
        "unit_id,in_service_date,retired_date\na,2024-01-01,2024-12-31",
    )
    assert batch.as_of == datetime(2024, 2, 1)
    assert windows(batch) == [("a", 0, 31)]


def test_a_mistyped_year_does_not_become_the_status_date():
    log = "unit_id,event,date\n" + "".join(f"a,failure,2014-01-{day:02}\n" for day in range(1, 29))
    with pytest.raises(DataError, match=r"mistyped year.*as_of = 2014-01-28"):
        batch_of(log + "a,failure,2024-01-05")
    assert len(failures(batch_of(log + "a,failure,2024-01-05", as_of="2014-01-28"))) == 28


def test_a_status_date_with_an_offset_is_on_the_clock_of_the_log(tmp_path):
    log = "unit_id,event,date\na,in_service,2024-07-01 06:00\na,failure,2024-07-01 11:00\na,failure,2024-07-01 13:00\n"
    source = '[[source]]\npath = "log.csv"\ntimezone = "America/New_York"'
    settings = f'as_of = 2024-07-01T12:00:00-04:00\nage_unit = "hours"\n{source}'
    run = run_fleet(tmp_path, {"log.csv": log}, settings)
    assert run.sql("select failures, exposure from indicators").row(0) == (1, 6)

    settings += '\n[[source]]\npath = "other.csv"\ntimezone = "Europe/Berlin"'
    with pytest.raises(SettingsError, match="several zones"):
        run_fleet(tmp_path, {"other.csv": log.replace("\na,", "\nb,")}, settings)


def test_records_cannot_begin_after_the_status_date():
    with pytest.raises(SettingsError, match="observed_from"):
        batch_of("unit_id,event,date\na,failure,2024-01-01", observed_from="2024-02-01")


def test_a_claim_reported_after_the_status_date_is_not_yet_known():
    batch = batch_of(
        "unit_id,event,date,reported_date\na,failure,2024-01-10,2024-01-31\na,failure,2024-01-11,2024-02-01",
        "unit_id,in_service_date\na,2024-01-01",
        as_of="2024-01-31",
    )
    assert failures(batch) == [("a", 9)]
    assert set_aside(batch) == [(3, "ignored", "after_as_of")]


def test_cohorts_by_quarter_unless_the_data_name_them():
    units = "unit_id,equipment_group,in_service_date,cohort\na,x,2024-03-31,\nb,x,2024-04-01,\nc,y,2024-04-01,mk2"
    assert batch_of(units=units, cohort_by="quarter").units["cohort"].to_list() == ["2024-Q1", "2024-Q2", "mk2"]


def test_records_that_begin_long_after_service_are_named():
    units = "unit_id,in_service_date\n" + "".join(f"u{n},2015-01-01\n" for n in range(20))
    log = "unit_id,event,date\n" + "".join(f"u{n % 20},failure,2024-{n % 12 + 1:02}-15\n" for n in range(60))
    assert "records_begin_late" in note_codes(batch_of(log, units))
    assert "records_begin_late" not in note_codes(batch_of(log, units, observed_from="2024-01-01"))
    assert "records_begin_late" not in note_codes(batch_of(log, units.replace("2015", "2024")))


def test_undated_units_that_are_mostly_survivors_are_named():
    units = "unit_id,in_service_date\n" + "".join(f"d{n},2024-01-01\nu{n},\n" for n in range(10))
    log = "unit_id,event,date\n" + "".join(f"d{n},failure,2024-02-01\n" for n in range(8))
    assert "undated_survivors" in note_codes(batch_of(log, units))
    assert "undated_survivors" not in note_codes(batch_of(log + log.partition("\n")[2].replace("d", "u"), units))


def test_a_group_that_had_not_yet_entered_service_is_absent():
    units = "unit_id,equipment_group,in_service_date\na,early,2024-03-01\nb,later,2024-01-01"
    batch = batch_of(units=units, as_of="2024-01-31")
    assert batch.groups.select("group", "equipment_group").rows() == [(0, "later")]
    assert batch.windows.select("group", "unit", "exit_age").rows() == [(0, 0, 30)]
    assert all(table.is_empty() for table in tables_of(batch_of(units=units, as_of="2023-12-31")).values())
