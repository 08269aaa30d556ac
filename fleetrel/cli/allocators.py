"""Letting the command's process reuse the memory that it frees. Programs that import fleetrel keep their own settings.

A large run makes and drops arrays all the time. Returning each to the system, only to have it cleared and mapped
again, takes about a tenth of the run.
"""

import ctypes
import os
import platform

# The parameters of mallopt(3).
_TRIM_THRESHOLD, _TOP_PAD, _MMAP_THRESHOLD = -1, -2, -3
_MEGABYTES = {_TRIM_THRESHOLD: 256, _TOP_PAD: 64, _MMAP_THRESHOLD: 32}


def keep_freed_memory() -> None:
    """Call it before polars is imported, which reads its allocator's settings once."""
    os.environ.setdefault("_RJEM_MALLOC_CONF", "dirty_decay_ms:2000")
    if platform.libc_ver()[0] == "glibc":
        for parameter, megabytes in _MEGABYTES.items():
            ctypes.CDLL(None).mallopt(parameter, megabytes << 20)
