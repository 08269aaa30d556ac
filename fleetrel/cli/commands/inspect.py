import sys
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from fleetrel.cli.options import Config


class Format(StrEnum):
    table = "table"
    csv = "csv"


def register(app: typer.Typer) -> None:
    @app.command()
    def inspect(
        file: Annotated[Path, typer.Argument(metavar="FILE")],
        config: Config = None,
        format: Annotated[Format, typer.Option(help="csv prints all the rows as understood.")] = Format.table,
    ) -> None:
        """Show how a file is read. Nothing is stored."""
        from fleetrel.cli.inspection import describe, rows_as_csv
        from fleetrel.ingest.reading import require_file
        from fleetrel.ingest.understanding import understand
        from fleetrel.settings import read_settings
        from fleetrel.settings.reading import DEFAULT_FILE

        require_file(file)
        (source,) = read_settings(config or (DEFAULT_FILE if DEFAULT_FILE.exists() else None), [file]).source
        parts = understand(file, file.name, source)
        if format == Format.csv:
            sys.stdout.write(rows_as_csv(parts))
        else:
            for part in parts:
                describe(file.name, part)
