"""What raises an alert, and what must not. The rates of both are measured in benchmarks/calibration."""

from datetime import date, datetime, timedelta

import polars as pl
import pytest

from benchmarks.calibration.monitored_fleets import RECORDS_BEGIN, Truth, after_month, month_end
from fleetrel.monitoring.budget import beyond_chance, with_limits
from fleetrel.settings import Settings
from tests.store.fleet import write
from tests.support import batch_of, run_fleet, tables_of

FLEET, FIRST = Truth(groups=6), pl.col("group") == 0


def raised(batch, **settings):
    tests = with_limits(tables_of(batch)["alert_tests"], Settings(**settings))
    assert tests["p_limit"].sum() == pytest.approx(0.05, rel=1e-4)
    return set(beyond_chance(tests).filter("decisive").select("equipment_group", "kind", "subject").rows())


@pytest.mark.parametrize(
    ("times", "where", "kind", "subject"),
    [
        (3, after_month(24), "surge", None),
        (8, after_month(24) & (pl.col("failure_mode") == "motor"), "rising_mode", "motor"),
        (3, pl.col("entered").is_between(365, 729), "bad_cohort", "2023"),
        (4, pl.col("age") > 4, "wear_out", None),
    ],
)
def test_each_change_raises_its_alert_in_its_group_alone(times, where, kind, subject):
    found = raised(FLEET.raised(times, FIRST & where).batch(seed=1))
    assert ("g0000", kind, subject) in found and {group for group, *_ in found} == {"g0000"}


def test_a_new_mode():
    units, events = FLEET.simulate(seed=2)
    lately = (pl.col("date") > month_end(25)) & pl.col("unit_id").is_in([f"u{n}" for n in range(70)])
    events = events.with_columns(failure_mode=pl.when(lately).then(pl.lit("fire")).otherwise("failure_mode"))
    assert raised(batch_of(events, units, observed_from=RECORDS_BEGIN)) == {("g0000", "new_mode", "fire")}


@pytest.mark.parametrize(
    "truth",
    [Truth(groups=6, entry=(0, 780), per_month=200), Truth(groups=6, entry=(-400, 0), by_age=lambda age: age**2)],
    ids=["growing", "ageing"],
)
def test_growth_and_age_are_no_surge(truth):
    assert {kind for _, kind, _ in raised(truth.batch(seed=3))} <= {"wear_out"}


def test_a_missed_requirement_unless_it_is_muted():
    batch = FLEET.batch(seed=4, group={"g0001": {"required_mtbf": 1000}})
    assert raised(batch) == {("g0001", "requirement_missed", "mtbf")}
    assert raised(batch, mute=[{"kind": "requirement_missed"}]) == set()


def daily(days, after=0, word="failure"):
    return [f"u{day % 7},{word},{date(2024, 1, 1) + timedelta(day)}" for day in range(after, after + days)]


def about_the_data(folder, settings="", **options):
    run = run_fleet(folder, settings=f'{settings}\n[[source]]\npath = "north"\n[[source]]\npath = "south"', **options)
    return run.sql("select kind, subject, state from alerts where equipment_group is null order by all").rows()


def test_trouble_with_the_data(tmp_path):
    header = "unit_id,event,date"
    for source in ("north", "south"):
        write(tmp_path / source / "1.csv", header, *daily(300))
    assert about_the_data(tmp_path) == []

    write(tmp_path / "north" / "2.csv", header, *daily(30, after=300), *daily(12, after=300, word="wat"))
    assert about_the_data(tmp_path) == [("rejected_rows", "north", "new"), ("source_quiet", "south", "new")]

    write(tmp_path / "north" / "3.csv", header, *daily(5, after=330))
    write(tmp_path / "south" / "2.csv", header, *daily(35, after=300))
    assert about_the_data(tmp_path, "stale_after_days = 2", as_of=datetime(2024, 12, 4).date()) == [
        ("rejected_rows", "north", "resolved"),
        ("source_quiet", "south", "resolved"),
        ("source_stale", "north", "new"),
        ("source_stale", "south", "new"),
    ]
