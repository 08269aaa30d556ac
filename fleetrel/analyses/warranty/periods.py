"""Claims and cost per 100 units, by production period and months in service."""

import numpy as np
import polars as pl

from fleetrel.analyses.batch import Batch, Frames
from fleetrel.analyses.warranty.arrays import floats
from fleetrel.analyses.warranty.reporting import Delays
from fleetrel.reliability._arrays import quotient, ratio, totals
from fleetrel.reliability._checks import Floats, Ints
from fleetrel.reliability.forecasting._record import Spans
from fleetrel.transforms.clock import DAY, instant
from fleetrel.transforms.schema import Moment, lookup
from fleetrel.warehouse.tables.warranty import CLAIMS_BY_PERIOD

TABLES = (CLAIMS_BY_PERIOD,)

EDGES = np.array([*range(12), *range(12, 36, 3), *range(36, 121, 12)], dtype=np.float64)  # in months
CELLS = EDGES.size - 1
A_DAY = 0.033  # in months: calendar months differ from a twelfth of a year by about this much


def claims_by_period(batch: Batch, delays: Delays) -> Frames:
    units, periods = _with_periods(batch)
    if periods.is_empty():
        return {}
    period, count = units["period"].fill_null(-1).to_numpy(), floats(units["count"])
    windows, failures = _in_months(batch, units)
    seen = delays.divide(windows)[0]
    at_risk = _mean_at_risk(seen, period[seen.unit], seen.weight * count[seen.unit], periods.height)

    unit, months = failures["unit"].to_numpy(), floats(failures["months"])
    cell = period[unit] * (CELLS + 1) + _cell(months)
    claims, cost, priced = (
        _by_cell(cell, values * count[unit], periods.height)[:, :-1]
        for values in (floats(failures["count"]), floats(failures["cost"], 0), floats(failures["cost"].is_not_null()))
    )
    group = periods["group"].to_numpy()
    cost[totals(group, priced.sum(axis=1), batch.groups.height)[group] == 0] = np.nan
    # Where a failure ends the life, the rate of a cell applies only to the share of units that is left.
    mortal = ~batch.groups["repairable"].to_numpy()[group, None]
    surviving = np.cumprod(1 - np.minimum(quotient(claims, at_risk), 1) * mortal, axis=1)
    left = np.column_stack([np.ones(periods.height), surviving[:, :-1]])
    per_100 = 100 * left * ratio(np.ones(1), np.where(mortal, np.maximum(at_risk, claims), at_risk), np.nan)

    settled = floats(periods["youngest"], np.inf) - delays.days[group, -1] / (batch.settings.days_per_year / 12)
    row, column = np.nonzero((at_risk > 0) | (claims > 0))
    cells = {
        "months_in_service": EDGES[1:][column],
        "at_risk": at_risk[row, column],
        "claims": claims[row, column],
        "cost": cost[row, column],
        "claims_per_100": np.cumsum(claims * per_100, axis=1)[row, column],
        "cost_per_100": np.cumsum(cost * per_100, axis=1)[row, column],
        "mature": EDGES[1:][column] <= settled[row] + A_DAY,
    }
    return {CLAIMS_BY_PERIOD.name: periods[row].with_columns(**cells)}


def _months(batch: Batch, age: str, date: pl.Expr) -> pl.Expr:
    """Months in service, for rows that have a `group` and a `began`: from the age, or by the dates beside a meter."""
    by_meter = lookup(batch.groups, "age_basis", "group") == "meter"
    by_dates = ((instant(date) - instant(pl.col("began"))) / DAY).clip(0)
    days = pl.when(by_meter).then(by_dates).otherwise(pl.col(age) * lookup(batch.groups, "days_per_age", "group"))
    return (days / (batch.settings.days_per_year / 12)).round(9)


