"""The shapes that logs come in, worked by hand."""

import pytest

from fleetrel.errors import DataError
from tests.counting.views import failures, named, note_codes, set_aside, windows
from tests.support import batch_of, split_rows


def test_given_ages_keep_their_ties_and_have_no_unit():
    batch = batch_of("unit_id,event,age\na,failure,5\na,failure,5\na,observation_end,9\nb,failure,0\nb,failure,4")
    assert windows(batch) == [("a", 0, 9), ("b", 0, 4)]
    assert failures(batch) == [("a", 5), ("a", 5), ("b", 0), ("b", 4)]
    assert batch.groups["age_unit"].to_list() == ["unspecified"]
    assert "no_end_row" in note_codes(batch)


def test_age_is_the_sum_of_the_spells():
    batch = batch_of(
        units="""unit_id,in_service_date,retired_date,failed_date
        a,2024-03-01,2024-03-06,2024-03-06
        a,2024-01-01,2024-01-11,
        b,2024-01-01,,"""
    )
    assert windows(batch) == [("a", 0, 10), ("a", 10, 15), ("b", 0, 65)]
    assert failures(batch) == [("a", 15)]
    assert batch.units["running"].to_list() == [False, True]


def test_first_seen_last_seen_and_failed_dates():
    batch = batch_of(
        units="""unit_id,observed_from,observed_to,failed_date
        a,2024-01-01,2024-01-10,2024-01-10
        b,2024-01-03,2024-01-07,
        c,2024-01-03,2024-01-20,"""
    )
    assert windows(batch) == [("a", 0, 10), ("b", 0, 5), ("c", 0, 18)]
    assert failures(batch) == [("a", 10)]
    assert batch.groups["repairable"].to_list() == [False]
    assert batch.units["running"].to_list() == [False, False, True]


def test_a_non_repairable_unit_fails_once():
    batch = batch_of(
        "unit_id,event,date\na,in_service,2024-01-01\na,failure,2024-01-05\na,failure,2024-01-09", repairable=False
    )
    assert windows(batch) == [("a", 0, 4)]
    assert set_aside(batch) == [(4, "rejected", "failed_again")]


FALLBACKS = """unit_id,in_service_date,delivered_date,sold_date,manufactured_date
a,2024-01-11,2024-01-09,,2024-01-01
b,,2024-01-21,2024-01-15,
c,,,2024-01-16,
d,,,,2024-01-02"""


@pytest.mark.parametrize(("setting", "delay", "basis"), [(None, 10, "learnt"), (3, 3, "setting")])
def test_the_start_of_service_falls_back_on_other_dates(setting, delay, basis):
    batch = batch_of(units=FALLBACKS, as_of="2024-01-31", service_delay_days=setting)
    assert windows(batch) == [("a", 0, 20), ("b", 0, 10), ("c", 0, 15), ("d", 0, 29 - delay)]
    assert batch.service_delays.select("delay_days", "basis").rows() == [(delay, basis)]


def test_failures_of_a_batch_are_on_different_members():
    batch = batch_of(
        "unit_id,event,date,count,cost\nlot,failure,2024-01-11,2,50",
        "unit_id,in_service_date,count\nlot,2024-01-01,10",
        as_of="2024-01-31",
        repairable=False,
    )
    assert batch.windows.select("count", "exit_age").rows() == [(8, 30), (1, 10), (1, 10)]
    assert batch.failures.select("age", "count", "cost").rows() == [(10, 1, 25), (10, 1, 25)]


def test_a_batch_cannot_lose_more_than_it_has():
    batch = batch_of(
        "unit_id,event,date,count\nlot,failure,2024-01-11,5\nlot,failure,2024-01-12,1",
        "unit_id,in_service_date,count\nlot,2024-01-01,3",
        repairable=False,
    )
    assert set_aside(batch) == [(2, "rejected", "exceeds_batch")]
    assert failures(batch) == [("lot", 11)]


