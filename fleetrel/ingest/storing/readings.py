"""Versions as read and checked. They are kept, so that a run reads only what is new."""

import hashlib
import json
from collections.abc import Collection
from dataclasses import asdict, dataclass
from importlib.metadata import version as release_of
from pathlib import Path

import polars as pl

from fleetrel.ingest.contract import CONTRACT_VERSION, Check, apply_contract
from fleetrel.ingest.understanding import READER_VERSION, understand
from fleetrel.settings import Source
from fleetrel.transforms.schema import ROWS
from fleetrel.warehouse.blobs import delete_blobs, get_blob, put_blob
from fleetrel.warehouse.store import Store

ReadingKey = tuple[int, str]  # version and recipe


@dataclass(frozen=True)
class CheckedPart:
    """One sheet or table of a version. Its rows are a blob."""

    label: str | None
    kind: str
    header: list[str]
    rows: int
    rows_ignored: int
    assumptions: list[tuple[str, str]]
    checks: list[Check]
    blob_id: int


class Readings:
    def __init__(self, store: Store, scratch: Path) -> None:
        self._store = store
        self._scratch = scratch
        self._program = [release_of("fleetrel"), READER_VERSION, CONTRACT_VERSION, repr(ROWS)]
        self._stored: dict[ReadingKey, str] = {
            (version_id, recipe): parts
            for version_id, recipe, parts in store.query("select version_id, recipe, parts from readings")
        }

    def recipe(self, source: Source, name: str) -> str:
        """A digest of everything but the bytes that a reading depends on. The name is in its messages."""
        options = source.model_dump(mode="json", exclude={"path", "append"})
        return hashlib.sha256(json.dumps([self._program, options, name]).encode()).hexdigest()

    def __contains__(self, key: ReadingKey) -> bool:
        return key in self._stored

    def parts(self, key: ReadingKey) -> list[CheckedPart]:
        return [
            CheckedPart(**part | {"checks": [Check(**check) for check in part["checks"]]})
            for part in json.loads(self._stored[key])
        ]

    def read(self, key: ReadingKey, copy: Path, name: str, source: Source) -> None:
        """Understand the bytes in `copy`, check the rows, and store them."""
        parts = []
        for part in understand(copy, name, source):
            rows, checks = apply_contract(part.kind, part.rows)
            blob_id = self._put_rows(rows)
            parts.append(
                CheckedPart(
                    part.label,
                    part.kind,
                    list(part.header),
                    rows.height,
                    part.rows_ignored,
                    list(part.assumptions),
                    checks,
                    blob_id,
                )
            )
        described = json.dumps([asdict(part) for part in parts])
        self._store.query("insert into readings values (?, ?, ?, ?)", *key, described, [part.blob_id for part in parts])
        self._stored[key] = described

    def scan(self, part: CheckedPart) -> pl.LazyFrame:
        """The part's rows in their kind's columns, with the contract's `check`, `rule` and `reason`."""
        path = self._rows_file(part.blob_id)
        if not path.exists():
            with path.open("wb") as stream:
                stream.writelines(get_blob(self._store, part.blob_id))
        columns = {name: dtype for name, dtype in ROWS[part.kind].items() if name != "file_id"}
        columns |= dict.fromkeys(("check", "rule", "reason"), pl.String())
        return pl.scan_parquet(path, schema=columns, missing_columns="insert", glob=False, hive_partitioning=False)

    def discard(self, versions: Collection[int], but: Collection[ReadingKey] = ()) -> None:
        """Delete the readings of these versions."""
        for key in [key for key in self._stored if key[0] in versions and key not in but]:
            ((blob_ids,),) = self._store.query(
                "delete from readings where version_id = ? and recipe = ? returning blob_ids", *key
            )
            delete_blobs(self._store, blob_ids)
            del self._stored[key]

    def _put_rows(self, rows: pl.DataFrame) -> int:
        filled = [column.name for column in rows if column.null_count() < rows.height or column.name == "line"]
        draft = self._scratch / "rows.parquet"
        with draft.open("w+b") as stream:
            rows.select(filled).write_parquet(stream, compression="zstd", compression_level=1, statistics=False)
            stream.seek(0)
            blob_id = put_blob(self._store, stream)
        draft.replace(self._rows_file(blob_id))
        return blob_id

    def _rows_file(self, blob_id: int) -> Path:
        return self._scratch / f"{blob_id}.parquet"
