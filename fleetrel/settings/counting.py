"""Settings that decide who was at risk, when, and at what age."""

from typing import Literal

from pydantic import Field

from fleetrel.settings.base import DateOrTime, Options


class CountingOptions(Options):
    observed_from: DateOrTime | None = None
    """When the records began. Units already in service enter late, at the age they then had."""
    observe: Literal["records", "unit_events"] = "records"
    """`records`: units are watched until `as_of`. `unit_events`: from each unit's first row to its last."""
    age_from: Literal["calendar", "meter", "age"] | None = None
    """Where ages come from: dates, meter readings, or the `age` column. By default, what the data allow."""
    age_unit: str | None = Field(None, min_length=1)
    """`hours`, `days`, `weeks`, `months` or `years`, or the unit of the meter or of the ages given. By default,
    days for dates, and otherwise what the column's name says."""
    repairable: bool | None = None
    """`false`: a failure ends the unit's life. By default `true`, unless every failure is a `failed_date`."""
    cohort_by: Literal["month", "quarter", "year", "none"] = "year"
    """The period of entering service that makes a cohort, where the data have no `cohort` column."""
    age_step: float | None = Field(None, gt=0)
    """The width of a row of `par_by_age`. By default a round number that gives at most 100 rows."""
    merge_within_hours: float | None = Field(None, ge=0)
    """Failures of one unit, mode and component that follow each other within this time count as one. With dates
    alone, 0 merges those of one day."""
    service_delay_days: float | None = Field(None, ge=0)
    """Days from shipment or manufacture to service, for units dated by nothing better. By default the median of
    the group's units that have both dates, or else 0."""
    exclude_downtime: bool = False
    """Take the time from a failure to its `restored` event out of the exposure."""
    cover_months: int | None = Field(None, gt=0, le=1200)
    """The warranty ends this many calendar months after the start of service. The first limit reached ends it."""
    cover_age: float | None = Field(None, gt=0)
    """The warranty ends at this age, in `age_unit`."""
    cover_usage: float | None = Field(None, gt=0)
    """The warranty ends at this meter reading."""
    failures_after_cover: bool = False
    """Failures are recorded after the warranty too, so observation does not end with it."""
