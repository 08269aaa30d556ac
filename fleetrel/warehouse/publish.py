"""Writing the published database beside the old one, and swapping it in whole."""

import os
import shutil
import time
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from itertools import chain
from pathlib import Path

import duckdb
import polars as pl
import pyarrow as pa

from fleetrel.errors import FleetrelError, SettingsError, TransientError
from fleetrel.sql import scripts
from fleetrel.warehouse.connection import connect, identifier, literal
from fleetrel.warehouse.schema import Table

PUBLISHED = "fleet.duckdb"
STORAGE_VERSION = "v1.0.0"  # DuckDB 2's own format is closed to 1.x clients
SWAP_ATTEMPTS = 5
ROW_GROUP = 122_880  # DuckDB's


def publish(warehouse: Path, tables: Mapping[Table, Iterable[pl.DataFrame]], views: Mapping[str, str]) -> None:
    """Replace the published database by one with these tables, each given in parts, and users' views."""
    with _draft(warehouse) as connection:
        for table, parts in tables.items():
            _write(connection, table, parts)
        for script in scripts("views").values():
            connection.execute(script)
        for name, script in scripts("checks").items():
            if violations := connection.sql(script).limit(3).fetchall():
                raise FleetrelError(
                    f"Nothing was published, as the results fail the check {name}: {violations}. This is a fault in "
                    "fleetrel and not in your data. Please report it."
                )
        for name, query in views.items():
            _create_view(connection, name, query)


def amend(warehouse: Path, tables: Mapping[Table, pl.DataFrame]) -> None:
    """Replace some tables of the published database, and leave the others as they are."""
    with _draft(warehouse, from_published=True) as connection:
        for table, frame in tables.items():
            _write(connection, table, [frame])


def read_views(paths: Iterable[Path]) -> dict[str, str]:
    """Users' queries by the name of their file, each checked to be one ``select``."""
    views = {}
    for path in paths:
        try:
            query = path.read_text(encoding="utf-8-sig")
            with connect() as connection:
                statements = connection.extract_statements(query)
        except (OSError, UnicodeDecodeError, duckdb.Error) as error:
            raise SettingsError(f"The view {path} cannot be read: {error}. Mend it, or remove it from views.") from None
        if [statement.type for statement in statements] != [duckdb.StatementType.SELECT]:
            raise SettingsError(f"The view {path} must hold one select statement, and nothing else.")
        if path.stem in views:
            raise SettingsError(f"Two views are named {path.stem}. Rename one of the files.")
        views[path.stem] = query
    return views


@contextmanager
def _draft(warehouse: Path, *, from_published: bool = False) -> Iterator[duckdb.DuckDBPyConnection]:
    final = warehouse / PUBLISHED
    folder = warehouse / "scratch" / "draft"
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)
    draft = folder / PUBLISHED
    try:
        if from_published and final.exists():
            shutil.copyfile(final, draft)
        with connect() as connection:
            connection.execute(f"set temp_directory = {literal(folder / 'spill')}")
            connection.execute("set disabled_compression_methods = 'fsst'")  # a fifth of the time, for 7 % of the size
            connection.execute(f"attach {literal(draft)} as fleet (storage_version '{STORAGE_VERSION}'); use fleet")
            connection.execute("begin")
            yield connection
            connection.execute("commit; checkpoint fleet; use memory; detach fleet")
        _swap(draft, final)
    except (duckdb.IOException, duckdb.FatalException, duckdb.TransactionException) as error:
        raise FleetrelError(f"Cannot write {final}: {error}. Free some space; the last results stand.") from None
    finally:
        shutil.rmtree(folder, ignore_errors=True)


def _swap(draft: Path, final: Path) -> None:
    # A client that opened the old file for writing leaves a log that DuckDB would replay into the new one.
    if os.name == "posix":
        draft.chmod(0o444)
    Path(f"{final}.wal").unlink(missing_ok=True)
    for attempt in range(SWAP_ATTEMPTS):
        try:
            draft.replace(final)
        except PermissionError:  # Windows refuses to replace a file that is open
            time.sleep(attempt * 0.5)
        else:
            return
    raise TransientError(f"Cannot replace {final}. Close the programs that have it open, and run again.")


def _write(connection: duckdb.DuckDBPyConnection, table: Table, parts: Iterable[pl.DataFrame]) -> None:
    name = identifier(table.name)
    columns = ", ".join(f"{identifier(column.name)} {column.type}" for column in table.columns)
    statements = [f"create or replace table {name} ({columns})", f"comment on table {name} is {literal(table.meaning)}"]
    statements += [
        f"comment on column {name}.{identifier(column.name)} is {literal(column.meaning)}" for column in table.columns
    ]
    connection.execute(";\n".join(statements))
    # One stream, so that DuckDB compresses it on all its threads.
    pieces = _row_groups(parts)
    if (first := next(pieces, None)) is not None:
        connection.register("parts", pa.RecordBatchReader.from_batches(first.schema, chain([first], pieces)))
        connection.execute(f"insert into {name} by name from parts")
        connection.unregister("parts")


def _row_groups(parts: Iterable[pl.DataFrame]) -> Iterator[pa.RecordBatch]:
    """Pieces of any other size DuckDB would write, merge and write again, for twice the time and the space."""
    waiting: list[pa.Table] = []
    for part in (part for part in parts if part.height):
        rows = pa.concat_tables([*waiting, part.to_arrow(compat_level=pl.CompatLevel.newest())])
        whole = rows.num_rows - rows.num_rows % ROW_GROUP
        for start in range(0, whole, ROW_GROUP):
            yield from rows.slice(start, ROW_GROUP).combine_chunks().to_batches()
        waiting = [rows.slice(whole)]
    if waiting and waiting[0].num_rows:
        yield from waiting[0].combine_chunks().to_batches()


def _create_view(connection: duckdb.DuckDBPyConnection, name: str, query: str) -> None:
    try:
        connection.execute(f"create view {identifier(name)} as {query}")
        connection.execute(f"comment on view {identifier(name)} is 'A view named in the settings.'")
    except duckdb.Error as error:
        raise SettingsError(f"The view {name} cannot be created: {error}\nMend it, or remove it from views.") from None
