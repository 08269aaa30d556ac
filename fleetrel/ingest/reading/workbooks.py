"""Excel and OpenDocument workbooks."""

import re
from collections.abc import Iterator
from pathlib import Path
from zipfile import ZipFile

import fastexcel
import polars as pl

from fleetrel.errors import DataError
from fleetrel.ingest.reading.layout import HEAD_ROWS, drop_furniture, find_header
from fleetrel.ingest.reading.limits import MOST_SHEET_CELLS, check_columns
from fleetrel.ingest.reading.table import NoTableError, Remarks, Request, Table, column_names, listed, quoted, trimmed

_CHUNK, _OVERLAP = 1 << 22, 64
_WIDE_CELL, _ROW = re.compile(rb'[ :]r="([A-Z]{2,3})\d'), re.compile(rb'row r="(\d+)"')
_ERRORS = {
    "(Div0)": "#DIV/0!",
    "(NA)": "#N/A",
    "(Name)": "#NAME?",
    "(Num)": "#NUM!",
    "(Ref)": "#REF!",
    "(Value)": "#VALUE!",
}


def is_workbook(archive: ZipFile) -> bool:
    return any(name.startswith("xl/workbook") or name == "content.xml" for name in archive.namelist())


def check_sheet_sizes(archive: ZipFile, name: str) -> None:
    """A sheet is read as one rectangle, so a stray cell far from the table could fill the memory."""
    for member in archive.namelist():
        if not re.fullmatch(r"xl/worksheets/[^/]+\.xml", member):
            continue
        rows, columns, text = 0, 26, b""
        with archive.open(member) as stream:
            while chunk := stream.read(_CHUNK):
                text = text[-_OVERLAP:] + chunk
                rows = max([rows, *map(int, _ROW.findall(text))])
                columns = max([columns, *map(_column_number, set(_WIDE_CELL.findall(text)))])
        if rows * columns > MOST_SHEET_CELLS:
            raise DataError(
                f"{name} has a sheet of {rows:,} rows by {columns:,} columns, and the limit is {MOST_SHEET_CELLS:,} "
                "cells. Delete the stray cells far from the table, or save it as CSV."
            )


def _column_number(letters: bytes) -> int:
    return sum((letter - ord("@")) * 26**place for place, letter in enumerate(reversed(letters)))


def read_workbook(path: Path, request: Request) -> Iterator[Table | NoTableError]:
    try:
        book, wanted = fastexcel.read_excel(path.read_bytes()), request.source.sheet
        names = [name for name in book.sheet_names if wanted is None or name.casefold() == wanted.casefold()]
        if not names:
            raise DataError(f"{request.name} has no sheet {quoted(wanted)}. Its sheets are {listed(book.sheet_names)}.")
        for name in names:
            sheet = book.load_sheet(name, header_row=None, skip_rows=0, dtypes="string")
            own = request.within(name) if len(book.sheet_names) > 1 else request
            if sheet.visible != "visible" and wanted is None:
                yield NoTableError(f"{own.name} is a hidden sheet. Set sheet to read it.")
            elif sheet.height:
                check_columns(sheet.width, own.name)
                yield _table_of(book, name, _text_of(sheet), own)
    except fastexcel.FastExcelError as error:
        cause = str(error).splitlines()[0]
        raise DataError(f"{request.name} is a damaged or protected workbook ({cause}). Save it again.") from None


def _text_of(sheet: fastexcel.ExcelSheet) -> pl.DataFrame:
    """The cells as they are shown. The library leaves a failed formula blank, which would pass for "none"."""
    batch, failed = sheet.to_arrow_with_errors()
    text = pl.DataFrame(batch)
    for cell in failed.errors if failed else ():
        text[cell.offset_position] = next((shown for kind, shown in _ERRORS.items() if kind in cell.detail), "#ERROR!")
    return text


def _table_of(book: fastexcel.ExcelReader, name: str, text: pl.DataFrame, request: Request) -> Table | NoTableError:
    text, remarks = trimmed(text), Remarks(request.name)
    head = list(enumerate(text.head(HEAD_ROWS + (request.source.header_line or 0)).rows(), start=1))
    try:
        line, header = find_header(head, request, remarks)
    except NoTableError as error:
        return error
    cells = text.slice(line).rename(dict(zip(text.columns, column_names(header), strict=True)))
    table = Table(request.label, cells, pl.int_range(line + 1, text.height + 1, eager=True).alias("line"), remarks)
    drop_furniture(table, header)
    if table.cells.height:
        # Text has neither all the digits of a number, nor the certainty that its point is a decimal point.
        first, last = table.lines[0], table.lines[-1]
        typed = book.load_sheet(
            name, header_row=None, skip_rows=first - 1, n_rows=last - first + 1, schema_sample_rows=None
        ).to_polars()
        numbers = [
            column.gather(table.lines - first).alias(own)
            for own, column in zip(cells.columns, typed, strict=True)
            if column.dtype.is_numeric() and own in table.cells.columns
        ]
        table.cells = table.cells.with_columns(
            column for column in numbers if column.null_count() == table.cells[column.name].null_count()
        )
    return table
