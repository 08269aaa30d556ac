"""CSV, TSV and their kin.

The text is read in blocks. A block whose every line is a regular record goes to polars whole; any other is cut
record by record. So one odd row slows only its own block, and every row has its true line.
"""

import io
import re
from collections import Counter
from itertools import islice
from typing import TextIO

import polars as pl

from fleetrel.errors import DataError
from fleetrel.ingest.reading.layout import HEAD_ROWS, Record, drop_furniture, find_header
from fleetrel.ingest.reading.limits import LONGEST_FIELD, check_columns, field_too_long
from fleetrel.ingest.reading.records import Lines, Splitter
from fleetrel.ingest.reading.table import FAULTS, SPACES, Remarks, Request, Table, column_names, quoted, trimmed

SEPARATORS = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars"}

_DECLARED_SEPARATOR = re.compile(r'"?sep=(.)"?\s*\n', re.IGNORECASE)
_WIDEST_IN_BULK = 400  # the pattern of a regular record grows with the columns


def read_delimited(stream: TextIO, request: Request, remarks: Remarks) -> Table:
    lines = Lines(stream, request.name)
    start = "".join(islice(iter(lines.take, ""), HEAD_ROWS + (request.source.header_line or 0)))
    lines.put_back(start)
    declared = _DECLARED_SEPARATOR.match(start)
    if declared:
        start = "\n" + start[declared.end() :]
    separator = request.source.separator or (declared[1] if declared else _likeliest_separator(start, request))
    remarks.decide(f"Fields are separated by {SEPARATORS.get(separator, quoted(separator))}.")
    splitter = Splitter(separator)
    header_line, header = find_header(_head(start, splitter, request.name), request, remarks)
    check_columns(len(header), request.name)
    while lines.waiting and lines.number < header_line:
        lines.take()
    splitter.take(lines)

    body = _Body(column_names(header), splitter, lines)
    body.read()
    table = Table(
        request.label,
        pl.concat(body.cells, rechunk=False),
        pl.concat(body.numbers),
        remarks,
        pl.DataFrame(body.faults, FAULTS, orient="row"),
        separator,
    )
    drop_furniture(table, header)
    _judge_short_rows(table, body.short, body.unfinished_line)
    return table


def _head(start: str, splitter: Splitter, name: str) -> list[Record]:
    lines = Lines(io.StringIO(), name)
    lines.put_back(start)
    lines.number = 1
    return [(line, [cell.strip(SPACES) for cell in cells]) for line, cells in splitter.records(lines) if cells]


def _likeliest_separator(start: str, request: Request) -> str:
    """The one that yields known column names, and then the one that cuts most rows into equally many fields."""

    def merit(separator: str) -> tuple[int, int, int]:
        rows = [cells for _, cells in _head(start, Splitter(separator), request.name) if len(cells) > 1]
        if not rows:
            return 0, 0, 0
        known = max(sum(request.is_column_name(cell or "") for cell in cells[:50]) for cells in rows[:30])
        ((width, alike),) = Counter(map(len, rows)).most_common(1)
        return known if known > 1 else 0, alike, width

    present = [separator for separator in SEPARATORS if separator in start] or [","]
    return present[0] if len(present) == 1 else max(present, key=merit)


