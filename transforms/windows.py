"""Observation windows: where service and observation overlap, and the ages that belong to them."""

import polars as pl

from fleetrel.transforms.intervals import (
    INFINITY,
    end,
    first_of_unit,
    following,
    latest_at,
    overlaps,
    previous,
    start,
)
from fleetrel.transforms.ledger import Ledger
from fleetrel.transforms.log import is_failure, x
from fleetrel.transforms.schema import lookup
from fleetrel.transforms.spells import when

entry_age, exit_age = pl.col("entry_age"), pl.col("exit_age")


def observed_service(spells: pl.DataFrame, spans: pl.DataFrame, groups: pl.DataFrame) -> pl.DataFrame:
    """Windows on the axis. `with_service` marks those that open because the unit enters service."""
    closing = spans.select("unit", "marked_end", right_end=end)
    until = lookup(groups, "until", "group")
    return (
        overlaps(spells, spans)
        .join(closing, on=["unit", "right_end"], how="left", maintain_order="left")
        .select(
            "unit",
            "group",
            "start",
            "end",
            with_service=pl.col("left_start") > pl.col("right_start"),
            ended_by=pl.when(pl.col("left_end") <= pl.col("right_end"))
            .then("ended_by")
            .when(end >= until)
            .then(pl.lit("as_of"))
            .when("marked_end")
            .then(pl.lit("observation_end"))
            .otherwise(pl.lit("last_row")),
        )
    )


def ageing_stretches(spells: pl.DataFrame, windows: pl.DataFrame, groups: pl.DataFrame) -> pl.DataFrame:
    """The stretches over which each unit ages, with the `origin` that its age is measured from in each.

    Age is the sum of the spells of service. Where the first has no start, it is the time under observation.
    """
    unknown = spells.filter(start == -INFINITY)["unit"].implode()
    basis, columns = lookup(groups, "age_basis", "group"), ["unit", "group", "start", "end"]
    of_unknown_age = pl.col("unit").is_in(unknown)
    # A meter also runs between windows, so its clock starts with the first of them and does not pause.
    first_seen = windows.filter(first_of_unit).select("unit", seen=start)
    metered = (
        spells.filter(of_unknown_age, basis == "meter")
        .join(first_seen, on="unit")
        .with_columns(start=pl.when(start == -INFINITY).then(pl.min_horizontal("seen", end)).otherwise(start))
    )
    parts = [spells.filter(~of_unknown_age), windows.filter(of_unknown_age, basis != "meter"), metered]
    stretches = pl.concat(part.select(columns) for part in parts).sort("unit", "start")
    served = previous(end - start).fill_null(0.0)
    if not stretches["unit"].is_unique().all():
        served = served.cum_sum().over("unit")
    return stretches.select(
        "unit",
        stretch_start=start,
        stretch_end=end,
        origin=pl.when(basis == "given").then(0.0).otherwise(start - served),
        length=lookup(groups, "length", "group"),
    )


def with_age(points: pl.DataFrame, stretches: pl.DataFrame, at: str, name: str) -> pl.DataFrame:
    """`points`, sorted by unit and `at`, with the age there as the column `name`."""
    age = (pl.min_horizontal(at, "stretch_end") - pl.col("origin")) / pl.col("length")
    return latest_at(points, stretches, at, "stretch_start").select(*points.columns, age.alias(name))


def age_windows(windows: pl.DataFrame, stretches: pl.DataFrame) -> pl.DataFrame:
    return with_age(with_age(windows, stretches, "start", "entry_age"), stretches, "end", "exit_age")


def drop_empty(windows: pl.DataFrame) -> pl.DataFrame:
    """A window without length holds no risk, unless it is a unit's chance to fail at age 0."""
    return windows.filter((entry_age < exit_age) | (exit_age == 0))


def one_window_at_zero(windows: pl.DataFrame) -> pl.DataFrame:
    """A window (0, 0] says nothing more where the unit's next one opens at age 0 too."""
    return windows.filter((exit_age > 0) | (following(entry_age) != 0).fill_null(True))


def keep_observed(log: pl.DataFrame, windows: pl.DataFrame, groups: pl.DataFrame, ledger: Ledger) -> pl.DataFrame:
    """Set aside the failures that lie in no window."""
    # On its very start a window holds a failure only at age 0, or at the age that the window before ended with.
    sharp_start = lookup(groups, "timed", "group") | pl.col("with_service") | (previous(end) == start)
    held = windows.select(
        "unit",
        "start",
        "end",
        holds_start=(sharp_start & ((entry_age == 0) | (previous(exit_age) == entry_age))).fill_null(False),
        first=first_of_unit,
    )
    placed = latest_at(log, held)
    early = (x < start) | ((x == start) & ~pl.col("holds_start"))
    placed = ledger.ignore(placed, is_failure & (start.is_null() | (early & pl.col("first"))), "before_records")
    placed = ledger.reject(
        placed,
        is_failure & (early | (x > end)),
        "not_observed",
        pl.format(
            "The failure {} lies in no window in which the unit was observed. Correct it, or the window's ends.",
            when(groups, x),
        ),
    )
    return placed.select(log.columns)
