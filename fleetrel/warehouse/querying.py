"""Reading the published database."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import duckdb
import polars as pl

from fleetrel.errors import FleetrelError, SettingsError
from fleetrel.warehouse.connection import connect, identifier, literal
from fleetrel.warehouse.publish import PUBLISHED


@contextmanager
def published(warehouse: Path) -> Iterator[duckdb.DuckDBPyConnection]:
    """A read-only connection to the latest results, even if this process holds an older snapshot open."""
    path = warehouse / PUBLISHED
    if not path.is_file():
        raise FleetrelError(f"There is no {path}. Run fleetrel first, or name another folder with --warehouse.")
    with connect() as connection:
        try:
            connection.execute(f"attach {literal(path)} as fleet (read_only); use fleet")
        except duckdb.Error as error:
            raise FleetrelError(f"Cannot open {path}: {error}\nRunning fleetrel again writes a new one.") from None
        yield connection


def as_text_where(rows: duckdb.DuckDBPyRelation, types: str) -> duckdb.DuckDBPyRelation:
    """The rows, with text in the columns whose type matches the pattern."""
    casts = ["::varchar" if re.search(types, str(each)) else "" for each in rows.types]
    columns = (
        f"#{at}{cast} as {identifier(name)}" for at, (cast, name) in enumerate(zip(casts, rows.columns, strict=True), 1)
    )
    return rows.project(", ".join(columns)) if any(casts) else rows


def query(sql: str, warehouse: str | Path = "warehouse") -> pl.DataFrame:
    """The result of a query over the published tables. An interval comes as text, since polars has no such type."""
    with published(Path(warehouse)) as connection:
        try:
            result = connection.sql(sql)
            return pl.DataFrame() if result is None else pl.DataFrame(as_text_where(result, "INTERVAL|UNION").pl())
        except duckdb.Error as error:
            raise SettingsError(
                f'{error}\nThe tables are read-only. List them with: fleetrel query "show tables"'
            ) from None
