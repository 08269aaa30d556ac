import typer

from fleetrel.cli.options import DEFAULT_WAREHOUSE, Warehouse
from fleetrel.cli.output import print_table, printable


def register(app: typer.Typer) -> None:
    @app.command()
    def demo(warehouse: Warehouse = DEFAULT_WAREHOUSE) -> None:
        """Simulate a fleet's logs, with known truth, and run on them."""
        from fleetrel import pipeline
        from fleetrel.cli.summary import print_summary
        from fleetrel.demo import FLEET, write_simulated_fleet
        from fleetrel.settings import read_settings

        config = write_simulated_fleet(warehouse / "simulated")
        print(printable(f"Wrote a simulated fleet's logs and settings to {config.parent}. The truth behind them:"))
        print_table(["group", "simulated as"], [(group.name, group.truth) for group in FLEET])
        print()
        print_summary(pipeline.run(read_settings(config), warehouse), warehouse)
