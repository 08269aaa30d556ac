"""A batch as the `Histories` that the estimators take: its groups whole, or cut into parts."""

from dataclasses import dataclass

import polars as pl

from fleetrel.analyses.batch import Batch
from fleetrel.analyses.parts import most_frequent, several
from fleetrel.reliability import Histories


@dataclass(frozen=True)
class Parts:
    """Windows and the events in them, each with the number of its `part`: a group, or one value of a cut of it.

    Row p of `keys` describes part p, by `group` and the cut's column. The estimators' results are labelled by
    part, and lack the parts that have no window.
    """

    keys: pl.DataFrame
    windows: pl.DataFrame
    events: pl.DataFrame

    def histories(self, *, known_age_only: bool = True, cost: bool = False) -> Histories:
        """Units of unknown age have no place on a curve by age, but do count in a rate. A missing cost is 0."""
        windows, events = self.windows, self.events
        if known_age_only and not windows["age_known"].all():
            windows = windows.filter("age_known")
            events = events.filter(pl.col("unit").is_in(windows["unit"].implode()))
        return Histories.from_events(
            windows["unit"].to_numpy(),
            windows["entry_age"].to_numpy(),
            windows["exit_age"].to_numpy(),
            group=windows["part"].to_numpy(),
            count=windows["count"].to_numpy(),
            event_unit=events["unit"].to_numpy(),
            event_age=events["age"].to_numpy(),
            failures=events["failures"].to_numpy(),
            cost=events["cost"].fill_null(0.0).to_numpy() if cost else None,
        )

    def named(self, results: pl.DataFrame) -> pl.DataFrame:
        """Results that have a `part` column, with the keys of each row's part beside it."""
        return results.hstack(self.keys.drop("part")[results["part"]])


def whole_groups(batch: Batch, events: pl.DataFrame | None = None) -> Parts:
    """Each group as one part, numbered as the group is.

    `events` are rows of `batch.events` that lie inside windows: by default the failures. Others add only their cost.
    """
    part = pl.col("group").alias("part")
    return Parts(batch.groups.select(part, "group"), _windows(batch).with_columns(part), _events(batch, events))


def cut_by_unit(batch: Batch, column: str, events: pl.DataFrame | None = None) -> Parts:
    """A part for each value of a column of the units, such as `cohort`, in the groups that have more than one.

    Units without a value are in no part.
    """
    units = batch.units.select("unit", "group", column).drop_nulls(column)
    keys = several(units, column)
    members = units.join(keys, on=["group", column]).select("unit", "part")
    part_of_unit = batch.units.select("unit").join(members, on="unit", how="left", maintain_order="left")["part"]

    def placed(rows: pl.DataFrame) -> pl.DataFrame:
        return rows.with_columns(part_of_unit.gather(rows["unit"])).drop_nulls("part")

    return Parts(keys, placed(_windows(batch)), placed(_events(batch, events)))


def cut_by_event(batch: Batch, column: str, events: pl.DataFrame | None = None) -> Parts:
    """A part for each value of a column of the events, such as `failure_mode`.

    Every part has all the windows of its group, and the events with its value. As each costs a pass over them all,
    only the `most_modes` most frequent values of a group get one.
    """
    rows = _events(batch, events, column).drop_nulls(column)
    keys = most_frequent(batch, rows, column, "failures")
    own_unit = (pl.col("part") * batch.units.height + pl.col("unit")).alias("unit")
    windows = keys.select("part", "group").join(_windows(batch), on="group", maintain_order="left_right")
    rows = rows.join(keys, on=["group", column], maintain_order="left").sort("part", maintain_order=True)
    return Parts(keys, windows.with_columns(own_unit), rows.with_columns(own_unit))


def _windows(batch: Batch) -> pl.DataFrame:
    return batch.windows.select("unit", "group", "count", "age_known", "entry_age", "exit_age")


def _events(batch: Batch, events: pl.DataFrame | None, *columns: str) -> pl.DataFrame:
    failures = pl.when(pl.col("event") == "failure").then("count").otherwise(0).alias("failures")
    return (batch.failures if events is None else events).select("unit", "group", "age", "cost", failures, *columns)
