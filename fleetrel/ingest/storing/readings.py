"""Versions as read and checked. They are kept, so that a run reads only what is new."""

import hashlib
import json
from collections.abc import Collection, Sequence
from dataclasses import asdict, dataclass, replace
from importlib.metadata import version as release_of
from pathlib import Path
from typing import Any, Self

import polars as pl

from fleetrel.ingest.contract import CONTRACT_VERSION, FINDINGS, Check, Suite, apply_contract
from fleetrel.ingest.storing.growth import excerpt_of, may_resume
from fleetrel.ingest.understanding import READER_VERSION, Part, understand
from fleetrel.settings import Source
from fleetrel.transforms.schema import ROWS
from fleetrel.warehouse.blobs import get_blob, put_blob
from fleetrel.warehouse.store import Store

ReadingKey = tuple[int, str]  # version and recipe

_LAYOUT = 1  # of CheckedPart and its blobs; raise it with any change, so that stored files are read again
_MOST_BLOBS = 100  # a file that has grown this often is read whole again


@dataclass(frozen=True)
class CheckedPart:
    """One sheet or table of a version. Its rows are blobs: one, and one more for each time that the file grew."""

    label: str | None
    kind: str
    header: list[str]
    columns: list[str]  # the canonical ones that it has
    decisions: list[str]
    assumptions: list[list[str]]  # code and message
    rows_ignored: int
    checks: list[Check]
    rows: int = 0
    filled: Sequence[str] = ()  # the columns with any value
    blob_ids: Sequence[int] = ()

    @classmethod
    def of(cls, part: Part, checks: list[Check]) -> Self:
        told = list(part.header), sorted(part.columns), list(part.decisions), [list(each) for each in part.assumptions]
        return cls(part.label, part.kind, *told, part.rows_ignored, checks)

    @classmethod
    def from_json(cls, fields: dict[str, Any]) -> Self:
        return replace(cls(**fields), checks=[Check(**check) for check in fields["checks"]])


class Readings:
    def __init__(self, store: Store, suite: Suite, scratch: Path) -> None:
        self._store = store
        self._suite = suite
        self._scratch = scratch
        self._program = repr([release_of("fleetrel"), READER_VERSION, CONTRACT_VERSION, _LAYOUT, ROWS, suite])
        self._stored: dict[ReadingKey, str] = {
            (version_id, recipe): parts
            for version_id, recipe, parts in store.query("select version_id, recipe, parts from readings")
        }

    def recipe(self, source: Source, name: str) -> str:
        """A digest of everything but the bytes that a reading depends on. The name is in its messages."""
        options = source.model_dump(mode="json", exclude={"path", "name", "append"})
        return hashlib.sha256(json.dumps([self._program, options, name]).encode()).hexdigest()

    def __contains__(self, key: ReadingKey) -> bool:
        return key in self._stored

    def parts(self, key: ReadingKey) -> list[CheckedPart]:
        return [CheckedPart.from_json(part) for part in json.loads(self._stored[key])]

    def read(self, key: ReadingKey, copy: Path, name: str, source: Source, grown_from: int | None = None) -> None:
        """Understand the bytes in `copy`, check the rows, and store them."""
        earlier = (grown_from or 0, key[1])
        # A user's expectation, such as that values are unique, may need the whole file.
        resumable = earlier in self and not self._suite and may_resume(copy, source)
        parts = resumable and self._resumed(self.parts(earlier), copy, name, source)
        parts = parts or [self._with_rows(*self._checked(part)) for part in understand(copy, name, source)]
        described = json.dumps([asdict(part) for part in parts])
        blob_ids = [blob_id for part in parts for blob_id in part.blob_ids]
        self._store.query("insert into readings values (?, ?, ?, ?)", *key, described, blob_ids)
        self._stored[key] = described

    def scan(self, part: CheckedPart) -> pl.LazyFrame:
        """The part's rows in their kind's columns, with the contract's FINDINGS. They lie in the scratch folder."""
        paths = [self._rows_file(blob_id) for blob_id in part.blob_ids]
        for blob_id, path in zip(part.blob_ids, paths, strict=True):
            if not path.exists():
                with path.open("wb") as stream:
                    stream.writelines(get_blob(self._store, blob_id))
        columns = {name: dtype for name, dtype in (ROWS[part.kind] | FINDINGS).items() if name != "file_id"}
        return pl.scan_parquet(paths, schema=columns, missing_columns="insert", glob=False, hive_partitioning=False)

    def discard(self, versions: Collection[int], but: Collection[ReadingKey]) -> None:
        """Delete the readings of these versions."""
        for key in [key for key in self._stored if key[0] in versions and key not in but]:
            self._store.query("delete from readings where version_id = ? and recipe = ?", *key)
            del self._stored[key]

    def _checked(self, part: Part) -> tuple[CheckedPart, pl.DataFrame]:
        rows, checks = apply_contract(part.kind, part.rows, self._suite, part.columns)
        return CheckedPart.of(part, checks), rows

    def _resumed(self, earlier: list[CheckedPart], copy: Path, name: str, source: Source) -> list[CheckedPart]:
        """The reading of a file that has grown, from its earlier one and its new lines. Empty where in any doubt."""
        if len(earlier) != 1 or len(earlier[0].blob_ids) >= _MOST_BLOBS:
            return []
        (before,) = earlier
        excerpt = excerpt_of(copy, self.scan(before), self._scratch / "excerpt")
        part = excerpt and excerpt.understood(name, source)
        if not excerpt or not part:
            return []
        after, rows = self._checked(part)
        added = excerpt.rows_added(rows)
        if added is None or replace(before, checks=after.checks, rows=0, filled=(), blob_ids=()) != after:
            return []
        return [self._with_rows(replace(before, checks=list(dict.fromkeys(before.checks + after.checks))), added)]

    def _with_rows(self, part: CheckedPart, rows: pl.DataFrame) -> CheckedPart:
        filled = [column.name for column in rows if column.null_count() < rows.height or column.name == "line"]
        draft = self._scratch / "rows.parquet"
        rows.select(filled).write_parquet(draft, compression="lz4", statistics=False)
        with draft.open("rb") as stream:
            blob_id = put_blob(self._store, stream)
        draft.replace(self._rows_file(blob_id))
        filled = sorted({*part.filled, *filled})
        return replace(part, rows=part.rows + rows.height, filled=filled, blob_ids=[*part.blob_ids, blob_id])

    def _rows_file(self, blob_id: int) -> Path:
        return self._scratch / f"{blob_id}.parquet"
