"""Each group's clock: where its ages come from, and how a row is placed on its axis.

The axis `x` is the age itself where ages are given. Otherwise it is microseconds since 1970, which a float holds
exactly, so that ages come from integer differences. Where failures are dated by the day, a date stands for the end
of that day and only the start of observation for its beginning: the first and the last day both count.
"""

from dataclasses import dataclass
from datetime import datetime

import polars as pl

from fleetrel.transforms.ledger import Ledger
from fleetrel.transforms.notes import notes_for
from fleetrel.transforms.schema import InputError, Moment, lookup

HOUR = 3_600_000_000.0
DAY = 24 * HOUR

RULES = pl.Schema(
    {
        "equipment_group": pl.String(),
        "observed_from": Moment,
        "observe": pl.String(),
        "age_from": pl.String(),
        "age_unit": pl.String(),
        "repairable": pl.Boolean(),
        "cohort_by": pl.String(),
        "merge_within_hours": pl.Float64(),
        "service_delay_days": pl.Float64(),
        "exclude_downtime": pl.Boolean(),
        "cover_months": pl.Int64(),
        "cover_age": pl.Float64(),
        "cover_usage": pl.Float64(),
        "failures_after_cover": pl.Boolean(),
    }
)


@dataclass(frozen=True)
class Calendar:
    """What holds for the whole fleet."""

    as_of: datetime | None  # None where the data have no dates
    until: datetime | None  # the instant at which the status date ends
    days_per_year: float

    @property
    def last_moment(self) -> pl.Expr:
        """The latest date that still counts. The midnight that ends a day already belongs to the next."""
        until = pl.lit(self.until, Moment)
        return until if self.until == self.as_of else until - pl.duration(microseconds=1)

    def length_of(self, age_unit: pl.Expr) -> pl.Expr:
        """Microseconds in a unit of calendar time; null for any other unit."""
        year = self.days_per_year * DAY
        lengths = {"hours": HOUR, "days": DAY, "weeks": 7 * DAY, "months": year / 12, "years": year}
        return age_unit.cast(pl.String).replace_strict(lengths, default=None, return_dtype=pl.Float64)

    def days_in(self, age_unit: pl.Expr) -> pl.Expr:
        """Days in a unit of given ages. Hours are taken for operating hours, which tell nothing of days."""
        return pl.when(age_unit != "hours").then(self.length_of(age_unit) / DAY)


def instant(date: pl.Expr) -> pl.Expr:
    return date.dt.epoch("us").cast(pl.Float64)


def moment(x: pl.Expr) -> pl.Expr:
    return pl.when(x.is_finite()).then(x).round().cast(pl.Int64).cast(Moment)


def start_of_day(date: pl.Expr) -> pl.Expr:
    return instant(date.dt.truncate("1d"))


def spoken(date: pl.Expr) -> pl.Expr:
    return date.dt.strftime("%Y-%m-%d %H:%M:%S").str.strip_suffix(" 00:00:00")


def position(groups: pl.DataFrame, date: pl.Expr, timed: pl.Expr, event: pl.Expr) -> pl.Expr:
    """Where a dated event lies. Among rows with a time of day, one without starts, ends or halves its day."""
    hour = (
        pl.when(event.is_in(["in_service", "observation_start"]))
        .then(0.0)
        .when(event.is_in(["retired", "observation_end"]))
        .then(24.0)
        .otherwise(12.0)
    )
    by_the_clock = instant(date) + pl.when(timed).then(0.0).otherwise(hour * HOUR)
    return pl.when(lookup(groups, "timed", "group")).then(by_the_clock).otherwise(start_of_day(date) + DAY)


def day_if_untimed(groups: pl.DataFrame) -> pl.Expr:
    """How far a position lies after its date: a day, where dates stand for the ends of days."""
    return pl.when(lookup(groups, "timed", "group")).then(0.0).otherwise(DAY)


def date_at(groups: pl.DataFrame, place: pl.Expr) -> pl.Expr:
    """The date of a position, as the records write it; null in a group with no calendar."""
    return moment(pl.when(lookup(groups, "dated", "group")).then(place - day_if_untimed(groups)))


def named_age_unit(rows: pl.DataFrame, rules: pl.DataFrame) -> pl.Expr:
    """For each group, the unit that the names of its age or meter columns tell."""
    named = rows.select("group", pl.col("age_unit").cast(pl.String)).drop_nulls().unique().sort("group", "age_unit")
    mixed = named.filter(pl.col("group").is_duplicated(), lookup(rules, "age_unit", "group").is_null())
    if mixed.height:
        raise InputError(
            f"Group {rules['equipment_group'][mixed['group'][0]]!r} has ages in {mixed['age_unit'][0]} and in "
            f"{mixed['age_unit'][1]}. Convert one of them in its source's sql, and set age_unit."
        )
    named = named.unique("group")
    return pl.col("group").replace_strict(named["group"], named["age_unit"], default=None, return_dtype=pl.String)


