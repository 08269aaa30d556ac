"""Reporting delay: its distribution, and the exposure whose failures may not have been reported yet."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import polars as pl

from fleetrel.analyses.batch import Batch, Frames
from fleetrel.analyses.warranty.arrays import floats, spans_of
from fleetrel.reliability import ReportingDelay, reporting_delay
from fleetrel.reliability._arrays import quotient
from fleetrel.reliability._checks import Bools, Floats
from fleetrel.reliability._groups import Segments
from fleetrel.reliability.forecasting._curve import Steps
from fleetrel.reliability.forecasting._record import Spans
from fleetrel.transforms.clock import DAY, instant
from fleetrel.transforms.notes import figure, notes_for
from fleetrel.transforms.schema import Moment, lookup
from fleetrel.warehouse.tables.warranty import MT_CURVE_CORRECTED, REPORTING_DELAYS

TABLES = (REPORTING_DELAYS, MT_CURVE_CORRECTED)

FEWEST_CLAIMS = 5
# Failures are classed by how quickly they are reported, and each class gets its mean delay. The slowest matter most.
CLASSES = np.array([0, 0.1, 0.3, 0.5, 0.65, 0.8, 0.9, 0.96, 1])
SHARES = np.diff(CLASSES)


@dataclass(frozen=True)
class Delays:
    """The reporting delays of a batch, in the groups whose claims show one."""

    batch: Batch

    @cached_property
    def claims(self) -> pl.DataFrame:
        """The failures that have both dates, counted by their `delay` and the `longest` it could have been."""
        batch, day = self.batch, pl.col("date").dt.date()
        dated = batch.failures.select("unit", "group", "count", "date", "reported_date").drop_nulls()
        longest = (pl.lit(batch.as_of, Moment).dt.date() - day).dt.total_days().clip(0)
        return (
            dated.filter(lookup(batch.groups, "dated", "group"))
            .select(
                "group",
                count=pl.col("count") * lookup(batch.units, "count", "unit"),
                longest=longest,
                delay=(pl.col("reported_date").dt.date() - day).dt.total_days().clip(0, longest),
            )
            .filter(pl.col("delay").max().over("group") > 0)
        )

    @cached_property
    def estimate(self) -> ReportingDelay | None:
        claims = self.claims.filter(pl.col("count").sum().over("group") >= FEWEST_CLAIMS)
        if claims.is_empty():
            return None
        return reporting_delay(*(claims[name].to_numpy() for name in ("delay", "longest", "group", "count")))

    @cached_property
    def delayed(self) -> Bools:
        return np.isin(np.arange(self.batch.groups.height), self.estimate.group if self.estimate else [])

    @cached_property
    def days(self) -> Floats:
        """A row per group: the mean delay of each class."""
        days = np.zeros((self.delayed.size, SHARES.size))
        if self.estimate:
            days[self.delayed] = self.estimate.mean_between(CLASSES).round(9)  # or noise would decide a whole day
        return days

    @cached_property
    def relative_variance(self) -> Floats:
        """Of each group's mean delay."""
        variance = np.zeros(self.delayed.size)
        if self.estimate:
            variance[self.delayed] = quotient(self.estimate.mean_variance, self.estimate.mean**2)
        return variance

    @cached_property
    def windows(self) -> tuple[Spans, Spans]:
        return self.divide(self.batch.windows)

    def divide(self, windows: pl.DataFrame) -> tuple[Spans, Spans]:
        """The parts of the windows in which a failure would have been reported by now, and the other parts.

        A life that is known to have ended in a failure has nothing left to report.
        """
        whole = spans_of(windows)
        if not self.estimate:
            return whole, Spans.none()
        end, group = instant(pl.col("end")), windows["group"].to_numpy()
        timing = windows.select(
            ago=pl.when(pl.col("ended_by") != "failure").then(instant(pl.lit(self.batch.until, Moment)) - end) / DAY,
            days=(end - instant(pl.col("start"))) / DAY,
        )
        ago, pace = (
            floats(timing["ago"], np.inf).clip(0),
            quotient(whole.upper - whole.lower, floats(timing["days"], 0)),
        )
        open_ = ago < self.days[group, -1]
        rows = Segments(np.repeat(np.arange(open_.size), np.where(open_, SHARES.size, 1)), open_.size)
        row, kind = rows.index, np.arange(rows.index.size) - rows.spread(rows.edges[:-1])
        unit, lower, upper = whole.unit[row], whole.lower[row], whole.upper[row]
        cut = np.maximum(upper - (self.days[group[row], kind] - ago[row]).clip(0) * pace[row], lower)
        weight = np.where(open_[row], SHARES[kind], 1.0)
        reported = Spans(unit, lower, cut, weight).where((cut > lower) | (cut == upper))
        return reported, Spans(unit, cut, upper, weight).where(cut < upper)


def delay_tables(delays: Delays) -> Frames:
    if not (estimate := delays.estimate):
        return {}
    batch = delays.batch
    group, count = batch.units["group"].to_numpy(), floats(batch.units["count"])
    included = delays.delayed[group] & batch.units["age_known"].to_numpy()
    failures = batch.failures.filter(included[batch.failures["unit"].to_numpy()])
    unit = failures["unit"].to_numpy()
    steps = Steps.of(
        Segments(group[unit], batch.groups.height), floats(failures["age"]), floats(failures["count"]) * count[unit]
    )
    at_risk, corrected = (
        steps.at_risk(spans.where(included[spans.unit]), group, count)
        for spans in (spans_of(batch.windows), delays.windows[0])
    )
    # A claim may come in sooner than the mean of even the quickest class.
    corrected = np.maximum(corrected, at_risk * SHARES[0] / 2)
    return {
        REPORTING_DELAYS.name: pl.DataFrame(
            {
                "group": estimate.group,
                "delay_days": estimate.delay,
                "claims": estimate.claims,
                "share_reported": estimate.share_reported,
            }
        ),
        MT_CURVE_CORRECTED.name: pl.DataFrame(
            {
                "group": steps.groups.index,
                "age": steps.age,
                "at_risk": at_risk,
                "at_risk_corrected": corrected,
                "failures": steps.failures,
                "m": steps.mean(corrected),
                "m_uncorrected": steps.mean(at_risk),
            }
        ),
    }


def delay_notes(delays: Delays) -> Iterator[pl.DataFrame]:
    groups = delays.claims.group_by("group").agg(pl.col("count").sum(), pl.col("delay", "longest").max())
    groups = groups.with_columns(mean=(delays.days * SHARES).sum(axis=1)[groups["group"].to_numpy()])
    enough = pl.col("count") >= FEWEST_CLAIMS
    yield notes_for(
        groups.filter(enough),
        "reporting_delay",
        "assumption",
        pl.format(
            "Failures are reported after {} days on average. The forecast, mt_curve_corrected and "
            "claims_by_production_period allow for those still unreported; other tables do not.",
            figure("mean", 3),
        ),
    )
    yield notes_for(
        groups.filter(~enough),
        "reporting_delay_unknown",
        "warning",
        f"Failures are reported late, but fewer than {FEWEST_CLAIMS} show by how much. No allowance was made for "
        "those still unreported, so the forecast may be low.",
    )
    yield notes_for(
        groups.filter(enough, pl.col("delay") > pl.col("longest") / 2),
        "reporting_delay_cut_short",
        "warning",
        pl.format(
            "Reports have taken up to {} days, and the first failure was only {} days ago. Longer delays cannot have "
            "been seen yet, so the forecast may be low.",
            "delay",
            "longest",
        ),
    )
