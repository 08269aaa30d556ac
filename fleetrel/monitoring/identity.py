"""An alert's life from run to run: new, ongoing, resolved."""

from datetime import datetime

import polars as pl

from fleetrel.monitoring.findings import EVIDENCE, topic
from fleetrel.warehouse.tables.monitoring import ALERTS

IDENTITY = ("equipment_group", "topic", "subject")
# These rest on a group's whole record, so one that comes back is never fresh news.
CUMULATIVE_KINDS = ("bad_cohort", "wear_out")

is_open = pl.col("state") != "resolved"


def carry_forward(alerts: pl.DataFrame, findings: pl.DataFrame, run_id: int, seen: datetime) -> pl.DataFrame:
    """The `alerts` of earlier runs, brought up to date with the findings of this one.

    A resolved alert that is found again on the strength of the same failures is reopened, and so not announced twice.
    """
    latest = alerts.sort("alert_id").with_columns(topic).unique(IDENTITY, keep="last")
    earlier = latest.select(*IDENTITY, "alert_id", "state", "first_seen", "last_seen", "first_run_id", raised_as="kind")
    same_failures = pl.col("kind").is_in(CUMULATIVE_KINDS) | (pl.col("period_start") <= pl.col("last_seen"))
    found = (
        findings.with_columns(topic)
        .join(earlier, on=IDENTITY, how="left", nulls_equal=True)
        .filter(is_open | pl.col("decisive"))
        .with_columns(known=(pl.col("alert_id").is_not_null() & (is_open | same_failures)).fill_null(False))
        .with_columns(last_seen=seen, last_run_id=run_id)
    )
    ongoing = found.filter("known").with_columns(kind="raised_as", state=pl.lit("ongoing"))
    new = (
        found.filter(~pl.col("known"))
        .sort(pl.col("p_value") / pl.col("p_limit"), *IDENTITY, *EVIDENCE)
        .with_columns(
            alert_id=pl.int_range(1, pl.len() + 1) + alerts.height,
            state=pl.lit("new"),
            first_seen=seen,
            first_run_id=run_id,
        )
    )
    resolved = alerts.join(ongoing, on="alert_id", how="anti").with_columns(state=pl.lit("resolved"))
    return pl.concat(map(ALERTS.conform, (resolved, ongoing, new))).sort("alert_id")
