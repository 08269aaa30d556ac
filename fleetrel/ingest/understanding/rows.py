"""Turning a table's cells into canonical rows."""

from collections.abc import Iterable, Mapping
from datetime import datetime, time

import polars as pl

from fleetrel.errors import SettingsError
from fleetrel.ingest.reading.table import FAULTS, Table, quoted
from fleetrel.ingest.understanding import names
from fleetrel.ingest.understanding.column import Column, as_text
from fleetrel.ingest.understanding.dates import DateReader, Dates
from fleetrel.ingest.understanding.labels import read_labels
from fleetrel.ingest.understanding.mapping import TIME_OF_DAY
from fleetrel.ingest.understanding.numbers import NumberReader
from fleetrel.ingest.understanding.words import read_events, read_outcomes
from fleetrel.settings.source import Source
from fleetrel.transforms.schema import ROWS, Event, Moment, conform


def canonical_rows(table: Table, kind: str, mapping: Mapping[str, str], source: Source) -> pl.DataFrame:
    read = _read_columns(table, mapping, source)
    rows = pl.DataFrame({"line": table.lines} | {field: column.values for field, column in read.items()})
    dates = [column for field, column in read.items() if isinstance(column, Dates) and field != "reported_date"]
    deciding = [read["date"]] if "date" in read else dates
    rows = rows.with_columns(
        timed=any(isinstance(column, Dates) and column.timed for column in deciding),
        age_unit=pl.lit(_age_unit(table, mapping), pl.Categorical),
        attributes=attributes_of(table.cells.drop(set(mapping.values()))),
    )
    if kind == "events" and "event" not in read:
        rows = rows.with_columns(event=pl.lit(source.event or "failure", Event))
    if kind == "lifetimes" and "failed" not in read:
        rows = rows.with_columns(failed=source.event in (None, "failure"))
    if source.observed_from:
        if kind == "lifetimes":
            raise SettingsError(
                f"{table.remarks.name} holds lifetimes, to which observed_from does not apply. Give entry_age."
            )
        own = ["observed_from"] if "observed_from" in read else []
        rows = rows.with_columns(observed_from=pl.coalesce(*own, _records_begin(source, table)))
    return finish(with_faults(rows, read.values()), table, kind)


def _read_columns(table: Table, mapping: Mapping[str, str], source: Source) -> dict[str, Column]:
    cells, remarks = table.cells, table.remarks
    numbers = NumberReader(table, source.decimal, [mapping[field] for field in names.NUMBER_FIELDS if field in mapping])
    dates = DateReader(source, remarks)
    read: dict[str, Column] = {}
    # In the order of the file, so that a row's first fault is the one reported.
    for field, name in sorted(mapping.items(), key=lambda pair: cells.get_column_index(pair[1])):
        if field in names.TEXT_FIELDS:
            read[field] = read_labels(cells[name], field, remarks, match_case=source.match_case)
        elif field in names.NUMBER_FIELDS:
            read[field] = numbers.read(cells[name], whole=field == "count")
        elif names.is_date_field(field):
            clock = cells[mapping[TIME_OF_DAY]] if field == "date" and TIME_OF_DAY in mapping else None
            read[field] = dates.read(cells[name], clock)
        elif field == "event":
            read[field] = read_events(cells[name], source, remarks, by_age="date" not in mapping)
        elif field != TIME_OF_DAY:
            read["failed"] = read_outcomes(cells[name], source, remarks, inverted=field == "censored")
    return read


def _age_unit(table: Table, mapping: Mapping[str, str]) -> str | None:
    measures = [mapping[field] for field in ("age", "entry_age", "last_good_age") if field in mapping]
    told = {unit: name for name in measures or [mapping.get("meter", "")] if (unit := names.unit_of(name))}
    if len(told) > 1:
        first, second, *_ = map(quoted, told.values())
        raise SettingsError(
            f"{table.remarks.name}: {first} and {second} differ in unit. Convert one in the source's sql."
        )
    for unit, name in told.items():
        table.remarks.decide(f"{quoted(name)} is in {unit}, as its name says.")
    return next(iter(told), None)


def _records_begin(source: Source, table: Table) -> pl.Expr:
    began = source.observed_from
    assert began is not None
    moment = began if isinstance(began, datetime) else datetime.combine(began, time())
    written = pl.Series("observed_from", [moment.isoformat()])
    return pl.lit(DateReader(source, table.remarks).read(written).values.item(), Moment)


def attributes_of(cells: pl.DataFrame) -> pl.Series | pl.Expr:
    """The columns as one JSON object a row, with text for values, whatever the file's format and order."""
    if not cells.width:
        return pl.lit(None, pl.String)
    return (
        pl.DataFrame([as_text(column) for column in cells.select(sorted(cells.columns))])
        .to_struct()
        .struct.json_encode()
    )


def with_faults(rows: pl.DataFrame, columns: Iterable[Column]) -> pl.DataFrame:
    faults = [column.faults for column in columns if column.faults.height]
    if not faults:
        return rows
    first = pl.concat(faults).unique("row", keep="first")
    return rows.with_row_index("row").join(first, on="row", how="left", maintain_order="left").drop("row")


def finish(rows: pl.DataFrame, table: Table, kind: str) -> pl.DataFrame:
    """Exactly the columns of the kind, with the rows that could not even be cut into cells in their places."""
    if table.broken.height:
        broken = table.broken.with_columns(timed=bool(rows["timed"].any()))
        rows = pl.concat([rows, broken], how="diagonal").sort("line", maintain_order=True)
    return conform(rows, pl.Schema({name: dtype for name, dtype in ROWS[kind].items() if name != "file_id"} | FAULTS))
