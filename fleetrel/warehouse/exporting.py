"""The published tables as Parquet, CSV or one Excel workbook. No cell of them runs as a formula."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import duckdb
import polars as pl
import polars.selectors as cs

from fleetrel.errors import DataError, SettingsError
from fleetrel.progress import track
from fleetrel.warehouse.connection import identifier, literal
from fleetrel.warehouse.querying import as_text_where, published

WORKBOOK = "fleet.xlsx"
ROWS_PER_SHEET, SHEET_NAME_LENGTH, CELL_LENGTH = 1_048_575, 31, 32_767  # Excel's limits, less the header row
_ROWS_AT_A_TIME = 250_000
_NO_CELL_HOLDS = r"\[|STRUCT|MAP|UNION|INTERVAL|ENUM|BLOB|BIT|UUID"
_FORMULA_START = r"^(\s*[=+\-@]|[\t\r])"


def as_safe_csv(frame: pl.DataFrame) -> pl.DataFrame:
    """CSV cannot mark a cell as text, so text that a spreadsheet would run gets an apostrophe in front."""
    text = (cs.string(include_categorical=True) | cs.enum()).cast(pl.String)
    safe = frame.with_columns(text.str.replace(_FORMULA_START, "'${1}"))
    return safe.rename(lambda name: re.sub(_FORMULA_START, r"'\1", name))


def export(warehouse: Path, folder: Path, format: str, tables: Sequence[str] = ()) -> list[Path]:
    """Write `tables`, or else all tables and views, into `folder`. Returns the files written."""
    with published(warehouse) as connection:
        known = [name for (name,) in connection.sql("show tables").fetchall()]
        for name in set(tables) - set(known):
            raise SettingsError(f"There is no table {name}. The tables are: {', '.join(known)}.")
        names = list(dict.fromkeys(tables)) or known
        folder.mkdir(parents=True, exist_ok=True)
        if format == "xlsx":
            with _replacing(folder / WORKBOOK) as path:
                _write_workbook(connection, names, path)
            return [folder / WORKBOOK]
        for name in track(names, "Exporting"):
            with _replacing(folder / f"{name}.{format}") as path:
                (_write_csv if format == "csv" else _write_parquet)(connection, name, path)
        return [folder / f"{name}.{format}" for name in names]


@contextmanager
def _replacing(path: Path) -> Iterator[Path]:
    partial = path.with_name(f".{path.name}.partial")
    try:
        yield partial
        partial.replace(path)
    except duckdb.Error as error:
        raise DataError(f"Cannot write {path}: {error}") from None
    finally:
        partial.unlink(missing_ok=True)


def _parts(connection: duckdb.DuckDBPyConnection, name: str) -> Iterator[pl.DataFrame]:
    """The table in parts. The first has no rows, so that even an empty table shows its columns."""
    rows = as_text_where(connection.sql(f"from {identifier(name)}"), _NO_CELL_HOLDS)
    yield rows.limit(0).pl()
    yield from map(pl.DataFrame, rows.to_arrow_reader(_ROWS_AT_A_TIME))


def _write_parquet(connection: duckdb.DuckDBPyConnection, name: str, path: Path) -> None:
    connection.execute(f"copy (from {identifier(name)}) to {literal(path)} (format parquet)")


def _write_csv(connection: duckdb.DuckDBPyConnection, name: str, path: Path) -> None:
    with path.open("wb") as file:
        for number, part in enumerate(_parts(connection, name)):
            # Without the byte-order mark Excel misreads UTF-8.
            first = number == 0
            as_safe_csv(part).write_csv(file, include_header=first, include_bom=first, datetime_format="%F %T%.f")


def _write_workbook(connection: duckdb.DuckDBPyConnection, names: Sequence[str], path: Path) -> None:
    import xlsxwriter

    for name in names:
        rows = connection.sql(f"select count(*) from {identifier(name)}").fetchall()[0][0]
        if rows > ROWS_PER_SHEET:
            raise DataError(
                f"The table {name} has {rows:,} rows, and a sheet holds {ROWS_PER_SHEET:,}. Choose tables with "
                "--table, or export as parquet or csv."
            )
    options = {
        "constant_memory": True,
        "strings_to_urls": False,
        "nan_inf_to_errors": True,
        "remove_timezone": True,
        "default_date_format": "yyyy-mm-dd hh:mm:ss",
    }
    with path.open("wb") as file, xlsxwriter.Workbook(file, options) as workbook:
        bold = workbook.add_format({"bold": True})
        for number, name in enumerate(track(names, "Exporting"), 1):
            sheet = workbook.add_worksheet(_sheet_name(name, number))
            sheet.add_write_handler(str, _write_text)
            header, *parts = _parts(connection, name)
            sheet.freeze_panes(1, 0)
            sheet.set_column(0, header.width - 1, 19)
            sheet.write_row(0, 0, header.columns, bold)
            for line, row in enumerate((row for part in parts for row in part.iter_rows()), 1):
                sheet.write_row(line, 0, row)


def _write_text(sheet: object, row: int, column: int, text: str, style: object = None) -> object:
    if len(text) > CELL_LENGTH:
        raise DataError(f"A value has {len(text):,} characters, and a cell holds {CELL_LENGTH:,}. Export as csv.")
    return sheet.write_string(row, column, text, style)  # type: ignore[attr-defined]


def _sheet_name(name: str, number: int) -> str:
    allowed = "".join(letter for letter in name if letter not in "[]:*?/\\'")
    return (
        name if allowed == name and len(name) <= SHEET_NAME_LENGTH else f"{allowed[: SHEET_NAME_LENGTH - 4]}~{number}"
    )
