from typing import Annotated

import typer

from fleetrel.cli.options import DEFAULT_WAREHOUSE, Config, Warehouse


def register(app: typer.Typer) -> None:
    @app.command()
    def serve(
        cron: Annotated[str, typer.Option(help="When to run, in the five fields of cron.")] = "0 2 * * *",
        timezone: Annotated[str, typer.Option(help="The zone of those times.")] = "UTC",
        config: Config = None,
        warehouse: Warehouse = DEFAULT_WAREHOUSE,
        port: Annotated[int, typer.Option(min=1, max=65535, help="For the server started if none is set.")] = 4200,
    ) -> None:
        """Refresh on a schedule, as a Prefect flow, until stopped."""
        from fleetrel.settings.reading import DEFAULT_FILE, read_settings

        read_settings(config)  # now, and not at the first run in the night

        from fleetrel.flows import serving

        serving.serve(config or DEFAULT_FILE, warehouse, cron, timezone, port)
