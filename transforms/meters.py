"""Usage by meter: readings made consistent, interpolated between, and carried forward at a rate."""

from dataclasses import dataclass
from typing import Self

import polars as pl

from fleetrel.transforms.clock import DAY
from fleetrel.transforms.intervals import first_of_unit, following, last_of_unit, latest_at, previous
from fleetrel.transforms.ledger import Ledger
from fleetrel.transforms.log import event
from fleetrel.transforms.notes import figure, notes_for
from fleetrel.transforms.schema import lookup
from fleetrel.transforms.usage_rates import share_out_rates

DAYS_FOR_OWN_RATE = 30  # readings over a shorter span say more about one trip than about the unit
NEW_METER_BELOW = 0.5  # a lasting drop to under this share of the last reading is a replaced meter

age, meter, usage = pl.col("age"), pl.col("meter"), pl.col("usage")


def read_meters(log: pl.DataFrame, groups: pl.DataFrame, ledger: Ledger) -> pl.DataFrame:
    """The log with `usage`: the row's reading plus those of the unit's earlier meters; null if none is credible."""
    by_meter = lookup(groups, "age_basis", "group") == "meter"
    needed = by_meter | (lookup(groups, "dated", "group") & lookup(groups, "cover_usage", "group").is_not_null())
    reading = pl.coalesce(ledger.of_row("meter"), pl.when(by_meter).then(ledger.of_row("age")))
    log = log.with_row_index("place").with_columns(meter=pl.when(needed & ~pl.col("registered")).then(reading))
    # Forms put 0 where nobody read the meter. Only a `reading` of 0 can tell of a new one.
    blank = (meter == 0) & (event != "reading") & (meter.cum_max().over("unit") > 0)
    readings = log.filter(meter.is_not_null(), age.is_not_null()).sort("unit", "age", "meter").filter(~blank)

    before, after = previous(meter), following(meter)
    second_before, second_after = previous(previous(meter)), following(following(meter))
    # One reading out of line between two that agree is a slip of the pen, whichever way it points.
    dip = (meter < before) & (after >= before)
    spike = (meter > after) & (after >= before.fill_null(0)) & (second_after < meter).fill_null(before.is_not_null())
    readings = readings.filter(~(dip | spike).fill_null(False))
    # A low last reading has nothing after it to show that a new meter is counting.
    restarts = ((meter < NEW_METER_BELOW * before) & (after >= meter)).fill_null(False)
    unseen = ((before - second_before) / (previous(age) - previous(previous(age))) * (age - previous(age))) - meter
    lost = pl.when(unseen.is_finite()).then(unseen.clip(0)).otherwise(0.0)
    readings = (
        readings.with_columns(restarts=restarts, carried=pl.when(restarts).then(before + lost).otherwise(0.0))
        .with_columns(usage=meter + pl.col("carried").cum_sum().over("unit"))
        .filter(usage == usage.cum_max().over("unit"))
    )
    log = log.join(readings.select("place", "usage"), on="place", how="left", maintain_order="left")
    doubtful = meter.is_not_null() & age.is_not_null() & usage.is_null()
    _note_meters(readings.filter("restarts"), log.filter(doubtful, event != "reading"), ledger)
    reason = pl.format(
        "The reading {} does not fit the unit's other readings: the meter would run backwards. Correct it.",
        figure(meter, 12),
    )
    return ledger.reject(log, doubtful & (event == "reading"), "meter_backwards", reason).drop("place", "meter")


