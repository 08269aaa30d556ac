"""Reliability answers in SQL tables, from the logs a fleet already keeps."""

from importlib import import_module
from typing import TYPE_CHECKING

from fleetrel.errors import DataError, FleetrelError, SettingsError, TransientError

if TYPE_CHECKING:
    from fleetrel.api import run
    from fleetrel.report import chart
    from fleetrel.warehouse.querying import query

__all__ = ["DataError", "FleetrelError", "SettingsError", "TransientError", "chart", "query", "run"]

# Imported on first use, so that `fleetrel.reliability` needs only numpy and scipy, and `--help` is instant.
_HOMES = {"chart": "fleetrel.report", "run": "fleetrel.api", "query": "fleetrel.warehouse.querying"}


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)
