"""The store's format version, and bringing an older store up to date."""

from pathlib import Path

import duckdb

from fleetrel.errors import FleetrelError
from fleetrel.sql import scripts


def migrations() -> list[str]:
    """The scripts in order. A store of format n has been through the first n."""
    return list(scripts("migrations").values())


def known_format(connection: duckdb.DuckDBPyConnection, path: Path) -> int:
    """The format of the store at `path`, which must be one that this release understands."""
    try:
        version: int = connection.sql("select version from store_format").fetchall()[0][0]
    except duckdb.CatalogException:
        raise FleetrelError(f"{path} is not a fleetrel store. Move it away, or choose another --warehouse.") from None
    latest = len(migrations())
    if version > latest:
        raise FleetrelError(
            f"{path} was written by a newer fleetrel: its format is {version}, and this release knows formats up to "
            f"{latest}. It was left untouched. Upgrade fleetrel, or choose another --warehouse."
        )
    return version


def migrate(connection: duckdb.DuckDBPyConnection, version: int) -> None:
    """Apply the scripts after `version`, all or none: a store that fails to migrate still suits its old release."""
    steps = migrations()
    if version == len(steps):
        return
    connection.execute("begin")
    for script in steps[version:]:
        connection.execute(script)
    connection.execute("update store_format set version = ?", [len(steps)])
    connection.execute("commit")
