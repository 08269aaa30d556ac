import sys
from enum import StrEnum
from typing import Annotated

import typer

from fleetrel.cli.options import DEFAULT_WAREHOUSE, Warehouse
from fleetrel.cli.output import print_table

ROWS_IN_A_TABLE = 1000


class Format(StrEnum):
    table = "table"
    csv = "csv"
    json = "json"


def register(app: typer.Typer) -> None:
    @app.command()
    def query(
        sql: Annotated[str, typer.Argument(metavar="SQL", help='For example "from indicators".')],
        warehouse: Warehouse = DEFAULT_WAREHOUSE,
        format: Annotated[Format, typer.Option(help="How to print the rows.")] = Format.table,
    ) -> None:
        """Query the published tables."""
        import polars as pl
        import polars.selectors as cs

        from fleetrel.warehouse.exporting import as_safe_csv
        from fleetrel.warehouse.querying import query as run_query

        rows = run_query(sql, warehouse)
        # DuckDB sums integers into decimals, which JSON would show as text.
        rows = rows.with_columns(
            pl.col(name).cast(pl.Float64 if dtype.scale else pl.Int128)
            for name, dtype in rows.schema.items()
            if isinstance(dtype, pl.Decimal)
        ).with_columns(cs.binary().bin.encode("hex"))
        if format == Format.json:
            print(rows.write_json())
        elif format == Format.csv:
            nested = [name for name, dtype in rows.schema.items() if dtype.is_nested()]
            rows = rows.with_columns(pl.Series(name, map(str, rows[name].to_list()), pl.String) for name in nested)
            sys.stdout.write(as_safe_csv(rows).write_csv(datetime_format="%F %T%.f"))
        else:
            print_table(rows.columns, rows.head(ROWS_IN_A_TABLE).iter_rows())
            if rows.height > ROWS_IN_A_TABLE:
                print(f"The first {ROWS_IN_A_TABLE:,} of {rows.height:,} rows. For all of them, add --format csv.")
