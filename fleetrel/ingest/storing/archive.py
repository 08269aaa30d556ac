"""Every version of every file, byte for byte. All else in the store about a file can be made again from these."""

import hashlib
import io
import os
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime
from functools import partial
from pathlib import Path

import pyarrow as pa

from fleetrel.errors import FleetrelError
from fleetrel.ingest.storing.places import Place
from fleetrel.warehouse.blobs import delete_blobs, get_blob, put_blob
from fleetrel.warehouse.store import Store

_CHUNK_BYTES = 1 << 22  # part of the format: with another size, a file would no longer equal its stored version
_CODEC = pa.Codec("zstd", compression_level=1)

Content = tuple[str, ...]  # the digests of a file's chunks


@dataclass
class Version:
    version_id: int
    content: Content
    modified_ns: int
    loaded_at: datetime
    rows_vanished: int | None = None


@dataclass
class StoredFile:
    file_key: int
    path: Path
    moved_path: Path  # where it would be had it moved with the warehouse; `path`, if the warehouse has not moved
    stamp: str | None = None
    versions: list[Version] = field(default_factory=list)  # oldest first


def content_of(path: Path) -> Content:
    return tuple(hashlib.sha256(chunk).hexdigest() for chunk in _chunks(path))


def _chunks(path: Path) -> Iterator[bytes]:
    with path.open("rb") as stream:
        yield from iter(partial(stream.read, _CHUNK_BYTES), b"")


class Archive:
    def __init__(self, store: Store, warehouse: Path) -> None:
        self._store = store
        self._warehouse = warehouse.resolve()

    def files(self) -> list[StoredFile]:
        versions = defaultdict(list)
        for file_key, version_id, chunks, *rest in self._store.query(
            "select file_key, version_id, chunks, modified_ns, loaded_at, rows_vanished from versions order by 2"
        ):
            versions[file_key].append(Version(version_id, tuple(chunks), *rest))
        return [
            StoredFile(
                file_key, _path(path), _path(os.path.normpath(self._warehouse / _path(way))), stamp, versions[file_key]
            )
            for file_key, path, way, stamp in self._store.query(
                "select file_key, path, path_from_warehouse, stamp from files order by file_key"
            )
        ]

    def located(self, places: Sequence[Place]) -> dict[Path, StoredFile]:
        """The stored files by where they are now.

        After the warehouse has moved, a file either came along or stayed behind. The run's sources tell which.
        """
        files = self.files()
        found = {file.path: file for file in files if file.path == file.moved_path}
        for file in files:
            if file.path == file.moved_path:
                continue
            for path in (file.moved_path, file.path):
                if path not in found and any(place.covers(path) for place in places):
                    self.move(file, path)
                    found[path] = file
                    break
        return found

    def move(self, file: StoredFile, path: Path) -> None:
        self._store.query(
            "update files set path = ?, path_from_warehouse = ? where file_key = ?", *self._spelt(path), file.file_key
        )
        file.path = file.moved_path = path

    def add_file(self, path: Path) -> StoredFile:
        file = StoredFile(self._store.new_id(), path, path)
        self._store.query("insert into files values (?, ?, ?, null)", file.file_key, *self._spelt(path))
        return file

    def add_version(self, file: StoredFile, copy: Path, content: Content, modified_ns: int) -> Version:
        """Store the bytes in `copy` as the file's latest version."""
        known = set(self._blobs_of(content))
        for digest, chunk in zip(content, _chunks(copy), strict=True):
            if digest not in known:
                blob_id = put_blob(self._store, io.BytesIO(_CODEC.compress(chunk, asbytes=True)))
                self._store.query("insert into chunks values (?, ?, ?)", digest, len(chunk), blob_id)
                known.add(digest)
        version = Version(self._store.new_id(), content, modified_ns, datetime.now(UTC).replace(tzinfo=None))
        self._store.query(
            "insert into versions values (?, ?, ?, ?, ?, null)",
            *(version.version_id, file.file_key, list(content), modified_ns, version.loaded_at),
        )
        file.versions.append(version)
        return version

    def restamp(self, file: StoredFile, stamp: str | None, modified_ns: int) -> None:
        """Record that the file was found to equal its latest version."""
        latest = file.versions[-1]
        if stamp != file.stamp:
            self._store.query("update files set stamp = ? where file_key = ?", stamp, file.file_key)
        if modified_ns != latest.modified_ns:
            self._store.query(
                "update versions set modified_ns = ? where version_id = ?", modified_ns, latest.version_id
            )
        file.stamp, latest.modified_ns = stamp, modified_ns

    def record_vanished(self, version: Version, rows: int) -> None:
        self._store.query("update versions set rows_vanished = ? where version_id = ?", rows, version.version_id)
        version.rows_vanished = rows

    def restore(self, version: Version, target: Path) -> None:
        """Write the version's bytes to `target`."""
        blobs = self._blobs_of(version.content)
        with target.open("wb") as stream:
            for digest in version.content:
                blob_id, size = blobs[digest]
                stream.write(_CODEC.decompress(b"".join(get_blob(self._store, blob_id)), size))
        if content_of(target) != version.content:
            raise FleetrelError(f"The stored copy of {target.name} is damaged. Restore the store from a backup.")

    def remove(self, files: Collection[StoredFile]) -> None:
        """Delete the files with all their versions, and the chunks that no other file shares."""
        keys = [file.file_key for file in files]
        for table in ("files", "versions"):
            self._store.query(f"delete from {table} where file_key in (select unnest(?::bigint[]))", keys)
        unused = self._store.query(
            "delete from chunks where digest not in (select unnest(chunks) from versions) returning blob_id"
        )
        delete_blobs(self._store, (blob_id for (blob_id,) in unused))

    def _blobs_of(self, content: Content) -> dict[str, tuple[int, int]]:
        found = self._store.query(
            "select digest, blob_id, size from chunks where digest in (select unnest(?::varchar[]))", list(content)
        )
        return {digest: (blob_id, size) for digest, blob_id, size in found}

    def _spelt(self, path: Path) -> tuple[bytes, bytes]:
        try:
            way = Path(os.path.relpath(path, self._warehouse))
        except ValueError:  # on another drive
            way = path
        return os.fsencode(path), os.fsencode(way.as_posix())


def _path(spelling: bytes | str) -> Path:
    return Path(os.fsdecode(spelling))
