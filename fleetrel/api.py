"""The main job, from Python."""

from collections.abc import Mapping, Sequence
from datetime import date
from os import PathLike
from pathlib import Path
from typing import Any

import polars as pl

from fleetrel import pipeline
from fleetrel.errors import SettingsError
from fleetrel.settings import read_settings

StrPath = str | PathLike[str]


def run(
    files: StrPath | Sequence[StrPath] = (),
    *,
    frames: Mapping[str, Any] | None = None,
    config: StrPath | None = None,
    warehouse: StrPath = "warehouse",
    as_of: date | str | None = None,
    **settings: object,
) -> pipeline.Outcome:
    """Read, estimate and publish, as ``fleetrel run`` does.

    Parameters
    ----------
    files
        Files or folders. With neither files nor frames, the sources of the settings.
    frames
        polars or pandas frames by name. Each is read like a file of that name, with lines counted by row.
    config
        A settings file. By default ``fleetrel.toml``, if nothing else names a source.
    warehouse
        The folder of the store and the published database.
    as_of
        The status date. By default, the latest date in the data.
    **settings
        Any key of the settings file, which it overrides: ``age_unit="years"``, ``source=[{"path": ...}]``.

    Raises
    ------
    FleetrelError
        If the settings or the data cannot be used. What was published before stays.
    """
    paths = [Path(files)] if isinstance(files, str | PathLike) else [Path(file) for file in files]
    paths += [_save(name, frame, Path(warehouse) / "frames") for name, frame in (frames or {}).items()]
    chosen = read_settings(Path(config) if config else None, paths, as_of=as_of, **settings)
    if chosen.dask_address:
        from fleetrel.flows.pipeline import run_as_flow

        return run_as_flow(chosen, Path(warehouse))
    return pipeline.run(chosen, Path(warehouse))


def _save(name: str, frame: Any, folder: Path) -> Path:
    if not name.replace("-", "_").isidentifier():
        raise SettingsError(f"A frame cannot be named {name!r}. Use letters, digits, - and _.")
    if not isinstance(frame, pl.DataFrame | pl.LazyFrame):
        try:
            frame = pl.from_pandas(frame, include_index=any(frame.index.names))
        except (AttributeError, TypeError, ValueError) as error:
            raise SettingsError(f"The frame {name} is no polars or pandas frame of plain columns: {error}") from None
    folder.mkdir(parents=True, exist_ok=True)
    frame.lazy().sink_parquet(folder / f"{name}.parquet")
    return folder / f"{name}.parquet"
