"""The precision of the mean life that each group's failures support, and the failures that a wanted one takes."""

import numpy as np
import polars as pl

from fleetrel.analyses.batch import Batch, Frames
from fleetrel.analyses.sparse.groups import describe_groups
from fleetrel.reliability import failures_for_precision, supported_precision
from fleetrel.transforms.notes import notes_for
from fleetrel.warehouse.tables.run import NOTES
from fleetrel.warehouse.tables.sparse import SAMPLE_SIZES

failures, shape = pl.col("failures"), pl.col("shape")


def size_samples(batch: Batch, earlier: Frames) -> Frames:
    """Where units differ, `dispersion` failures tell only as much as one does among like units."""
    groups = describe_groups(batch, earlier, "wanted_relative_error", "shape").with_columns(
        shape_known=~pl.col("repairable") & shape.is_not_null(),
        shape=pl.when(~pl.col("repairable")).then(shape).fill_null(1.0),
    )
    question = ["wanted_relative_error", "confidence", "shape"]
    asked = groups.select(question).unique()
    error, level, beta = asked.to_numpy().T
    needed = (pl.col("if_alike") * pl.col("dispersion")).ceil().cast(pl.Int64, strict=False)
    worth, level_of_group, beta_of_group = groups.select(failures / pl.col("dispersion"), *question[1:]).to_numpy().T
    rows = groups.join(
        asked.with_columns(if_alike=np.atleast_1d(failures_for_precision(error, level, shape=beta))),
        on=question,
        maintain_order="left",
    ).with_columns(
        relative_error=supported_precision(worth, level_of_group, shape=beta_of_group),
        failures_needed=needed,
        more_failures_needed=(needed - failures).clip(0),
        status=pl.when(failures > 0).then(pl.lit("ok")).otherwise(pl.lit("no_failures")),
    )
    note = notes_for(
        groups.filter(~pl.col("repairable"), ~pl.col("shape_known"), failures > 0),
        "sample_size_constant_rate",
        "assumption",
        "sample_sizes assumes a constant failure rate. If the Weibull shape is known, set shape; if not, the bounds "
        "of mttf in life_fits tell its precision.",
    )
    return {SAMPLE_SIZES.name: rows, NOTES.name: note}
