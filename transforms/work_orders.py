"""Several work orders for one failure."""

import polars as pl

from fleetrel.transforms.clock import HOUR, Calendar
from fleetrel.transforms.ledger import Ledger
from fleetrel.transforms.log import LOG, is_failure, x
from fleetrel.transforms.schema import lookup


def merge_orders(log: pl.DataFrame, groups: pl.DataFrame, calendar: Calendar, ledger: Ledger) -> pl.DataFrame:
    """Of orders that follow each other within the set time, keep the first, with the cost of them all."""
    hours = pl.col("merge_within_hours")
    if groups["merge_within_hours"].is_null().all():
        return log
    in_ages = (hours * HOUR / calendar.length_of(pl.col("age_unit"))).fill_null(hours * 0)
    within = lookup(groups.select(within=pl.when("dated").then(hours * HOUR).otherwise(in_ages)), "within", "group")
    merging = is_failure & within.is_not_null()
    same = ["unit", "failure_mode", "component"]
    cost = pl.col("cost")
    orders = (
        log.filter(merging)
        .with_columns(ledger.of_row("failure_mode"), ledger.of_row("component"))
        .sort(*same, "x", "row")
        .with_columns(
            follows=pl.all_horizontal(*(pl.col(key).eq_missing(pl.col(key).shift()) for key in same))
            & (x.diff() <= within).fill_null(False)
        )
        .with_columns(failure=(~pl.col("follows")).cum_sum())
        .with_columns(
            cost=pl.when(cost.count().over("failure") > 0).then(cost.sum().over("failure")),
            count=pl.col("count").max().over("failure"),
        )
    )
    orders = ledger.ignore(orders, pl.col("follows"), "merged", fate="superseded")
    return pl.concat([log.filter(~merging), orders.select(LOG.names())]).sort("unit", "x", "row")
