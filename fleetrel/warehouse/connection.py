"""Connections to DuckDB that stay offline and keep time in UTC."""

from pathlib import Path

import duckdb

MEMORY_LIMIT = "1GB"  # as fast as no limit, and it leaves the memory to polars


def connect(path: Path | None = None, *, read_only: bool = False) -> duckdb.DuckDBPyConnection:
    """Open a database file, or with no path one in memory."""
    connection = duckdb.connect(
        str(path or ":memory:"),
        read_only=read_only,
        config={
            "autoinstall_known_extensions": False,
            "autoload_known_extensions": False,
            "memory_limit": MEMORY_LIMIT,
        },
    )
    connection.execute("set global TimeZone = 'UTC'; set enable_progress_bar = false")
    return connection


def identifier(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


def literal(text: str | Path) -> str:
    """A string literal, for the statements that take no parameters."""
    return "'" + str(text).replace("'", "''") + "'"
