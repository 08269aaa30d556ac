"""The main job. Its stages are plain functions, which a `Runner` calls directly or as Prefect tasks."""

import logging
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from pathlib import Path
from typing import ParamSpec, Protocol, TypeVar

import polars as pl

from fleetrel.accounting import Account, account_for, require_few_rejected
from fleetrel.analyses.running import run_analyses
from fleetrel.batches import Split, derive, split
from fleetrel.history import HISTORY_TABLES, TABLES, Kept, history_rows, keep_aside, recall
from fleetrel.ingest.load import load
from fleetrel.ingest.loaded import Loaded
from fleetrel.monitoring.channels import channels_of
from fleetrel.monitoring.delivery import Announced, Channel, announce
from fleetrel.monitoring.review import Reviewed, Run, review
from fleetrel.progress import track
from fleetrel.report import REPORT, write_report
from fleetrel.report.library import preparing_library
from fleetrel.results import Analysed, Results
from fleetrel.settings import Settings
from fleetrel.warehouse.lock import workspace
from fleetrel.warehouse.publish import PUBLISHED, amend, publish, read_views
from fleetrel.warehouse.store import Store
from fleetrel.warehouse.tables.monitoring import ALERT_DELIVERIES, ALERT_TESTS, ALERTS, SOURCE_HISTORY
from fleetrel.warehouse.tables.run import RUNS

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")

BATCHES_AT_ONCE = 2  # numpy keeps one core busy, and memory grows with each further batch

logger = logging.getLogger(__name__)


class Runner(Protocol):
    """Calls the stages. Each returns something whose `counts` are its row counts."""

    def call(
        self, stage: Callable[Arguments, Result], /, *args: Arguments.args, **kwargs: Arguments.kwargs
    ) -> Result: ...

    def analyse(self, folders: Sequence[Path]) -> list[Analysed]:
        """Call `analyse` for each batch, here or elsewhere."""


class Direct:
    """Calls the stages in this process."""

    def call(self, stage: Callable[Arguments, Result], /, *args: Arguments.args, **kwargs: Arguments.kwargs) -> Result:
        return stage(*args, **kwargs)

    def analyse(self, folders: Sequence[Path]) -> list[Analysed]:
        with ThreadPoolExecutor(BATCHES_AT_ONCE) as threads:
            try:
                return [each.result() for each in track([threads.submit(analyse, f) for f in folders], "Estimating")]
            finally:
                threads.shutdown(cancel_futures=True)


@dataclass(frozen=True)
class Outcome:
    """A finished run. Its results are in `database`."""

    warehouse: Path
    run_id: int
    as_of: datetime | None
    counts: dict[str, int]

    @property
    def database(self) -> Path:
        return self.warehouse / PUBLISHED


def run(
    settings: Settings,
    warehouse: Path,
    runner: Runner | None = None,
    history_only: bool = False,
    channels: Mapping[str, Channel] | None = None,
) -> Outcome:
    """Load, estimate, publish and announce, on `channels` as well as on those of the settings.

    With `history_only`, add to the history, leave the current tables alone and announce nothing.
    """
    runner, warehouse, started_at = runner or Direct(), warehouse.absolute(), datetime.now(UTC).replace(tzinfo=None)
    views, channels = read_views(settings.views), {**channels_of(settings), **(channels or {})}
    settings = settings.model_copy(update={"webhook_url": None})  # the settings travel with every batch
    with ExitStack() as held, ExitStack() as meanwhile:
        scratch = runner.call(claim, warehouse, held)
        if settings.report and not history_only:
            meanwhile.enter_context(preparing_library(warehouse))
        loaded = runner.call(load, settings, warehouse, scratch)
        require_few_rejected(account_for(loaded, [], []), settings.max_rejected_share, warehouse)
        fleet = runner.call(split, settings, loaded.rows, loaded.files, scratch / "batches", settings.rows_per_batch)
        batches = runner.analyse(fleet.folders)
        account = runner.call(audit, settings, warehouse, loaded, fleet, batches)
        results = Results(loaded, fleet, batches, account)
        kept = runner.call(recall, warehouse)
        this_run = Run(kept.tables[RUNS].height + 1, fleet.as_of, started_at)
        if history_only:
            return runner.call(add_history, settings, warehouse, this_run, results, kept, views)
        reviewed = runner.call(review, settings, this_run, results.evidence(), kept.tables)
        outcome = runner.call(conclude, settings, warehouse, this_run, results, kept, reviewed, views)
        announced = runner.call(deliver, warehouse, reviewed.alerts, kept.tables[ALERT_DELIVERIES], channels)
        (warehouse / REPORT).unlink(missing_ok=True)  # an old one would pass for this run's
        if settings.report:
            meanwhile.close()
            runner.call(write_report, warehouse)
        return replace(outcome, counts=outcome.counts | announced.counts)


