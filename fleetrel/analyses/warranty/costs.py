"""What failures have cost: by age, by mode, and each."""

import numpy as np
import polars as pl

from fleetrel.analyses.batch import Analysis, Batch, Frames
from fleetrel.analyses.recurrent.histories import whole_groups
from fleetrel.analyses.warranty.arrays import floats
from fleetrel.reliability import mean_cumulative_cost
from fleetrel.reliability._arrays import quotient
from fleetrel.reliability._groups import run_starts
from fleetrel.reliability.forecasting._prediction import Costs
from fleetrel.transforms.notes import figure, gather_notes, notes_for
from fleetrel.transforms.schema import lookup
from fleetrel.warehouse.tables.run import NOTES
from fleetrel.warehouse.tables.warranty import COST_CURVE, MODE_COSTS

cost, count = pl.col("cost"), pl.col("count")


def cost_per_failure(batch: Batch) -> Costs:
    """From the failures that have a cost, unless it is set. A row for several failures tells only their mean."""
    rows = _in_full(batch, batch.failures, "file_id", "line").drop_nulls("cost")
    # The failures of one row of the source may have been dealt out to the members of a batch, which follow each other.
    first = np.flatnonzero(run_starts(*(rows[name].to_numpy() for name in ("line", "file_id", "group"))))
    size, group = batch.groups.height, rows["group"].to_numpy()[first]
    spent, failures = (np.add.reduceat(floats(rows[name]), first) for name in ("cost", "count"))
    n = np.bincount(group, minlength=size).astype(np.float64)
    mean = np.where(n > 0, np.bincount(group, spent, size) / np.bincount(group, failures, size).clip(1), np.nan)
    squares = np.bincount(group, failures * (spent / failures - mean[group]) ** 2, size)
    deviation = np.where(n > 1, np.sqrt(squares / (n - 1).clip(1)), np.abs(mean))
    deviation[deviation < 1e-9 * np.abs(mean)] = 0
    price = floats(batch.setting("cost_per_failure", pl.Float64))
    is_set = ~np.isnan(price)
    return Costs(np.where(is_set, price, mean), np.where(is_set, 0.0, deviation), np.where(is_set, np.inf, n))


def _in_full(batch: Batch, events: pl.DataFrame, *columns: str) -> pl.DataFrame:
    """Events with the count and the cost of all the units that they stand for."""
    return events.select("group", *columns, pl.col("count", "cost") * lookup(batch.units, "count", "unit"))


def describe_costs(batch: Batch, earlier: Frames) -> Frames:
    priced = batch.events.select("group", "cost").drop_nulls()["group"].unique()
    if priced.is_empty():
        return {}
    events = batch.events.select("unit", "group", "event", "age", "count", "cost", "failure_mode")
    events = events.filter(pl.col("group").is_in(priced.implode()))
    failures = _in_full(batch, events.filter(pl.col("event") == "failure"), "failure_mode")
    return {
        COST_CURVE.name: _cost_curve(batch, events),
        MODE_COSTS.name: _mode_costs(failures),
        NOTES.name: _notes(failures),
    }


def _cost_curve(batch: Batch, events: pl.DataFrame) -> pl.DataFrame:
    age, entry_age = pl.col("age"), pl.col("entry_age")
    events = events.drop_nulls("cost").with_row_index("row")
    other = events.filter(pl.col("event") != "failure")
    observed = other.join(batch.windows.select("unit", "entry_age", "exit_age"), on="unit").filter(
        (age > entry_age) | ((age == 0) & (entry_age == 0)), age <= pl.col("exit_age")
    )
    if other.height:
        events = events.filter((pl.col("event") == "failure") | pl.col("row").is_in(observed["row"].implode()))
    parts = whole_groups(batch, events)
    if not parts.windows["age_known"].any():
        return COST_CURVE.schema.to_frame()
    curve = mean_cumulative_cost(parts.histories(cost=True))
    lower, upper = curve.interval(batch.settings.confidence)
    # Costs are skewed, so the limits go on the log scale, unless credits have brought the mean near or below 0.
    skewed = curve.m >= 0.99 * np.sqrt(curve.variance)
    factor = np.exp(quotient(upper - curve.m, curve.m * skewed))
    lower, upper = np.where(factor > 1, curve.m / factor, lower), np.where(factor > 1, curve.m * factor, upper)
    return pl.DataFrame(
        {
            "group": curve.group,
            "age": curve.age,
            "at_risk": curve.at_risk,
            "cost": curve.cost,
            "mean_cost": curve.m,
            "mean_cost_lower": lower,
            "mean_cost_upper": upper,
            "mean_cost_se": np.where(np.isnan(lower), np.nan, np.sqrt(curve.variance)),
        }
    )


def _mode_costs(failures: pl.DataFrame) -> pl.DataFrame:
    modes = (
        failures.group_by("group", "failure_mode")
        # Sums of decimals are exact, so the ranks do not depend on the order in which threads finish.
        .agg(
            failures=count.sum(),
            cost=cost.cast(pl.Decimal(38, 6), strict=False).sum().cast(pl.Float64),
            priced=(count * cost.is_not_null()).sum(),
        )
        .filter(pl.col("priced").sum().over("group") > 0)
        .with_columns(cost=pl.when(pl.col("priced") > 0).then(cost))
        .sort("group", "cost", "failure_mode", descending=[False, True, False], nulls_last=True)
    )
    running = cost.fill_null(0.0).cum_sum()
    return modes.with_columns(
        rank=pl.int_range(1, pl.len() + 1).over("group"),
        cost_per_failure=cost / pl.col("priced"),
        share=(cost / running.last()).over("group"),
        cumulative_share=(running / running.last()).over("group"),
    )


def _notes(failures: pl.DataFrame) -> pl.DataFrame:
    groups = failures.group_by("group").agg(
        failures=count.sum(),
        unpriced=(count * cost.is_null()).sum(),
        credits=(cost < 0).sum(),
        credited=-cost.clip(upper_bound=0).sum(),
    )
    unpriced = pl.format(
        "{} of {} failures have no cost. They add nothing to past costs, and the forecast prices every failure like "
        "those that have one.",
        "unpriced",
        "failures",
    )
    credits = pl.format(
        "Failures with a negative cost: {}, for {} in all. They are credits, and still count as failures.",
        "credits",
        figure("credited", 6),
    )
    return gather_notes(
        notes_for(groups.filter(pl.col("unpriced") > 0), "costs_missing", "warning", unpriced),
        notes_for(groups.filter(pl.col("credits") > 0), "credits", "assumption", credits),
    )


ANALYSIS = Analysis((COST_CURVE, MODE_COSTS), describe_costs)