def test_claims_without_serial_numbers_find_their_month_of_sale(tmp_path):
    claims = "event,date,in_service_date\nfailure,2024-03-01,2024-02-01\nfailure,2024-03-02,2023-06-01"
    sales = "in_service_date,count\n2024-01-01,100\n2024-02-01,50\n2024-02-01,20"
    batch = batch_of(claims, sales)
    assert batch.windows.select("count", "exit_age").rows() == [(100, 61), (69, 30), (1, 30)]
    assert failures(batch) == [("batch 2024-02-01", 29)]
    assert split_rows(tmp_path, claims, sales).set_aside["rule"].to_list() == ["unknown_batch"]


def test_work_orders_within_the_set_time_are_one_failure_with_all_their_costs():
    batch = batch_of(
        """unit_id,event,date,component,cost
        a,in_service,2024-01-01,,
        a,failure,2024-01-11,pump,10
        a,failure,2024-01-12,pump,5
        a,failure,2024-01-12,hose,1
        a,failure,2024-01-14,pump,7""",
        merge_within_hours=24,
    )
    assert batch.failures.select("age", "component", "cost").rows() == [
        (10, "pump", 15),
        (11, "hose", 1),
        (13, "pump", 7),
    ]
    assert set_aside(batch) == [(4, "superseded", "merged")]


OUTAGES = """unit_id,event,date
a,in_service,2024-01-01
a,failure,2024-01-11
a,restored,2024-01-14
a,failure,2024-01-29
a,restored,2024-01-05"""


def test_outages_run_from_a_failure_to_its_restoration():
    batch = batch_of(OUTAGES, as_of="2024-01-31")
    assert batch.repairs.select("age", "downtime", "finished").rows() == [(10, 3, True), (28, 2, False)]
    assert set_aside(batch) == [(6, "ignored", "restored_without_failure")]


def test_downtime_can_be_taken_out_of_the_exposure():
    batch = batch_of(OUTAGES, as_of="2024-01-31", exclude_downtime=True)
    assert windows(batch) == [("a", 0, 10), ("a", 13, 28)]


WARRANTY = "unit_id,event,date\na,in_service,2024-01-31\na,failure,2024-02-29\na,failure,2024-03-01"


def test_observation_ends_with_the_warranty():
    batch = batch_of(WARRANTY, cover_months=1)
    assert windows(batch) == [("a", 0, 29)]
    assert set_aside(batch) == [(4, "ignored", "outside_cover")]
    assert batch.units.select("present_age", "cover_end_age", "running").rows() == [(30, 29, True)]


def test_failures_may_be_recorded_after_the_warranty():
    batch = batch_of(WARRANTY, cover_months=1, failures_after_cover=True)
    assert failures(batch) == [("a", 29), ("a", 30)]


def test_the_first_limit_reached_ends_the_warranty():
    batch = batch_of(
        "unit_id,event,date,meter\nfast,reading,2024-02-10,4000\nslow,reading,2024-02-10,400",
        "unit_id,in_service_date\nfast,2024-01-01\nslow,2024-01-01",
        as_of="2024-12-31",
        cover_months=3,
        cover_usage=5000,
    )
    assert windows(batch) == [("fast", 0, 50), ("slow", 0, 91)]


def test_one_id_in_two_groups_is_two_units():
    batch = batch_of("unit_id,equipment_group,event,age\n1,x,observation_end,5\n1,y,observation_end,7")
    assert named(batch, batch.windows).select("group", "unit_id", "exit_age").rows() == [(0, "1", 5), (1, "1", 7)]


def test_survivors_whose_group_is_unknown_stop_the_run():
    with pytest.raises(DataError, match="Add equipment_group to the units"):
        batch_of(
            "unit_id,equipment_group,event,date\na,x,failure,2024-02-01\nb,y,failure,2024-02-01",
            "unit_id,in_service_date\na,2024-01-01\nb,2024-01-01\nc,2024-01-01",
        )


def test_lifetimes_become_non_repairable_units():
    batch = batch_of(lifetimes="age,failed,entry_age,count\n6,1,4,2\n10,0,,30\n3,1,,0")
    assert batch.windows.select("count", "entry_age", "exit_age", "ended_by").rows() == [
        (2, 4, 6, "failure"),
        (30, 0, 10, "observation_end"),
    ]
    assert set_aside(batch) == [(4, "ignored", "zero_count")]