class _Body:
    """The rows below the header."""

    def __init__(self, names: list[str], splitter: Splitter, lines: Lines) -> None:
        self._schema = pl.Schema(dict.fromkeys(names, pl.String()))
        self._splitter = splitter
        self._lines = lines
        self.cells = [self._schema.to_frame()]
        self.numbers = [pl.Series("line", [], pl.Int64)]
        self.faults: list[tuple[int, str, str]] = []
        self.short: list[int] = []  # lines with fewer fields than the header
        self.unfinished_line: int | None = None  # the last, if no line break ends it

    def read(self) -> None:
        while True:
            first = self._lines.number
            if not (block := self._lines.take_block()):
                return
            if "\0" in block:
                line = first + block.count("\n", 0, block.index("\0"))
                raise DataError(f"{self._lines.name}, line {line}: the file has zero bytes in it. Export it again.")
            if not block.endswith("\n"):
                self.unfinished_line = self._lines.number
            if not self._read_in_bulk(block, first):
                self._lines.put_back(block)
                self._read_one_by_one()

    def _read_in_bulk(self, block: str, first: int) -> bool:
        if len(self._schema) > _WIDEST_IN_BULK:
            return False
        separator = self._splitter.separator
        text = pl.Series([block if block.endswith("\n") else block + "\n"])
        tidy = text.str.contains(_regular_records(separator, len(self._schema), tidy=True)).item()
        if not tidy and not text.str.contains(_regular_records(separator, len(self._schema), tidy=False)).item():
            return False
        # The header keeps polars from taking a leading blank line or byte-order mark for its own business.
        header = separator.join(f"c{place}" for place in range(len(self._schema))) + "\n"
        cells = pl.read_csv((header + block).encode(), separator=separator, infer_schema=False)
        if cells.height != self._lines.number - first + (not block.endswith("\n")):
            return False
        cells.columns = self._schema.names()
        if _may_hold_long_field(block):
            too_long = cells.select(pl.any_horizontal(pl.all().str.len_chars() > LONGEST_FIELD)).to_series().arg_true()
            if len(too_long):
                raise field_too_long(self._lines.name, first + too_long[0])
        self.cells.append(cells if tidy else trimmed(cells))
        self.numbers.append(pl.int_range(first, first + cells.height, eager=True).alias("line"))
        return True

    def _read_one_by_one(self) -> None:
        width = len(self._schema)
        rows, numbers = [], []
        for line, fields in self._splitter.records(self._lines, width):
            if fields is None:
                remedy = 'Close it, or put the whole field in quotes and double the quote inside: """O"" ring".'
                self.faults.append((line, "unclosed_quote", f"A field opens a quote that it does not close. {remedy}"))
            elif len(fields) > width and (extra := "".join(fields[width:]).strip(SPACES)):
                cause = f"The row has {len(fields)} fields, but the header has {width}; {quoted(extra)} is left over."
                remedy = f"Put quotes around the field that contains {quoted(self._splitter.separator)}."
                self.faults.append((line, "too_many_fields", f"{cause} {remedy}"))
            else:
                if len(fields) < width:
                    self.short.append(line)
                    fields += [""] * (width - len(fields))
                rows.append(fields[:width])
                numbers.append(line)
        if rows:
            columns = dict(zip(self._schema, zip(*rows, strict=True), strict=True))
            self.cells.append(trimmed(pl.DataFrame(columns, self._schema)))
            self.numbers.append(pl.Series("line", numbers, pl.Int64))


def _regular_records(separator: str, width: int, *, tidy: bool) -> str:
    """A pattern for lines of `width` fields each. `tidy` fields need no trimming."""
    mark = f"\\x{ord(separator):02x}"
    field = f'[^"\\n{mark}]*|"(?:[^"\\n]|"")*"'
    if tidy:
        edge = f'[^"{SPACES}{mark}]'
        field = f'(?:{edge}(?:[^"\\n{mark}]*{edge})?|"{edge}(?:(?:[^"\\n]|"")*{edge})?")?'
    return f"\\A(?:(?:{field})(?:{mark}(?:{field})){{{width - 1}}}\\n)*\\z"


def _may_hold_long_field(block: str) -> bool:
    step = LONGEST_FIELD // 2
    return any(block.find("\n", start, start + step) < 0 for start in range(0, len(block) - step, step))


def _judge_short_rows(table: Table, short: list[int], unfinished_line: int | None) -> None:
    """Some programs leave out the blank fields that end a row. But a lone short row at the very end was cut off."""
    if not short:
        return
    lines = table.lines.filter(table.lines.is_in(short))
    if lines.to_list() == [unfinished_line]:
        reason = "The file ends in the middle of this row. Export it again, or complete the row."
        table.broken = pl.concat([table.broken, pl.DataFrame([(lines[0], "cut_off", reason)], FAULTS, orient="row")])
        table.keep(table.lines != unfinished_line)
    elif len(lines):
        table.remarks.assume(
            "short_rows",
            f"{len(lines)} rows (first, line {lines[0]}) have fewer fields than the header. "
            "Their last columns were taken to be blank.",
        )
