"""What the analyses of this package know of each group."""

import polars as pl

from fleetrel.analyses.batch import Batch, Frames
from fleetrel.warehouse.tables.recurrent import INDICATORS


def describe_groups(batch: Batch, earlier: Frames, *settings: str) -> pl.DataFrame:
    """A row for each group with its totals, its trend, the one-sided `confidence`, and these numeric settings."""
    totals = earlier[INDICATORS.name].select(
        "group", "units", "failures", "exposure", "trend", "dispersion", "rate_bounds"
    )
    return (
        batch.groups.with_columns(batch.setting(key, pl.Float64) for key in (*settings, "required_confidence"))
        .join(totals, on="group", how="left", maintain_order="left")
        .with_columns(
            pl.col("failures", "exposure").fill_null(0),
            dispersion=pl.when(pl.col("rate_bounds") == "widened").then("dispersion").otherwise(1.0),
            confidence=pl.col("required_confidence").fill_null(batch.settings.confidence),
        )
    )


def of_groups(frame: pl.DataFrame, groups: pl.DataFrame) -> pl.DataFrame:
    return frame.filter(pl.col("group").is_in(groups["group"].implode()))
