"""Fetching a chart's numbers for many groups at once, thinned to what can be seen."""

from collections.abc import Sequence

import duckdb
import polars as pl
import polars.selectors as cs

from fleetrel.report.charts import GROUP, Numbers

CELLS = 200  # across each axis. A curve keeps its last point in each cell, so it is off by a pixel or two at most
DIGITS = 5


def fetch(
    connection: duckdb.DuckDBPyConnection, numbers: Numbers, groups: Sequence[str], cells: int = CELLS
) -> pl.DataFrame:
    sql = numbers.sql.replace(GROUP, "equipment_group in (select unnest($groups::varchar[]))")
    rows = pl.DataFrame(connection.sql(sql, params={"groups": list(groups)}).pl())
    if numbers.curve:
        rows = thinned(rows, numbers, cells)
    # Weibull paper magnifies the share failed, so that is what keeps its digits.
    reliability = cs.starts_with("reliability")
    return rows.with_columns(
        (cs.float() - reliability).round_sig_figs(DIGITS),
        (1 - (1 - reliability.as_expr()).round_sig_figs(DIGITS)).round(15).name.keep(),
        cs.temporal().cast(pl.String),
    )


def thinned(rows: pl.DataFrame, numbers: Numbers, cells: int) -> pl.DataFrame:
    x, y, *parts = numbers.curve
    rows = rows.with_columns(_group=pl.col("equipment_group").rank("dense")).sort("_group", maintain_order=True)

    def cell(name: str) -> pl.Expr:
        value = pl.col(name).log() if numbers.logarithmic else pl.col(name)
        return ((value - value.min()) * cells / (value.max() - value.min())).floor().over("_group").alias(f"_{name}")

    places = rows.select("_group", *parts, cell(x), cell(y))
    ends = places.select(pl.any_horizontal(pl.all().ne_missing(pl.all().shift(-1)))).to_series()
    starts = places.select(pl.any_horizontal(pl.col("_group", *parts).ne_missing(pl.col("_group", *parts).shift())))
    return rows.filter(ends | starts.to_series()).drop("_group")


def by_group(rows: pl.DataFrame) -> dict[str, dict[str, list[object]]]:
    """Each group's columns."""
    listed = rows.group_by("equipment_group").agg(pl.all())
    return {columns.pop("equipment_group"): columns for columns in listed.iter_rows(named=True)}
