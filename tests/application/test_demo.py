"""The demo finds the laws that its fleet was drawn from."""

import pytest

pytestmark = pytest.mark.xdist_group("demo")


def test_the_patterns(demo):
    patterns = dict(demo.sql("select equipment_group, pattern from indicators").rows())
    del patterns["fan"]  # its new mode is a matter of dates, not of ages
    assert patterns == {
        "battery": "wear_out",
        "controller": "early_failures",
        "conveyor": "constant",
        "pump": "wear_out",
        "relief valve": "unknown",
    }


@pytest.mark.parametrize(
    ("column", "rows", "truth"),
    [
        ("shape", "life_fits where recommended and equipment_group = 'battery'", 3),
        ("scale", "life_fits where recommended and equipment_group = 'battery'", 6),
        ("mtbf", "indicators where equipment_group = 'conveyor'", 0.5),
        ("mtbf", "indicators_by_mode where failure_mode = 'seal'", 2.5),
        ("m", "mt_at_ages where equipment_group = 'pump' and age = 4", 4 / 2.5 + (4 / 5.5) ** 4),
    ],
)
def test_the_bounds_hold_the_truth(demo, column, rows, truth):
    lower, upper = demo.sql(f"select {column}_lower, {column}_upper from {rows}").row(0)
    assert lower < truth < upper < 1.5 * lower


def test_the_new_mode_and_the_slips_are_found(demo):
    assert ("fan", "new_mode", "blade crack") in demo.sql("select equipment_group, kind, subject from alerts").rows()
    assert sorted(demo.table("rejected_rows")["unit_id"]) == ["FAN-0001", "PUMP-9999"]
