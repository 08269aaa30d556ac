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
        """From working frames: adds cohorts, drops working columns, and keeps only the groups that have units."""
        units = _with_cohorts(units, groups)
        kept = {"group": units["group"].unique().sort(), "unit": units["unit"]}

        def closed(frame: pl.DataFrame | None, columns: pl.Schema) -> pl.DataFrame:
            if frame is None:
                return columns.to_frame()
            for name in kept.keys() & columns.keys():
                frame = _renumber(frame, kept[name])
            return conform(frame, columns)

        return cls(
            groups=closed(groups, schema.GROUPS),
            units=closed(units, schema.UNITS),
            windows=closed(windows, schema.WINDOWS),
            events=closed(events, schema.EVENTS),
            repairs=closed(repairs, schema.REPAIRS),
            service_delays=closed(service_delays, schema.SERVICE_DELAYS),
            notes=closed(gather_notes(*notes), schema.NOTES),
            set_aside=conform(set_aside, SET_ASIDE),
            rows_used=rows_used,
        )

    def frames(self) -> dict[str, pl.DataFrame]:
        return {field.name: getattr(self, field.name) for field in fields(Fleet)}


def _renumber(frame: pl.DataFrame, kept: pl.Series) -> pl.DataFrame:
    """The rows whose number is among the rising `kept`, numbered from 0 without holes."""
    number, size = pl.col(kept.name), kept[-1] + 1 if kept.len() else 0
    frame = frame.filter(number < size)
    if size == kept.len():
        return frame
    places = pl.repeat(None, size, dtype=pl.Int64, eager=True).scatter(kept, pl.int_range(kept.len(), eager=True))
    return frame.with_columns(pl.lit(places).gather(number).alias(kept.name)).drop_nulls(kept.name)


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
