"""Forecasts from earlier status dates, set against what came."""

import shutil
from collections.abc import Iterator, Sequence
from datetime import date, datetime
from pathlib import Path

import polars as pl

from fleetrel.accounting import account_for, require_few_rejected
from fleetrel.analyses.batch import Batch
from fleetrel.analyses.warranty.forecast import forecast_totals
from fleetrel.analyses.warranty.outlook import Outlook
from fleetrel.analyses.warranty.reporting import Delays
from fleetrel.batches import derive, split
from fleetrel.errors import DataError, SettingsError
from fleetrel.history import keep_aside, recall
from fleetrel.ingest.load import load
from fleetrel.ingest.loaded import Loaded
from fleetrel.settings import Settings
from fleetrel.transforms.schema import lookup
from fleetrel.warehouse.lock import workspace
from fleetrel.warehouse.publish import read_views
from fleetrel.warehouse.tables.warranty import BACKTEST, BACKTEST_SUMMARY

DAYS_IN_A_MONTH = 365.25 / 12
TRAILING_DAYS = 365

group, day, known, as_of, count = map(pl.col, ("equipment_group", "day", "known", "as_of", "count"))


def run_backtest(
    settings: Settings, warehouse: Path, dates: Sequence[date] = (), forecasts: int = 6, months: int | None = None
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Publish and return `backtest` and `backtest_summary`. Every other table stays as it is."""
    warehouse, views = warehouse.absolute(), read_views(settings.views)
    with workspace(warehouse) as scratch:
        loaded = load(settings, warehouse, scratch)
        require_few_rejected(account_for(loaded, [], []), settings.max_rejected_share, warehouse)
        parts = [(_failures(batch), _records(batch)) for batch in _batches(settings, loaded, scratch)]
        failures, records = (pl.concat(frames) for frames in zip(*parts, strict=True))
        if failures.is_empty():
            raise DataError("A backtest needs failures with dates, and the sources have none.")
        first, last = failures["day"].sort()[0], records["last_day"][0]
        months = months or max(1, min(settings.horizon_months, int((last - first).days / DAYS_IN_A_MONTH / 3)))
        totals = [
            _forecast(batch)
            for earlier in _status_dates(dates, forecasts, months, first, last)
            for batch in _batches(_as_then(settings, earlier, months), loaded, scratch)
        ]
        rows = _judged(pl.concat(totals), failures, records)
        tables = {BACKTEST: rows, BACKTEST_SUMMARY: _summary(rows)}
        keep_aside(warehouse, recall(warehouse), tables, views)
    return rows, tables[BACKTEST_SUMMARY]


def _batches(settings: Settings, loaded: Loaded, scratch: Path) -> Iterator[Batch]:
    folder = scratch / "batches"
    shutil.rmtree(folder, ignore_errors=True)
    batches = map(derive, split(settings, loaded.rows, loaded.files, folder, settings.rows_per_batch).folders)
    return (batch for batch in batches if batch.groups.height)


def _status_dates(given: Sequence[date], forecasts: int, months: int, first: date, last: date) -> list[date]:
    """By default, dates over the later part of the record, the last of which leaves a whole horizon."""
    every = max(1, min(months, int((last - first).days / DAYS_IN_A_MONTH - months) // (forecasts + 2)))
    back = pl.format("-{}mo", pl.int_range(forecasts) * every + months)
    usual = pl.select(pl.lit(last).dt.offset_by("1d").dt.offset_by(back).dt.offset_by("-1d")).to_series()
    dates = sorted(set(given)) or sorted(each for each in usual if each >= first)
    if not dates or dates[0] < first or dates[-1] > usual[0]:
        raise SettingsError(
            f"With a horizon of {months} months, status dates must lie between the first failure, on {first}, and "
            f"{usual[0]}. Choose others with --as-of, or a shorter --horizon."
        )
    return dates


def _as_then(settings: Settings, earlier: date, months: int) -> Settings:
    """Only the units then in service are forecast, and all groups by the month."""
    horizon = {"horizon_months": months, "horizon_age": None, "planned_sales": ()}
    groups = {name: own.model_copy(update=horizon) for name, own in settings.group.items()}
    return settings.model_copy(update=horizon | {"as_of": earlier, "group": groups})


def _forecast(batch: Batch) -> pl.DataFrame:
    assert isinstance(batch.as_of, datetime)
    return forecast_totals(Outlook(batch)).with_columns(
        lookup(batch.groups, "equipment_group", "group"), as_of=batch.as_of.date()
    )


def _failures(batch: Batch) -> pl.DataFrame:
    """The failures under cover, each with the day on which it became `known` and that on which its unit was `seen`."""
    first_seen = batch.windows.group_by("unit").agg(seen=pl.col("first_date").min().dt.date())
    beyond_cover = pl.col("age") > lookup(batch.units, "cover_end_age", "unit")
    return (
        batch.failures.filter(~beyond_cover.fill_null(False))
        .join(first_seen, on="unit")
        .select(
            lookup(batch.groups, "equipment_group", "group"),
            pl.col("count", "cost") * lookup(batch.units, "count", "unit"),
            "seen",
            day=pl.col("date").dt.date(),
            known=pl.max_horizontal("date", "reported_date").dt.date(),
        )
        .drop_nulls("day")
    )


def _records(batch: Batch) -> pl.DataFrame:
    """Each group's first and last day on record, and the days within which nearly all failures are reported."""
    firsts = batch.windows.group_by("group").agg(first_day=pl.col("first_date").min().dt.date())
    groups = batch.groups.with_columns(slowest=Delays(batch).days[:, -1]).join(firsts, on="group")
    return groups.select(group, "first_day", "slowest", last_day=pl.lit(batch.as_of, pl.Datetime).dt.date())


def _judged(totals: pl.DataFrame, failures: pl.DataFrame, records: pl.DataFrame) -> pl.DataFrame:
    totals = totals.drop_nulls("period_end").join(records, on="equipment_group")
    end, cost, actual, spent = map(pl.col, ("period_end", "cost", "actual", "actual_cost"))
    came, lately = (pl.col("seen") <= as_of) & (known > as_of) & (day <= end), (as_of - known).dt.total_days()
    outcomes = (
        totals.lazy()
        .select(group, as_of, end)
        .join(failures.lazy(), on="equipment_group", how="left")
        .group_by(group, as_of)
        .agg(
            actual=count.filter(came).sum(),
            actual_cost=pl.when(cost.filter(came).null_count() == 0).then(cost.filter(came).sum()),
            trailing=count.filter(lately.is_between(0, TRAILING_DAYS - 1)).sum(),
        )
    )
    trailing_days = ((as_of - pl.col("first_day")).dt.total_days() + 1).clip(1, TRAILING_DAYS)
    rows = totals.join(outcomes.collect(), on=["equipment_group", "as_of"]).with_columns(
        naive=pl.col("trailing") * (end - as_of).dt.total_days() / trailing_days,
        actual_cost=pl.when(pl.col("cost_upper").is_not_nan()).then(spent),
    )
    rows = rows.fill_nan(None).with_columns(
        error=pl.col("expected") - actual,
        covered=actual.is_between("lower", "upper"),
        naive_error=pl.col("naive") - actual,
        cost_error=pl.col("expected_cost") - spent,
        cost_covered=spent.is_between("cost_lower", "cost_upper"),
        mature=(pl.col("last_day") - end).dt.total_days() >= pl.col("slowest"),
    )
    return BACKTEST.conform(rows).sort(BACKTEST.key)


def _summary(rows: pl.DataFrame) -> pl.DataFrame:
    groups = rows.filter("mature", status="ok").group_by(group)
    summary = groups.agg(
        forecasts=pl.len(),
        mean_actual=pl.col("actual").mean(),
        bias=pl.col("error").mean(),
        mean_absolute_error=pl.col("error").abs().mean(),
        naive_mean_absolute_error=pl.col("naive_error").abs().mean(),
        coverage=pl.col("covered").mean(),
        cost_mean_absolute_error=pl.col("cost_error").abs().mean(),
        cost_coverage=pl.col("cost_covered").mean(),
    )
    return BACKTEST_SUMMARY.conform(summary).sort(group)
