"""Downtime, mean time to repair and availability, for the groups whose log has restorations."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import polars as pl

from fleetrel.analyses.batch import Batch, Frames
from fleetrel.analyses.sparse.groups import of_groups
from fleetrel.reliability import AvailabilityEstimate, estimate_availability
from fleetrel.reliability._checks import Floats
from fleetrel.transforms.clock import HOUR, instant
from fleetrel.transforms.notes import gather_notes, notes_for
from fleetrel.transforms.schema import lookup
from fleetrel.warehouse.tables.run import NOTES
from fleetrel.warehouse.tables.sparse import AVAILABILITY

count, downtime, status = pl.col("count"), pl.col("downtime"), pl.col("status")


@dataclass(frozen=True)
class Outages:
    """The groups that have outages, and their estimate, row for row."""

    groups: pl.DataFrame
    estimate: AvailabilityEstimate

    @classmethod
    def of(cls, batch: Batch, repairs: pl.DataFrame) -> Self:
        """From the rows of `batch.repairs` of some whole groups."""
        metered = lookup(batch.groups, "age_basis", "group") == "meter"
        repairs = repairs.with_columns(downtime=pl.when(metered).then("downtime_hours").otherwise(downtime))
        groups = repairs.group_by("group").agg(
            timed_failures=(count * pl.col("failures")).sum(), instant=(count * (downtime == 0)).sum()
        )
        units = _uptimes(batch, of_groups(batch.windows, groups), repairs, metered)
        estimate = estimate_availability(
            units["uptime"].to_numpy(),
            np.searchsorted(units["unit"].to_numpy(), repairs["unit"].to_numpy()),
            repairs["downtime"].to_numpy(),
            repairs["finished"].to_numpy(),
            count=units["count"].to_numpy(),
            group=units["group"].to_numpy(),
        )
        failures = of_groups(batch.failures, groups).select("group", count * lookup(batch.units, "count", "unit"))
        groups = groups.join(failures.group_by("group").agg(failures=count.sum()), on="group").sort("group")
        untimed = (pl.col("failures") - pl.col("timed_failures")).clip(0)
        groups = groups.with_columns(
            failures_without_restoration=untimed,
            metered=metered,
            time_unit=pl.when(metered).then(pl.lit("hours")).otherwise(lookup(batch.groups, "age_unit", "group")),
        )
        return cls(groups, estimate)

    def interval(self, confidence_level: float) -> tuple[Floats, Floats]:
        """The estimate's interval, with a lower end that lets untimed failures last as long as the others."""
        lower, upper = self.estimate.interval(confidence_level)
        untimed = self.groups["failures_without_restoration"].to_numpy() / self.estimate.n_outages
        return np.maximum(1 - (1 - lower) * (1 + untimed), 0), upper


def _uptimes(batch: Batch, windows: pl.DataFrame, repairs: pl.DataFrame, metered: pl.Expr) -> pl.DataFrame:
    """Each unit's time in working order, which is the same whether or not its windows include its outages."""
    hours = (instant(pl.col("end")) - instant(pl.col("start"))) / HOUR
    windows = windows.with_columns(
        span=pl.when(metered).then(hours).otherwise(pl.col("exit_age") - pl.col("entry_age"))
    )
    # Where outages were cut out, a unit that failed again under repair keeps a short window inside its outage.
    cut_out = pl.lit(batch.setting("exclude_downtime", pl.Boolean)).gather(pl.col("group")) & ~metered
    outages = repairs.filter(cut_out).select("unit", "age", restored=pl.col("age") + downtime)
    windows = windows.with_columns(middle=(pl.col("entry_age") + pl.col("exit_age")) / 2).join_asof(
        outages, left_on="middle", right_on="age", by="unit", check_sortedness=False
    )
    under_repair = (pl.col("middle") < pl.col("restored")).fill_null(False)
    parts = [
        windows.select("unit", "group", count, uptime=pl.when(under_repair).then(0.0).otherwise("span")),
        repairs.select("unit", "group", count, uptime=pl.when(cut_out).then(0.0).otherwise(-downtime)),
    ]
    totals = pl.concat(parts).group_by("unit").agg(pl.col("group", "count").first(), pl.col("uptime").sum().clip(0))
    return totals.sort("unit")


def measure_availability(batch: Batch, earlier: Frames) -> Frames:
    if batch.repairs.is_empty():
        return {}
    outages, level = Outages.of(batch, batch.repairs), batch.settings.confidence
    estimate = outages.estimate
    (lower, upper), (mttr_lower, mttr_upper) = outages.interval(level), estimate.mttr_interval(level)
    rows = outages.groups.with_columns(
        availability=estimate.availability,
        availability_lower=lower,
        availability_upper=upper,
        mttr=estimate.mttr,
        mttr_lower=mttr_lower,
        mttr_upper=mttr_upper,
        uptime=estimate.uptime,
        downtime=estimate.downtime,
        outages=estimate.n_outages,
        open_outages=estimate.n_outages - estimate.n_finished,
        status=estimate.status,
    )
    missing = (status == "ok") & (pl.col("failures_without_restoration") > 0)
    rows = rows.with_columns(status=pl.when(missing).then(pl.lit("restorations_missing")).otherwise(status))
    return {AVAILABILITY.name: rows, NOTES.name: _notes(rows)}


def _notes(rows: pl.DataFrame) -> pl.DataFrame:
    return gather_notes(
        notes_for(
            rows.filter(pl.col("open_outages") > 0),
            "outages_open",
            "assumption",
            pl.format(
                "Units still under repair when observation ended: {}. They count as down until then, which lengthens "
                "mttr. If one was repaired or scrapped, add its restored or retired event.",
                pl.col("open_outages").cast(pl.Int64),
            ),
        ),
        notes_for(
            rows.filter(pl.col("instant") > 0),
            "outages_of_no_length",
            "warning",
            pl.format(
                "Outages restored at the very date or age of their failure: {}. They add no downtime, so availability "
                "is too high. Log the time of day to measure repairs shorter than a day.",
                "instant",
            ),
        ),
    )
