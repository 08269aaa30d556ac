"""Putting one batch through the analyses, and shaping what they return into the published tables."""

from collections.abc import Sequence
from functools import cache

import polars as pl

from fleetrel.analyses import ANALYSES
from fleetrel.analyses.batch import Analysis, Batch
from fleetrel.transforms.notes import gather_notes
from fleetrel.transforms.schema import lookup
from fleetrel.warehouse.schema import Table
from fleetrel.warehouse.tables.run import NOTES

ANALYSIS_TABLES = tuple(table for analysis in ANALYSES for table in analysis.tables)


def run_analyses(batch: Batch, analyses: Sequence[Analysis] = ANALYSES) -> dict[str, pl.DataFrame]:
    """Every table of `analyses`, and `notes`, by name and with exactly its published columns."""
    frames: dict[str, pl.DataFrame] = {}
    notes = [batch.notes]
    for analysis in analyses if batch.groups.height else ():
        frames |= analysis.run(batch, frames)
        notes.append(frames.pop(NOTES.name, gather_notes()))
    frames[NOTES.name] = gather_notes(*notes).sort("group", "code", "message")

    @cache
    def members() -> pl.DataFrame:
        unique = batch.units["unit_id"].n_unique() == batch.units.height  # far quicker than numbering them
        member = pl.repeat(1, pl.len()) if unique else pl.int_range(1, pl.len() + 1).over("group", "unit_id")
        return batch.units.select(member=member)

    def publishable(table: Table) -> pl.DataFrame:
        if table.name not in frames:
            return table.schema.to_frame()
        frame = frames[table.name]
        lacking = table.schema.keys() - frame.columns
        names = [lookup(batch.groups, name, "group") for name in lacking & {"equipment_group", "age_unit"}]
        names += [lookup(batch.units, name, "unit") for name in lacking & {"unit_id"}]
        names += [lookup(members(), name, "unit") for name in lacking & {"member"}]
        names += [file_name(batch.files) for _ in lacking & {"file"}]
        return table.conform(frame.with_columns(names))

    return {table.name: publishable(table) for table in (NOTES, *(t for each in analyses for t in each.tables))}


def file_name(files: pl.DataFrame) -> pl.Expr:
    return pl.col("file_id").replace_strict(files["file_id"], files["file"], return_dtype=pl.String).alias("file")
