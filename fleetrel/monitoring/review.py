"""The stage that sees the whole fleet and the earlier runs: it decides on alerts, and adds to the history."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime

import polars as pl

from fleetrel.monitoring import sources
from fleetrel.monitoring.budget import beyond_chance, with_limits
from fleetrel.monitoring.findings import muted
from fleetrel.monitoring.identity import carry_forward, is_open
from fleetrel.settings import Settings
from fleetrel.warehouse.schema import Table
from fleetrel.warehouse.tables.monitoring import ALERTS, SOURCE_HISTORY
from fleetrel.warehouse.tables.run import RUNS


@dataclass(frozen=True)
class Run:
    run_id: int
    as_of: datetime | None
    started_at: datetime  # in UTC


@dataclass(frozen=True)
class Evidence:
    """What a run offers for review."""

    tests: pl.DataFrame  # `alert_tests` of all batches, without limits
    files: pl.DataFrame  # accounting.Account.files
    events: pl.LazyFrame  # the rows of all logs, with `file_id` and `date`


@dataclass(frozen=True)
class Reviewed:
    tests: pl.DataFrame  # `alert_tests`
    alerts: pl.DataFrame  # `alerts`, those of earlier runs among them
    stock: pl.DataFrame  # this run's rows of `source_history`

    @property
    def counts(self) -> dict[str, int]:
        new, still_open = self.alerts.select(new=(pl.col("state") == "new").sum(), open=is_open.sum()).row(0)
        return {"alert_tests": self.tests.height, "new_alerts": new, "open_alerts": still_open}


def review(settings: Settings, run: Run, evidence: Evidence, kept: Mapping[Table, pl.DataFrame]) -> Reviewed:
    """Weigh a run's evidence, against the tables `kept` from earlier runs."""
    tests = with_limits(evidence.tests, settings)
    logs = sources.days_of_logs(evidence.events, evidence.files, run.as_of)
    stock = sources.take_stock(evidence.files, logs, run.run_id)
    history = kept[SOURCE_HISTORY].join(kept[RUNS].select("run_id", "started_at"), on="run_id")
    quiet = sources.quiet_logs(logs, run.as_of)
    stale = sources.stale_logs(stock, history, settings, run.started_at)
    findings = pl.concat([beyond_chance(tests), quiet, stale, sources.rejection_jumps(stock, history)])
    wanted = findings.filter(~muted(settings.mute))
    return Reviewed(tests, carry_forward(kept[ALERTS], wanted, run.run_id, run.as_of or run.started_at), stock)
