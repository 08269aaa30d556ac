"""Batches of units without serial numbers: each failure or withdrawal is given to one member."""

import polars as pl

from fleetrel.transforms.ledger import Ledger
from fleetrel.transforms.log import LOG, event, is_failure, x
from fleetrel.transforms.notes import notes_for
from fleetrel.transforms.schema import lookup

MOST_PER_ROW = 1_000_000  # each counted member becomes a row
SHARES_OF_USE = 10  # under a usage limit, the members that never failed leave cover in this many lots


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
    lots = pl.when(lookup(groups, "cover_usage", "group").is_not_null()).then(SHARES_OF_USE).otherwise(1)
    untouched = (
        units.select("unit", "group", "count")
        .join(taken.group_by("unit").len(), on="unit", how="left")
        .with_columns(count - pl.col("len").fill_null(0), lots=lots)
        .with_columns(lot=pl.int_ranges(0, "lots"))
        .explode("lot")
        .select("unit", member=-1 - pl.col("lot"), count=(count + pl.col("lot")) // pl.col("lots"))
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
    ledger.notes.append(_notes(own, groups))
    units = units[members["unit"]].with_columns(unit=members["new_unit"], count=members["count"])
    return units, log.sort("unit", "x", "row")


def _one_row_each(own: pl.DataFrame, size: pl.Expr, groups: pl.DataFrame, ledger: Ledger) -> pl.DataFrame:
    """Claims with a serial number take the first members, and whatever else ends a member's service the last.

    Any other failure of a repairable unit goes to a member by chance. That gives the histories of units that are
    alike, where dealing in turn would make failures look regular, and so like wear-out.
    """
    count, serial = pl.col("count"), pl.col("serial")
    own = own.with_columns(ledger.of_row("serial")).with_columns(
        leaves=serial.is_null() & (~lookup(groups, "repairable", "group") | ~is_failure)
    )
    too_many = pl.format("The count {} is more than the batch of {} has left. Check both counts.", count, size)
    own = ledger.reject(own, (count > MOST_PER_ROW) | (pl.col("leaves") & (count > size)), "exceeds_batch", too_many)
    gone, named = (count * pl.col("leaves")).cum_sum().over("unit"), serial.rank("dense").over("unit").cast(pl.Int64)
    serials = (serial.is_not_null() & serial.is_first_distinct()).cum_sum().over("unit")
    none_left = (gone + serials > size) | (~pl.col("leaves") & (gone == size))
    own = ledger.reject(own, none_left, "exceeds_batch", too_many)
    own = own.with_columns(turn=pl.int_ranges(0, count), cost=pl.col("cost") / count).explode("turn")
    own = own.with_columns(count=pl.lit(1, pl.Int64))
    by_chance = _scrambled(pl.int_range(pl.len()).over("unit"), x) % (size - gone).clip(1)
    return own.with_columns(member=pl.when("leaves").then(size - gone).otherwise(pl.coalesce(named - 1, by_chance)))


def _scrambled(number: pl.Expr, place: pl.Expr) -> pl.Expr:
    """A whole number that looks random, and is the same in every run and version: the mixing of SplitMix64."""

    def times(value: pl.Expr, factor: int) -> pl.Expr:
        return value * pl.lit(factor, pl.UInt64)

    value = times((number + 1).cast(pl.UInt64), 0x9E3779B97F4A7C15) + place.abs().cast(
        pl.UInt64, strict=False
    ).fill_null(0)
    for bits, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
        value = times(value.xor(value // pl.lit(2**bits, pl.UInt64)), factor)
    return (value // pl.lit(2**16, pl.UInt64)).cast(pl.Int64)


def _notes(own: pl.DataFrame, groups: pl.DataFrame) -> pl.DataFrame:
    batches = own.group_by("group").agg(
        pl.col("unit").n_unique(), untraced=(is_failure & pl.col("serial").is_null()).any()
    )
    by_chance = (
        " Failures with no serial number were spread over its units by chance, as if those were alike. If some fail "
        "far more than others, bounds are too narrow; add the serial numbers."
    )
    message = pl.format(
        "The units of {} batches are aged from their batch's in_service_date.{}",
        "unit",
        pl.when("untraced", lookup(groups, "repairable", "group")).then(pl.lit(by_chance)).otherwise(pl.lit("")),
    )
    return notes_for(batches, "batch_members", "assumption", message)
