"""Outages: from a failure until the unit is restored."""

import polars as pl

from fleetrel.transforms.clock import DAY, HOUR, date_at
from fleetrel.transforms.intervals import (
    INFINITY,
    end,
    first_of_unit,
    following,
    last_of_unit,
    latest_at,
    overlaps,
    previous,
    start,
    union,
)
from fleetrel.transforms.ledger import Ledger
from fleetrel.transforms.log import event, is_failure, x
from fleetrel.transforms.notes import notes_for
from fleetrel.transforms.schema import REPAIRS, conform, lookup

SECOND = HOUR / 3600


def find_outages(
    log: pl.DataFrame, windows: pl.DataFrame, groups: pl.DataFrame, ledger: Ledger
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The log without restorations that follow no failure, and the outages in groups that log restorations.

    A restoration closes the latest failure still open, so one that was never logged costs only its own outage.
    """
    restoring = log.filter(event == "restored")["group"].unique().implode()
    step = pl.when(is_failure).then(1).otherwise(-1)
    balance = step.cum_sum().over("unit")
    marks = (
        log.filter(pl.col("group").is_in(restoring), is_failure | (event == "restored"))
        .sort("unit", "x", "event", "row")
        .with_columns(balance=balance)
        .with_columns(depth=pl.col("balance") - pl.col("balance").cum_min().over("unit").clip(upper_bound=0))
        .with_columns(level=pl.when(is_failure).then("depth").otherwise(previous(pl.col("depth")).fill_null(0)))
        .with_columns(last=last_of_unit)
    )
    stray = marks.filter(pl.col("level") == 0)["row"].implode()
    log = ledger.ignore(log, pl.col("row").is_in(stray), "restored_without_failure")
    closed_by = pl.when(following(pl.col("level")) == pl.col("level"), following(~is_failure)).then(following(x))
    repairs = (
        marks.sort("unit", "level", maintain_order=True)
        .with_columns(restored=closed_by)
        .filter(is_failure)
        .sort("unit", "x")
    )
    repairs = latest_at(repairs, windows.select("unit", "start", "end")).with_columns(
        finished=(pl.col("restored") <= end).fill_null(False)
    )
    # A last failure with no restoration is still under repair, unless the log is known to lack restorations and
    # no finished repair took that long.
    unlogged = pl.col("restored").is_null()
    plausible = ~(unlogged & ~pl.col("last")).any().over("group") | (
        end - x <= (pl.col("restored") - x).max().over("group")
    )
    repairs = repairs.with_columns(known=~unlogged | (pl.col("last") & plausible.fill_null(False)))
    message = pl.format("Failures with no restored event: {}. Their downtime is unknown and counts as none.", "len")
    missing = repairs.filter(~pl.col("known")).group_by("group").len()
    ledger.notes.append(notes_for(missing, "restoration_missing", "warning", message))
    outages = union(
        repairs.filter("known").with_columns(start=x, end=pl.min_horizontal("restored", end)),
        pl.col("group", "age").first(),
        pl.col("finished").all(),
        pl.len().alias("failures"),
        touching=False,
    )
    return log, outages


def describe_outages(outages: pl.DataFrame, units: pl.DataFrame, groups: pl.DataFrame) -> pl.DataFrame:
    dated = lookup(groups, "dated", "group")
    described = outages.with_columns(
        lookup(units, "count", "unit"),
        date=date_at(groups, start),
        downtime=pl.when(lookup(groups, "age_basis", "group") != "meter").then(
            (end - start) / lookup(groups, "length", "group")
        ),
        downtime_hours=pl.when(dated).then((end - start) / HOUR),
    )
    return conform(described, REPAIRS)


def without_downtime(
    windows: pl.DataFrame, outages: pl.DataFrame, log: pl.DataFrame, groups: pl.DataFrame
) -> pl.DataFrame:
    """Cut the outages out of the windows, in the groups that ask for it and whose age is not a meter.

    A unit that fails again before it is restored is at risk for the last day or second before, so that no failure
    is left outside a window.
    """
    asked = lookup(groups, "exclude_downtime", "group") & (lookup(groups, "age_basis", "group") != "meter")
    outages = outages.filter(asked)
    if outages.is_empty():
        return windows
    failures = log.filter(is_failure).select("unit", "group", "x").unique(maintain_order=True)
    tick = (
        pl.when(~lookup(groups, "dated", "group"))
        .then(INFINITY)
        .when(lookup(groups, "timed", "group"))
        .then(SECOND)
        .otherwise(DAY)
    )
    gaps = (
        latest_at(failures.with_columns(again=following(x)), outages.select("unit", "start", "end"))
        .filter(x >= start)
        .select("unit", start=x, end=pl.when(pl.col("again") <= end).then(pl.col("again") - tick).otherwise(end))
        .filter(start < end)
    )
    uptime = pl.concat(
        [
            gaps.filter(first_of_unit).select("unit", start=-INFINITY, end=start),
            gaps.select("unit", start=end, end=following(start).fill_null(INFINITY)),
            windows.select("unit")
            .unique()
            .join(gaps, on="unit", how="anti")
            .with_columns(start=-INFINITY, end=INFINITY),
        ]
    ).sort("unit", "start")
    return (
        overlaps(windows, uptime)
        .with_columns(
            with_service=pl.col("with_service") & (start == pl.col("left_start")),
            ended_by=pl.when(end < pl.col("left_end")).then(pl.lit("repair")).otherwise("ended_by"),
        )
        .select(windows.columns)
    )
