"""Bringing the store up to date with a run's sources, and finding the versions that the run uses."""

import shlex
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import polars as pl

from fleetrel.errors import DataError, FleetrelError
from fleetrel.ingest.reading import files_of
from fleetrel.ingest.storing.archive import Archive, StoredFile, Version, content_of
from fleetrel.ingest.storing.places import Place, common_folder, shown
from fleetrel.ingest.storing.readings import ReadingKey, Readings
from fleetrel.ingest.storing.repeats import rows_vanished
from fleetrel.ingest.storing.snapshot import Snapshot, stamp_of, take_snapshot
from fleetrel.progress import track
from fleetrel.settings import Source
from fleetrel.warehouse.blobs import delete_unused_blobs
from fleetrel.warehouse.store import Store

_PAUSE_SECONDS = 1.0  # how long the writer of a file that cannot be read is given to go on


@dataclass(frozen=True)
class Claim:
    """A file, as one source reads it."""

    path: Path
    name: str
    source: Source
    source_number: int
    source_name: str
    recipe: str
    on_disk: bool
    watched: bool  # the source is a folder or a glob


@dataclass(frozen=True)
class Use:
    """A version that counts in this run."""

    claim: Claim
    file: StoredFile
    version: Version
    new: bool  # it reached the store in this run

    @property
    def key(self) -> ReadingKey:
        return self.version.version_id, self.claim.recipe

    @property
    def latest(self) -> bool:
        return self.version is self.file.versions[-1]

    @property
    def in_place(self) -> bool:
        return self.latest and self.claim.on_disk


