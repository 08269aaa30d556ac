"""Which rows of a source are superseded: corrected by a later file, or repeated in an overlapping one.

Hashes only find the rows worth comparing. A row is superseded on its values alone.
"""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from functools import reduce
from operator import xor

import numpy as np
import polars as pl
from numpy.typing import NDArray

from fleetrel.transforms.schema import ROWS
from fleetrel.transforms.service_start import START_DATES

ROW_KEYS = pl.Schema({"file_id": pl.UInt32(), "row": pl.UInt32()})

_LINES = pl.Schema({**ROW_KEYS, "line": pl.Int64()})
_ROWS_AT_ONCE = 2_000_000
_NOT_COMPARED = ("file_id", "line", "timed")
# A work order may be classed anew, but its restoration or its reading is another event under the same number.
_STAGE = pl.when(~pl.col("event").is_in(["failure", "replacement", "ignore"])).then("event").alias("stage")

# What makes two rows tell of the same thing, though their details may differ.
_ESSENTIALS = {
    "events": ("unit_id", "event", "date", "age", "meter", "in_service_date"),
    "units": ("unit_id", *START_DATES),
    "lifetimes": ("unit_id",),
}
_DISTINCTIONS = {
    "events": ("equipment_group", "failure_mode", "component"),
    "units": ("equipment_group", "observed_from"),
    "lifetimes": ("equipment_group",),
}


@dataclass(frozen=True)
class Repeats:
    superseded: pl.DataFrame  # ROW_KEYS
    corrected_to_other_unit: int
    failures_withdrawn: int  # corrected to something that is no failure
    near_repeats: pl.DataFrame  # _LINES of rows that count, though a later file has one much like them


def find_repeats(kind: str, files: Sequence[pl.LazyFrame], filled: Collection[str]) -> Repeats:
    """Compare the files of one source, in which only the columns `filled` have values.

    Their rows carry `file_id` and `row`; `origin`, which a file's versions share; and `layout`, which is shared by
    files with the same columns.
    """
    superseded, moved, withdrawn, near = [ROW_KEYS.to_frame()], 0, 0, [_LINES.to_frame()]
    if "event_id" in filled:
        identified = pl.col("event_id").is_not_null()
        for rows in _shared(
            [file.filter(identified) for file in files], ["event_id"], ["event_id", "unit_id", "event"]
        ):
            rows = rows.with_columns(_STAGE)
            corrected, latest = (rows.filter(_in_later_file(["event_id", "stage"]) == side) for side in (True, False))
            withdrawn += corrected.filter(event="failure").join(latest, on=["event_id", "event"], how="anti").height
            superseded.append(corrected.select(ROW_KEYS.names()))
            moved += corrected.join(latest, on=["event_id", "unit_id"], how="anti", nulls_equal=True).height
        if pl.concat(files).select(identified.all()).collect().item():
            return Repeats(pl.concat(superseded), moved, withdrawn, _LINES.to_frame())

    scope = pl.when(pl.col("unit_id").is_null()).then("origin").alias("scope")  # with no id, only versions overlap
    compared = ["scope", *(name for name in (*ROWS[kind], "reason") if name in filled and name not in _NOT_COMPARED)]
    essentials = ["scope", *(name for name in _ESSENTIALS[kind] if name in filled)]
    for rows in _shared(
        [file.with_columns(scope) for file in files], essentials, [*ROWS[kind], "reason", "scope", "layout"]
    ):
        rows = rows.with_columns(superseded=_repeated(rows, compared))
        if kind == "units":
            rows = rows.with_columns(superseded=pl.col("superseded") | _brought_up_to_date())
        superseded.append(rows.filter("superseded").select(ROW_KEYS.names()))
        alike = _in_later_file([*essentials, *_DISTINCTIONS[kind]])
        if kind == "lifetimes":  # after a failure, a unit may well have another life
            alike &= ~pl.col("failed") | _in_later_file([*essentials, *_DISTINCTIONS[kind], "age"])
        if kind == "events":  # two ids are two events
            alike &= pl.col("event_id").is_null().any().over(essentials)
        near.append(rows.filter(~pl.col("superseded"), pl.col("reason").is_null()).filter(alike).select(_LINES.names()))
    keys = pl.concat(superseded).unique()
    return Repeats(keys, moved, withdrawn, pl.concat(near).join(keys, on=keys.columns, how="anti").sort(keys.columns))