def claim(warehouse: Path, held: ExitStack) -> Path:
    """Enter the `workspace`, as a stage, so that a flow tries again while another run has it."""
    return held.enter_context(workspace(warehouse))


def analyse(folder: Path) -> Analysed:
    """Derive and estimate one batch. It reads and writes nothing outside `folder`, so it can safely be repeated."""
    batch = derive(folder)
    frames = run_analyses(batch) | {"set_aside": batch.set_aside, "rows_used": batch.rows_used}
    filled = {name: frame for name, frame in frames.items() if frame.height}
    analysed = Analysed(folder, {name: frame.height for name, frame in filled.items()})
    analysed.results.mkdir(exist_ok=True)
    for name, frame in filled.items():
        frame.write_ipc(analysed.results / f"{name}.arrow")
    return analysed


def audit(settings: Settings, warehouse: Path, loaded: Loaded, fleet: Split, batches: Sequence[Analysed]) -> Account:
    """Account for every row, and stop if too many were rejected."""
    set_aside, used = ([part for batch in batches for part in batch.parts(name)] for name in ("set_aside", "rows_used"))
    account = account_for(loaded, [fleet.set_aside, *set_aside], used)
    require_few_rejected(account, settings.max_rejected_share, warehouse)
    return account


def conclude(
    settings: Settings,
    warehouse: Path,
    this_run: Run,
    results: Results,
    kept: Kept,
    reviewed: Reviewed,
    views: Mapping[str, str],
) -> Outcome:
    """Publish the results with the history, and keep the history only once that has succeeded."""
    changes = history_rows(settings, this_run, results, "refresh")
    changes |= {ALERTS: reviewed.alerts, SOURCE_HISTORY: reviewed.stock}
    current = {table: results.parts(table) for table in TABLES}
    with Store.open(warehouse) as store:
        publish(warehouse, {**current, ALERT_TESTS: [reviewed.tests], **kept.parts(changes)}, views)
        store.keep(changes, append=HISTORY_TABLES)
    return Outcome(warehouse, this_run.run_id, this_run.as_of, results.counts | reviewed.counts)


def add_history(
    settings: Settings, warehouse: Path, this_run: Run, results: Results, kept: Kept, views: Mapping[str, str]
) -> Outcome:
    keep_aside(warehouse, kept, history_rows(settings, this_run, results, "backfill"), views)
    return Outcome(warehouse, this_run.run_id, this_run.as_of, results.counts)


def deliver(
    warehouse: Path, alerts: pl.DataFrame, deliveries: pl.DataFrame, channels: Mapping[str, Channel]
) -> Announced:
    """Announce what is due, once the tables that it speaks of are published."""
    if not channels:
        return announce(alerts, deliveries, channels)
    with Store.open(warehouse) as store:  # first, so that nothing is sent that could not be recorded
        announced = announce(alerts, store.kept(ALERT_DELIVERIES), channels)
        store.keep({ALERT_DELIVERIES: announced.deliveries})
    if not announced.deliveries.equals(deliveries):
        amend(warehouse, {ALERT_DELIVERIES: announced.deliveries})
    for error in dict.fromkeys(announced.errors):
        logger.warning("An alert was not delivered, and the next run will try again. %s", error)
    return announced
