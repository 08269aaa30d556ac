from datetime import datetime
from typing import Annotated

import typer

from fleetrel.cli.options import DEFAULT_WAREHOUSE, Config, Files, Warehouse
from fleetrel.cli.output import cell, print_table

MOST_GROUPS = 20


def register(app: typer.Typer) -> None:
    @app.command()
    def backtest(
        files: Files = None,
        config: Config = None,
        warehouse: Warehouse = DEFAULT_WAREHOUSE,
        as_of: Annotated[
            list[datetime] | None,
            typer.Option(metavar="DATE", formats=["%Y-%m-%d"], help="An earlier status date; may be repeated."),
        ] = None,
        forecasts: Annotated[int, typer.Option(min=1, max=120, help="How many dates to choose, without --as-of.")] = 6,
        horizon: Annotated[
            int | None,
            typer.Option(
                min=1, max=240, help="Months to forecast. By default horizon_months, if the data are long enough."
            ),
        ] = None,
    ) -> None:
        """Forecast from earlier status dates, and compare with what came."""
        from fleetrel.backtest import run_backtest
        from fleetrel.settings import read_settings

        dates = [moment.date() for moment in as_of or ()]
        rows, summary = run_backtest(read_settings(config, files or ()), warehouse, dates, forecasts, horizon)
        first, last, end = (
            cell(rows[name].sort()[at]) for name, at in (("as_of", 0), ("as_of", -1), ("period_end", -1))
        )
        print(f"Forecasts from {rows['as_of'].n_unique()} dates, {first} to {last}; the last runs until {end}.\n")
        shown = summary.sort("mean_actual", descending=True).head(MOST_GROUPS).drop("^cost_.*$")
        header = ["group", "forecasts", "mean actual", "bias", "mean error", "naive error", "within limits"]
        print_table(header, [[float(f"{v:.3g}") if isinstance(v, float) else v for v in row] for row in shown.rows()])
        print('\nEach forecast: fleetrel query "from backtest"')
