"""Surges, and modes that are new or rising."""

from collections.abc import Iterator
from datetime import datetime

import numpy as np
import polars as pl
from numpy.typing import NDArray

from fleetrel.analyses.batch import Batch
from fleetrel.analyses.surveillance.evidence import as_tests, beside, counted, predicted, record_of
from fleetrel.reliability.surveillance import Timing, recent_excess
from fleetrel.transforms.clock import DAY, instant, spoken
from fleetrel.transforms.schema import Moment, lookup

PERIODS = 36
DURATIONS = {"day": "d", "week": "w", "month": "mo", "quarter": "q", "year": "y"}
FEWEST_OF_A_MODE = 4

start, end, date = pl.col("start"), pl.col("end"), pl.col("date")
entry_age, exit_age = pl.col("entry_age"), pl.col("exit_age")


def recent_tests(batch: Batch) -> Iterator[pl.DataFrame]:
    """A test for each group with a calendar, and for each of its modes unless it has only one."""
    if batch.until is None or not batch.groups["dated"].any():
        return
    edges = _period_edges(batch.until, batch.settings.alert_period)
    windows, failures = _since(batch, edges[0])
    modes = _modes(batch, failures)
    numbered = failures.select("group", "failure_mode").join(
        modes.with_row_index("mode"), on=["group", "failure_mode"], how="left", maintain_order="left"
    )
    timing = Timing(
        _days(edges), _days(windows["start"]), _days(windows["end"]), _days(windows["opened"]), _days(failures["date"])
    )
    least_ratio, failure_mode = batch.settings.alert_ratio, numbered["mode"].cast(pl.Int64).fill_null(-1).to_numpy()
    found = recent_excess(
        record_of(batch, windows, failures), timing, failure_mode, modes["group"].to_numpy(), least_ratio
    )

    keys = pl.concat([batch.groups.select("group"), modes.rename({"failure_mode": "subject"})], how="diagonal")
    tests = (
        beside(keys, found.excess, least_ratio)
        .with_columns(
            pl.col("material") & pl.Series(found.stands_out), period_start=edges.gather(PERIODS - found.periods)
        )
        .filter(lookup(batch.groups, "dated", "group"))
    )
    since, subject = spoken(pl.col("period_start")), pl.col("subject")
    usual = pl.format("where the group's past predicts {} for its units and their ages.", predicted)
    yield as_tests(batch, tests.filter(subject.is_null()), "surge", pl.format("{} since {}, {}", counted, since, usual))

    is_new = pl.col("first_date") >= pl.col("period_start")
    sentence = (
        pl.when(is_new)
        .then(
            pl.format(
                "{} is a new failure mode, with {} since {} and none before.",
                subject,
                counted,
                spoken(pl.col("first_date")),
            )
        )
        .otherwise(pl.format("{} is rising, with {} since {}, {}", subject, counted, since, usual))
    )
    kind = pl.when(is_new).then(pl.lit("new_mode")).otherwise(pl.lit("rising_mode"))
    yield as_tests(batch, tests.drop_nulls(["subject", "p_value"]), kind, sentence)


def _period_edges(until: datetime, period: str) -> pl.Series:
    # Calendar months, not 30 days: where all of a month's records bear one date, each period holds one such heap.
    back = pl.format("-{}{}", pl.int_range(PERIODS, -1, -1), pl.lit(DURATIONS[period]))
    return pl.select(pl.repeat(until, PERIODS + 1, dtype=Moment).dt.offset_by(back)).to_series()


def _since(batch: Batch, first: datetime) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The windows and failures from a moment on."""
    columns = ("unit", "group", "entry_age", "exit_age", "start", "end", "first_date")
    windows = batch.windows.select(columns).filter(end > first)
    failures = batch.failures.select("unit", "group", "age", "date", "count", "failure_mode").filter(
        date >= first, lookup(batch.groups, "dated", "group")
    )
    metered = lookup(batch.groups, "age_basis", "group") == "meter"
    if (batch.groups["age_basis"] == "meter").any():
        # Exposure by period can only spread a meter's gain evenly over a window, so failures are placed likewise.
        held = failures.select("unit", "age").join_asof(
            windows, left_on="age", right_on="exit_age", by="unit", strategy="forward", check_sortedness=False
        )
        evenly = held.with_columns(failures["date"]).select(_age_at(date + pl.duration(hours=12))).to_series()
        failures = failures.with_columns(
            age=pl.when(metered & (pl.col("age") > 0)).then(evenly).otherwise("age")
        ).drop_nulls("age")
    opened = pl.col("first_date")
    windows = windows.with_columns(
        entry_age=pl.when(start < first).then(_age_at(pl.lit(first, Moment))).otherwise(entry_age),
        start=start.clip(first),
        opened=opened.clip(first),
    )
    return windows, failures


def _age_at(moment: pl.Expr) -> pl.Expr:
    passed = ((instant(moment) - instant(start)) / (instant(end) - instant(start))).fill_nan(1.0).clip(0, 1)
    return entry_age + passed * (exit_age - entry_age)


def _modes(batch: Batch, failures: pl.DataFrame) -> pl.DataFrame:
    """The modes worth testing, each with its `first_date` in the whole record."""
    keys, size = ["group", "failure_mode"], pl.col("size")
    weighed = failures.select(*keys, size=pl.col("count") * lookup(batch.units, "count", "unit"))
    sizes = weighed.group_by(keys).agg(size.sum())
    frequent = sizes.filter(size >= FEWEST_OF_A_MODE, size < size.sum().over("group")).drop_nulls("failure_mode")
    firsts = batch.failures.select(*keys, date).group_by(keys).agg(first_date=date.min())
    return frequent.join(firsts, on=keys).select(*keys, "first_date").sort(keys)


def _days(moments: pl.Series) -> NDArray[np.float64]:
    return np.asarray(moments.dt.epoch("us").to_numpy() / DAY)
