"""Where a source's files are or were, and what users are shown as their names."""

import os
import re
from collections.abc import Sequence
from dataclasses import dataclass
from fnmatch import fnmatch
from pathlib import Path
from typing import Self

_WILDCARD = re.compile(r"[*?[]")


@dataclass(frozen=True)
class Place:
    """A file, a folder or a glob, spelt the same however it was reached."""

    folder: Path
    pattern: tuple[str, ...]  # below the folder; empty for the whole of it
    single: bool  # it names one file

    @classmethod
    def of(cls, path: Path) -> Self:
        path = path.absolute()
        # What exists is a name, not a pattern: a folder may be called "[2024]".
        existing = next(each for each in (path, *path.parents) if os.path.lexists(each))
        rest = path.relative_to(existing).parts
        fixed = next((place for place, part in enumerate(rest) if _WILDCARD.search(part)), None)
        if fixed is not None:
            return cls(existing.joinpath(*rest[:fixed]).resolve(), rest[fixed:], single=False)
        if path.is_dir():
            return cls(path.resolve(), (), single=False)
        return cls(path.parent.resolve(), (path.name,), single=True)

    @property
    def path(self) -> Path:
        return self.folder.joinpath(*self.pattern)

    def covers(self, file: Path) -> bool:
        """Whether the file belongs here, whether or not it still exists."""
        if self.single:
            return file == self.path
        if not file.is_relative_to(self.folder):
            return False
        return not self.pattern or _matches(file.relative_to(self.folder).parts, self.pattern)


def _matches(parts: tuple[str, ...], pattern: tuple[str, ...]) -> bool:
    if not parts or not pattern:
        return parts == pattern
    if pattern[0] == "**":
        return len(pattern) == 1 or _matches(parts, pattern[1:]) or _matches(parts[1:], pattern)
    return fnmatch(parts[0], pattern[0]) and _matches(parts[1:], pattern[1:])


def common_folder(places: Sequence[Place]) -> Path | None:
    """The folder that names are shown from. It depends neither on the working directory nor on the files found."""
    try:
        return Path(os.path.commonpath([place.folder for place in places]))
    except ValueError:  # on different drives
        return None


def shown(path: Path, base: Path | None = None) -> str:
    name = path.relative_to(base) if base else path
    return os.fsencode(name.as_posix()).decode(errors="backslashreplace")
