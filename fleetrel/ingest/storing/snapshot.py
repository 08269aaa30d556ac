"""A private copy of a user's file, so that the bytes stored are the very bytes that were read."""

import shutil
import time
from pathlib import Path

from fleetrel.errors import DataError, TransientError

_QUIET_SECONDS = 0.25  # a file must have been left alone this long
_CLOCK_TICK_SECONDS = 2.0  # the coarsest that file systems keep times in


def stamp_of(path: Path) -> str:
    """Changes whenever the file does. Tools can put the modification time back, but not the change time."""
    status = path.stat()
    return f"{status.st_size} {status.st_mtime_ns} {status.st_ctime_ns}"


def take_snapshot(path: Path, name: str, copy: Path) -> tuple[str | None, int]:
    """Copy the file. Returns its stamp, unless a change now might not show in it, and its modification time."""
    try:
        before, status = stamp_of(path), path.stat()
        idle = abs(time.time() - status.st_mtime)
        time.sleep(max(0.0, _QUIET_SECONDS - idle))
        with path.open("rb"):  # tells the user's file apart from our copy as the cause of a fault
            pass
    except FileNotFoundError:
        raise TransientError(f"{name} disappeared while the run was starting. Run again.") from None
    except OSError as error:
        raise DataError(f"Cannot read {name}: {error.strerror}. Check its permissions, or close it.") from None
    shutil.copyfile(path, copy)
    if stamp_of(path) != before:
        raise TransientError(
            f"{name} is still being written. Run again when it is complete. To rule this out, have the export "
            "written elsewhere and then moved into place."
        )
    if status.st_size == 0:
        raise DataError(f"{name} is empty. Export it again, or delete it.")
    return before if idle > _CLOCK_TICK_SECONDS else None, status.st_mtime_ns
