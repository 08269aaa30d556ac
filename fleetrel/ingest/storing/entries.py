"""The files of a run as results name them: one entry for each sheet or table of each version in use."""

from collections import defaultdict
from collections.abc import Hashable, Sequence
from dataclasses import dataclass

import polars as pl

from fleetrel.ingest.storing.intake import Use
from fleetrel.ingest.storing.readings import CheckedPart, Readings
from fleetrel.ingest.understanding.names import layout_of
from fleetrel.settings.source import LooseFile


@dataclass(frozen=True)
class Entry:
    file_id: int
    name: str
    use: Use
    part: CheckedPart
    rows: pl.LazyFrame  # with `file_id`, and `row` to tell apart those of one line


def entries_of(uses: Sequence[Use], readings: Readings) -> list[Entry]:
    entries: list[Entry] = []
    for use in uses:
        for part in readings.parts(use.key):
            name = use.claim.name if part.label is None else f"{use.claim.name}#{part.label}"
            if not use.latest:
                name += f" (version {use.version.number})"
            rows = readings.scan(part).with_row_index("row").with_columns(file_id=pl.lit(len(entries), pl.UInt32))
            entries.append(Entry(len(entries), name, use, part, rows))
    return entries


def by_source(entries: Sequence[Entry]) -> list[list[Entry]]:
    """The sets of entries within which a row can repeat or correct another."""
    sources: dict[Hashable, list[Entry]] = defaultdict(list)
    for entry in entries:
        source = entry.use.claim.source
        if isinstance(source, LooseFile):
            columns = layout_of(entry.part.header)
            sources[entry.part.kind, columns, source.model_dump_json(exclude={"path"})].append(entry)
        else:
            sources[entry.part.kind, source.name or entry.use.claim.source_number].append(entry)
    return list(sources.values())
