"""One log for all rows: events as they are, and the dates of a register as the events that they stand for."""

import polars as pl

from fleetrel.transforms.clock import Calendar, instant, position, start_of_day
from fleetrel.transforms.intervals import INFINITY, union
from fleetrel.transforms.ledger import Ledger
from fleetrel.transforms.schema import Event, conform, lookup

# Kept narrow, since it is sorted and filtered often. `Ledger.of_row` fetches any other column.
LOG = pl.Schema(
    {
        "row": pl.Int64(),
        "unit": pl.Int64(),
        "group": pl.Int64(),
        "event": Event,
        "x": pl.Float64(),
        "count": pl.Int64(),
        "cost": pl.Float64(),
        "registered": pl.Boolean(),  # made from a date of the register
    }
)

event, x = pl.col("event"), pl.col("x")
is_failure = event == "failure"
is_start = event.is_in(["in_service", "observation_start"])


def list_units(rows: pl.DataFrame) -> pl.DataFrame:
    """One row per unit, with what its rows say of it. The register speaks first."""
    registered, count = event.is_null(), pl.col("count")
    describing = rows.filter(
        registered
        | (event == "in_service")
        | pl.col("in_service_date").is_not_null()
        | pl.col("cohort").is_not_null()
        | pl.col("unit").is_first_distinct()
    )
    size = pl.when(registered | (event == "in_service")).then(count)
    return (
        describing.select(
            "row",
            "unit",
            "group",
            "unit_id",
            "cohort",
            "entry_age",
            "in_service_from",
            "in_service_date",
            in_register=registered,
            # Counts of a period's sales add up; the spells of one named batch repeat its size.
            pooled=pl.when("pooled").then(size.fill_null(1)),
            named=pl.when(~pl.col("pooled")).then(size),
        )
        .group_by("unit")
        .agg(
            pl.col("row", "group", "unit_id").first(),
            pl.col("cohort", "entry_age", "in_service_from").first(ignore_nulls=True),
            pl.col("in_service_date").min(),
            pl.col("pooled").sum(),
            pl.col("named", "in_register").max(),
        )
        .with_columns(count=pl.when(pl.col("pooled") > 0).then("pooled").otherwise(pl.col("named").fill_null(1)))
        .drop("pooled", "named")
        .sort("unit")
    )


def build_log(units: pl.DataFrame, groups: pl.DataFrame, calendar: Calendar, ledger: Ledger) -> pl.DataFrame:
    """The log up to the status date, sorted by unit and position.

    A unit's first start stays for now even if it is later: it tells that the unit was not yet at risk.
    """
    register = ledger.rows.filter(event.is_null(), lookup(groups, "dated", "group"))
    log = pl.concat([_register_marks(register, groups), _events(units, groups, calendar, ledger)])
    late = x > lookup(groups, "until", "group")
    if log.select(late.any()).item():
        first_of_its_kind = x == x.min().over("unit", "event")
        log = ledger.ignore(log, late & ~(is_start & first_of_its_kind), "after_as_of")
    return pl.concat([log, _starts_on_events(log, groups, ledger)]).sort("unit", "x", maintain_order=True)


def _events(units: pl.DataFrame, groups: pl.DataFrame, calendar: Calendar, ledger: Ledger) -> pl.DataFrame:
    age, dated = pl.col("age"), lookup(groups, "dated", "group")
    events = ledger.rows.filter(event.is_not_null()).select(
        "row", "unit", "group", "event", "count", "cost", "date", "age", "meter", "timed", "reported_date"
    )
    events = ledger.ignore(events, pl.col("count") == 0, "zero_count")
    late = pl.max_horizontal("date", "reported_date") > calendar.last_moment
    events = ledger.ignore(events, late & ~(is_start & dated), "after_as_of")
    place = pl.when(dated).then(position(groups, pl.col("date"), pl.col("timed"), event))
    events = events.with_columns(x=place.otherwise(pl.coalesce(age, "meter")), registered=False)
    if events["x"].has_nulls():
        began = position(groups, lookup(units, "in_service_date", "unit"), pl.col("timed"), pl.lit("in_service"))
        by_age = lookup(groups, "ages_are_dates", "group") & (lookup(groups, "age_basis", "group") == "calendar")
        elapsed = (age * lookup(groups, "length", "group")).round()
        events = events.with_columns(x=pl.coalesce(x, pl.when(by_age).then(began + elapsed)))
    events = ledger.ignore(events, x.is_null() & (event == "ignore"), "ignore")
    events = ledger.reject(
        events, x.is_null() & dated, "no_date", "The row has no date, but its group's ages come from dates. Add it."
    )
    events = ledger.reject(
        events, x.is_null(), "no_age", "The row has no age, but its group's ages are given as numbers. Add it."
    )
    return conform(events, LOG)


def _marks(rows: pl.DataFrame, word: str, place: pl.Expr) -> pl.DataFrame:
    marks = rows.select("row", "unit", "group", x=place).filter(x.is_finite())
    return conform(marks.with_columns(event=pl.lit(word), registered=True), LOG)


def _register_marks(register: pl.DataFrame, groups: pl.DataFrame) -> pl.DataFrame:
    def place(date: pl.Expr, word: str) -> pl.Expr:
        return position(groups, date, pl.col("timed"), pl.lit(word))

    def spans(opens: str, opening: pl.Expr, closes: str, closing: pl.Expr) -> list[pl.DataFrame]:
        rows = register.select("row", "unit", "group", start=opening, end=closing)
        closed = pl.col("start").is_not_null() & pl.col("end").is_not_null()
        merged = union(rows.filter(closed), pl.col("row", "group").first())
        rows = pl.concat([merged.select(rows.columns), rows.filter(~closed)])
        return [_marks(rows, opens, pl.col("start")), _marks(rows, closes, pl.col("end"))]

    # A date may come from the settings, with a time of day that the file itself lacks.
    observed_from = pl.col("observed_from")
    watched = position(groups, observed_from, pl.lit(True), pl.lit("observation_start"))
    # A unit that failed was seen until then, even if its last sign of life is earlier.
    last_seen = pl.when(pl.col("observed_to").is_not_null()).then(pl.max_horizontal("observed_to", "failed_date"))
    return pl.concat(
        [
            *spans(
                "in_service",
                place(pl.col("in_service_date"), "in_service"),
                "retired",
                place(pl.col("retired_date"), "retired"),
            ),
            *spans("observation_start", watched, "observation_end", place(last_seen, "observation_end")),
            _marks(register, "failure", place(pl.col("failed_date"), "failure")),
        ]
    )


def _starts_on_events(log: pl.DataFrame, groups: pl.DataFrame, ledger: Ledger) -> pl.DataFrame:
    """A claim that carries its unit's date of sale dates the start of service, where nothing else does."""
    date = ledger.of_row("in_service_date")
    carrying = log.filter(~pl.col("registered"), date.is_not_null(), lookup(groups, "dated", "group"))
    if carrying.height:
        carrying = carrying.join(log.filter(event == "in_service"), on="unit", how="anti")
    earliest = carrying.sort(date, "row").unique("unit", keep="first")
    return _marks(earliest, "in_service", position(groups, date, ledger.of_row("timed"), pl.lit("in_service")))


def records_begin(groups: pl.DataFrame, date: str) -> pl.Expr:
    """The position of a date of `groups` on which observation starts, or minus infinity without one."""
    place = pl.when("timed").then(instant(pl.col(date))).otherwise(start_of_day(pl.col(date)))
    places = groups.select(pl.when("dated").then(place).fill_null(-INFINITY).alias(date))
    return lookup(places, date, "group")
