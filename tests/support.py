"""Ways for a test to run fleetrel: on frames without the store, or on files through the whole pipeline."""

import io
import tempfile
from dataclasses import dataclass
from pathlib import Path

import polars as pl
from polars.testing import assert_frame_equal

from fleetrel.analyses.running import run_analyses
from fleetrel.batches import derive, split
from fleetrel.settings import Settings
from fleetrel.transforms.schema import ROWS, conform


def canonical(kind, rows, file_id=0):
    """Rows as the reader would give them, from a frame, a dict of columns or CSV text with canonical columns."""
    if isinstance(rows, str):
        text = "\n".join(line.strip() for line in rows.strip().splitlines())
        rows = pl.read_csv(io.StringIO(text), infer_schema=False)
    frame, schema = pl.DataFrame(rows), ROWS[kind]
    dates = [name for name in frame.columns if schema.get(name) == pl.Datetime]
    for name in dates:
        if frame.schema[name] == pl.String:
            padded = pl.col(name) + pl.lit(" 00:00:00").str.slice(pl.col(name).str.len_chars().cast(pl.Int64) - 10)
            frame = frame.with_columns(padded.str.to_datetime("%Y-%m-%d %H:%M:%S"))
    if frame.schema.get("failed") == pl.String:
        frame = frame.with_columns(pl.col("failed").is_in(["1", "true"]))
    moments = [frame[name].cast(pl.Datetime("us")) for name in dates]
    timed = any((column != column.dt.truncate("1d")).any() for column in moments)
    return conform(frame.with_columns(file_id=file_id, line=pl.int_range(2, pl.len() + 2), timed=timed), schema)


def split_rows(folder, events=None, units=None, lifetimes=None, rows_per_batch=10**12, **settings):
    given = {"events": events, "units": units, "lifetimes": lifetimes}
    paths = {}
    for file_id, (kind, rows) in enumerate(given.items()):
        if rows is not None:
            paths[kind] = [folder / f"{kind}.arrow"]
            canonical(kind, rows, file_id).write_ipc(paths[kind][0])
    files = pl.DataFrame({"file": [f"{kind}.csv" for kind in given], "source": list(given), "kind": list(given)})
    return split(Settings(**settings), paths, files.with_row_index("file_id"), folder / "batches", rows_per_batch)


def batch_of(events=None, units=None, lifetimes=None, **settings):
    """The one batch that these rows make. They skip the contract, so they must be sound."""
    with tempfile.TemporaryDirectory() as folder:
        (batch,) = split_rows(Path(folder), events, units, lifetimes, **settings).folders
        return derive(batch)


tables_of = run_analyses


@dataclass
class Published:
    warehouse: Path
    outcome: object = None

    def sql(self, query):
        from fleetrel import query as run_query

        return run_query(query, self.warehouse)

    def table(self, name):
        return self.sql(f'from "{name}"')

    def note_codes(self):
        return set(self.table("notes")["code"])


def run_fleet(folder, files=None, settings=None, **options):
    """Write `files` (name: text or bytes) and `settings` (TOML) into `folder`, and run on them.

    Settings that name no source apply to all the files.
    """
    from fleetrel import run

    for name, content in (files or {}).items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
    config = folder / "fleetrel.toml"
    config.write_text(settings or "", encoding="utf-8")
    options.setdefault("report", False)  # it costs seconds
    named = [] if "[[source]]" in (settings or "") else [folder / name for name in files]
    return Published(folder / "warehouse", run(named, config=config, warehouse=folder / "warehouse", **options))


def assert_same_tables(one, other, but=("runs", "indicator_history", "source_history", "alert_deliveries")):
    for name in set(one.sql("show tables")["name"]) - set(but):
        rows = [run.sql(f'from "{name}" order by all') for run in (one, other)]
        assert_frame_equal(*rows, rel_tol=1e-9, abs_tol=1e-12)
