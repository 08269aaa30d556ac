"""The start of service of units whose register gives only a delivery, sale, shipment or manufacture date."""

import polars as pl

from fleetrel.transforms.clock import DAY, Calendar, instant
from fleetrel.transforms.notes import figure, gather_notes, notes_for
from fleetrel.transforms.schema import SERVICE_DELAYS, conform, lookup

AT_THE_USER = ("in_service_date", "delivered_date", "sold_date")
ON_THE_WAY = ("shipped_date", "manufactured_date")
START_DATES = (*AT_THE_USER, *ON_THE_WAY)


def date_service(
    register: pl.DataFrame, rules: pl.DataFrame, calendar: Calendar
) -> tuple[pl.DataFrame, pl.DataFrame, pl.DataFrame]:
    """The register with `in_service_date` filled in and `in_service_from`; the delays used; and notes."""
    register = register.with_columns(
        in_service_from=pl.coalesce(pl.when(pl.col(name).is_not_null()).then(pl.lit(name)) for name in START_DATES),
        in_service_date=pl.coalesce(AT_THE_USER),
    )
    delays = pl.concat(_delay(register, name, rules, calendar) for name in ON_THE_WAY)
    if delays.height:
        keys = ["group", "in_service_from"]
        delayed = pl.coalesce(ON_THE_WAY) + pl.duration(days=pl.col("delay_days").cast(pl.Int64))
        register = (
            register.join(delays.select(*keys, "delay_days"), on=keys, how="left", maintain_order="left")
            .with_columns(in_service_date=pl.coalesce("in_service_date", delayed))
            .drop("delay_days")
        )
    return register, delays.sort("group", "in_service_from"), _notes(register, delays)


def _delay(register: pl.DataFrame, name: str, rules: pl.DataFrame, calendar: Calendar) -> pl.DataFrame:
    count = pl.col("count").fill_null(1)
    needing = register.filter(pl.col("in_service_from") == name).group_by("group").agg(units=count.sum())
    days = pl.col("days")
    seen = (
        register.filter(pl.col("in_service_date") <= calendar.last_moment, pl.col("in_service_date") >= pl.col(name))
        .select("group", count, days=(instant(pl.col("in_service_date")) - instant(pl.col(name))) / DAY)
        .sort("days")
        .with_columns(share=(count.cum_sum() / count.sum()).over("group"))
        .group_by("group")
        .agg(
            units_learnt_from=count.sum(),
            delay_days_p10=days.filter(pl.col("share") >= 0.1).min(),
            median=days.filter(pl.col("share") >= 0.5).min(),
            delay_days_p90=days.filter(pl.col("share") >= 0.9).min(),
        )
    )
    fixed = lookup(rules, "service_delay_days", "group")
    delays = needing.join(seen, on="group", how="left").with_columns(
        pl.col("units_learnt_from").fill_null(0),
        in_service_from=pl.lit(name),
        delay_days=pl.coalesce(fixed, "median", 0.0).round(),
        basis=pl.when(fixed.is_not_null())
        .then(pl.lit("setting"))
        .when(pl.col("median").is_not_null())
        .then(pl.lit("learnt"))
        .otherwise(pl.lit("none")),
    )
    return conform(delays, SERVICE_DELAYS)


def _notes(register: pl.DataFrame, delays: pl.DataFrame) -> pl.DataFrame:
    stand_ins = (
        register.filter(pl.col("in_service_from").is_in(AT_THE_USER[1:]))
        .group_by("group", "in_service_from")
        .agg(units=pl.col("count").fill_null(1).sum())
    )
    why = (
        pl.when(pl.col("basis") == "learnt")
        .then(pl.format("the median of {} units that have both dates", "units_learnt_from"))
        .when(pl.col("basis") == "setting")
        .then(pl.lit("from service_delay_days"))
        .otherwise(pl.lit("since no delay is known; set service_delay_days"))
    )
    dated_by = pl.format("The start of service of {} units is their {}", "units", "in_service_from")
    delayed = pl.format(
        "{} plus {} days ({}). An error in it shifts the early part of M(t).", dated_by, figure("delay_days"), why
    )
    return gather_notes(
        notes_for(stand_ins, "service_start", "assumption", dated_by + "."),
        notes_for(delays, "service_delay", "assumption", delayed),
    )
