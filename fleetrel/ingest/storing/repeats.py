"""Which rows of a source are superseded: corrected by a later file, or repeated in an overlapping one.

Hashes only find the rows worth comparing. A row is superseded on its values alone.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl
from numpy.typing import NDArray

from fleetrel.transforms.schema import ROWS

ROW_KEYS = pl.Schema({"file_id": pl.UInt32(), "row": pl.UInt32()})

_LINES = pl.Schema({"file_id": pl.UInt32(), "line": pl.Int64()})
_ROWS_AT_ONCE = 2_000_000
_NOT_COMPARED = ("file_id", "line", "timed")

# What makes two rows the same happening, though their details may differ.
_ESSENTIALS = {
    "events": ("unit_id", "event", "date", "age", "meter", "in_service_date"),
    "units": ("unit_id", "in_service_date"),
    "lifetimes": ("unit_id", "age", "failed"),
}


@dataclass(frozen=True)
class Repeats:
    superseded: pl.DataFrame  # ROW_KEYS
    corrected_to_other_unit: int
    near_repeats: pl.DataFrame  # file_id and line of rows that count, though a later file has one much like them


def find_repeats(kind: str, files: Sequence[pl.LazyFrame]) -> Repeats:
    """Compare the files of one source. Their rows carry `file_id`, `row` and `origin`, which versions share."""
    superseded, moved, near = [ROW_KEYS.to_frame()], 0, [_LINES.to_frame()]
    identity, identified = _identity(kind)
    for rows in _shared([file.filter(identified) for file in files], identity, {*ROW_KEYS, "unit_id", *identity}):
        latest = ~_in_later_file(identity)
        corrected = rows.filter(~latest)
        superseded.append(corrected.select(ROW_KEYS.names()))
        still_named = list({*identity, "unit_id"})
        moved += corrected.join(rows.filter(latest), on=still_named, how="anti", nulls_equal=True).height

    compared = [name for name in ROWS[kind] if name not in _NOT_COMPARED]
    named = pl.any_horizontal(pl.col(name).is_not_null() for name in ("unit_id", "event_id") if name in compared)
    scope = pl.when(~named).then("origin").alias("scope")  # rows with no name repeat only between versions
    rest = [file.filter(~identified).with_columns(scope) for file in files]
    essentials = [*_ESSENTIALS[kind], "scope"]
    for rows in _shared(rest, essentials, {*ROW_KEYS, "line", "scope", "reason", *compared}):
        repeated = _repeated(rows, [*compared, "scope", "reason"])
        superseded.append(rows.filter(repeated).select(ROW_KEYS.names()))
        alike = [*essentials, "failure_mode", *({"component"} & set(compared))]
        counted = rows.filter(~repeated, pl.col("reason").is_null())
        near.append(counted.filter(_in_later_file(alike)).select(_LINES.names()))
    return Repeats(pl.concat(superseded), moved, pl.concat(near).sort(_LINES.names()))


def rows_vanished(before: Sequence[tuple[str, pl.LazyFrame]], now: Sequence[tuple[str, pl.LazyFrame]]) -> int:
    """How many accepted rows of a file's earlier version have no counterpart now. Each part is a kind and its rows."""
    if not before:
        return 0
    old = _sorted_hashes([rows.filter(pl.col("rule").is_null()).select(_trace(kind)) for kind, rows in before])
    new = _sorted_hashes([rows.select(_trace(kind)) for kind, rows in now])
    occurrence = np.arange(len(old)) - np.searchsorted(old, old)
    return int(np.count_nonzero(occurrence >= np.searchsorted(new, old, "right") - np.searchsorted(new, old)))


def _identity(kind: str) -> tuple[list[str], pl.Expr]:
    """The columns by which a later file corrects a row, and the rows that have them."""
    if kind == "events":
        return ["event_id"], pl.col("event_id").is_not_null()
    if kind == "units":
        # One unit cannot begin two spells at once, so a later register speaks of the same spell. Two batches can.
        single = pl.col("unit_id").is_not_null() & (pl.col("count").fill_null(1) == 1)
        return ["unit_id", "in_service_date", "observed_from"], single
    return ["unit_id"], pl.lit(False)


def _trace(kind: str) -> pl.Expr:
    """A hash that a row keeps when it is merely brought up to date."""
    name = pl.col("event_id" if kind == "events" else "unit_id")
    return pl.when(name.is_not_null()).then(name.hash()).otherwise(_hash(_ESSENTIALS[kind]))


def _hash(columns: Sequence[str]) -> pl.Expr:
    return pl.struct(columns).hash().alias("hash")


def _sorted_hashes(frames: Sequence[pl.LazyFrame]) -> NDArray[np.uint64]:
    hashes = [frame.to_series().to_numpy() for frame in pl.collect_all(frames)]
    return np.sort(np.concatenate([np.empty(0, np.uint64), *hashes]))


def _shared(files: Sequence[pl.LazyFrame], key: Sequence[str], columns: set[str]) -> Iterator[pl.DataFrame]:
    """The rows whose key may be in several files, in order, in portions that each hold all the rows of their keys."""
    distinct = [np.empty(0, np.uint64)]
    for file in files:
        hashes = _sorted_hashes([file.select(_hash(key))])
        distinct += [hashes[:1], hashes[1:][hashes[1:] != hashes[:-1]]]
    hashes = np.sort(np.concatenate(distinct))
    shared = hashes[1:][hashes[1:] == hashes[:-1]]
    if not shared.size:
        return
    portions = 1 + 2 * len(shared) // _ROWS_AT_ONCE
    for portion in range(portions):
        wanted = _hash(key).is_in(pl.Series(shared[shared % portions == portion]).implode())
        yield pl.concat([file.filter(wanted).select(sorted(columns)) for file in files]).collect()


def _in_later_file(columns: Sequence[str]) -> pl.Expr:
    return pl.col("file_id") < pl.col("file_id").max().over(columns)


def _repeated(rows: pl.DataFrame, columns: Sequence[str]) -> pl.Series:
    """Marks the k-th of a file's equal rows where a later file holds k or more of them."""
    filled = [name for name in columns if rows[name].null_count() < rows.height]
    occurrence = pl.int_range(pl.len()).over("file_id", *filled).alias("occurrence")
    return rows.with_columns(occurrence).select(~pl.struct(*filled, "occurrence").is_last_distinct()).to_series()
