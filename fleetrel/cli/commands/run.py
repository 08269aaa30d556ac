from typing import Annotated

import typer

from fleetrel.cli.options import DEFAULT_WAREHOUSE, AsOf, Config, Files, Warehouse

ALERT_EXIT_STATUS = 3


def register(app: typer.Typer) -> None:
    @app.command()
    def run(
        files: Files = None,
        config: Config = None,
        warehouse: Warehouse = DEFAULT_WAREHOUSE,
        as_of: AsOf = None,
        prefect: Annotated[bool, typer.Option("--prefect", help="Run the stages as a Prefect flow.")] = False,
        fail_on_alert: Annotated[
            bool, typer.Option("--fail-on-alert", help=f"Exit with status {ALERT_EXIT_STATUS} while an alert is open.")
        ] = False,
    ) -> None:
        """Read logs, estimate, and publish the results as SQL tables."""
        from fleetrel.settings import read_settings

        settings = read_settings(config, files or (), as_of=as_of)
        from fleetrel import pipeline
        from fleetrel.cli.summary import print_summary

        if prefect or settings.dask_address:
            from fleetrel.flows.pipeline import run_as_flow

            outcome = run_as_flow(settings, warehouse)
        else:
            outcome = pipeline.run(settings, warehouse)
        print_summary(outcome, warehouse)
        if fail_on_alert and outcome.counts["open_alerts"]:
            raise typer.Exit(ALERT_EXIT_STATUS)
