"""Byte strings of any length in the store.

They are cut into small pieces, so that DuckDB writes each once, finds it by its row group, and reuses its space.
"""

from collections.abc import Iterator
from functools import partial
from typing import BinaryIO

import numpy as np
import pyarrow as pa

from fleetrel.warehouse.store import Store

_PIECE_BYTES = 1 << 13
_PIECES_AT_ONCE = 4096


def put_blob(store: Store, stream: BinaryIO) -> int:
    """Store what is left of `stream`, and return the id that gets it back."""
    blob_id = store.new_id()
    for turn, block in enumerate(iter(partial(stream.read, _PIECE_BYTES * _PIECES_AT_ONCE), b"")):
        pieces = [block[start : start + _PIECE_BYTES] for start in range(0, len(block), _PIECE_BYTES)]
        positions = turn * _PIECES_AT_ONCE + np.arange(len(pieces))
        store.connection.register("incoming", pa.table({"position": positions, "bytes": pieces}))
        store.query("insert into pieces select ?, position, bytes from incoming", blob_id)
        store.connection.unregister("incoming")
    return blob_id


def get_blob(store: Store, blob_id: int) -> Iterator[bytes]:
    """The blob, a few megabytes at a time."""
    start = 0
    while True:
        pieces = store.query(
            "select position, bytes from pieces where blob_id = ? and position >= ? and position < ?",
            *(blob_id, start, start + _PIECES_AT_ONCE),
        )
        yield b"".join(piece for _, piece in sorted(pieces))
        if len(pieces) < _PIECES_AT_ONCE:
            return
        start += _PIECES_AT_ONCE


def delete_unused_blobs(store: Store) -> None:
    used = "select blob_id from chunks union select unnest(blob_ids) from readings"
    store.query(f"delete from pieces where blob_id not in ({used})")
