"""The derived frames as tables, and the population at risk."""

import polars as pl

from fleetrel.analyses.batch import Analysis, Batch, Frames
from fleetrel.transforms.population import par_by_age, par_by_period
from fleetrel.transforms.schema import Moment, lookup
from fleetrel.warehouse.tables.population import EVENTS, GROUPS, PAR_BY_AGE, PAR_BY_PERIOD, UNITS, WINDOWS


def describe_population(batch: Batch, earlier: Frames) -> Frames:
    units, alike = batch.units, lookup(batch.units, "count", "unit")
    failures = batch.failures.group_by("unit").agg(failures=pl.col("count").sum())
    exposure = batch.windows.group_by("unit").agg(exposure=(pl.col("exit_age") - pl.col("entry_age")).sum())
    for totals in (failures, exposure):
        units = units.join(totals, on="unit", how="left", maintain_order="left")
    month_end = pl.col("period_start").dt.offset_by("1mo")
    return {
        GROUPS.name: batch.groups,
        UNITS.name: units.with_columns(pl.col("failures", "exposure").fill_null(0)),
        EVENTS.name: batch.events.with_columns(pl.col("count", "cost") * alike),
        WINDOWS.name: batch.windows.with_columns(lookup(units, "file_id", "unit"), lookup(units, "line", "unit")),
        PAR_BY_AGE.name: par_by_age(batch.windows, batch.failures, units, batch.setting("age_step", pl.Float64)),
        PAR_BY_PERIOD.name: par_by_period(batch.windows, batch.failures, units).with_columns(
            complete=month_end <= pl.lit(batch.until, Moment)
        ),
    }


ANALYSIS = Analysis((GROUPS, UNITS, EVENTS, WINDOWS, PAR_BY_AGE, PAR_BY_PERIOD), describe_population)
