"""A folder of exports with a warehouse, which a test changes and loads again."""

import os
from itertools import count

import polars as pl

from fleetrel.ingest.load import load
from fleetrel.settings import read_settings
from fleetrel.transforms.schema import ROWS
from fleetrel.warehouse.lock import workspace

EVENTS = "unit_id,event,date"
WITH_IDS = "unit_id,event,date,event_id"
WATCHED = '[[source]]\npath = "in"\n'
ROLLING = '[[source]]\npath = "in/log.csv"\nappend = true\n'

_seconds = count(1_600_000_000)


def failures(*days, unit="A"):
    return [f"{unit},failure,2020-01-{day:02}" for day in days]


def write(path, *lines, end="\n"):
    """Dated long ago, so that no run waits for its writer."""
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(("\n".join(lines) + end).encode())
    os.utime(path, (written := next(_seconds), written))
    return path


class Fleet:
    def __init__(self, folder):
        self.folder = folder
        self.inbox = folder / "in"
        self.warehouse = folder / "warehouse"

    def write(self, name, *lines, **options):
        return write(self.inbox / name, *lines, **options)

    def settings(self, text=WATCHED, files=()):
        return read_settings(write(self.folder / "fleetrel.toml", text), [self.inbox / name for name in files])

    def load(self, settings=WATCHED, files=()):
        with workspace(self.warehouse) as scratch:
            return Result(load(self.settings(settings, files), self.warehouse, scratch))


class Result:
    def __init__(self, loaded):
        self.files, self.rejected, self.checks = loaded.files, loaded.rejected, loaded.checks
        self.rows = {
            kind: pl.scan_ipc(paths, glob=False).collect() if paths else ROWS[kind].to_frame()
            for kind, paths in loaded.rows.items()
        }
        self.notes = dict(loaded.notes.select("code", "message").rows())
        for file in self.files.iter_rows(named=True):
            kept = (self.rows[file["kind"]]["file_id"] == file["file_id"]).sum()
            assert kept + file["rows_ignored"] + file["rows_superseded"] + file["rows_rejected"] == file["rows_read"]

    @property
    def days(self):
        return sorted(self.rows["events"]["date"].dt.day())

    def origins(self, kind="events"):
        names = dict(self.files.select("file_id", "file").rows())
        return [(names[file_id], line) for file_id, line in self.rows[kind].select("file_id", "line").rows()]

    def assert_same_as(self, other):
        history = ["loaded_at", "new", "on_disk"]
        assert self.files.drop(history).equals(other.files.drop(history))
        assert self.rejected.equals(other.rejected)
        assert self.checks.equals(other.checks)
        for kind, rows in self.rows.items():
            assert rows.equals(other.rows[kind])
