"""A private copy of a user's file, so that the bytes stored are the very bytes that were read."""

import os
import shutil
import sqlite3
import time
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path

import duckdb

from fleetrel.errors import DataError, TransientError
from fleetrel.warehouse.connection import connect

_QUIET_SECONDS = 0.25  # a file must have been left alone this long before it is copied
_CLOCK_TICK_SECONDS = 2.0  # the coarsest that file systems keep times in
_SQLITE_LOGS, _DUCKDB_LOG = ("-wal", "-journal"), ".wal"


@dataclass(frozen=True)
class Snapshot:
    path: Path
    name: str
    copy: Path
    stamp: str
    modified_ns: int
    fresh: bool  # written a moment ago: more may follow, and a change might not show in the stamp

    def require_complete(self, wait: float = 0.0) -> None:
        """Raise if the file has changed since it was copied, or does within `wait` seconds of its last change."""
        time.sleep(max(0.0, wait - _idle_seconds(self.modified_ns)))
        if self.path.exists() and stamp_of(self.path) != self.stamp:
            raise TransientError(
                f"{self.name} is still being written. Run again when it is complete. To rule this out, have the "
                "export written elsewhere and then moved into place."
            )


def stamp_of(path: Path) -> str:
    """Changes whenever the file does. Tools can put the modification time back, but not the change time."""
    statuses = (each.stat() for each in (path, *_logs_of(path)))
    return " ".join(f"{status.st_size} {status.st_mtime_ns} {status.st_ctime_ns}" for status in statuses)


def take_snapshot(path: Path, name: str, copy: Path) -> Snapshot:
    try:
        stamp, modified_ns, logs = stamp_of(path), path.stat().st_mtime_ns, _logs_of(path)
        idle = min(_idle_seconds(each.stat().st_mtime_ns) for each in (path, *logs))
        time.sleep(max(0.0, _QUIET_SECONDS - idle))
        with path.open("rb"):  # tells the user's file apart from our copy as the cause of a fault
            pass
    except FileNotFoundError:
        raise TransientError(f"{name} disappeared while the run was starting. Run again.") from None
    except OSError as error:
        raise DataError(f"Cannot read {name}: {error.strerror}. Check its permissions, or close it.") from None
    snapshot = Snapshot(path, name, copy, stamp, modified_ns, fresh=idle <= _CLOCK_TICK_SECONDS)
    try:
        for each in (path, *logs):
            shutil.copyfile(each, copy.with_name(each.name))
    finally:
        snapshot.require_complete()
    if copy.stat().st_size == 0:
        raise DataError(f"{name} is empty. Export it again, or delete it.")
    if logs:
        _apply_log(copy, name)
    return snapshot


def _idle_seconds(modified_ns: int) -> float:
    return abs(time.time_ns() - modified_ns) / 1e9


def _logs_of(path: Path) -> list[Path]:
    """The files beside a database that hold its latest changes."""
    logs = (path.with_name(path.name + ending) for ending in (*_SQLITE_LOGS, _DUCKDB_LOG))
    return [log for log in logs if os.path.isfile(log)]  # noqa: PTH113 (`Path.is_file` raises on too long a name)


def _apply_log(copy: Path, name: str) -> None:
    with copy.open("rb") as stream:
        start = stream.read(16)
    try:
        if start.startswith(b"SQLite format 3"):
            with closing(sqlite3.connect(copy)) as database:
                database.execute("pragma journal_mode = delete")
        elif start[8:12] == b"DUCK":
            with connect(copy) as connection:
                connection.execute("checkpoint")
    except (sqlite3.Error, duckdb.Error) as error:
        raise DataError(f"Cannot read the latest changes to {name}: {error}. Close it in its program.") from None
    for log in _logs_of(copy):
        log.unlink()
