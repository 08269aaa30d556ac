"""Understanding one file."""

from dataclasses import dataclass
from pathlib import Path

import polars as pl

from fleetrel.ingest.reading import NoTableError, Request, Table, read_tables
from fleetrel.ingest.understanding.kinds import recognise, settle_columns
from fleetrel.ingest.understanding.mapping import Columns
from fleetrel.ingest.understanding.names import is_known, key_of
from fleetrel.ingest.understanding.nevada import Chart
from fleetrel.ingest.understanding.rows import canonical_rows, finish
from fleetrel.ingest.understanding.source_sql import apply_sql
from fleetrel.ingest.understanding.words import ignored_rows
from fleetrel.settings.source import Source

READER_VERSION = 1  # raise it with any change in how a file is read, so that stored files are read again


@dataclass(frozen=True)
class Part:
    """One sheet or table of a file, as understood."""

    label: str | None  # None where the file has only one
    kind: str  # events, units or lifetimes
    header: list[str]
    columns: dict[str, str]  # the file's name for each canonical column
    rows: pl.DataFrame  # the kind's columns but `file_id`, and the `fault_rule` and `fault` of a faulty row
    rows_ignored: int  # dropped by the source's settings
    decisions: list[str]
    assumptions: list[tuple[str, str]]  # code and message


def understand(path: Path, name: str, source: Source) -> list[Part]:
    """The parts of the file at `path`, which messages call `name`.

    A faulty row is returned with its fault. What would make every row doubtful raises a `DataError`.
    """
    parts, passed_over = [], []
    for table in read_tables(path, request_for(name, source)):
        try:
            if isinstance(table, NoTableError):
                raise table
            parts.append(understand_table(table, source))
        except NoTableError as error:
            passed_over.append(str(error))
    if not parts:
        raise NoTableError("\n".join(passed_over[:5]) or f"{name} holds no table. Export it again.")
    parts[0].assumptions.extend(("table_left_out", f"Left out: {reason}") for reason in passed_over)
    return parts


def request_for(name: str, source: Source) -> Request:
    own = {key_of(column) for column in source.columns.values() if column}
    return Request(name, source, lambda cell: is_known(cell) or key_of(cell[:200]) in own)


def understand_table(table: Table, source: Source) -> Part:
    header, remarks = table.cells.columns, table.remarks
    ignored = apply_sql(table, source) if source.sql else 0
    columns = Columns(table, source)
    kind = recognise(columns)
    if kind == "nevada":
        chart = Chart(columns)
        rows = finish(chart.lives(), table, "lifetimes")
        return Part(
            table.label, "lifetimes", header, chart.mapping, rows, ignored, remarks.decisions, remarks.assumptions
        )
    mapping = settle_columns(columns, kind)
    if kind == "lifetimes" and "ignore" in source.events:
        unwanted = ignored_rows(table.cells[mapping.get("failed") or mapping["censored"]], source)
        ignored += int(unwanted.sum())
        table.keep(~unwanted)
    rows = canonical_rows(table, kind, mapping, source)
    return Part(table.label, kind, header, mapping, rows, ignored, remarks.decisions, remarks.assumptions)
