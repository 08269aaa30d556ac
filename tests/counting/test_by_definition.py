"""Random fleets, counted one unit and one day at a time."""

import random
from collections import Counter
from dataclasses import dataclass
from datetime import date, timedelta

import polars as pl
import pytest

from fleetrel.analyses import population
from fleetrel.batches import derive
from tests.counting.views import failures, windows
from tests.support import batch_of, split_rows, tables_of

DAY_ZERO, DAYS = date(2023, 1, 1), 200


def on(day):
    return str(DAY_ZERO + timedelta(days=day))


@dataclass
class Unit:
    name: str
    group: str
    spells: list
    spans: list
    failures: list

    def age(self, day):
        return sum(min(day, last) - first for first, last in self.spells if first <= day)

    def observed(self, day, records):
        return records[0] <= day <= records[1] and any(first <= day <= last for first, last in self.spans)

    def days_at_risk(self, records):
        """The days on which the unit grows a day older under observation."""
        served = (day for first, last in self.spells for day in range(first + 1, min(last, DAYS) + 1))
        return [day for day in served if self.observed(day, records)]


def intervals(rng, most):
    ends = sorted(rng.sample(range(0, DAYS, 2), 2 * rng.randint(1, most)))
    if rng.random() < 0.6:
        ends[-1] = 10**6
    return list(zip(ends[::2], ends[1::2], strict=True))


def random_fleet(seed):
    rng = random.Random(seed)
    records = (rng.randrange(60), rng.randrange(120, DAYS))
    fleet = []
    for number in range(30):
        spans = intervals(rng, 3) if rng.random() < 0.5 else [(-(10**6), 10**6)]
        unit = Unit(f"u{number:02}", rng.choice("ab"), intervals(rng, 3), spans, [])
        days = unit.days_at_risk((records[0], DAYS))
        days += [unit.spells[0][0]] * unit.observed(unit.spells[0][0], records) * 10
        unit.failures = sorted(rng.choices(days, k=rng.randrange(5))) if days else []
        fleet.append(unit)
    return fleet, records


def as_rows(fleet, seed):
    """Half the units have their spells in a register, and half in the log."""
    events, register = [], []
    for number, unit in enumerate(fleet):
        marks = [(day, "failure") for day in unit.failures]
        for first, last in unit.spans:
            marks += [(first, "observation_start"), (last, "observation_end")]
        for first, last in unit.spells:
            if number % 2:
                marks += [(first, "in_service"), (last, "retired")]
            else:
                register.append((unit.name, unit.group, on(first), on(last) if last <= DAYS else None))
        events += [(unit.name, unit.group, on(day), word) for day, word in marks if 0 <= day <= DAYS]
    for rows in (events, register):
        random.Random(seed).shuffle(rows)
    columns = ["unit_id", "equipment_group"]
    return {
        "events": pl.DataFrame(events, [*columns, "date", "event"], orient="row"),
        "units": pl.DataFrame(register, [*columns, "in_service_date", "retired_date"], orient="row"),
    }


@pytest.fixture(scope="module", params=range(12))
def case(request):
    fleet, records = random_fleet(request.param)
    rows = as_rows(fleet, request.param)
    settings = {"observed_from": on(records[0]), "as_of": on(records[1]), "age_step": 7}
    return fleet, records, rows | settings, batch_of(**rows, **settings)


def test_units_are_at_risk_at_the_ages_of_their_observed_days(case):
    fleet, records, _, batch = case
    at_risk = [(name, age) for name, entry, end in windows(batch) for age in range(int(entry) + 1, int(end) + 1)]
    assert sorted(at_risk) == [(unit.name, unit.age(day)) for unit in fleet for day in unit.days_at_risk(records)]


def test_failures_have_the_age_of_their_day(case):
    fleet, records, _, batch = case
    expected = [(unit.name, unit.age(day)) for unit in fleet for day in unit.failures if day <= records[1]]
    assert sorted(failures(batch)) == expected
    assert batch.set_aside.filter(fate="rejected").is_empty()


def test_every_row_is_used_or_set_aside(case):
    _, _, given, batch = case
    assert batch.rows_used["rows_used"].sum() + batch.set_aside.height == given["events"].height + given["units"].height


def test_population_by_age(case):
    fleet, records, _, batch = case
    ages = Counter((unit.group, unit.age(day)) for unit in fleet for day in unit.days_at_risk(records))
    failed = Counter(
        (unit.group, max(unit.age(day), 1)) for unit in fleet for day in unit.failures if day <= records[1]
    )
    table = tables_of(batch, [population.ANALYSIS])["par_by_age"]
    assert table["exposure"].sum() == ages.total()
    for row in table.iter_rows(named=True):
        step = [(row["equipment_group"], age) for age in range(int(row["age_from"]) + 1, int(row["age"]) + 1)]
        assert row["at_risk"] == ages[step[-1]]
        assert row["exposure"] == sum(ages[key] for key in step)
        assert row["failures"] == sum(failed[key] for key in step)


def test_exposure_and_failures_by_month(case):
    fleet, records, _, batch = case
    days = Counter((unit.group, on(day)[:7]) for unit in fleet for day in unit.days_at_risk(records))
    failed = Counter((unit.group, on(day)[:7]) for unit in fleet for day in unit.failures if day <= records[1])
    table = tables_of(batch, [population.ANALYSIS])["par_by_period"]
    assert table["exposure"].sum() == pytest.approx(days.total())
    for group, month, exposure, count in table.select("equipment_group", "period_start", "exposure", "failures").rows():
        assert exposure == pytest.approx(days[group, str(month)[:7]])
        assert count == failed[group, str(month)[:7]]


def test_an_earlier_status_date_equals_a_log_cut_there(case):
    _, _, given, batch = case
    known = pl.col("retired_date") <= given["as_of"]
    cut = batch_of(
        **given
        | {
            # A start that is still to come tells that the unit was not being watched before it.
            "events": given["events"].filter(
                (pl.col("date") <= given["as_of"]) | pl.col("event").str.ends_with("start")
            ),
            "units": given["units"]
            .with_columns(pl.when(known).then("retired_date"))
            .filter(pl.col("in_service_date") <= given["as_of"]),
        }
    )
    assert windows(cut) == windows(batch)
    assert failures(cut) == failures(batch)


def test_batches_do_not_change_the_windows(case, tmp_path):
    _, _, given, batch = case
    folders = split_rows(tmp_path, rows_per_batch=1, **given).folders
    assert len(folders) == 2
    assert [window for folder in folders for window in windows(derive(folder))] == windows(batch)