def rows_vanished(before: Sequence[tuple[str, pl.LazyFrame]], now: Sequence[tuple[str, pl.LazyFrame]]) -> int:
    """How many accepted rows of a file's earlier version have no counterpart now. Each part is a kind and its rows."""
    old = _sorted([rows.filter(pl.col("rule").is_null()).select(_trace(kind)) for kind, rows in before])
    new = _sorted([rows.select(_trace(kind)) for kind, rows in now])
    occurrence = np.arange(len(old)) - np.searchsorted(old, old)
    return int(np.count_nonzero(occurrence >= np.searchsorted(new, old, "right") - np.searchsorted(new, old)))


def _brought_up_to_date() -> pl.Expr:
    """Marks the rows of a register whose spell a later one with the same columns tells of.

    A unit cannot begin two spells at once, though two batches can. A failure is never dropped for another.
    """
    spell = ["layout", *_ESSENTIALS["units"], *_DISTINCTIONS["units"]]
    single = pl.col("unit_id").is_not_null() & (pl.col("count").fill_null(1) == 1).all().over(spell)
    unfailed = pl.col("failed_date").is_null()
    return single & pl.when(unfailed).then(_in_later_file(spell)).otherwise(_in_later_file([*spell, "failed_date"]))


def _trace(kind: str) -> pl.Expr:
    """A hash that a row keeps when it is merely brought up to date. Units and lives with no id can only be counted."""
    if kind != "events":
        return _hash(["unit_id"])
    return pl.when(pl.col("event_id").is_not_null()).then(_hash(["event_id"])).otherwise(_hash(_ESSENTIALS[kind]))


def _hash(columns: Sequence[str]) -> pl.Expr:
    return reduce(xor, (pl.col(name).hash(seed) for seed, name in enumerate(columns))).alias("hash")


def _sorted(hashes: Sequence[pl.LazyFrame]) -> NDArray[np.uint64]:
    return np.sort(pl.concat(hashes).collect().to_series().to_numpy()) if hashes else np.empty(0, np.uint64)


def _shared(files: Sequence[pl.LazyFrame], key: Sequence[str], columns: Sequence[str]) -> Iterator[pl.DataFrame]:
    """The rows whose key may be in several files, in order, in portions that each hold all the rows of their keys."""
    hashed = pl.collect_all([file.select("row", _hash(key)) for file in files])
    distinct = []
    for frame in hashed:
        hashes = np.sort(frame["hash"].to_numpy())
        distinct += [hashes[:1], hashes[1:][hashes[1:] != hashes[:-1]]]
    hashes = np.sort(np.concatenate(distinct))
    shared = pl.Series(hashes[1:][hashes[1:] == hashes[:-1]])
    numbered = pl.concat(frame.with_columns(place=pl.lit(place, pl.UInt32)) for place, frame in enumerate(hashed))
    candidates = numbered.filter(pl.col("hash").is_in(shared.implode()))
    del hashed, distinct, hashes, numbered
    portion = pl.col("hash") % (1 + candidates.height // _ROWS_AT_ONCE)
    for _, wanted in candidates.group_by(portion):
        selected = [
            files[place]
            .filter(pl.col("row").is_in(rows["row"].implode()))
            .select(*dict.fromkeys([*ROW_KEYS, *columns]))
            for (place,), rows in wanted.group_by("place", maintain_order=True)
        ]
        yield pl.concat(selected).collect()


def _in_later_file(columns: Sequence[str]) -> pl.Expr:
    return pl.col("file_id") < pl.col("file_id").max().over(columns)


def _repeated(rows: pl.DataFrame, columns: Sequence[str]) -> pl.Series:
    """Marks the k-th of a file's equal rows where a later file holds k or more of them."""
    occurrence = pl.int_range(pl.len()).over("file_id", *columns).alias("occurrence")
    return rows.with_columns(occurrence).select(~pl.struct(*columns, "occurrence").is_last_distinct()).to_series()
