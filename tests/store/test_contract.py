"""The built-in contract, and users' own suites."""

import json
import subprocess
import sys

import pytest

from fleetrel.errors import SettingsError
from fleetrel.ingest.contract import apply_contract
from fleetrel.ingest.contract.rules import RULES
from tests.store.fleet import EVENTS, WATCHED, failures, write
from tests.support import canonical

NAN, INF = float("nan"), float("inf")
SOUND = {
    "events": {"unit_id": "A", "event": "failure", "date": "2020-01-05"},
    "units": {"unit_id": "A", "in_service_date": "2020-01-05"},
    "lifetimes": {"age": 10.0, "failed": True},
}
BREACHES = [
    ("events", {"unit_id": None}, "missing_unit", "unit_id is blank"),
    ("events", {"event": None}, "missing_event", "event is blank"),
    ("events", {"date": None}, "missing_time", "no date"),
    ("events", {"age": -1.0}, "invalid_age", "age is -1,"),
    ("events", {"meter": INF}, "invalid_meter", "meter is inf"),
    ("events", {"count": -2}, "invalid_count", "count is -2"),
    ("events", {"cost": NAN}, "invalid_cost", "cost is NaN"),
    ("events", {"cost": -INF}, "invalid_cost", "cost is -inf"),
    ("events", {"reported_date": "2020-01-04"}, "reported_before_event", "2020-01-04 is before date 2020-01-05"),
    ("units", {"unit_id": None, "in_service_date": None}, "missing_unit", "unit_id is blank"),
    ("units", {"entry_age": -0.5}, "invalid_entry_age", "entry_age is -0.5"),
    ("units", {"retired_date": "2020-01-04"}, "retired_before_service", "retired_date 2020-01-04"),
    ("units", {"failed_date": "2020-01-04 10:00:00"}, "failed_before_service", "2020-01-04 10:00:00"),
    ("units", {"observed_from": "2020-03-01", "observed_to": "2020-02-01"}, "observation_reversed", "observed_to"),
    ("lifetimes", {"age": None}, "missing_age", "age is blank"),
    ("lifetimes", {"age": NAN}, "invalid_age", "age is NaN"),
    ("lifetimes", {"age": -3.0}, "invalid_age", "age is -3,"),
    ("lifetimes", {"failed": None}, "missing_outcome", "failed is blank"),
    ("lifetimes", {"entry_age": NAN}, "invalid_entry_age", "entry_age is NaN"),
    ("lifetimes", {"entry_age": 10.0}, "entry_not_before_exit", "entry_age 10 is not below age 10"),
    ("lifetimes", {"entry_age": 11.0}, "entry_not_before_exit", "entry_age 11"),
    ("lifetimes", {"last_good_age": -1.0}, "invalid_last_good_age", "last_good_age is -1"),
    ("lifetimes", {"last_good_age": 11.0}, "last_good_after_age", "last_good_age 11"),
    ("lifetimes", {"last_good_age": 2.0, "entry_age": 3.0}, "last_good_before_entry", "entry_age 3"),
]


def findings(kind, change):
    """Of a changed row between two sound ones."""
    rows = [SOUND[kind], SOUND[kind] | change, SOUND[kind]]
    frame = canonical(kind, {name: [row.get(name) for row in rows] for name in rows[1]})
    blank = frame["cohort"]
    return apply_contract(kind, frame.with_columns(fault_rule=blank, fault=blank))[0]


@pytest.mark.parametrize(("kind", "change", "rule", "words"), BREACHES)
def test_a_faulty_row_is_rejected_in_plain_words(kind, change, rule, words):
    rows = findings(kind, change)
    assert rows["rule"].to_list() == [None, rule, None]
    assert words in rows["reason"][1]


def test_every_rule_has_a_case():
    assert {rule.name for rules in RULES.values() for rule in rules} == {case[2] for case in BREACHES} | {"unreadable"}


@pytest.mark.parametrize(
    ("kind", "change"),
    [
        ("events", {"cost": -250.0, "count": 0}),
        ("events", {"date": "2020-01-05 14:00:00", "reported_date": "2020-01-05"}),
        ("events", {"unit_id": None, "in_service_date": "2019-01-01"}),
        ("units", {"retired_date": "2020-01-05", "failed_date": "2020-01-05"}),
        ("lifetimes", {"age": 0.0, "entry_age": 0.0}),
    ],
)
def test_odd_but_sound_rows_pass(kind, change):
    assert findings(kind, change)["rule"].null_count() == 3


def test_rejected_rows_have_their_line_and_the_checks_add_them_up(fleet):
    fleet.write("a.csv", EVENTS, *failures(1), ",failure,2020-01-02", "A,failure,soon", "A,ignore,")
    fleet.write("b.csv", EVENTS, ",replacement,2020-01-02")
    loaded = fleet.load()
    assert loaded.rejected.select("file_id", "line", "failed").rows() == [(0, 3, True), (0, 4, True), (1, 2, False)]
    assert "'soon'" in loaded.rejected["reason"][1]
    broken = loaded.checks.filter(passed=False).select("rule", "rows_checked", "rows_rejected")
    assert broken.rows() == [("missing_unit", 5, 2), ("unreadable", 5, 1)]


def expect(what, **arguments):
    outer = {name: arguments.pop(name) for name in ("severity", "meta", "description") if name in arguments}
    return {"type": f"expect_{what}", "kwargs": arguments, **outer}


def with_suite(fleet, *expectations):
    write(fleet.folder / "suite.json", json.dumps({"name": "own", "expectations": expectations}))
    return f'expectations = "suite.json"\n{WATCHED}'


