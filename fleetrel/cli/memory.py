"""How the command's process manages its memory. Programs that import fleetrel keep their own settings."""

import atexit
import ctypes
import gc
import os
import platform

# The parameters of mallopt(3).
_TRIM_THRESHOLD, _TOP_PAD, _MMAP_THRESHOLD = -1, -2, -3
_MEGABYTES = {_TRIM_THRESHOLD: 256, _TOP_PAD: 64, _MMAP_THRESHOLD: 32}
_OBJECTS_BETWEEN_COLLECTIONS = 100_000


def keep_freed_memory() -> None:
    """Returning each array to the system, only to have it cleared and mapped again, takes a tenth of a large run.

    Call it before polars is imported, which reads its allocator's settings once.
    """
    os.environ.setdefault("_RJEM_MALLOC_CONF", "dirty_decay_ms:2000")
    if platform.libc_ver()[0] == "glibc":
        for parameter, megabytes in _MEGABYTES.items():
            ctypes.CDLL(None).mallopt(parameter, megabytes << 20)


def collect_seldom() -> None:
    """Searching the libraries' objects for cycles, as they are imported and on exit, takes a fifth of a small run."""
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)