@dataclass(frozen=True)
class Usage:
    """Each unit's usage as a function of its age in calendar time."""

    knots: pl.DataFrame  # unit, age, usage and `usage_before`, the lowest of the readings at that age
    units: pl.DataFrame  # row u: unit u's `rate`, `last_read` age, and whether its usage is `known`

    @classmethod
    def of(cls, log: pl.DataFrame, units: pl.DataFrame, groups: pl.DataFrame, ledger: Ledger) -> Self:
        """From a log with `usage`. A unit that entered service on a known date did so with its meter at 0."""
        read = log.filter(usage.is_not_null())
        used_before = read.filter(event == "in_service", age == 0)
        by_meter = lookup(groups, "age_basis", "group") == "meter"
        at_entry = pl.when("age_known").then(0.0).when(by_meter).then("entry_age")
        anchors = units.join(used_before, on="unit", how="anti").select("unit", age=0.0, usage=at_entry).drop_nulls()
        knots = (
            pl.concat([anchors, read.select("unit", "age", "usage")])
            .group_by("unit", "age")
            .agg(usage.max(), usage_before=usage.min())
            .sort("unit", "age")
            .with_columns(usage.cum_max().over("unit"))
        )
        spans = knots.group_by("unit").agg(
            span=age.max() - age.min(), used=usage.max() - pl.col("usage_before").min(), last_read=age.max()
        )
        span, used, count = pl.col("span"), pl.col("used"), pl.col("count")
        long_enough = span * lookup(groups, "length", "group") >= DAYS_FOR_OWN_RATE * DAY
        group_rate = ((used * count).sum() / (span * count).sum()).over("group")
        rates = (
            units.select("unit", "group", "count")
            .join(spans, on="unit", how="left", maintain_order="left")
            .with_columns(rate=pl.when(long_enough).then(used / span).when(group_rate.is_finite()).then(group_rate))
            .with_columns(known=span.is_not_null(), own_rate=long_enough.fill_null(False))
        )
        rates = share_out_rates(rates, read.filter(event == "reading")["unit"], units, groups, ledger)
        unread = rates.filter(~pl.col("known")).select("unit", age=0.0, usage=0.0, usage_before=0.0)
        return cls(pl.concat([knots, unread]).sort("unit", "age"), rates)

    def at(self, points: pl.DataFrame, column: str, *, earliest: bool = False) -> pl.Series:
        """Usage at the ages in `column`. Of several readings at that very age, the last, or the `earliest`."""
        rate = lookup(self.units, "rate", "unit")
        knots = self.knots.with_columns(to_age=following(age), to_usage=following(pl.col("usage_before")))
        ahead = pl.col("at") - age
        slope = (pl.col("to_usage") - usage) / (pl.col("to_age") - age)
        value = (
            pl.when(ahead == 0)
            .then("usage_before" if earliest else "usage")
            .when(ahead < 0)
            .then((pl.col("usage_before") + ahead * rate).clip(0))
            .otherwise(usage + ahead * pl.coalesce(slope, rate))
        )
        return latest_at(points.select("unit", at=column), knots, "at", "age").select(value).to_series()

    def age_reaching(self, limits: pl.Series) -> pl.Series:
        """For each unit, the age at which its usage passes its limit; null if it never does."""
        limit = pl.lit(limits).gather(pl.col("unit"))
        slope = (following(pl.col("usage_before")) - usage) / (following(age) - age)
        rate = pl.coalesce(slope, lookup(self.units, "rate", "unit"))
        reached = pl.min_horizontal(age + (limit - usage) / rate, following(age))
        last_within = (usage <= limit) & (last_of_unit | (following(usage) > limit))
        crossing = (
            self.knots.with_columns(
                reached=pl.when(last_within).then(reached).when(first_of_unit & (usage > limit)).then(age)
            )
            .filter(pl.col("reached").is_finite())
            .select("unit", "reached")
        )
        return self.units.join(crossing, on="unit", how="left", maintain_order="left")["reached"]


def _note_meters(restarts: pl.DataFrame, doubtful: pl.DataFrame, ledger: Ledger) -> None:
    ledger.notes += [
        notes_for(
            restarts.group_by("group").len(),
            "meter_replaced",
            "assumption",
            pl.format("Meters that restarted: {}. Each was taken as replaced, and its usage carried on.", "len"),
        ),
        notes_for(
            doubtful.group_by("group").len(),
            "meter_backwards",
            "assumption",
            pl.format("Events whose meter would run backwards: {}. They count, at an interpolated usage.", "len"),
        ),
    ]
