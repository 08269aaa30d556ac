"""What an analysis is given, and what it gives back."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property

import polars as pl

from fleetrel.settings import Settings
from fleetrel.transforms.fleet import Fleet
from fleetrel.warehouse.schema import Table

Frames = Mapping[str, pl.DataFrame]


@dataclass(frozen=True)
class Batch(Fleet):
    """Some whole groups, and what holds for the whole run.

    A group's results must not depend on which other groups share its batch.
    """

    settings: Settings
    as_of: datetime | None  # the status date, as it is published
    until: datetime | None  # the instant at which it ends: for a day, the midnight after
    files: pl.DataFrame  # ingest.loaded.FILES

    @cached_property
    def failures(self) -> pl.DataFrame:
        return self.events.filter(pl.col("event") == "failure")

    def setting(self, key: str, dtype: pl.DataType | type[pl.DataType]) -> pl.Series:
        """The value of a setting for each group."""
        settings, names = self.settings, self.groups["equipment_group"]
        own = [name for name, overrides in settings.group.items() if key in overrides.model_fields_set]
        values = pl.Series(key, [getattr(settings, key), *(settings.for_group(name, key) for name in own)], dtype=dtype)
        if not own:
            return values.new_from_index(0, names.len())
        return values.gather(names.replace_strict(own, range(1, len(own) + 1), default=0, return_dtype=pl.Int64))


@dataclass(frozen=True)
class Analysis:
    """Tables, and the function that fills them.

    `run` gets the batch and the frames of the analyses before it, and returns frames by table name, their rows in
    the order of the table's key. They carry `group`, `unit` and `file_id`, from which the pipeline fills in
    `equipment_group`, `age_unit`, `unit_id` and `file`. A table left out is empty. The frame named ``notes`` is
    added to the run's notes; any other frame that is no table is only passed on to later analyses.
    """

    tables: tuple[Table, ...]
    run: Callable[[Batch, Frames], Frames]
