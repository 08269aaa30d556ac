"""The run lock: one run at a time in a warehouse. The system frees it when its holder ends, however that happens."""

import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from filelock import FileLock, Timeout

from fleetrel.errors import SettingsError, TransientError

LOCK_FILE = "run.lock"
WAIT_SECONDS = 10.0


@contextmanager
def locked(warehouse: Path) -> Iterator[None]:
    """Create the warehouse folder if need be, and hold its lock."""
    if "?" in str(warehouse.resolve()):
        raise SettingsError(f"DuckDB cannot write under {warehouse}, whose path has a ?. Give another --warehouse.")
    try:
        warehouse.mkdir(parents=True, exist_ok=True)
    except (FileExistsError, NotADirectoryError):
        raise SettingsError(f"The warehouse {warehouse} is not a folder. Give --warehouse a folder.") from None
    lock = FileLock(warehouse / LOCK_FILE)
    try:
        lock.acquire(timeout=WAIT_SECONDS)
    except Timeout:
        raise TransientError(
            f"Another run is using the warehouse {warehouse}, and did not finish within {WAIT_SECONDS:g} seconds. "
            "Run again when it has, or give this run a --warehouse of its own."
        ) from None
    try:
        yield
    finally:
        lock.release()


@contextmanager
def workspace(warehouse: Path) -> Iterator[Path]:
    """Hold the warehouse's lock, with a scratch folder that a killed run may have left and this one will not."""
    with locked(warehouse):
        scratch = warehouse / "scratch"
        shutil.rmtree(scratch, ignore_errors=True)
        scratch.mkdir()
        try:
            yield scratch
        finally:
            shutil.rmtree(scratch, ignore_errors=True)
