"""From the bytes of a file to tables of cells, each row with its line. Nothing here knows what a cell means."""

from fleetrel.ingest.reading.formats import read_tables
from fleetrel.ingest.reading.listing import files_of, require_file
from fleetrel.ingest.reading.table import NoTableError, Remarks, Request, Table

__all__ = ["NoTableError", "Remarks", "Request", "Table", "files_of", "read_tables", "require_file"]
