"""Reading only the new lines of a large text file that has grown.

The reader is given an excerpt: the file's first rows, and all from a little before its earlier end. The result is
used only if the reader decides everything as it did before, and makes the same of the rows that it had read before.
"""

import shutil
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import BinaryIO

import polars as pl

from fleetrel.errors import FleetrelError
from fleetrel.ingest.understanding import Part, understand
from fleetrel.ingest.understanding.names import TEXT_FIELDS
from fleetrel.settings import Source

KNOWN_ROWS = 2_000  # read again, at each end of the earlier version

_BY_LINES = (".csv", ".tsv", ".txt", ".jsonl", ".ndjson")
_BLOCK_BYTES = 1 << 20

line = pl.col("line")


def may_resume(copy: Path, source: Source) -> bool:
    return copy.suffix.lower() in _BY_LINES and not source.sql  # a query may relate any row to any other


@dataclass(frozen=True)
class Excerpt:
    path: Path
    cut: range  # the lines left out
    earlier: pl.LazyFrame  # the stored rows of the earlier version
    known: pl.DataFrame  # those of them that the excerpt has

    def understood(self, name: str, source: Source) -> Part | None:
        """Its rows, with the lines that they have in the whole file."""
        try:
            part, *others = understand(self.path, name, source)
        except FleetrelError:  # the whole file may settle what the excerpt cannot, and its messages name the true lines
            return None
        finally:
            self.path.unlink()
        true_line = pl.when(line >= self.cut.start).then(line + len(self.cut)).otherwise(line)
        return None if others else replace(part, rows=part.rows.with_columns(true_line))

    def rows_added(self, rows: pl.DataFrame) -> pl.DataFrame | None:
        """The rows after the known ones, if those are unchanged."""
        again, added = rows.head(self.known.height).select(self.known.columns), rows.slice(self.known.height)
        return added if again.equals(self.known) and not self._respells(added) else None

    def _respells(self, added: pl.DataFrame) -> bool:
        """Whether a new row has an old label in another letter case. The reader settles that for a file as a whole."""
        clashes = [
            pl.col(labels.name).str.to_lowercase().is_in(labels.str.to_lowercase().implode())
            & ~pl.col(labels.name).is_in(labels.implode())
            for labels in (added[name].drop_nulls().unique() for name in TEXT_FIELDS if name in added.columns)
            if len(labels)
        ]
        return bool(clashes) and self.earlier.select(pl.any_horizontal(clashes).any()).collect().item()


def excerpt_of(copy: Path, earlier: pl.LazyFrame, folder: Path) -> Excerpt | None:
    """Write the excerpt of `copy`, given the rows of its `earlier` version. None if that was small."""
    first, last = earlier.head(KNOWN_ROWS + 1).collect(), earlier.tail(KNOWN_ROWS).collect()
    # Rows begin on these lines, so no quoted line break is cut.
    cut = range(first["line"][-1], last["line"][0]) if first.height else range(0)
    if not cut:
        return None
    folder.mkdir(exist_ok=True)
    with copy.open("rb") as whole, (folder / copy.name).open("wb") as excerpt:
        head_bytes = _skip_lines(whole, cut.start - 1)
        _skip_lines(whole, len(cut))
        resume_at = whole.tell()
        whole.seek(0)
        excerpt.write(whole.read(head_bytes))
        whole.seek(resume_at)
        shutil.copyfileobj(whole, excerpt)
    return Excerpt(folder / copy.name, cut, earlier, pl.concat([first.head(-1), last]))


def _skip_lines(stream: BinaryIO, lines: int) -> int:
    """Move on by so many lines, and return the new position."""
    for block in iter(partial(stream.read, _BLOCK_BYTES), b""):
        if (ends := block.count(b"\n")) >= lines:
            return stream.seek(-len(block.split(b"\n", lines)[-1]), 1)
        lines -= ends
    return stream.tell()
