"""The values of a column that get results of their own within a group, each numbered as a `part`."""

import polars as pl

from fleetrel.analyses.batch import Batch
from fleetrel.transforms.schema import lookup


def several(rows: pl.DataFrame, column: str) -> pl.DataFrame:
    """The values of `column`, in the groups that have more than one."""
    return _numbered(rows.select("group", column).drop_nulls().unique().filter(pl.len().over("group") > 1), column)


def most_frequent(batch: Batch, events: pl.DataFrame, column: str, weight: str = "count") -> pl.DataFrame:
    """Each group's `most_modes` most frequent values of `column`. Each costs a pass over all the group's units."""
    ranked = (
        events.select("group", column, pl.col(weight) * lookup(batch.units, "count", "unit"))
        .drop_nulls(column)
        .group_by("group", column)
        .agg(pl.col(weight).sum())
        .sort(weight, column, descending=[True, False])
    )
    most = pl.lit(batch.setting("most_modes", pl.Int64)).gather(pl.col("group"))
    return _numbered(ranked.filter(pl.int_range(pl.len()).over("group") < most), column)


def _numbered(keys: pl.DataFrame, column: str) -> pl.DataFrame:
    return keys.sort("group", column).select(pl.int_range(pl.len()).alias("part"), "group", column)
