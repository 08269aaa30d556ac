"""The steps of each group's forecast: months where its ages can be related to the calendar, else spans of age."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import polars as pl

from fleetrel.analyses.batch import Batch
from fleetrel.analyses.warranty.arrays import floats
from fleetrel.reliability._checks import Floats
from fleetrel.transforms.schema import Moment

STEPS_OF_AGE = 10


@dataclass(frozen=True)
class Horizon:
    batch: Batch

    @cached_property
    def groups(self) -> pl.DataFrame:
        """For each group its `steps`, its `span` of age (null by the month), and what its units are like."""
        batch, count, running = self.batch, pl.col("count"), pl.col("running")

        def mean(name: str, where: pl.Expr) -> pl.Expr:
            weight = count * (where & pl.col(name).is_not_null())
            return ((pl.col(name) * weight).sum() / weight.sum()).fill_nan(None)

        typical = batch.units.group_by("group").agg(
            units_running=(count * running).sum(),
            mean_age=pl.coalesce(mean("present_age", running), mean("present_age", pl.lit(True))),
            pace=mean("age_per_day", pl.lit(True)),
            cover_end_age=mean("cover_end_age", pl.lit(True)),
        )
        given, span = batch.setting("horizon_age", pl.Float64), pl.col("span")
        usual_span = pl.when(pl.col("mean_age") > 0).then(pl.col("mean_age").round_sig_figs(1)).otherwise(1.0)
        return (
            batch.groups.join(typical, on="group", how="left", maintain_order="left")
            .with_columns(given, batch.setting("horizon_months", pl.Int64), pl.col("units_running").fill_null(0))
            .with_columns(span=pl.coalesce("horizon_age", pl.when(pl.col("pace").is_null()).then(usual_span)))
            .with_columns(
                steps=pl.when(span.is_null()).then("horizon_months").otherwise(STEPS_OF_AGE),
                pace=pl.when(span.is_null()).then("pace").otherwise(1.0),
            )
        )

    @cached_property
    def longest(self) -> int:
        return int(self.groups["steps"].to_numpy().max())

    @cached_property
    def month_starts(self) -> pl.Series:
        """The instants that part the months, from the end of the status date on; null without one."""
        months = pl.format("{}mo", pl.int_range(self.longest + 1))
        return pl.select(pl.lit(self.batch.until, Moment).dt.offset_by(months)).to_series()

    @cached_property
    def elapsed(self) -> Floats:
        """A row for step 0 and each later one: the days, or the age, by which it ends in each group.

        Ages that are given as numbers know no calendar, so their months are all of one length.
        """
        groups = self.groups
        step = np.minimum(np.arange(self.longest + 1)[:, None], groups["steps"].to_numpy())
        calendar = floats((self.month_starts - self.month_starts.head(1)).dt.total_days())[step]
        even = step * self.batch.settings.days_per_year / 12
        days = np.where((groups["age_basis"] == "given").to_numpy(), even, calendar)
        span = floats(groups["span"])
        return np.asarray(np.where(np.isnan(span), days, span * step / STEPS_OF_AGE))

    def describe(self, steps: pl.DataFrame, first: pl.Expr, last: pl.Expr) -> pl.DataFrame:
        """`steps`, which has a `group`, with the period from the start of its `first` step to the end of its `last`."""
        groups = self.groups[steps["group"]]
        in_months = pl.lit(groups["dated"] & groups["span"].is_null())
        starts = pl.lit(self.month_starts)
        return steps.with_columns(
            period_start=pl.when(in_months & (first > 0)).then(starts.gather((first - 1).clip(0)).dt.date()),
            period_end=pl.when(in_months).then((starts.gather(last) - pl.duration(microseconds=1)).dt.date()),
            age_ahead=pl.lit(groups["span"]) * last / STEPS_OF_AGE,
        )
