"""Sorting a run's rows into those that count and those that do not, and accounting for every one."""

from collections import defaultdict
from collections.abc import Hashable, Iterator, Mapping, Sequence
from pathlib import Path

import polars as pl

from fleetrel.ingest.contract import Suite
from fleetrel.ingest.loaded import FILES, REJECTED, Loaded
from fleetrel.ingest.storing.entries import Entry, by_source
from fleetrel.ingest.storing.notes import file_notes, repeat_notes
from fleetrel.ingest.storing.repeats import ROW_KEYS, find_repeats
from fleetrel.ingest.storing.spellings import in_one_case
from fleetrel.transforms.notes import gather_notes
from fleetrel.transforms.schema import ROWS, conform
from fleetrel.warehouse.tables.contract import CONTRACT_CHECKS

_ROWS_AT_ONCE = 1_000_000
_FAILED = {
    "events": pl.col("event") == "failure",
    "units": pl.col("failed_date").is_not_null(),
    "lifetimes": pl.col("failed"),
}
_DATES = {
    "events": ("date",),
    "units": ("in_service_date", "retired_date", "failed_date", "observed_to"),
    "lifetimes": ("date",),
}
_FAULTY = pl.Schema(REJECTED | {"check": pl.String(), "ignored": pl.Boolean()})
_LATEST = pl.Schema({name: FILES[name] for name in ("file_id", "latest_date")})


def hand_over(entries: Sequence[Entry], suite: Suite, folder: Path) -> Loaded:
    """Write the rows that count to `folder`."""
    entries, notes = in_one_case(entries)
    notes += file_notes(entries, suite)
    source_names: dict[int, str] = {}
    superseded_by_source = [ROW_KEYS.to_frame()]
    for source in by_source(entries):
        source_names |= {entry.file_id: source[0].use.claim.source_name for entry in source}
        if len(source) > 1:
            filled = {column for entry in source for column in entry.part.filled}
            repeats = find_repeats(source[0].part.kind, _comparable(source), filled)
            superseded_by_source.append(repeats.superseded)
            notes += repeat_notes(source, repeats)
    superseded = {file_id: keys["row"] for (file_id,), keys in pl.concat(superseded_by_source).group_by("file_id")}

    paths: dict[str, list[Path]] = {kind: [] for kind in ROWS}
    faulty, latest = [_FAULTY.to_frame()], [_LATEST.to_frame()]
    for kind in ROWS:
        for rows in _portions([entry for entry in entries if entry.part.kind == kind], superseded):
            broken = rows["rule"].is_not_null()
            ignored = (pl.col("event") == "ignore").fill_null(False) if kind == "events" else pl.lit(False)
            faulty.append(conform(rows.filter(broken).with_columns(failed=_FAILED[kind], ignored=ignored), _FAULTY))
            accepted = rows.select(ROWS[kind].names()).filter(~broken)
            latest.append(accepted.group_by("file_id").agg(latest_date=pl.max_horizontal(_DATES[kind]).max()))
            if accepted.height:
                paths[kind].append(folder / f"{kind}_{len(paths[kind]):05}.arrow")
                with paths[kind][-1].open("wb") as stream:
                    accepted.write_ipc(stream)

    faults = pl.concat(faulty).sort("file_id", "line", maintain_order=True)
    files = _files(entries, source_names, superseded, faults, pl.concat(latest))
    rejected = faults.filter(~pl.col("ignored"))
    return Loaded(paths, files, conform(rejected, REJECTED), _checks(entries, files, rejected), gather_notes(*notes))


def _comparable(source: Sequence[Entry]) -> list[pl.LazyFrame]:
    numbers: dict[Hashable, int] = {}

    def number(*key: Hashable) -> pl.Expr:
        return pl.lit(numbers.setdefault(key, len(numbers)), pl.UInt32)

    return [
        entry.rows.with_columns(
            origin=number(entry.use.file.file_key, entry.part.label), layout=number(*entry.part.columns)
        )
        for entry in source
    ]


def _portions(entries: Sequence[Entry], superseded: Mapping[int, pl.Series]) -> Iterator[pl.DataFrame]:
    """The rows that are not superseded, in order: large files in slices, and small ones together."""
    waiting: list[pl.LazyFrame] = []
    size = 0
    for entry in entries:
        for start in range(0, entry.part.rows, _ROWS_AT_ONCE):
            rows = entry.rows.slice(start, _ROWS_AT_ONCE)
            if entry.file_id in superseded:
                rows = rows.filter(~pl.col("row").is_in(superseded[entry.file_id].implode()))
            waiting.append(rows)
            size += min(_ROWS_AT_ONCE, entry.part.rows - start)
            if size >= _ROWS_AT_ONCE:
                yield pl.concat(waiting).collect()
                waiting, size = [], 0
    if waiting:
        yield pl.concat(waiting).collect()


def _files(
    entries: Sequence[Entry],
    source_names: Mapping[int, str],
    superseded: Mapping[int, pl.Series],
    faults: pl.DataFrame,
    latest: pl.DataFrame,
) -> pl.DataFrame:
    ignored, rejected = (
        dict(faults.filter(pl.col("ignored") == side)["file_id"].value_counts().iter_rows()) for side in (True, False)
    )
    latest_dates = dict(latest.group_by("file_id").max().iter_rows())
    listed = [
        {
            "file_id": entry.file_id,
            "file": entry.name,
            "source": source_names[entry.file_id],
            "kind": entry.part.kind,
            "rows_read": entry.part.rows + entry.part.rows_ignored,
            "rows_ignored": entry.part.rows_ignored + ignored.get(entry.file_id, 0),
            "rows_superseded": len(superseded.get(entry.file_id, ())),
            "rows_rejected": rejected.get(entry.file_id, 0),
            "latest_date": latest_dates.get(entry.file_id),
            "loaded_at": entry.use.version.loaded_at,
            "new": entry.use.new,
            "on_disk": entry.use.in_place,
        }
        for entry in entries
    ]
    return pl.DataFrame(listed, schema=FILES)


def _checks(entries: Sequence[Entry], files: pl.DataFrame, rejected: pl.DataFrame) -> pl.DataFrame:
    breaches: dict[tuple[int, str], int] = defaultdict(int)
    for file_id, rule, rows in rejected.group_by("file_id", "check").len().iter_rows():
        breaches[file_id, rule] = rows
    applied = [
        (
            *(entry.part.kind, check.rule, check.description, check.expectation),
            entry.part.rows - superseded,
            breaches[entry.file_id, check.rule],
            not (check.warning or breaches[entry.file_id, check.rule]),
        )
        for entry, superseded in zip(entries, files["rows_superseded"], strict=True)
        for check in entry.part.checks
    ]
    return (
        pl.DataFrame(applied, schema=CONTRACT_CHECKS.schema, orient="row")
        .group_by("kind", "rule")
        .agg(pl.first("description", "expectation"), pl.sum("rows_checked", "rows_rejected"), pl.all("passed"))
        .sort("kind", "rule")
    )