class Intake:
    def __init__(self, store: Store, readings: Readings, warehouse: Path, scratch: Path) -> None:
        self._store = store
        self._readings = readings
        self._archive = Archive(store, warehouse)
        self._warehouse = warehouse.resolve()
        self._copies = scratch / "copies"
        self._copies.mkdir()

    def take_in(self, sources: Sequence[Source]) -> list[Use]:
        """Store what is new, and return the versions in use in order of name and age, each with a reading."""
        places = [Place.of(source.path) for source in sources]
        stored = self._archive.located(places)
        claims = self._claims(sources, places, stored)
        new = set()
        for path in track([path for path, (first, *_) in claims.items() if first.on_disk], "Loading files"):
            file = stored.get(path)
            if (file is None or file.stamp != stamp_of(path)) and (changed := self._receive(file, claims[path])):
                stored[path] = changed
                new.add(changed.versions[-1].version_id)
        uses = _without_renamed(
            [
                Use(claim, stored[path], version, version.version_id in new)
                for path in claims
                for claim in claims[path]
                for version in _versions_in_use(stored[path], claim.source)
            ]
        )
        for use in track([use for use in uses if use.key not in self._readings], "Reading stored files"):
            self._read_stored(use.claim, use.version, use.latest)
        self._count_vanished(uses)
        with self._store.transaction():
            versions = {version.version_id for path in claims for version in stored[path].versions}
            self._readings.discard(versions, but={use.key for use in uses})
            self._archive.watch([use.file for use in uses if use.claim.watched])
            delete_unused_blobs(self._store)
        return uses

    def _claims(
        self, sources: Sequence[Source], places: Sequence[Place], stored: dict[Path, StoredFile]
    ) -> dict[Path, list[Claim]]:
        base = common_folder(places)
        claims: dict[Path, list[Claim]] = defaultdict(list)
        for number, (source, place) in enumerate(zip(sources, places, strict=True)):
            watched = [
                path for path, file in stored.items() if file.watched and not place.single and place.covers(path)
            ]
            gone = [path for path in watched if not path.exists()]
            source_name = shown(place.path, base) if place.path != base else shown(Path(place.path.name))
            source_name = source.name or source_name
            for path in (*self._present(source, place, bool(gone)), *gone):
                name = shown(path, base)
                recipe = self._readings.recipe(source, name)
                # A file that two sources read in the same way is still one file.
                if all(claim.recipe != recipe for claim in claims[path]):
                    claims[path].append(
                        Claim(path, name, source, number, source_name, recipe, path.exists(), not place.single)
                    )
        return dict(sorted(claims.items(), key=lambda entry: entry[1][0].name))

    def _present(self, source: Source, place: Place, any_stored: bool) -> list[Path]:
        if place.single and not place.path.exists():
            raise DataError(f"There is no file or folder {shown(place.path)}. Check its name and its folder.")
        found = files_of(source.model_copy(update={"path": place.path}))
        if not self._warehouse.is_relative_to(place.folder) or place.folder == self._warehouse:
            own = {self._warehouse / name for name in ("store.duckdb", "fleet.duckdb", "rejected_rows.csv")}
            found = [path for path in found if place.single or path not in own]
        elif not place.single:
            found = [path for path in found if not path.is_relative_to(self._warehouse)]
        if not found and not any_stored:
            trouble = "No file matches" if place.pattern else "There is no data file in"
            raise DataError(f"{trouble} {shown(place.path)}. Check the path, or put the exports there.")
        return found

    def _receive(self, file: StoredFile | None, claims: Sequence[Claim]) -> StoredFile | None:
        """Store the file if it has changed. One that cannot be read is not stored, so deleting it is remedy enough."""
        path = claims[0].path
        snapshot = take_snapshot(path, claims[0].name, self._copies / path.name)
        content = content_of(snapshot.copy)
        changed = file is None or file.versions[-1].content != content
        with self._store.transaction():
            file = file or self._archive.add_file(path)
            if changed:
                self._read_new(
                    self._archive.add_version(file, snapshot.copy, content, snapshot.modified_ns), snapshot, claims
                )
            self._archive.restamp(file, None if snapshot.fresh else snapshot.stamp, snapshot.modified_ns)
            self._archive.watch([file] if any(claim.watched for claim in claims) else [])
        snapshot.copy.unlink()
        return file if changed else None

    def _read_new(self, version: Version, snapshot: Snapshot, claims: Sequence[Claim]) -> None:
        try:
            for claim in claims:
                key = (version.version_id, claim.recipe)
                self._readings.read(key, snapshot.copy, claim.name, claim.source, version.grown_from)
        except DataError:  # half a workbook looks like a damaged one
            snapshot.require_complete(wait=_PAUSE_SECONDS)
            raise
        if snapshot.fresh:
            snapshot.require_complete()

    def _read_stored(self, claim: Claim, version: Version, latest: bool = False) -> None:
        copy = self._copies / claim.path.name
        self._archive.restore(version, copy)
        try:
            with self._store.transaction():
                self._readings.read((version.version_id, claim.recipe), copy, claim.name, claim.source)
        except FleetrelError as error:
            if claim.on_disk and latest:
                raise
            stored = shown(claim.path) + (f" (version {version.number})" if claim.source.append else "")
            raise type(error)(
                f"{error}\nThis is the copy of {claim.name} that was stored on {version.loaded_at:%Y-%m-%d}, and "
                f"still counts. If it should not: fleetrel forget {shlex.quote(stored)}"
            ) from error
        finally:
            copy.unlink()

    def _count_vanished(self, uses: Sequence[Use]) -> None:
        """Compare each version that has replaced another with it, once."""
        waiting = defaultdict(list)
        for use in uses:
            if not use.claim.source.append and len(use.file.versions) > 1 and use.version.rows_vanished is None:
                waiting[use.version.version_id].append(use)
        for same_file in waiting.values():
            self._archive.record_vanished(same_file[0].version, max(self._vanished(use, uses) for use in same_file))

    def _vanished(self, use: Use, uses: Sequence[Use]) -> int:
        earlier = use.file.versions[-2]
        if use.version.grown_from == earlier.version_id:
            return 0
        key = (earlier.version_id, use.claim.recipe)
        if key not in self._readings:
            try:
                self._read_stored(use.claim, earlier)
            except FleetrelError:  # the settings have moved on with the file's layout, and the two cannot be compared
                return 0

        def rows(*keys: ReadingKey) -> list[tuple[str, pl.LazyFrame]]:
            return [(part.kind, self._readings.scan(part)) for key in keys for part in self._readings.parts(key)]

        # Rows that have moved to a new file of the source, as when a log is rotated, are not lost.
        newcomers = [
            other.key
            for other in uses
            if other.claim.source_number == use.claim.source_number
            and other.version.version_id > earlier.version_id
            and other.version.number == 1
        ]
        return rows_vanished(rows(key), rows(use.key, *newcomers))


def _versions_in_use(file: StoredFile, source: Source) -> list[Version]:
    if not source.append:
        return file.versions[-1:]
    # A version that merely grew is all in the next one, but for a last line that may have been half written.
    outgrown = {version.grown_from for version in file.versions}
    latest_of_each = {version.content: version for version in file.versions if version.version_id not in outgrown}
    return sorted(latest_of_each.values(), key=lambda version: version.version_id)


def _without_renamed(uses: list[Use]) -> list[Use]:
    """Drop a version that is gone from its place, but is in the run under another name."""
    in_place = {use.version.original_id for use in uses if use.in_place}
    newest: dict[int, int] = defaultdict(int)
    for file in {use.file.file_key: use.file for use in uses}.values():
        for version in file.versions:
            newest[version.original_id] = max(newest[version.original_id], version.version_id)
    return [
        use
        for use in uses
        if use.in_place
        or (use.version.original_id not in in_place and newest[use.version.original_id] == use.version.version_id)
    ]
