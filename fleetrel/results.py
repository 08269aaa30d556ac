"""A run's tables before they are published: those of its batches, and those about the whole fleet."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import polars as pl

from fleetrel.accounting import Account
from fleetrel.batches import Split
from fleetrel.ingest.loaded import Loaded
from fleetrel.monitoring.review import Evidence
from fleetrel.transforms.schema import EVENT_ROWS
from fleetrel.warehouse.schema import Table
from fleetrel.warehouse.tables.contract import CONTRACT_CHECKS
from fleetrel.warehouse.tables.monitoring import ALERT_TESTS
from fleetrel.warehouse.tables.run import FILES, IGNORED_ROWS, NOTES, REJECTED_ROWS


@dataclass(frozen=True)
class Analysed:
    """A batch whose results lie in its folder, one Arrow file for each frame that has rows."""

    folder: Path
    counts: dict[str, int]

    @property
    def results(self) -> Path:
        return self.folder / "results"

    def parts(self, name: str) -> Iterator[pl.DataFrame]:
        if self.counts.get(name):
            with (self.results / f"{name}.arrow").open("rb") as file:
                yield pl.read_ipc(file)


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

    def evidence(self) -> Evidence:
        paths = self.loaded.rows.get("events")
        events = pl.scan_ipc(paths, glob=False) if paths else EVENT_ROWS.to_frame().lazy()
        return Evidence(self.read(ALERT_TESTS), self.account.files, events)

    @property
    def counts(self) -> dict[str, int]:
        return self.account.counts | {"groups": sum(batch.counts.get("groups", 0) for batch in self.batches)}