def _with_periods(batch: Batch) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The units with the number of their `period`, null if they have none; and the periods."""
    settings, began, cohort = batch.settings, pl.col("began"), pl.col("cohort")
    chosen = [name for name, own in settings.group.items() if "cohort_by" in own.model_fields_set]
    by_default = ~lookup(batch.groups, "equipment_group", "group").is_in(chosen)
    units = batch.units.select(
        "group", "count", "cohort", "age_known", "running", "present_age", "cover_end_age", began="in_service_date"
    )
    if "cohort_by" not in settings.model_fields_set and units["cover_end_age"].count():
        by_year = (cohort.cast(pl.Int32, strict=False).eq_missing(began.dt.year())).all().over("group")
        monthly = by_default & by_year & pl.col("cover_end_age").is_not_null().any().over("group")
        units = units.with_columns(cohort=pl.when(monthly).then(began.dt.strftime("%Y-%m")).otherwise(cohort))
    months = _months(batch, "present_age", pl.lit(batch.as_of, Moment))
    aged = pl.col("age_known") & (lookup(batch.groups, "age_basis", "group") != "observation")
    units = units.with_columns(months=months, production_period=pl.when(aged & months.is_not_null()).then(cohort))
    keys = ["group", "production_period"]
    periods = (
        units.drop_nulls("production_period")
        .group_by(keys)
        .agg(units=pl.col("count").sum(), youngest=pl.when("running").then("months").min())
        .sort(keys)
        .with_columns(period=pl.int_range(pl.len()))
    )
    return units.join(periods.select(*keys, "period"), on=keys, how="left", maintain_order="left"), periods


def _in_months(batch: Batch, units: pl.DataFrame) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The windows and failures of the units that have a period. A life that ends in a cell counts for all of it."""
    in_period, began = lookup(units, "period", "unit").is_not_null(), lookup(units, "began", "unit")
    # A cover of twelve calendar months may last a day longer than twelve months of equal length.
    limit = pl.select(
        pl.when(~batch.setting("failures_after_cover", pl.Boolean)).then(batch.setting("cover_months", pl.Float64))
    ).to_series()
    last = pl.lit(limit.fill_null(np.inf)).gather(pl.col("group"))
    windows = (
        batch.windows.filter(in_period)
        .with_columns(began)
        .with_columns(
            entry_age=_months(batch, "entry_age", pl.col("first_date")).clip(upper_bound=last),
            exit_age=_months(batch, "exit_age", pl.col("last_date")).clip(upper_bound=last),
        )
    )
    failures = batch.failures.select("unit", "group", "age", "date", "count", "cost", began).filter(in_period)
    failures = failures.with_columns(months=_months(batch, "age", pl.col("date")).clip(upper_bound=last))
    exit_age = floats(windows["exit_age"])
    reachable = floats(units.select(pl.col("months").max().over("period")).to_series())[windows["unit"].to_numpy()]
    cell_end = np.minimum(EDGES[np.minimum(_cell(exit_age) + 1, CELLS)], reachable)
    ended = (windows["ended_by"] == "failure").to_numpy()
    return windows.with_columns(exit_age=np.where(ended, np.maximum(cell_end, exit_age), exit_age)), failures


def _cell(months: Floats) -> Ints:
    """The cell that holds each age; `CELLS` beyond the last."""
    return _CELL_OF_MONTH[np.ceil(months).clip(0, _CELL_OF_MONTH.size - 1).astype(np.int64)]


_CELL_OF_MONTH = np.searchsorted(EDGES[1:], np.arange(EDGES[-1] + 2))


def _by_cell(cell: Ints, values: Floats, periods: int) -> Floats:
    return totals(cell, values, periods * (CELLS + 1)).reshape(periods, CELLS + 1)


def _mean_at_risk(spans: Spans, period: Ints, weight: Floats, periods: int) -> Floats:
    """A span counts as the ages up to its upper end, less those up to its lower end."""
    at_risk, widths = np.zeros((periods, CELLS)), np.append(np.diff(EDGES), np.inf)
    for age, signed in ((spans.upper, weight), (spans.lower, -weight)):
        cell = _cell(age)
        place = period * (CELLS + 1) + cell
        beyond = np.cumsum(_by_cell(place, signed, periods)[:, :0:-1], axis=1)[:, ::-1]
        at_risk += beyond + _by_cell(place, signed * (age - EDGES[cell]) / widths[cell], periods)[:, :-1]
    return np.where(at_risk > 1e-6, at_risk, 0.0)
