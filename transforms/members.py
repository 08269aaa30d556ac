"""Batches of units without serial numbers: each failure or withdrawal is given to a member of its own."""

import polars as pl

from fleetrel.transforms.ledger import Ledger
from fleetrel.transforms.log import LOG, event, is_failure
from fleetrel.transforms.notes import notes_for
from fleetrel.transforms.schema import lookup

MOST_PER_ROW = 1_000_000  # each counted member becomes a row


def split_batches(
    units: pl.DataFrame, log: pl.DataFrame, groups: pl.DataFrame, ledger: Ledger
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Units and log, renumbered so that all the units that one row of `units` stands for share one history."""
    if (units["count"] <= 1).all():
        return units, log
    size, count = lookup(units, "count", "unit"), pl.col("count")
    singles_out = (size > 1) & ~pl.col("registered") & (is_failure | ((event == "retired") & count.is_not_null()))
    shared, own = log.filter(~singles_out), log.filter(singles_out).with_columns(count.fill_null(1))
    own = _one_row_each(own, size, groups, ledger)

    taken = own.select("unit", "member").unique()
    untouched = (
        units.select("unit", "count")
        .join(taken.group_by("unit").len(), on="unit", how="left")
        .select("unit", member=pl.lit(-1, pl.Int64), count=count - pl.col("len").fill_null(0))
        .filter(count > 0)
    )
    members = pl.concat([untouched, taken.with_columns(count=pl.lit(1, pl.Int64))]).sort("unit", "member")
    members = members.with_columns(new_unit=pl.int_range(pl.len()))
    numbers = members.drop("count")
    # A replacement is of one part on one unit unless it says otherwise, so it is not copied to the whole batch.
    shared = ledger.reject(
        shared,
        (size > 1) & event.is_in(["replacement", "restored", "reading"]),
        "needs_single_unit",
        pl.format("A {} event cannot be told to a member of a batch. Give the unit its own unit_id.", event),
    )
    log = pl.concat(
        frame.with_columns(unit="new_unit").select(LOG.names())
        for frame in (shared.join(numbers, on="unit"), own.join(numbers, on=["unit", "member"]))
    )
    batches = units.filter(count > 1).join(taken, on="unit", how="semi").group_by("group").len()
    message = pl.format(
        "Failures of {} batches cannot be traced to single units. Each was taken to be on another unit of its batch, "
        "and aged from the batch's in_service_date.",
        "len",
    )
    ledger.notes.append(notes_for(batches, "batch_members", "assumption", message))
    units = units[members["unit"]].with_columns(unit=members["new_unit"], count=members["count"])
    return units, log.sort("unit", "x", "row")


def _one_row_each(own: pl.DataFrame, size: pl.Expr, groups: pl.DataFrame, ledger: Ledger) -> pl.DataFrame:
    """Deal the counted failures and withdrawals out in turn. Only repairable units can be dealt twice."""
    count = pl.col("count")
    dealt = count.cum_sum().over("unit")
    too_many = pl.format("The count {} is more than the batch of {} has left. Check both counts.", count, size)
    once = ~lookup(groups, "repairable", "group")
    alone_too_many = (count > MOST_PER_ROW) | ((once | ~is_failure) & (count > size))
    own = ledger.reject(own, alone_too_many, "exceeds_batch", too_many)
    own = ledger.reject(own, once & (dealt > size), "exceeds_batch", too_many)
    return (
        own.with_columns(member=pl.int_ranges(dealt - count, dealt), cost=pl.col("cost") / count)
        .explode("member")
        .with_columns(member=pl.col("member") % size, count=pl.lit(1, pl.Int64))
    )
