"""JSON Lines, and a JSON array of objects, whose lines are the objects' places in it."""

import json
import re
from collections.abc import Iterator
from typing import TextIO

import polars as pl

from fleetrel.errors import DataError
from fleetrel.ingest.reading.limits import check_columns
from fleetrel.ingest.reading.records import Lines
from fleetrel.ingest.reading.table import FAULTS, Remarks, Request, Table
from fleetrel.ingest.reading.typed import typed_table

_OBJECTS = re.compile(r'\s*(\[\s*)?\{\s*"')


def looks_like_json(stream: TextIO) -> bool:
    start = stream.read(1024)
    stream.seek(0)
    return bool(_OBJECTS.match(start))


def read_json(stream: TextIO, request: Request, remarks: Remarks) -> Table:
    """Values are kept as text, so that a field may change its type from row to row and an id keeps its digits."""
    columns: dict[str, dict[int, str]] = {}
    lines, faults = [], []
    for line, record in _records(stream, request.name):
        if not isinstance(record, dict):
            faults.append((line, "not_json", "The line is no JSON object. Put one whole object on each line."))
            continue
        for name, value in _fields(record):
            columns.setdefault(name, {})[line] = value
        check_columns(len(columns), request.name)
        lines.append(line)
    frame = pl.DataFrame([pl.Series(name, list(map(values.get, lines)), pl.String) for name, values in columns.items()])
    table = typed_table(frame, request, pl.Series("line", lines, pl.Int64))
    table.remarks, table.broken = remarks, pl.DataFrame(faults, FAULTS, orient="row")
    remarks.decide("Each JSON object is a row.")
    return table


def _records(stream: TextIO, name: str) -> Iterator[tuple[int, object]]:
    decoder = json.JSONDecoder(parse_float=str, parse_int=str, parse_constant=str)
    is_array = stream.read(1024).lstrip().startswith("[")
    stream.seek(0)
    if is_array:
        try:
            yield from enumerate(decoder.decode(stream.read()), start=1)
        except (ValueError, RecursionError) as error:
            raise DataError(f"{name} is not valid JSON ({error}). Export it again.") from None
        return
    for line, text in enumerate(iter(Lines(stream, name).take, ""), start=1):
        try:
            if text.strip():
                yield line, decoder.decode(text)
        except (ValueError, RecursionError):
            yield line, None


def _fields(record: dict[str, object], prefix: str = "") -> Iterator[tuple[str, str]]:
    for name, value in record.items():
        if isinstance(value, dict) and prefix.count(".") < 10:
            yield from _fields(value, f"{prefix}{name}.")
        elif value is not None:
            text = value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)
            yield _whole(prefix + name), _whole(text)


def _whole(text: str) -> str:
    """JSON can spell half a character, which no table can hold."""
    return text if text.isascii() else text.encode(errors="replace").decode()