def settle_clocks(rules: pl.DataFrame, calendar: Calendar, ledger: Ledger) -> pl.DataFrame:
    """`rules` with each group's `age_basis`, `age_unit`, `dated`, `timed`, `length`, `until` and `repairable`."""
    logged = pl.col("event").is_not_null() & (pl.col("event") != "ignore")
    groups = rules.join(_facts(ledger.rows, logged), on="group", how="left", maintain_order="left").with_columns(
        named_unit=named_age_unit(ledger.rows.filter(logged), rules)
    )
    age_unit, age_from, basis = pl.col("age_unit"), pl.col("age_from"), pl.col("age_basis")
    # Ages in calendar time, beside a register that dates the units: the register tells how old the survivors are.
    ages_are_dates = pl.col("starts") & (
        calendar.length_of(age_unit).is_not_null()
        | (age_unit.is_null() & calendar.days_in(pl.col("named_unit")).is_not_null())
    )
    undated = pl.col("logs") & ~pl.col("dates")
    groups = groups.with_columns(
        age_basis=pl.when(pl.lit(calendar.until is None) | (age_from == "age"))
        .then(pl.lit("given"))
        .when(age_from == "meter")
        .then(pl.when(undated).then(pl.lit("given")).otherwise(pl.lit("meter")))
        .when(age_from.is_null() & ((undated & ~ages_are_dates) | (pl.col("ages") & ~pl.col("starts"))))
        .then(pl.lit("given"))
        .otherwise(pl.lit("calendar")),
        ages_are_dates=ages_are_dates,
    ).with_columns(
        age_unit=pl.when(basis == "calendar")
        .then(pl.coalesce(age_unit, pl.when(undated & pl.col("ages_are_dates")).then("named_unit"), pl.lit("days")))
        .otherwise(pl.coalesce(age_unit, "named_unit", pl.lit("unspecified"))),
        dated=basis != "given",
        timed=(basis == "given") | pl.col("timed") | undated,
    )
    groups = groups.with_columns(
        length=pl.when(basis == "given")
        .then(1.0)
        .when(basis == "meter")
        .then(DAY)
        .otherwise(calendar.length_of(age_unit)),
        until=pl.when(~pl.col("dated"))
        .then(float("inf"))
        .when("timed")
        .then(instant(pl.lit(calendar.until, Moment)))
        .otherwise(start_of_day(calendar.last_moment) + DAY),
        days_per_age=pl.when(basis == "calendar")
        .then(calendar.length_of(age_unit) / DAY)
        .when(basis == "given")
        .then(calendar.days_in(age_unit)),
    )
    _require_calendar_units(groups)
    _note_choices(groups, ledger)
    return groups.with_columns(repairable=pl.coalesce("repairable", ~pl.col("only_failed_dates")))


def _facts(rows: pl.DataFrame, logged: pl.Expr) -> pl.DataFrame:
    failed, timed, registered = pl.col("failed"), pl.col("timed"), pl.col("event").is_null()
    flags = rows.select(
        "group",
        logs=logged,
        dates=logged & pl.col("date").is_not_null(),
        some_ages=logged & pl.col("age").is_not_null(),
        lacks_age=logged & pl.col("age").is_null(),
        starts=pl.col("in_service_date").is_not_null(),
        lists_units=pl.col("event").is_in(["in_service", "observation_start"]),
        failures=failed,
        timed_failures=failed & timed,
        timed_rows=timed,
        logged_failures=failed & ~registered,
    )
    return (
        flags.group_by("group")
        .agg(pl.all().any())
        .with_columns(
            ages=pl.col("logs") & ~pl.col("lacks_age"),
            timed=pl.when("failures").then("timed_failures").otherwise("timed_rows"),
            only_failed_dates=pl.col("failures") & ~pl.col("logged_failures"),
        )
    )


def _require_calendar_units(groups: pl.DataFrame) -> None:
    for name, unit in groups.filter(pl.col("length").is_null()).select("equipment_group", "age_unit").head(1).rows():
        raise InputError(
            f"The ages of group {name!r} come from dates, so age_unit cannot be {unit!r}. Use hours, days, weeks, "
            'months or years, or set age_from = "meter".'
        )


def _note_choices(groups: pl.DataFrame, ledger: Ledger) -> None:
    chosen, basis = pl.col("age_from").is_null(), pl.col("age_basis")
    ledger.notes += [
        notes_for(
            groups.filter(chosen, basis == "calendar", "some_ages", "dates"),
            "ages_from_dates",
            "assumption",
            'Rows have both a date and an age; ages were taken from the dates. Set age_from = "meter" to use both.',
        ),
        notes_for(
            groups.filter(chosen, basis == "given", "dates"),
            "ages_as_given",
            "assumption",
            'Ages were taken as given, so there are no figures by month. Set age_from = "meter" to use the dates too.',
        ),
        notes_for(
            groups.filter(pl.col("repairable").is_null(), "only_failed_dates"),
            "taken_as_non_repairable",
            "assumption",
            "Every failure is a failed_date, so a failure ends the unit's life. Set repairable = true if it does not.",
        ),
    ]
