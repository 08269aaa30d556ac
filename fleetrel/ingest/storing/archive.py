"""Every version of every file, byte for byte. All else in the store about a file can be made again from these."""

import hashlib
import io
import os
from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime
from functools import partial
from pathlib import Path

import pyarrow as pa

from fleetrel.errors import FleetrelError
from fleetrel.ingest.storing.places import Place
from fleetrel.warehouse.blobs import delete_unused_blobs, get_blob, put_blob
from fleetrel.warehouse.store import Store

_CHUNK_BYTES = 1 << 22  # part of the format: with another size, a file would no longer equal its stored version
_CODEC = pa.Codec("zstd", compression_level=1)

Content = tuple[str, ...]  # the digests of a file's chunks


@dataclass
class Version:
    version_id: int
    number: int
    content: Content
    original_id: int  # shared by the versions that are one file under different names
    grown_from: int | None
    modified_ns: int
    loaded_at: datetime
    rows_vanished: int | None = None


@dataclass
class StoredFile:
    file_key: int
    path: Path
    moved_path: Path  # where it would be had it moved with the warehouse; `path`, if the warehouse has not moved
    watched: bool = False
    stamp: str | None = None
    versions: list[Version] = field(default_factory=list)  # oldest first

    @property
    def likely_path(self) -> Path:
        return self.path if self.path.exists() and not self.moved_path.exists() else self.moved_path

    def holds(self, version: Version) -> bool:
        """Whether the version is what lies on disk, as far as the modification time tells."""
        try:
            return version is self.versions[-1] and self.likely_path.stat().st_mtime_ns == version.modified_ns
        except OSError:
            return False


def content_of(path: Path) -> Content:
    with path.open("rb") as stream:
        return tuple(map(_digest, iter(partial(stream.read, _CHUNK_BYTES), b"")))


def _digest(chunk: bytes) -> str:
    return hashlib.sha256(chunk).hexdigest()


def _chunk(path: Path, position: int) -> bytes:
    with path.open("rb") as stream:
        stream.seek(position * _CHUNK_BYTES)
        return stream.read(_CHUNK_BYTES)


class Archive:
    def __init__(self, store: Store, warehouse: Path) -> None:
        self._store = store
        self._warehouse = warehouse.resolve()
        self.files = self._stored_files()

    def _stored_files(self) -> list[StoredFile]:
        versions = defaultdict(list)
        for file_key, version_id, number, chunks, *rest in self._store.query(
            "select file_key, version_id, number, chunks, original_id, grown_from, modified_ns, loaded_at, "
            "rows_vanished from versions order by version_id"
        ):
            versions[file_key].append(Version(version_id, number, tuple(chunks), *rest))
        return [
            StoredFile(
                key, _path(path), _path(os.path.normpath(self._warehouse / _path(way))), watched, stamp, versions[key]
            )
            for key, path, way, watched, stamp in self._store.query(
                "select file_key, path, path_from_warehouse, watched, stamp from files order by file_key"
            )
        ]

    def located(self, places: Sequence[Place]) -> dict[Path, StoredFile]:
        """The stored files by where they are now.

        After the warehouse has moved, a file either came along or stayed behind. The run's sources tell which.
        """
        found = {file.path: file for file in self.files if file.path == file.moved_path}
        for file in self.files:
            if file.path == file.moved_path:
                continue
            for path in (file.likely_path, file.moved_path, file.path):
                if path not in found and any(place.covers(path) for place in places):
                    self._move(file, path)
                    found[path] = file
                    break
        return found

    def _move(self, file: StoredFile, path: Path) -> None:
        self._store.query(
            "update files set path = ?, path_from_warehouse = ? where file_key = ?", *self._spelt(path), file.file_key
        )
        file.path = file.moved_path = path

    def add_file(self, path: Path) -> StoredFile:
        file = StoredFile(self._store.new_id(), path, path)
        self._store.query("insert into files values (?, ?, ?, false, null)", file.file_key, *self._spelt(path))
        self.files.append(file)
        return file

    def watch(self, files: Collection[StoredFile]) -> None:
        if keys := [file.file_key for file in files if not file.watched]:
            self._store.query("update files set watched = true where file_key in (select unnest(?::bigint[]))", keys)

    def add_version(self, file: StoredFile, copy: Path, content: Content, modified_ns: int) -> Version:
        """Store the bytes in `copy` as the file's latest version."""
        known = set(self._blobs_of(content))
        for position, digest in enumerate(content):
            if digest not in known:
                chunk = _chunk(copy, position)
                blob_id = put_blob(self._store, io.BytesIO(_CODEC.compress(chunk, asbytes=True)))
                self._store.query("insert into chunks values (?, ?, ?)", digest, len(chunk), blob_id)
                known.add(digest)
        version_id, before = self._store.new_id(), file.versions[-1] if file.versions else None
        version = Version(
            version_id,
            number=before.number + 1 if before else 1,
            content=content,
            original_id=self._renamed(content, modified_ns) or version_id,
            grown_from=before.version_id if before and self._begins(before, copy, content) else None,
            modified_ns=modified_ns,
            loaded_at=datetime.now(UTC).replace(tzinfo=None),
        )
        self._store.query(
            "insert into versions values (?, ?, ?, ?, ?, ?, ?, ?, null)",
            *(version_id, file.file_key, version.number, list(content), version.original_id, version.grown_from),
            *(modified_ns, version.loaded_at),
        )
        file.versions.append(version)
        return version

    def _renamed(self, content: Content, modified_ns: int) -> int | None:
        """Renaming keeps a file's modification time. A second export with the same bytes has one of its own."""
        for file in self.files:
            for version in file.versions:
                if version.modified_ns == modified_ns and version.content == content and not file.holds(version):
                    return version.original_id
        return None

    def _begins(self, version: Version, copy: Path, content: Content) -> bool:
        """Whether `copy` begins with the bytes of the version."""
        *whole, last = version.content
        _, size = self._blobs_of((last,))[last]
        return list(content[: len(whole)]) == whole and _digest(_chunk(copy, len(whole))[:size]) == last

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

    def remove(self, version_ids: Collection[int]) -> None:
        """Delete the versions, the files that have none left, and all that no other version shares."""
        for version_id in sorted(version_ids):
            ((file_key, grown_from),) = self._store.query(
                "delete from versions where version_id = ? returning file_key, grown_from", version_id
            )
            self._store.query("update versions set grown_from = ? where grown_from = ?", grown_from, version_id)
            self._store.query("update files set stamp = null where file_key = ?", file_key)
        self._store.query("delete from files where file_key not in (select file_key from versions)")
        self._store.query("delete from readings where version_id not in (select version_id from versions)")
        self._store.query("delete from chunks where digest not in (select unnest(chunks) from versions)")
        delete_unused_blobs(self._store)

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
