"""Removing files from the store, so that they no longer count."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from fleetrel.errors import SettingsError
from fleetrel.ingest.storing.archive import Archive, StoredFile, Version
from fleetrel.ingest.storing.places import Place, shown
from fleetrel.warehouse.lock import locked
from fleetrel.warehouse.store import STORE_FILE, Store

_ONE_VERSION = re.compile(r"(.*) \(version (\d{1,9})\)")


@dataclass(frozen=True)
class Holding:
    """Some versions of one stored file."""

    file: str
    versions: list[int]
    loaded_at: datetime  # of the latest
    on_disk: bool  # so is the file, and a run that names it will load it


def holdings(warehouse: Path) -> list[Holding]:
    _require_store(warehouse)
    with locked(warehouse), Store.open(warehouse) as store:
        files = Archive(store, warehouse).files
    return sorted((_holding(file, file.versions) for file in files), key=lambda holding: holding.file)


def forget(names: Sequence[str], warehouse: Path) -> list[Holding]:
    """Delete what the names stand for, all or nothing, and return it."""
    _require_store(warehouse)
    with locked(warehouse), Store.open(warehouse) as store, store.transaction():
        archive = Archive(store, warehouse)
        named = [version for name in names for version in _versions_named(name, archive.files)]
        doomed = {version.version_id for version in named}
        # A file that was renamed would count again under its earlier name.
        renamed = {version.original_id: version.version_id for version in sorted(named, key=lambda v: v.version_id)}
        doomed |= {
            version.version_id
            for file in archive.files
            for version in file.versions
            if version.version_id < renamed.get(version.original_id, 0) and not file.holds(version)
        }
        archive.remove(doomed)
    found = ((file, [version for version in file.versions if version.version_id in doomed]) for file in archive.files)
    return [_holding(file, versions) for file, versions in found if versions]


def _require_store(warehouse: Path) -> None:
    if not (warehouse / STORE_FILE).is_file():
        raise SettingsError(f"There is no store in {warehouse}. Give --warehouse the folder that your runs use.")


def _holding(file: StoredFile, versions: Sequence[Version]) -> Holding:
    numbers = [version.number for version in versions]
    on_disk = file.likely_path.exists() and versions[-1] is file.versions[-1]
    return Holding(shown(file.likely_path), numbers, versions[-1].loaded_at, on_disk)


def _versions_named(name: str, files: Sequence[StoredFile]) -> list[Version]:
    if found := _files_named(name, files):
        return [version for file in found for version in file.versions]
    if match := _ONE_VERSION.fullmatch(name):
        found = _files_named(match[1], files)
        if len(found) == 1 and (versions := [each for each in found[0].versions if each.number == int(match[2])]):
            return versions
    raise SettingsError(f"The store has no {name}, and nothing was forgotten. To list its files: fleetrel forget")


def _files_named(name: str, files: Sequence[StoredFile]) -> list[StoredFile]:
    """By path, folder or glob; or else by the end of a path, as results show it."""
    if not name.strip():  # an unset variable in a script must not stand for the working folder
        return []
    place = Place.of(Path(name))
    found = [
        file
        for file in files
        if any(place.covers(path) or path.is_relative_to(place.path) for path in (file.path, file.moved_path))
    ]
    if found:
        return found
    found = [file for file in files if shown(file.likely_path).endswith(f"/{name}")]
    if len(found) > 1:
        paths = ", ".join(shown(file.likely_path) for file in found)
        raise SettingsError(f"The store has several files called {name}: {paths}. Give the whole path.")
    return found
