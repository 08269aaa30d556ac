"""The derived frames of some whole groups."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Self

import polars as pl

from fleetrel.transforms import schema
from fleetrel.transforms.ledger import SET_ASIDE
from fleetrel.transforms.notes import gather_notes
from fleetrel.transforms.schema import conform, lookup


@dataclass(frozen=True)
class Fleet:
    """Each frame is described in `fleetrel.transforms.schema`."""

    groups: pl.DataFrame
    units: pl.DataFrame
    windows: pl.DataFrame
    events: pl.DataFrame
    repairs: pl.DataFrame
    service_delays: pl.DataFrame
    notes: pl.DataFrame
    set_aside: pl.DataFrame  # ledger.SET_ASIDE
    rows_used: pl.DataFrame  # file_id, rows_used

    @classmethod
    def of(
        cls,
        *,
        groups: pl.DataFrame,
        units: pl.DataFrame,
        windows: pl.DataFrame,
        events: pl.DataFrame,
        notes: Sequence[pl.DataFrame],
        set_aside: pl.DataFrame,
        rows_used: pl.DataFrame,
        repairs: pl.DataFrame | None = None,
        service_delays: pl.DataFrame | None = None,
    ) -> Self:
        """From working frames: adds cohorts, closes the holes in the units' numbers and drops working columns."""
        numbers = pl.repeat(
            None, units.select(pl.col("unit").max().fill_null(0)).item() + 1, dtype=pl.Int64, eager=True
        )
        numbers.scatter(units["unit"], pl.int_range(units.height, eager=True))
        renumbered = pl.lit(numbers).gather(pl.col("unit")).alias("unit")

        def of_units(frame: pl.DataFrame, columns: pl.Schema) -> pl.DataFrame:
            listed = frame.filter(pl.col("unit") < numbers.len()).with_columns(renumbered).drop_nulls("unit")
            return conform(listed, columns)

        return cls(
            groups=conform(groups, schema.GROUPS),
            units=of_units(_with_cohorts(units, groups), schema.UNITS),
            windows=of_units(windows, schema.WINDOWS),
            events=of_units(events, schema.EVENTS),
            repairs=schema.REPAIRS.to_frame() if repairs is None else of_units(repairs, schema.REPAIRS),
            service_delays=schema.SERVICE_DELAYS.to_frame() if service_delays is None else service_delays,
            notes=gather_notes(*notes),
            set_aside=conform(set_aside, SET_ASIDE),
            rows_used=rows_used,
        )

    def frames(self) -> dict[str, pl.DataFrame]:
        return {field.name: getattr(self, field.name) for field in fields(Fleet)}


def _with_cohorts(units: pl.DataFrame, groups: pl.DataFrame) -> pl.DataFrame:
    """Name cohorts by the period of entering service, in the groups whose data name none."""
    by, month = lookup(groups, "cohort_by", "group"), pl.col("month")
    period = (
        pl.when(by == "year")
        .then(month.dt.strftime("%Y"))
        .when(by == "quarter")
        .then(pl.format("{}-Q{}", month.dt.year(), month.dt.quarter()))
        .when(by == "month")
        .then(month.dt.strftime("%Y-%m"))
    )
    units = units.with_columns(month=pl.col("in_service_date").dt.truncate("1mo"))
    named = units.filter(pl.col("cohort").is_not_null())["group"].unique().implode()
    periods = units.select("group", "month").unique().filter(~pl.col("group").is_in(named)).with_columns(period=period)
    return units.join(periods, on=["group", "month"], how="left", maintain_order="left").with_columns(
        cohort=pl.coalesce("cohort", "period")
    )
