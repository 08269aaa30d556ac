"""Applying a source's `sql`, in a database that can reach nothing but the one table."""

import contextlib
from tempfile import TemporaryDirectory

import duckdb
import polars as pl
import polars.selectors as cs

from fleetrel.errors import SettingsError
from fleetrel.ingest.reading.table import FAULTS, NoTableError, Table, column_names, listed, quoted, trimmed
from fleetrel.ingest.reading.typed import plain_cells
from fleetrel.ingest.understanding.column import Column, as_text, sample_of
from fleetrel.ingest.understanding.dates import DateReader, share_of_dates
from fleetrel.ingest.understanding.names import TEXT_FIELDS, key_of
from fleetrel.ingest.understanding.numbers import NumberReader, share_of_numbers
from fleetrel.ingest.understanding.rows import with_faults
from fleetrel.ingest.understanding.sql_tree import LINE, Query
from fleetrel.settings.source import Source
from fleetrel.transforms.zones import utc_of
from fleetrel.warehouse.connection import connect, literal

_MOSTLY = 0.9
_CODE = r"^0\d+$|^\d{16}"  # as a number it would lose digits
_TRUTHS = {"true": True, "false": False}


class SqlBindingError(NoTableError, SettingsError):
    """The sql does not fit this table, though it may fit another sheet."""


def apply_sql(table: Table, source: Source) -> int:
    """Replace the table's rows by those that the sql selects. Returns how many rows it dropped."""
    name = table.remarks.name
    with TemporaryDirectory() as spill, connect() as connection:
        connection.execute(
            f"set temp_directory = {literal(spill)}; set global TimeZone = {literal(source.timezone or 'UTC')};"
            "set python_enable_replacements = false; set enable_external_access = false; set lock_configuration = true"
        )
        query = Query.parse(connection, source.sql or "", name)
        _type_columns(table, source, query.computes_with())
        traced = not query.compares_whole_rows()
        given = table.cells.with_columns(table.lines.alias(LINE)) if traced else table.cells
        connection.register("source", given.to_arrow())
        try:
            selected = _select(query, traced).pl()
        except (duckdb.Error, pl.exceptions.PolarsError) as error:
            raise _explain(error, table) from None
    selected.columns = column_names(selected.columns)
    before = table.cells.height
    if LINE in selected.columns and selected[LINE].dtype.is_integer() and not selected[LINE].has_nulls():
        # DuckDB returns rows in no fixed order.
        cells = trimmed(plain_cells(selected.drop(LINE))).with_columns(selected[LINE].cast(pl.Int64))
        ties = [] if cells[LINE].n_unique() == cells.height else cells.drop(LINE).columns
        cells = cells.sort(LINE, *ties)
        table.cells, table.lines = cells.drop(LINE), cells[LINE].alias("line")
        return max(0, before - table.lines.n_unique())
    table.cells = trimmed(plain_cells(selected.drop(LINE, strict=False))).sort(cs.all())
    table.lines = pl.int_range(1, selected.height + 1, eager=True).alias("line")
    table.remarks.assume(
        "lines_of_sql",
        f"its sql makes rows that cannot be traced to lines, so line is their number in its sorted result. "
        f"Select {LINE}, or min({LINE}) as {LINE}, to keep the file's own.",
    )
    return max(0, before - selected.height)


def _select(query: Query, traced: bool) -> duckdb.DuckDBPyRelation:
    relation = query.connection.sql(query.sql)
    if traced and LINE not in relation.columns:
        for attempt in query.with_lines():
            with contextlib.suppress(duckdb.BinderException):
                if (extended := query.connection.sql(attempt)).columns == [*relation.columns, LINE]:
                    return extended
    return relation


def _explain(error: Exception, table: Table) -> Exception:
    start = f"The sql for {table.remarks.name}"
    if isinstance(error, duckdb.PermissionException):
        return SettingsError(f"{start} reaches for another file or the network. It may read only the table source.")
    cause = str(error).split("\n\n")[0].split("\n\tCandidate functions")[0].strip()
    types = ", ".join(f"{name} ({_type_name(dtype)})" for name, dtype in list(table.cells.schema.items())[:40])
    kind = SqlBindingError if isinstance(error, duckdb.BinderException) else SettingsError
    return kind(f"{start} failed. {cause}\nThe table source has {types}. Correct the sql; try_cast passes bad values.")


def _type_name(dtype: pl.DataType) -> str:
    if dtype.is_temporal():
        return "date" if dtype == pl.Date else "timestamp"
    return "number" if dtype.is_numeric() else "boolean" if dtype == pl.Boolean else "text"


def _type_columns(table: Table, source: Source, named: set[str]) -> None:
    """Give the columns that the sql computes with their types, or `max` would put 9 above 10."""
    as_given = {key_of(name) for name in source.text_columns}
    if unknown := [name for name in source.text_columns if key_of(name) not in map(key_of, table.cells.columns)]:
        raise SqlBindingError(f"{table.remarks.name} has no column {listed(unknown)}. Correct text_columns.")
    labels = {key_of(source.columns.get(field, field)) for field in TEXT_FIELDS}
    table.cells = table.cells.with_columns(as_text(column) for column in table.cells if key_of(column.name) in as_given)
    wanted = [name for name in table.cells.columns if name.casefold() in named and key_of(name) not in as_given]
    numbers = NumberReader(table, source.decimal, wanted)
    typed = {
        name: column
        for name in wanted
        if (column := _typed(table.cells[name], numbers, DateReader(source, table.remarks), source)) is not None
        and not (key_of(name) in labels and (column.faults.height or column.values.dtype != pl.Int64))
    }
    table.cells = table.cells.with_columns(column.values.alias(name) for name, column in typed.items())
    for name in typed:
        table.remarks.decide(f"The sql sees {quoted(name)} as {_type_name(table.cells.schema[name])}.")
    faults = with_faults(table.lines.alias("line").to_frame(), typed.values())
    if "fault" in faults.columns:
        remedy = " To hand it to the sql as it is, list the column in text_columns."
        broken = faults.drop_nulls("fault").with_columns(pl.col("fault") + remedy)
        table.broken = pl.concat([table.broken, broken.select(FAULTS.names())])
        table.keep(faults["fault"].is_null())


def _typed(written: pl.Series, numbers: NumberReader, dates: DateReader, source: Source) -> Column | None:
    """The column as truth values, dates or numbers, if nearly all its values are such."""
    if written.dtype != pl.String:
        return None
    sample = sample_of(written)
    if sample.is_empty():
        return Column(pl.repeat(None, len(written), eager=True)) if not written.count() else None
    if written.str.to_lowercase().is_in(list(_TRUTHS)).all():
        return Column(written.str.to_lowercase() == "true")
    if share_of_dates(sample, numbers_too="date" in key_of(written.name)) >= _MOSTLY:
        moments = dates.read(written)
        if not moments.timed:
            moments.values = moments.values.dt.date()
        elif source.timezone:
            moments.values = utc_of(moments.values, source.timezone).dt.replace_time_zone("UTC")
        elif moments.zoned:
            moments.values = moments.values.dt.replace_time_zone("UTC")
        return moments
    if share_of_numbers(sample) >= _MOSTLY and not written.str.contains(_CODE).any():
        column = numbers.read(written)
        if ((column.values == column.values.round()) & (column.values.abs() < 2.0**53)).all():
            column.values = column.values.cast(pl.Int64)
        return column
    return None
