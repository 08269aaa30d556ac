"""The files that a source names."""

import os
from pathlib import Path

from fleetrel.errors import DataError
from fleetrel.settings.source import Source

DATA_SUFFIXES = {
    *(".csv", ".tsv", ".tab", ".jsonl", ".ndjson", ".parquet", ".pq", ".gz", ".zip"),
    *(".xlsx", ".xlsm", ".xlsb", ".xls", ".ods", ".duckdb", ".sqlite", ".sqlite3", ".db"),
}
_UNFINISHED = {".tmp", ".part", ".partial", ".crdownload", ".filepart"}


def files_of(source: Source) -> list[Path]:
    """The file itself, the data files in and below a folder, or the files that match a glob; sorted by path."""
    path = source.path
    if path.is_dir():
        return [file for file in _matching(path, "**/*") if holds_data(file)]
    if os.path.lexists(path):
        return [path]
    # What exists is a name, not a pattern: a folder may be called "[2024]".
    folder = next(parent for parent in path.absolute().parents if parent.exists())
    parts = [part if part == "**" else part.replace("**", "*") for part in path.absolute().relative_to(folder).parts]
    return _matching(folder, "/".join([*parts, "*"] if parts[-1] == "**" else parts))


def require_file(path: Path) -> None:
    if not path.is_file():
        raise DataError(f"There is no file {path}. Check its name and its folder.")


def holds_data(file: Path) -> bool:
    return file.suffix.lower() in DATA_SUFFIXES


def is_litter(file: Path) -> bool:
    """Hidden files, Excel's lock files, and downloads under way."""
    return file.suffix.lower() in _UNFINISHED or any(
        part.startswith((".", "~$", "__MACOSX")) and part != ".." for part in file.parts
    )


def _matching(folder: Path, pattern: str) -> list[Path]:
    return sorted(file for file in folder.glob(pattern) if file.is_file() and not is_litter(file.relative_to(folder)))
