"""Telling a file's format from its first bytes, since names mislead."""

from collections.abc import Iterator
from pathlib import Path

from fleetrel.ingest.reading.delimited import read_delimited
from fleetrel.ingest.reading.table import Remarks, Request, Table
from fleetrel.ingest.reading.text import open_text


def read_tables(path: Path, request: Request) -> Iterator[Table]:
    remarks = Remarks(request.name)
    with open_text(path, request, remarks) as stream:
        yield read_delimited(stream, request, remarks)
