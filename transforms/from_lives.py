"""From rows that are lives already to the same units, windows and events that a log gives."""

import polars as pl

from fleetrel.transforms.clock import DAY, Calendar, moment, named_age_unit, start_of_day
from fleetrel.transforms.cover import given_age_limit
from fleetrel.transforms.fleet import Fleet
from fleetrel.transforms.ledger import Ledger
from fleetrel.transforms.notes import notes_for
from fleetrel.transforms.schema import lookup

age, entry_age, failed, date = pl.col("age"), pl.col("entry_age"), pl.col("failed"), pl.col("date")


def derive_from_lives(rows: pl.DataFrame, rules: pl.DataFrame, calendar: Calendar) -> Fleet:
    """Each row is `count` non-repairable units. `rows` carries `group`, numbered from 0 without holes."""
    ledger = Ledger(rows.with_columns(row=pl.int_range(pl.len())))
    dated = rows.group_by("group").agg(dated=(date.is_not_null() & pl.col("in_service_date").is_not_null()).all())
    groups = (
        rules.join(dated, on="group", how="left", maintain_order="left")
        .with_columns(age_unit=pl.coalesce("age_unit", named_age_unit(rows, rules), pl.lit("unspecified")))
        .with_columns(age_basis=pl.lit("given"), repairable=False, days_per_age=calendar.days_in(pl.col("age_unit")))
    )
    groups = given_age_limit(groups, calendar)

    lives = ledger.rows.with_columns(pl.col("count").fill_null(1), entry_age.fill_null(0.0))
    lives = ledger.ignore(lives, pl.col("count") == 0, "zero_count")
    lives = _cut_at_status_date(lives, calendar, ledger).sort("group", maintain_order=True)
    lives = lives.with_columns(
        unit=pl.int_range(pl.len()), age_known=True, cover_end_age=lookup(groups, "cover_limit", "group")
    )
    units = lives.with_columns(
        present_age=age,
        running=~failed,
        age_per_day=1 / lookup(groups, "days_per_age", "group"),
        age_estimated=False,
        in_service_from=pl.when(pl.col("in_service_date").is_not_null()).then(pl.lit("in_service_date")),
    )
    limit = pl.when(~lookup(groups, "failures_after_cover", "group")).then("cover_end_age")
    observed = lives.with_columns(exit_age=pl.min_horizontal(age, limit))
    observed = ledger.ignore(observed, (entry_age >= pl.col("exit_age")) & (entry_age > 0), "outside_cover")
    failures = observed.filter(failed, age == pl.col("exit_age")).with_columns(
        event=pl.lit("failure"), cost=pl.col("cost") / pl.col("count"), count=1
    )
    shipments = lives.drop_nulls("in_service_date").group_by("group", "in_service_date")
    repeated = shipments.agg(pl.col("file_id").n_unique()).filter(pl.col("file_id") > 1).select("group").unique()
    message = "The same shipment period is in several files, and each counts. If one updates another, remove the older."
    ledger.notes.append(notes_for(repeated, "shipments_in_several_files", "warning", message))
    set_aside, rows_used = ledger.close(observed["row"])
    return Fleet.of(
        groups=groups,
        units=units,
        windows=_windows(observed, groups, calendar),
        events=failures,
        notes=ledger.notes,
        set_aside=set_aside,
        rows_used=rows_used,
    )


def _cut_at_status_date(lives: pl.DataFrame, calendar: Calendar, ledger: Ledger) -> pl.DataFrame:
    """A life that ends after the status date was still running on it, at its share of the age it reached."""
    last, began = calendar.last_moment, pl.col("in_service_date")
    late = (date > last).fill_null(False)
    lives = ledger.ignore(lives, (began > last) | (late & began.is_null()), "after_as_of")
    then = age * (start_of_day(last) - start_of_day(began)) / (start_of_day(date) - start_of_day(began))
    # Ages in whole periods, as of a Nevada chart, count only the periods that were complete.
    in_periods = (age == age.round()).all().over("group")
    then = pl.when(in_periods).then((then + 0.1).floor()).otherwise(then).fill_nan(0.0)
    lives = lives.with_columns(
        age=pl.when(late).then(then).otherwise(age),
        failed=failed & ~late,
        date=pl.when(late).then(last.dt.truncate("1d")).otherwise(date),
    )
    return ledger.ignore(lives, late & (age <= entry_age) & (entry_age > 0), "after_as_of")


def _windows(lives: pl.DataFrame, groups: pl.DataFrame, calendar: Calendar) -> pl.DataFrame:
    began = pl.when(lookup(groups, "dated", "group")).then(start_of_day(pl.col("in_service_date")) + DAY)
    span = start_of_day(date) + DAY - began
    start, end = (began + (span * pl.col(name) / age).fill_nan(0.0) for name in ("entry_age", "exit_age"))
    return lives.with_columns(
        start=moment(start),
        end=moment(end),
        first_date=moment(start - 1).dt.truncate("1d"),
        last_date=moment(end - 1).dt.truncate("1d"),
        ended_by=pl.when(pl.col("exit_age") < age)
        .then(pl.lit("cover"))
        .when(failed)
        .then(pl.lit("failure"))
        .when(date >= calendar.last_moment.dt.truncate("1d"))
        .then(pl.lit("as_of"))
        .otherwise(pl.lit("observation_end")),
    )
