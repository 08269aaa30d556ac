import numpy as np
import pytest

from fleetrel.reliability import Histories, mean_cumulative_cost

ROWS = {"unit": ["b", "a", "a"], "entry_age": [0, 4, 0], "exit_age": [9, 8, 4], "failures": [0, 1, 1]}


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"exit_age": [9, 3, 4]}, r"row 1: unit a: exit_age \(3\) is below entry_age \(4\)"),
        ({"entry_age": [0, 3, 0]}, r"row 1: unit a: \(3, 8\] overlaps"),
        ({"entry_age": [0, 8, 0]}, "row 1: unit a: its failure at age 8 ends an empty interval"),
        ({"entry_age": [-1, 4, 0]}, r"row 0: entry_age \(-1\) must be finite and not negative"),
        ({"exit_age": [np.nan, 8, 4]}, r"exit_age \(nan\)"),
        ({"failures": [0, 0.5, 1]}, r"row 1: failures \(0.5\) must be a whole number"),
        ({"failures": [0, 1]}, "failures has 2 rows"),
        ({"unit": ["b", None, "a"]}, "row 1: unit is missing"),
        ({"count": [0, 1, 1]}, r"count \(0\) must be a whole number, at least 1"),
        ({"count": [1, 2, 1]}, "unit a: count differs"),
        ({"cost": [1, np.inf, 1]}, r"cost \(inf\) must be finite"),
    ],
)
def test_bad_rows_are_named(change, message):
    with pytest.raises(ValueError, match=message):
        Histories(**ROWS | change)


@pytest.mark.parametrize(
    ("unit", "age", "message"),
    [
        ("a", 5, r"unit a: event_age \(5\) lies in none of its windows"),
        ("a", 6, "none of its windows"),
        ("a", 9.5, "none of its windows"),
        ("b", 0, "none of its windows"),
        ("c", 1, "unit c has an event but no window"),
    ],
)
def test_events_must_lie_in_windows(unit, age, message):
    with pytest.raises(ValueError, match=message):
        Histories.from_events(["a", "a", "b"], [0, 6, 1], [4, 9, 20], event_unit=[unit], event_age=[age])


def test_events_cannot_tell_namesakes_apart():
    with pytest.raises(ValueError, match="unit a is in more than one group"):
        Histories.from_events(["a", "a"], [0, 0], [4, 9], group=[1, 2], event_unit=["a"], event_age=[1])


def test_totals_count_every_unit_of_a_row():
    histories = Histories(**ROWS, count=[10, 2, 2], group=["y", "x", "x"])
    assert histories.group.tolist() == ["x", "y"]
    assert histories.n_units.tolist() == [2, 10]
    assert histories.n_failures.tolist() == [4, 0]
    assert histories.exposure.tolist() == [16, 90]


def test_a_cost_needs_no_failure():
    curve = mean_cumulative_cost(Histories(**ROWS, cost=[-3, 0, 10]))
    assert curve.age.tolist() == [4, 8, 9]
    assert curve.m.tolist() == [5, 5, 2]
    with pytest.raises(ValueError, match="no cost"):
        mean_cumulative_cost(Histories(**ROWS))
