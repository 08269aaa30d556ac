"""Bringing the store up to date with a run's sources, and finding the versions that the run uses."""

import os
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from fleetrel.errors import DataError, FleetrelError
from fleetrel.ingest.reading import files_of
from fleetrel.ingest.storing.archive import Archive, Content, StoredFile, Version, content_of
from fleetrel.ingest.storing.places import Place, common_folder, shown
from fleetrel.ingest.storing.readings import ReadingKey, Readings
from fleetrel.ingest.storing.repeats import rows_vanished
from fleetrel.ingest.storing.snapshot import stamp_of, take_snapshot
from fleetrel.progress import track
from fleetrel.settings import Source
from fleetrel.warehouse.store import Store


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
            self._read_stored(use.claim, use.version)
        self._count_vanished(uses)
        with self._store.transaction():
            versions = {version.version_id for path in claims for version in stored[path].versions}
            self._readings.discard(versions, but={use.key for use in uses})
        return uses

    def _claims(
        self, sources: Sequence[Source], places: Sequence[Place], stored: dict[Path, StoredFile]
    ) -> dict[Path, list[Claim]]:
        base = common_folder(places)
        claims: dict[Path, list[Claim]] = defaultdict(list)
        for number, (source, place) in enumerate(zip(sources, places, strict=True)):
            gone = [] if place.single else [path for path in stored if place.covers(path) and not os.path.lexists(path)]
            for path in (*self._present(source, place, bool(gone)), *gone):
                name = shown(path, base)
                recipe = self._readings.recipe(source, name)
                # A file that two sources read in the same way is still one file.
                if all(claim.recipe != recipe for claim in claims[path]):
                    claims[path].append(
                        Claim(path, name, source, number, shown(place.path, base), recipe, os.path.lexists(path))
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
        copy = self._copies / path.name
        stamp, modified_ns = take_snapshot(path, claims[0].name, copy)
        content = content_of(copy)
        changed = file is None or file.versions[-1].content != content
        with self._store.transaction():
            file = file or self._archive.add_file(path)
            if changed:
                version = self._archive.add_version(file, copy, content, modified_ns)
                for claim in claims:
                    self._readings.read((version.version_id, claim.recipe), copy, claim.name, claim.source)
            self._archive.restamp(file, stamp, modified_ns)
        copy.unlink()
        return file if changed else None

    def _read_stored(self, claim: Claim, version: Version) -> None:
        copy = self._copies / claim.path.name
        self._archive.restore(version, copy)
        try:
            with self._store.transaction():
                self._readings.read((version.version_id, claim.recipe), copy, claim.name, claim.source)
        except FleetrelError as error:
            if claim.on_disk and not claim.source.append:
                raise
            raise type(error)(
                f"{error}\nThis is the copy of {claim.name} stored on {version.loaded_at:%Y-%m-%d}, which still counts. "
                f"If it should not: fleetrel forget {shown(claim.path)}"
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
            self._archive.record_vanished(same_file[0].version, max(map(self._vanished, same_file)))

    def _vanished(self, use: Use) -> int:
        earlier = use.file.versions[-2]
        key = (earlier.version_id, use.claim.recipe)
        if key not in self._readings:
            try:
                self._read_stored(use.claim, earlier)
            except FleetrelError:  # the settings have moved on with the file's layout, and the two cannot be compared
                return 0
        before, now = (
            [(part.kind, self._readings.scan(part)) for part in self._readings.parts(each)] for each in (key, use.key)
        )
        return rows_vanished(before, now)


def _versions_in_use(file: StoredFile, source: Source) -> list[Version]:
    if not source.append:
        return file.versions[-1:]
    latest_of_each = {version.content: version for version in file.versions}
    return sorted(latest_of_each.values(), key=lambda version: version.version_id)


def _without_renamed(uses: list[Use]) -> list[Use]:
    """Drop a version that is gone from its place, but is in the run under a later name.

    Renaming keeps a file's modification time; a second export with the same bytes has one of its own.
    """
    in_place = {_fingerprint(use.version) for use in uses if use.in_place}
    versions = {
        version.version_id: version
        for file in {use.file.file_key: use.file for use in uses}.values()
        for version in file.versions
    }
    newest = {_fingerprint(version): version for _, version in sorted(versions.items())}
    return [
        use
        for use in uses
        if use.in_place
        or (_fingerprint(use.version) not in in_place and newest[_fingerprint(use.version)] is use.version)
    ]


def _fingerprint(version: Version) -> tuple[Content, int]:
    return version.content, version.modified_ns
