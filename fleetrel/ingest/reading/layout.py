"""Finding the table in a page laid out for people: titles above it, totals below, the header repeated."""

import re
from collections.abc import Sequence

import polars as pl

from fleetrel.ingest.reading.table import NoTableError, Remarks, Request, Table, quoted

HEAD_ROWS = 200  # the header is looked for among these

Record = tuple[int, Sequence[str | None]]  # a line, and its cells

_FIGURE = re.compile(r"[-+$€£(]?\d[\d\s.,:/TZ+)-]*")
TOTAL = r"(?i)^((grand |sub-? ?)?totals?|sum|summe|gesamt|итого|всего)\s*(:.*)?$"
_SUM = r"^[^\p{L}\d]*(\d[\d\s.,']*[^\p{L}\d]*)?$"
_FOOTER = r"(?i)^(#|\(?\d+ (rows?|records?)\b|(end of|generated|exported|printed|source:|notes?:|page \d))"


def find_header(head: Sequence[Record], request: Request, remarks: Remarks) -> Record:
    """The row that names the columns."""
    filled = {line: texts for line, cells in head if (texts := [cell for cell in cells if cell and cell.strip()])}
    if not filled:
        raise NoTableError(f"{request.name} is empty. Export it again, with a header row and the data below it.")
    line = request.source.header_line or _likeliest_header(filled, _corners(head), request)
    if line not in filled:
        raise NoTableError(f"{request.name} has no column names on line {line}. Correct header_line.")
    above = [texts for each, texts in filled.items() if each < line]
    remarks.decide(f"The header is on line {line}.")
    if above and not request.source.header_line:
        remarks.assume(
            "title_rows",
            f"what stands above line {line}, beginning {quoted(above[0][0])}, was taken for a title. "
            "Set header_line if the column names are elsewhere.",
        )
    return next(record for record in head if record[0] == line)


def _corners(head: Sequence[Record]) -> dict[int, int]:
    """The blank cells with which each row begins, as the header of a cross table does, beyond the table's margin."""
    places = {line: [at for at, cell in enumerate(cells) if cell and cell.strip()] for line, cells in head}
    unbroken = {line: at[0] for line, at in places.items() if len(at) > 1 and at[-1] - at[0] < len(at)}
    margin = min(at[0] for at in places.values() if at)
    return {line: first - margin for line, first in unbroken.items() if first - margin <= len(places[line])}


def _likeliest_header(filled: dict[int, list[str]], corners: dict[int, int], request: Request) -> int:
    """Of the rows down to the first full row of data, the one with the most known names, and then the most cells."""
    widths = sorted(map(len, filled.values()))
    full = widths[len(widths) * 3 // 4]
    merits: dict[int, tuple[int, int]] = {}
    for line, texts in filled.items():
        has_figures = any(_FIGURE.fullmatch(text.strip()) for text in texts)
        if has_figures and any(max(known * full, width) >= full for known, width in merits.values()):
            if len(texts) >= full:
                break
            continue
        known = sum(map(request.is_column_name, texts))
        merits[line] = (known if known > 1 else 0, len(texts) + corners.get(line, 0))
    return max(merits, key=lambda line: merits[line])


def drop_furniture(table: Table, header: Sequence[str | None]) -> None:
    """Remove what is no data: blank rows, unnamed blank columns, the header again, and closing totals or remarks."""
    table.drop_blank_rows()
    named = [(column, name.strip()) for column, name in zip(table.cells, header, strict=True) if name and name.strip()]
    again = named[0][0].eq_missing(named[0][1])
    if again.any():
        for column, name in named[1:]:
            again &= column.eq_missing(name)
        _leave_out(table, again, "repeated_header", "repeats the header")
    kept = {column.name for column, _ in named}
    table.cells = table.cells.drop(
        column.name for column in table.cells if column.name not in kept and column.null_count() == len(column)
    )
    tail = table.cells.tail(10).select(
        first=pl.coalesce(pl.all()),
        filled=pl.sum_horizontal(pl.all().is_not_null().cast(pl.Int32)),
        words=pl.sum_horizontal((~pl.all().str.contains(_SUM)).cast(pl.Int32)),
    )
    first = pl.col("first").str
    remark = first.contains(_FOOTER) & (pl.col("filled") == 1) & first.contains(" ") & (table.cells.width > 1)
    # A customer may be called Total. A row of totals has sums, or else is mostly empty.
    total = first.contains(TOTAL) & ((pl.col("words") == 1) | (2 * pl.col("filled") <= table.cells.width))
    closing = tail.select((total | first.starts_with("```") | remark).cast(pl.Int8).cum_min(reverse=True).sum()).item()
    if closing:
        rows = pl.int_range(table.cells.height, eager=True) >= table.cells.height - closing
        _leave_out(table, rows, "closing_rows", "is a total or a closing remark")


def _leave_out(table: Table, rows: pl.Series, code: str, why: str) -> None:
    lines = table.lines.filter(rows)
    if len(lines):
        more = f", with {len(lines) - 1} more like it" if len(lines) > 1 else ""
        table.remarks.assume(code, f"line {lines[0]} {why}, and was left out{more}.")
        table.keep(~rows)
