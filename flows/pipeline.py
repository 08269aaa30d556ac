"""The flows. Their parameters are paths, so that no data and no secret passes through the Prefect server."""

from datetime import date
from pathlib import Path

import polars as pl
from prefect import flow

from fleetrel import pipeline
from fleetrel.errors import FleetrelError, SettingsError
from fleetrel.flows.announcing import channels_of_flow
from fleetrel.flows.artifacts import leave_results
from fleetrel.flows.tasks import AsTasks
from fleetrel.settings import Settings, read_settings

_EVERY = {"day": "1d", "week": "1w", "month": "1mo", "quarter": "1q", "year": "1y"}


@flow(name="fleetrel-refresh")
def refresh(config: str = "fleetrel.toml", warehouse: str = "warehouse") -> dict[str, int]:
    """Load what is new, estimate, publish, and announce new alerts."""
    return _refresh(read_settings(Path(config)), Path(warehouse)).counts


@flow(name="fleetrel-backfill")
def backfill(
    start: date, end: date, every: str = "month", config: str = "fleetrel.toml", warehouse: str = "warehouse"
) -> int:
    """Add the indicators of past status dates to the history: the last day of each period from `start` to `end`.

    No current table is replaced, and nothing is announced. Returns the number of dates.
    """
    if every not in _EVERY:
        raise SettingsError(f"every is {every!r}. Use one of {', '.join(_EVERY)}.")
    days = pl.date_range(start, end, eager=True)
    dates = days.filter(days.dt.truncate(_EVERY[every]) != days.dt.offset_by("1d").dt.truncate(_EVERY[every]))
    if dates.is_empty():
        raise SettingsError(f"No {every} ends between {start} and {end}. Widen the span, or shorten every.")
    for as_of in dates:
        settings = read_settings(Path(config), as_of=as_of)
        pipeline.run(settings, Path(warehouse), AsTasks(settings), history_only=True)
    return len(dates)


def run_as_flow(settings: Settings, warehouse: Path) -> pipeline.Outcome:
    """`refresh`, for settings that are already read."""
    outcomes: list[pipeline.Outcome] = []

    @flow(name=refresh.name)
    def once() -> None:
        outcomes.append(_refresh(settings, warehouse))

    try:
        once()
    except RuntimeError as error:
        if "Failed to reach API" not in str(error):
            raise
        raise FleetrelError(f"{error}. Start the Prefect server, or unset PREFECT_API_URL.") from None
    return outcomes[0]


def _refresh(settings: Settings, warehouse: Path) -> pipeline.Outcome:
    outcome = pipeline.run(settings, warehouse, AsTasks(settings), channels=channels_of_flow(settings))
    leave_results(warehouse)
    return outcome
