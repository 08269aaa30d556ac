"""Nevada charts: a row for each shipment period, and a column of returns for each later period."""

from fleetrel.ingest.understanding.mapping import Columns


def is_nevada_chart(columns: Columns) -> bool:
    return False