@pytest.fixture
def orders(fleet):
    fleet.write(
        "orders.csv",
        "Asset,event,date,cost,site,crew size,failure_mode",
        "A1,failure,2020-01-01,10,north,2,leak",
        "A2,failure,2020-01-02,9000,007,12,",
        "x3,replacement,2020-01-03,30,south,many,",
    )
    fleet.write("register.csv", "unit_id,in_service_date", "A1,2019-01-01")
    return fleet


IS_FAILURE = {"type": "comparison", "column": {"name": "event"}, "operator": "==", "parameter": "failure"}


@pytest.mark.parametrize(
    ("expectation", "lines"),
    [
        (expect("column_values_to_be_between", column="cost", max_value=100), [3]),
        (expect("column_values_to_be_between", column="cost", max_value=100, mostly=0.6), []),
        (expect("column_values_to_be_between", column="cost", max_value=100, mostly=0.9), [3]),
        (expect("column_values_to_be_between", column="date", min_value="2020-01-02"), [2]),
        (expect("column_values_to_be_between", column="crew size", max_value=9), [3, 4]),
        (expect("column_values_to_be_between", column="crew size", min_value=3), [2, 4]),
        (expect("column_values_to_be_in_set", column="site", value_set=["north", "007"]), [4]),
        (expect("column_values_to_be_in_set", column="event", value_set=["failure"]), [4]),
        (expect("column_value_lengths_to_be_between", column="site", min_value=4), [3]),
        (expect("column_values_to_match_regex", column="Asset", regex="^A"), [4]),
        (expect("column_values_to_be_unique", column="event"), [2, 3]),
        (expect("column_values_to_not_be_null", column="failure_mode", row_condition=IS_FAILURE), [3]),
        (expect("column_pair_values_a_to_be_greater_than_b", column_A="cost", column_B="crew size"), [4]),
        (expect("column_values_to_be_null", column="unit_id", meta={"kind": "units"}), [2]),
    ],
)
def test_an_own_expectation_rejects_the_rows_that_break_it(orders, expectation, lines):
    assert orders.load(with_suite(orders, expectation)).rejected["line"].to_list() == lines


def test_a_suite_written_by_great_expectations_applies_to_rows_already_stored(orders):
    import great_expectations as gx

    orders.load()
    (orders.inbox / "orders.csv").unlink()
    rule = gx.expectations.ExpectColumnValuesToBeBetween(column="cost", max_value=100, description="At most 100.")
    settings = with_suite(orders, *gx.ExpectationSuite("own", [rule]).to_json_dict()["expectations"])
    loaded = orders.load(settings)
    reason = "cost is 9000, which breaks suite.json, expectation 1: At most 100. Correct the row, or the suite."
    assert loaded.rejected.select("rule", "reason").rows() == [("suite_cost_to_be_between", reason)]
    assert loaded.checks.filter(passed=False)["rule"].to_list() == ["suite_cost_to_be_between"]
    assert orders.load().rejected.is_empty()


@pytest.mark.parametrize(
    ("expectation", "finding"),
    [
        (expect("column_values_to_be_between", column="cost", max_value=100, severity="warning"), "at line 3"),
        (expect("column_max_to_be_between", column="cost", max_value=100), "observed: 9000"),
        (expect("table_row_count_to_be_between", min_value=2), "register.csv (observed: 1)"),
        (expect("column_to_exist", column="cost"), "by register.csv"),
    ],
)
def test_a_mild_expectation_or_one_about_a_whole_file_only_warns(orders, expectation, finding):
    loaded = orders.load(with_suite(orders, expectation))
    assert loaded.rejected.is_empty()
    assert finding in loaded.notes["expectation_not_met"]
    assert not loaded.checks["passed"].all()


def test_an_expectation_that_fits_no_file_is_pointed_out(orders):
    loaded = orders.load(with_suite(orders, expect("column_values_to_not_be_null", column="cots")))
    assert "no input file has cots" in loaded.notes["expectation_unused"]


@pytest.mark.parametrize(
    ("expectation", "message"),
    [
        ("between", "is no expectation"),
        (expect("column_values_to_be_betwen", column="cost"), "Did you mean expect_column_values_to_be_between"),
        (expect("column_values_to_be_between", column="cost", most=3), "is not valid"),
        (expect("column_values_to_match_regex", column="site", regex="("), "cannot be applied"),
        (expect("column_values_to_be_null", column="site", meta={"kind": "event"}), "meta.kind"),
        (expect("column_values_to_be_null", column="site", severity="grave"), "severity"),
        ({"type": "unexpected_rows_expectation", "kwargs": {"unexpected_rows_query": "from {batch}"}}, "expectation 1"),
    ],
)
def test_a_mistake_in_the_suite_is_named(orders, expectation, message):
    with pytest.raises(SettingsError, match=message):
        orders.load(with_suite(orders, expectation))


@pytest.mark.parametrize(("text", "message"), [(None, "Cannot read"), ("{", "not valid JSON"), ("[]", "no list")])
def test_a_file_that_is_no_suite_is_named(orders, text, message):
    if text:
        write(orders.folder / "suite.json", text)
    with pytest.raises(SettingsError, match=message):
        orders.load(f'expectations = "suite.json"\n{WATCHED}')


def test_with_nothing_new_the_suite_still_holds_and_great_expectations_is_not_imported(orders):
    orders.load(with_suite(orders, expect("column_values_to_be_between", column="cost", max_value=100)))
    script = (
        "import sys, fleetrel; from pathlib import Path; from fleetrel.ingest.load import load;"
        "from fleetrel.settings import read_settings;"
        "loaded = load(read_settings(), Path('warehouse'), Path('warehouse/scratch'));"
        "print(loaded.rejected.height, 'great_expectations' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", script], cwd=orders.folder, text=True) == "1 False\n"
