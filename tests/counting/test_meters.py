"""Ages by meter, worked by hand."""

from datetime import date, timedelta

import pytest

from tests.counting.views import failures, note_codes, set_aside, windows
from tests.support import batch_of

START = date(2024, 1, 1)


def metered(*rows, until, **settings):
    """Rows of (unit, event, days in service, meter); every unit entered service on `START`."""
    lines = [
        f"{unit},{event},{START + timedelta(day)},{'' if meter is None else meter}" for unit, event, day, meter in rows
    ]
    register = [f"{unit},{START}" for unit in sorted({row[0] for row in rows})]
    return batch_of(
        "\n".join(["unit_id,event,date,meter", *lines]),
        "\n".join(["unit_id,in_service_date", *register]),
        as_of=START + timedelta(until),
        **{"age_from": "meter", "age_unit": "km"} | settings,
    )


def readings(*meters):
    return [("a", "reading", 10 * number, meter) for number, meter in enumerate(meters, 1)]


def test_a_failure_between_readings_is_interpolated():
    batch = metered(("a", "reading", 10, 100), ("a", "failure", 15, None), ("a", "reading", 30, 500), until=30)
    assert failures(batch) == [("a", 200)]
    assert windows(batch) == [("a", 0, 500)]
    assert batch.units["age_estimated"].to_list() == [False]


def test_usage_is_carried_forward_at_the_units_own_rate_or_else_its_groups():
    batch = metered(("a", "reading", 40, 800), ("b", "reading", 10, 700), ("c", "replacement", 5, None), until=50)
    group_rate = (800 + 700) / (40 + 10)
    assert windows(batch) == [("a", 0, 1000), ("b", 0, 700 + 40 * group_rate), ("c", 0, 50 * group_rate)]
    assert batch.units["age_estimated"].all()
    assert "usage_estimated" in note_codes(batch)


def test_a_replaced_meter_carries_on():
    batch = metered(*readings(1000, 2000, 3000, 400, 1400), until=50)
    assert windows(batch) == [("a", 0, 5000)]
    assert "meter_replaced" in note_codes(batch)


@pytest.mark.parametrize(
    ("meters", "line"),
    [
        ((1000, 2000, 300, 4000, 5000), 4),
        ((1000, 2000, 30000, 4000, 5000), 4),
        ((1000, 2000, 3000, 4000, 500), 6),
        ((1000, 2000, 3000, 40000, 5000), 5),
        ((10000, 2000, 3000, 4000, 5000), 2),
    ],
)
def test_a_reading_out_of_line_is_rejected(meters, line):
    batch = metered(*readings(*meters), until=50)
    assert set_aside(batch) == [(line, "rejected", "meter_backwards")]
    assert windows(batch) == [("a", 0, 5000)]


def test_a_failure_with_a_wrong_reading_still_counts():
    batch = metered(*readings(1000, 2000), ("a", "failure", 15, 15), until=20)
    assert failures(batch) == [("a", 1500)]
    assert "meter_backwards" in note_codes(batch)


def test_late_entry_is_at_the_usage_when_the_records_began():
    batch = metered(("a", "failure", 40, 4000), until=40, observed_from=START + timedelta(11))
    assert windows(batch) == [("a", 1000, 4000)]


def test_a_meter_tells_the_age_of_a_unit_with_no_start_of_service():
    batch = batch_of(
        "unit_id,event,date,meter\na,reading,2024-01-10,5100\na,failure,2024-02-19,5500",
        age_from="meter",
        observed_from="2024-01-01",
    )
    assert windows(batch) == [("a", 5000, 5500)]
    assert batch.groups["age_basis"].to_list() == ["meter"]


def test_the_warranty_by_time_ends_at_the_usage_of_that_day():
    batch = metered(("a", "reading", 100, 1000), until=100, cover_months=1, cover_usage=900)
    assert windows(batch) == [("a", 0, 310)]


def test_a_claim_with_a_meter_of_zero_is_no_new_meter():
    events = """
        unit_id,event,date,meter
        a,reading,2024-01-11,1000
        a,reading,2024-01-21,2000
        a,failure,2024-01-31,0
        a,failure,2024-02-10,0
        a,reading,2024-03-01,6000"""
    batch = batch_of(events, "unit_id,in_service_date\na,2024-01-01", age_from="meter")
    assert (batch.failures["age"].to_list(), batch.units["present_age"].item()) == ([3000, 4000], 6000)
