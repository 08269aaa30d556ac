"""Tables of DuckDB and SQLite files. A row's line is its place in the table."""

import sqlite3
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path

import duckdb
import polars as pl

from fleetrel.errors import DataError
from fleetrel.ingest.reading.table import Request, Table, column_names, listed, quoted
from fleetrel.ingest.reading.typed import typed_table
from fleetrel.warehouse.connection import connect, identifier, literal


def read_duckdb(path: Path, request: Request) -> Iterator[Table]:
    try:
        with connect() as connection:
            # A view in the file must not reach other files.
            connection.execute(f"attach {literal(path)} as given (read_only); use given")
            connection.execute("set enable_external_access = false")
            listing = connection.sql(
                "select table_schema, table_name, table_type = 'VIEW' from information_schema.tables "
                "where table_catalog = 'given' order by all"
            ).fetchall()
            places = {name if schema == "main" else f"{schema}.{name}": (schema, name) for schema, name, _ in listing}
            for name, own in _chosen(dict(zip(places, (view for *_, view in listing), strict=True)), request):
                yield typed_table(connection.sql(f"from {'.'.join(map(identifier, places[name]))}").pl(), own)
    except duckdb.Error as error:
        raise _unreadable(request, error) from None


def read_sqlite(path: Path, request: Request) -> Iterator[Table]:
    try:
        with closing(sqlite3.connect(f"{path.absolute().as_uri()}?mode=ro", uri=True)) as connection:
            listing = connection.execute(
                "select name, type = 'view' from sqlite_master "
                "where type in ('table', 'view') and name not glob 'sqlite_*' order by name"
            )
            for name, own in _chosen(dict(listing), request):
                cursor = connection.execute(f"select * from {identifier(name)}")
                names = column_names([description[0] for description in cursor.description])
                columns = list(zip(*cursor.fetchall(), strict=True)) or [()] * len(names)
                yield typed_table(pl.DataFrame(list(map(_column, names, columns))), own)
    except sqlite3.Error as error:
        raise _unreadable(request, error) from None


def _column(name: str, values: tuple[object, ...]) -> pl.Series:
    """SQLite lets one column hold values of any types."""
    types = set(map(type, values)) - {type(None)}
    if len(types) == 1 or types == {int, float}:
        return pl.Series(name, values, pl.Float64 if float in types else None)
    return pl.Series(name, [None if value is None else str(value) for value in values], pl.String)


def _chosen(is_view: dict[str, bool], request: Request) -> list[tuple[str, Request]]:
    """The table that the source names, or else all tables. A view would repeat their rows."""
    wanted = request.source.table
    names = [name for name, view in is_view.items() if (name.casefold() == wanted.casefold() if wanted else not view)]
    if wanted and not names:
        raise DataError(f"{request.name} has no table {quoted(wanted)}. Its tables are {listed(list(is_view))}.")
    return [(name, request.within(name) if len(is_view) > 1 else request) for name in names]


def _unreadable(request: Request, error: Exception) -> DataError:
    cause = str(error).splitlines()[0]
    return DataError(f"{request.name} cannot be read as a database ({cause}). Close its writer, or export it again.")
