from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from fleetrel.cli.options import DEFAULT_WAREHOUSE, Warehouse
from fleetrel.cli.output import printable


class Format(StrEnum):
    parquet = "parquet"
    csv = "csv"
    xlsx = "xlsx"


def register(app: typer.Typer) -> None:
    @app.command()
    def export(
        folder: Annotated[Path, typer.Argument(help="Where to write.")] = Path("export"),
        format: Annotated[Format, typer.Option(help="A file for each table, or one workbook.")] = Format.parquet,
        table: Annotated[
            list[str] | None, typer.Option(metavar="NAME", help="A table to export; may be repeated. By default, all.")
        ] = None,
        warehouse: Warehouse = DEFAULT_WAREHOUSE,
    ) -> None:
        """Write the published tables as Parquet, CSV or an Excel workbook."""
        from fleetrel.warehouse.exporting import export as write

        written = write(warehouse, folder, format, table or ())
        print(printable(f"Wrote {written[0]}." if len(written) == 1 else f"Wrote {len(written)} files to {folder}."))
