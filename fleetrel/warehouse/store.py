"""The private store: every file as it was received, and the results that outlive a run."""

from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, Self

import duckdb
import polars as pl

from fleetrel.errors import FleetrelError, TransientError
from fleetrel.transforms.schema import conform
from fleetrel.warehouse.connection import connect, identifier, literal
from fleetrel.warehouse.migration import known_format, migrate
from fleetrel.warehouse.schema import Table

STORE_FILE = "store.duckdb"

# DuckDB writes a row group anew when a row joins it. Small groups keep a small run's writing small.
_WRITABLE = "row_group_size 2048"
_FILE_FAULTS = (duckdb.IOException, duckdb.TransactionException, duckdb.FatalException, duckdb.SerializationException)


class Store:
    """An open store. Whoever opens it holds the warehouse's lock."""

    def __init__(self, connection: duckdb.DuckDBPyConnection) -> None:
        self.connection = connection

    @classmethod
    @contextmanager
    def open(cls, warehouse: Path) -> Iterator[Self]:
        """Open the store of a warehouse, creating it or bringing its format up to date if need be."""
        path = warehouse / STORE_FILE
        try:
            if not path.exists():
                _create(path)
            with connect() as connection:
                # Opening to write would already replay the log into a store that we may have to leave untouched.
                _attach(connection, path, "read_only")
                version = known_format(connection, path)
                connection.execute("use memory; detach store")
                _attach(connection, path, _WRITABLE)
                migrate(connection, version)
                yield cls(connection)
        except _FILE_FAULTS as error:
            raise _explained(error, path) from error

    @contextmanager
    def transaction(self) -> Iterator[None]:
        self.connection.execute("begin")
        try:
            yield
        except BaseException:
            with suppress(duckdb.Error):  # the first fault is the one to report
                self.connection.execute("rollback")
            raise
        self.connection.execute("commit")

    def query(self, statement: str, *parameters: object) -> list[tuple[Any, ...]]:
        return self.connection.execute(statement, parameters).fetchall()

    def new_id(self) -> int:
        return int(self.query("select nextval('ids')")[0][0])

    def kept(self, table: Table) -> pl.DataFrame:
        """The rows kept under the table's name, oldest first. Columns that were added since are null."""
        if not self._kept_columns(table):
            return table.schema.to_frame()
        return conform(self.connection.sql(f"from kept.{identifier(table.name)}").pl(), table.schema)

    def keep(self, frames: Mapping[Table, pl.DataFrame], *, append: Collection[Table] = ()) -> None:
        """Keep the frames, all or none. Each replaces its table's rows, unless `append` lists the table."""
        with self.transaction():
            for table, frame in frames.items():
                name = f"kept.{identifier(table.name)}"
                self._make_room(table, name)
                if table not in append:
                    self.connection.execute(f"delete from {name}")
                self.connection.register("incoming", table.conform(frame).to_arrow())
                self.connection.execute(f"insert into {name} by name from incoming")
                self.connection.unregister("incoming")

    def _kept_columns(self, table: Table) -> set[str]:
        found = self.query(
            "select column_name from duckdb_columns() where schema_name = 'kept' and table_name = ?", table.name
        )
        return {name for (name,) in found}

    def _make_room(self, table: Table, name: str) -> None:
        present = self._kept_columns(table)
        missing = [f"{identifier(column.name)} {column.type}" for column in table.columns if column.name not in present]
        if not present:
            self.connection.execute(f"create table {name} ({', '.join(missing)})")
            return
        for column in missing:
            self.connection.execute(f"alter table {name} add column {column}")


def _attach(connection: duckdb.DuckDBPyConnection, path: Path, options: str) -> None:
    path = path.absolute()
    connection.execute(f"set temp_directory = {literal(f'{path}.tmp')}")
    connection.execute(f"attach {literal(path)} as store (type duckdb, {options}); use store")


def _create(path: Path) -> None:
    """Build the store aside, so that a run killed meanwhile leaves no half of one."""
    draft = path.with_suffix(".new")
    path.parent.mkdir(parents=True, exist_ok=True)
    for leftover in (draft, Path(f"{draft}.wal"), Path(f"{path}.wal")):
        leftover.unlink(missing_ok=True)
    with connect() as connection:
        # Named, so that a newer DuckDB does not shut out the oldest one that fleetrel supports.
        _attach(connection, draft, f"{_WRITABLE}, storage_version 'v2.0.0'")
        migrate(connection, 0)
        connection.execute("checkpoint")
    draft.replace(path)


def _explained(error: duckdb.Error, path: Path) -> FleetrelError:
    cause = str(error).splitlines()[0]
    if "lock" in cause.lower().split() or "another process" in cause:
        return TransientError(
            f"Another program has {path} open. Close it there and run again. The store is private: "
            f"query fleet.duckdb instead. ({cause})"
        )
    if "newer version" in str(error) or "version number" in cause:
        return FleetrelError(f"{path} was written by a newer release, and was left untouched. Upgrade fleetrel.")
    if "not a valid DuckDB" in cause or "corrupt" in cause.lower() or isinstance(error, duckdb.SerializationException):
        return FleetrelError(
            f"{path} is damaged. Restore it from a backup, or move it away to start again from the files that are "
            f"still on disk. ({cause})"
        )
    return FleetrelError(
        f"Cannot use {path}. Check the free space on its disk and its permissions, then run again: what was stored "
        f"and published before is intact. ({cause})"
    )
