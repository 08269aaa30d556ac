from typing import Annotated

import typer

from fleetrel.cli.options import DEFAULT_WAREHOUSE, Warehouse
from fleetrel.cli.output import print_table, printable

Names = Annotated[
    list[str] | None,
    typer.Argument(
        metavar="[FILE_OR_FOLDER]...",
        help='What to forget: a path, a glob, or a name as results show it, such as "log.csv (version 2)". '
        "With none, the stored files are listed.",
    ),
]


def register(app: typer.Typer) -> None:
    @app.command()
    def forget(names: Names = None, warehouse: Warehouse = DEFAULT_WAREHOUSE) -> None:
        """Delete files from the store for good, so that they no longer count."""
        from fleetrel.ingest.storing import forgetting

        if not names:
            rows = [
                (each.file, len(each.versions), each.loaded_at.replace(microsecond=0), "yes" if each.on_disk else "no")
                for each in forgetting.holdings(warehouse)
            ]
            print_table(["file", "versions", "last loaded (UTC)", "on disk"], rows)
            return
        for each in forgetting.forget(names, warehouse):
            first, *later = each.versions
            versions = f"{len(each.versions)} versions" if later else f"version {first}"
            caveat = " It is still on disk, so a run that names it will load it again." if each.on_disk else ""
            print(printable(f"Forgot {each.file} ({versions}).{caveat}"))
        print("The published tables change with the next run.")
