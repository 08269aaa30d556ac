"""Trouble with the data: a log gone quiet or stale, and a jump in rejected rows."""

from datetime import datetime, timedelta

import polars as pl
from scipy import special

from fleetrel.monitoring.findings import FINDINGS
from fleetrel.settings import Settings
from fleetrel.transforms.schema import conform
from fleetrel.warehouse.tables.monitoring import SOURCE_HISTORY

# If records come at random, a silence of three times the longest of 20 earlier ones has a chance of 1 in 1,771.
TIMES_THE_LONGEST_SILENCE, FEWEST_SILENCES, SILENCES_COMPARED = 3, 20, 400
SHORTEST_SILENCE_DAYS = 7
ARCHIVE_DAYS = 365  # a log that had been silent for longer when it was first seen is taken for a closed one
STALE_DAYS = 45  # leaves room for a monthly export
FEWEST_REJECTED, TIMES_THE_EARLIER_SHARE, REJECTED_P_LIMIT = 5, 3, 1e-4

SOURCE = ("source", "kind")
latest_date, observed, expected = pl.col("latest_date"), pl.col("observed"), pl.col("expected")
is_log = pl.col("kind") == "events"


def days_of_logs(events: pl.LazyFrame, files: pl.DataFrame, as_of: datetime | None) -> pl.DataFrame:
    """For each source of dated events: its `last_day` with a record, and its earlier `silences` and their `longest`."""
    day = pl.col("day")
    days = events.select("file_id", day=pl.col("date").dt.date()).unique().collect()
    silence = day.unique().sort().diff().drop_nulls().dt.total_days().tail(SILENCES_COMPARED)
    return (
        days.filter(day <= pl.lit(as_of and as_of.date(), pl.Date))
        .join(files.select("file_id", *SOURCE), on="file_id")
        .group_by(SOURCE)
        .agg(last_day=day.max(), silences=silence.len(), longest=silence.max())
    )


def take_stock(files: pl.DataFrame, logs: pl.DataFrame, run_id: int) -> pl.DataFrame:
    """This run's rows of `source_history`."""
    totals = files.group_by(SOURCE).agg(pl.col("^rows_.*$").sum(), latest_date.max())
    stock = totals.join(logs, on=SOURCE, how="left").with_columns(
        run_id=run_id, latest_date=pl.when(is_log).then("last_day").otherwise(latest_date)
    )
    return SOURCE_HISTORY.conform(stock).sort(SOURCE)


def quiet_logs(logs: pl.DataFrame, as_of: datetime | None) -> pl.DataFrame:
    """Logs whose records stop well before the status date, judged by their own earlier silences."""
    quiet = logs.with_columns(
        observed=(pl.lit(as_of and as_of.date(), pl.Date) - pl.col("last_day")).dt.total_days(),
        expected=(pl.col("longest") * TIMES_THE_LONGEST_SILENCE).clip(SHORTEST_SILENCE_DAYS),
    ).filter(pl.col("silences") >= FEWEST_SILENCES, observed > expected)
    message = pl.format(
        "{} has no record after {}, {} days before the status date; until then its records were at most {} apart. "
        "If its export has stopped, failures are missing and rates are too low.",
        "source",
        "last_day",
        observed,
        pl.format("{} {}", "longest", pl.when(pl.col("longest") == 1).then(pl.lit("day")).otherwise(pl.lit("days"))),
    )
    return _findings(quiet, "source_quiet", message, decisive=observed <= ARCHIVE_DAYS)


def stale_logs(stock: pl.DataFrame, history: pl.DataFrame, settings: Settings, now: datetime) -> pl.DataFrame:
    """Logs that have brought nothing new for too long. `history` has the `started_at` of each row's run.

    The status date follows the data, so only the clock can tell that all of them have stopped. By default it runs
    from when a log's latest record was first seen, as a study of old records is no reason for an alert.
    """
    logs = stock.filter(is_log, latest_date.is_not_null())
    if settings.stale_after_days is not None:
        today = now if settings.as_of is None else datetime(*settings.as_of.timetuple()[:3])
        aged = logs.with_columns(observed=(today - latest_date).dt.total_days(), expected=settings.stale_after_days)
        cause = pl.format("is {} days old", observed)
    elif settings.as_of is None:
        first_seen = history.group_by(*SOURCE, latest_date).agg(pl.col("started_at").min())
        aged = logs.join(first_seen, on=[*SOURCE, "latest_date"]).with_columns(
            observed=(now - pl.col("started_at")).dt.total_days(),
            expected=STALE_DAYS,
            archive=pl.col("started_at") - latest_date > timedelta(days=ARCHIVE_DAYS),
        )
        aged, cause = aged.filter(~pl.col("archive")), pl.format("arrived {} days ago", observed)
    else:
        return FINDINGS.to_frame()
    message = pl.format(
        "{} is stale: its latest record, of {}, {}. Check that its export still runs.",
        "source",
        latest_date.dt.date(),
        cause,
    )
    return _findings(aged.filter(observed > expected), "source_stale", message)


def rejection_jumps(stock: pl.DataFrame, history: pl.DataFrame) -> pl.DataFrame:
    """Sources whose last change brought far more rejected rows than they used to have.

    The alert stays until the source changes again: running on the same files does not resolve it.
    """
    counts = {"rows": pl.col("rows_read") - pl.col("rows_superseded"), "rejected": pl.col("rows_rejected")}
    rows, rejected, rows_before, rejected_before = map(pl.col, ("rows", "rejected", "rows_before", "rejected_before"))
    changes = (
        stock.select(*SOURCE, **counts)
        .join(history.select(*SOURCE, "run_id", **counts), on=SOURCE, suffix="_before")
        .filter((rows != rows_before) | (rejected != rejected_before))
        .filter(pl.col("run_id") == pl.col("run_id").max().over(SOURCE))
        .filter(rejected - rejected_before >= FEWEST_REJECTED, rows_before > 0)
    )
    # A source that has grown is judged by what was added; one that was replaced, as a whole.
    grown = rows - rows_before >= rejected - rejected_before
    changes = changes.with_columns(
        judged=pl.when(grown).then(rows - rows_before).otherwise(rows),
        observed=pl.when(grown).then(rejected - rejected_before).otherwise(rejected),
    ).with_columns(expected=pl.col("judged") * rejected_before / rows_before)
    # Given all the rejected rows, those among the judged ones are binomial, with the judged rows' share.
    tail = changes.select(observed, rejected_before + 1, pl.col("judged") / (pl.col("judged") + rows_before))
    jumps = changes.filter(
        observed >= expected * TIMES_THE_EARLIER_SHARE,
        special.betainc(*tail.cast(pl.Float64).to_numpy().T) <= REJECTED_P_LIMIT,
    )
    message = pl.format(
        "{} of the latest {} rows of {} were rejected, against {} of {} before. Its export may have changed; "
        "see rejected_rows.",
        observed,
        "judged",
        "source",
        rejected_before,
        rows_before,
    )
    return _findings(jumps, "rejected_rows", message)


def _findings(sources: pl.DataFrame, kind: str, message: pl.Expr, decisive: pl.Expr | bool = True) -> pl.DataFrame:
    named = sources.sort(SOURCE).with_columns(kind=pl.lit(kind), subject="source", message=message, decisive=decisive)
    return conform(named.unique("subject", keep="first", maintain_order=True), FINDINGS)
