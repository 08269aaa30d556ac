"""Arguments and options that several commands share."""

from pathlib import Path
from typing import Annotated

import typer

DEFAULT_WAREHOUSE = Path("warehouse")

Files = Annotated[
    list[Path] | None,
    typer.Argument(metavar="[FILE_OR_FOLDER]...", help="What to read. By default, the sources in fleetrel.toml."),
]
Config = Annotated[Path | None, typer.Option(metavar="FILE", help="The settings file.")]
Warehouse = Annotated[Path, typer.Option(metavar="DIR", help="The folder of the store and the published database.")]
AsOf = Annotated[str | None, typer.Option(metavar="DATE", help="The status date. By default, the latest in the data.")]
