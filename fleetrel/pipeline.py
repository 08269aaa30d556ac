"""The main job. Its stages are plain functions, which a `Runner` calls directly or as Prefect tasks."""

import json
import shutil
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import UTC, datetime
from importlib.metadata import version
from pathlib import Path
from typing import ParamSpec, Protocol, TypeVar

import polars as pl

from fleetrel.accounting import Account, account_for, require_few_rejected
from fleetrel.analyses.running import ANALYSIS_TABLES, run_analyses
from fleetrel.batches import Split, derive, split
from fleetrel.ingest.load import load
from fleetrel.ingest.loaded import Loaded
from fleetrel.progress import track
from fleetrel.settings import Settings
from fleetrel.warehouse.lock import locked
from fleetrel.warehouse.publish import PUBLISHED, amend, publish, read_views
from fleetrel.warehouse.schema import Table
from fleetrel.warehouse.store import Store
from fleetrel.warehouse.tables.contract import CONTRACT_CHECKS
from fleetrel.warehouse.tables.run import FILES, IGNORED_ROWS, NOTES, REJECTED_ROWS, RUNS

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")

KEPT_TABLES = (RUNS,)
TABLES = tuple(
    dict.fromkeys((*ANALYSIS_TABLES, *KEPT_TABLES, NOTES, REJECTED_ROWS, IGNORED_ROWS, FILES, CONTRACT_CHECKS))
)


class Runner(Protocol):
    """Calls the stages. Each returns something whose `counts` are its row counts."""

    def call(
        self, stage: Callable[Arguments, Result], /, *args: Arguments.args, **kwargs: Arguments.kwargs
    ) -> Result: ...

    def map(self, stage: Callable[[Path], Result], folders: Sequence[Path], /) -> list[Result]:
        """Call a pure stage for each batch."""


class Direct:
    """Calls the stages one after the other, in this process."""

    def call(self, stage: Callable[Arguments, Result], /, *args: Arguments.args, **kwargs: Arguments.kwargs) -> Result:
        return stage(*args, **kwargs)

    def map(self, stage: Callable[[Path], Result], folders: Sequence[Path], /) -> list[Result]:
        return [stage(folder) for folder in track(folders, "Estimating")]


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


@dataclass(frozen=True)
class Analysed:
    """A batch whose results lie in its folder, one Arrow file for each frame that has rows."""

    folder: Path
    counts: dict[str, int]

    def parts(self, name: str) -> Iterator[pl.DataFrame]:
        if self.counts.get(name):
            with (self.folder / "results" / f"{name}.arrow").open("rb") as file:
                yield pl.read_ipc(file)


def run(settings: Settings, warehouse: Path, runner: Runner | None = None, history_only: bool = False) -> Outcome:
    """Load, estimate and publish. With `history_only`, add to the history and leave the current tables alone."""
    runner, warehouse, started_at = runner or Direct(), warehouse.absolute(), datetime.now(UTC).replace(tzinfo=None)
    views = read_views(settings.views)
    with workspace(warehouse) as scratch:
        loaded = runner.call(load, settings, warehouse, scratch)
        require_few_rejected(account_for(loaded, [], []), settings.max_rejected_share, warehouse)
        fleet = runner.call(split, settings, loaded.rows, loaded.files, scratch / "batches")
        batches = runner.map(analyse, fleet.folders)
        account = runner.call(audit, settings, warehouse, loaded, fleet, batches)
        results = Results(loaded, fleet, batches, account)
        return runner.call(conclude, settings, warehouse, results, views, started_at, history_only)


@contextmanager
def workspace(warehouse: Path) -> Iterator[Path]:
    """Hold the warehouse's lock, with a scratch folder that a killed run may have left and this one will not."""
    with locked(warehouse):
        scratch = warehouse / "scratch"
        shutil.rmtree(scratch, ignore_errors=True)
        scratch.mkdir()
        try:
            yield scratch
        finally:
            shutil.rmtree(scratch, ignore_errors=True)


def analyse(folder: Path) -> Analysed:
    """Derive and estimate one batch. It reads and writes nothing outside `folder`, so it can safely be repeated."""
    batch = derive(folder)
    frames = run_analyses(batch) | {"set_aside": batch.set_aside, "rows_used": batch.rows_used}
    filled = {name: frame for name, frame in frames.items() if frame.height}
    (folder / "results").mkdir(exist_ok=True)
    for name, frame in filled.items():
        frame.write_ipc(folder / "results" / f"{name}.arrow")
    return Analysed(folder, {name: frame.height for name, frame in filled.items()})


def audit(settings: Settings, warehouse: Path, loaded: Loaded, fleet: Split, batches: Sequence[Analysed]) -> Account:
    """Account for every row, and stop if too many were rejected."""
    set_aside, used = ([part for batch in batches for part in batch.parts(name)] for name in ("set_aside", "rows_used"))
    account = account_for(loaded, [fleet.set_aside, *set_aside], used)
    require_few_rejected(account, settings.max_rejected_share, warehouse)
    return account


@dataclass(frozen=True)
class Results:
    """This run's tables, before they are published."""

    loaded: Loaded
    fleet: Split
    batches: Sequence[Analysed]
    account: Account

    def parts(self, table: Table) -> Iterator[pl.DataFrame]:
        notes = pl.concat([self.loaded.notes, self.fleet.notes, self.account.notes]).rename(
            {"group": "equipment_group"}
        )
        fleet_wide = {
            NOTES: notes,
            FILES: self.account.files,
            REJECTED_ROWS: self.account.rejected,
            IGNORED_ROWS: self.account.ignored,
            CONTRACT_CHECKS: self.loaded.checks,
        }
        if table in fleet_wide:
            yield table.conform(fleet_wide[table])
        for batch in self.batches:
            yield from batch.parts(table.name)

    def read(self, table: Table) -> pl.DataFrame:
        return pl.concat([table.schema.to_frame(), *self.parts(table)])


def conclude(
    settings: Settings,
    warehouse: Path,
    results: Results,
    views: dict[str, str],
    started_at: datetime,
    history_only: bool,
) -> Outcome:
    """Publish the results with the history, and keep the history only once that has succeeded."""
    counts = results.account.counts | {"groups": results.fleet.groups}
    with Store.open(warehouse) as store:
        kept = {table: store.kept(table) for table in KEPT_TABLES}
        run_id = kept[RUNS].height + 1
        record = counts | {
            "run_id": run_id,
            "as_of": results.fleet.as_of,
            "started_at": started_at,
            "mode": "backfill" if history_only else "refresh",
            "confidence": settings.confidence,
            "settings": settings.model_dump_json(exclude_unset=True),
            "versions": json.dumps(
                {name: version(name) for name in ("fleetrel", "duckdb", "polars", "numpy", "scipy")}
            ),
        }
        changed = {RUNS: pl.concat([kept[RUNS], RUNS.conform(pl.DataFrame([record]))])}
        history = kept | changed
        if history_only and (warehouse / PUBLISHED).exists():
            amend(warehouse, changed)
        else:
            current = {table: () if history_only else results.parts(table) for table in TABLES}
            publish(warehouse, current | {table: [frame] for table, frame in history.items()}, views)
        store.keep(changed)
    return Outcome(warehouse, run_id, results.fleet.as_of, counts)
