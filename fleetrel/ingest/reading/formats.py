"""Telling a file's format from its first bytes, since names mislead."""

import gzip
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import IO

from fleetrel.errors import DataError
from fleetrel.ingest.reading.databases import read_duckdb, read_sqlite
from fleetrel.ingest.reading.delimited import read_delimited
from fleetrel.ingest.reading.json_lines import looks_like_json, read_json
from fleetrel.ingest.reading.limits import check_expansion
from fleetrel.ingest.reading.listing import holds_data, is_litter
from fleetrel.ingest.reading.table import NoTableError, Remarks, Request, Table
from fleetrel.ingest.reading.text import open_text
from fleetrel.ingest.reading.typed import read_parquet
from fleetrel.ingest.reading.workbooks import check_sheet_sizes, is_workbook, read_workbook

_CHUNK = 1 << 22
_GZIP, _ZIP, _OLD_EXCEL = b"\x1f\x8b", b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


def read_tables(path: Path, request: Request, *, packed: bool = False) -> Iterator[Table | NoTableError]:
    """Every table of the file. A sheet that holds none gives the reason in its place."""
    with path.open("rb") as stream:
        start = stream.read(16)
    if start.startswith((_GZIP, _ZIP)):
        yield from _read_packed(path, request, start, packed)
    elif start.startswith(_OLD_EXCEL):
        yield from read_workbook(path, request)
    elif start.startswith(b"PAR1"):
        yield read_parquet(path, request)
    elif start.startswith(b"SQLite format 3\0"):
        yield from read_sqlite(path, request)
    elif start[8:12] == b"DUCK":
        yield from read_duckdb(path, request)
    else:
        remarks = Remarks(request.name)
        with open_text(path, request, remarks) as text:
            yield (read_json if looks_like_json(text) else read_delimited)(text, request, remarks)


def _read_packed(path: Path, request: Request, start: bytes, packed: bool) -> Iterator[Table | NoTableError]:
    size, nested = path.stat().st_size, DataError(f"{request.name} is an archive within an archive. Unpack it first.")
    try:
        if start.startswith(_GZIP):
            if packed:
                raise nested
            with gzip.open(path) as stream, _unpacked(stream, size, request.name) as copy:  # type: ignore[arg-type]
                yield from read_tables(copy, request, packed=True)
            return
        with zipfile.ZipFile(path) as archive:
            check_expansion(sum(member.file_size for member in archive.infolist()), size, request.name)
            if is_workbook(archive):
                check_sheet_sizes(archive, request.name)
                yield from read_workbook(path, request)
                return
            if packed:
                raise nested
            names = [
                name for name in sorted(archive.namelist()) if holds_data(Path(name)) and not is_litter(Path(name))
            ]
            for name in names:
                with archive.open(name) as member, _unpacked(member, size, request.name) as copy:
                    yield from read_tables(copy, request.within(name) if names[1:] else request, packed=True)
    except (zipfile.BadZipFile, gzip.BadGzipFile, zlib.error, EOFError, RuntimeError) as error:
        raise DataError(f"{request.name} is damaged, incomplete or locked ({error}). Export it again.") from None


@contextmanager
def _unpacked(stream: IO[bytes], packed_size: int, name: str) -> Iterator[Path]:
    with TemporaryDirectory() as folder:
        copy = Path(folder) / "unpacked"
        with copy.open("wb") as target:
            while chunk := stream.read(_CHUNK):
                check_expansion(target.tell() + len(chunk), packed_size, name)
                target.write(chunk)
        yield copy
