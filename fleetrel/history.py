"""The tables that outlive a run, and their place among those published."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path

import polars as pl

from fleetrel.analyses.running import ANALYSIS_TABLES
from fleetrel.monitoring.review import Run
from fleetrel.results import Results
from fleetrel.settings import Settings
from fleetrel.warehouse.publish import PUBLISHED, amend, publish
from fleetrel.warehouse.schema import Table
from fleetrel.warehouse.store import Store
from fleetrel.warehouse.tables.contract import CONTRACT_CHECKS
from fleetrel.warehouse.tables.monitoring import (
    ALERT_DELIVERIES,
    ALERT_TESTS,
    ALERTS,
    INDICATOR_HISTORY,
    SOURCE_HISTORY,
)
from fleetrel.warehouse.tables.run import FILES, IGNORED_ROWS, NOTES, REJECTED_ROWS, RUNS
from fleetrel.warehouse.tables.warranty import BACKTEST_TABLES

# The store keeps these from run to run. Those of the history only ever grow.
HISTORY_TABLES = (RUNS, INDICATOR_HISTORY, SOURCE_HISTORY)
KEPT_TABLES = (ALERTS, ALERT_DELIVERIES, *HISTORY_TABLES, *BACKTEST_TABLES)
TABLES = tuple(
    dict.fromkeys(
        (*ANALYSIS_TABLES, ALERT_TESTS, *KEPT_TABLES, NOTES, REJECTED_ROWS, IGNORED_ROWS, FILES, CONTRACT_CHECKS)
    )
)


@dataclass(frozen=True)
class Kept:
    """What earlier runs left in the store."""

    tables: dict[Table, pl.DataFrame]

    @property
    def counts(self) -> dict[str, int]:
        return {table.name: frame.height for table, frame in self.tables.items()}

    def parts(self, changes: Mapping[Table, pl.DataFrame]) -> dict[Table, list[pl.DataFrame]]:
        """Every kept table after `changes`, which add to the tables of the history and replace the others."""
        return {table: [frame] for table, frame in self.tables.items()} | {
            table: [self.tables[table], frame] if table in HISTORY_TABLES else [frame]
            for table, frame in changes.items()
        }


def recall(warehouse: Path) -> Kept:
    with Store.open(warehouse) as store:
        return Kept({table: store.kept(table) for table in KEPT_TABLES})


def keep_aside(warehouse: Path, kept: Kept, changes: Mapping[Table, pl.DataFrame], views: Mapping[str, str]) -> None:
    """Change only kept tables. If nothing has been published yet, the current tables are published empty."""
    parts = kept.parts(changes)
    with Store.open(warehouse) as store:
        if (warehouse / PUBLISHED).exists():
            amend(warehouse, {table: pl.concat(parts[table]) for table in changes})
        else:
            publish(warehouse, {table: parts.get(table, []) for table in TABLES}, views)
        store.keep(changes, append=HISTORY_TABLES)


def history_rows(settings: Settings, this_run: Run, results: Results, mode: str) -> dict[Table, pl.DataFrame]:
    """The rows that a run adds to `runs` and `indicator_history`."""
    record = results.counts | {
        "run_id": this_run.run_id,
        "as_of": this_run.as_of,
        "started_at": this_run.started_at,
        "mode": mode,
        "confidence": settings.confidence,
        "settings": settings.model_dump_json(exclude_unset=True),
        "versions": json.dumps({name: version(name) for name in ("fleetrel", "duckdb", "polars", "numpy", "scipy")}),
    }
    indicators = [part for batch in results.batches for part in batch.parts("indicators")]
    stamped = [part.with_columns(run_id=this_run.run_id, as_of=pl.lit(this_run.as_of)) for part in indicators]
    return {
        RUNS: RUNS.conform(pl.DataFrame([record])),
        INDICATOR_HISTORY: pl.concat([INDICATOR_HISTORY.schema.to_frame(), *map(INDICATOR_HISTORY.conform, stamped)]),
    }
