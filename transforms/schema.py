"""The frames that go into the transforms, and those that come out.

Dates carry no zone: they were put on one clock when they were read. Every column is present, and is null where the
source has nothing to say.
"""

from typing import Literal, get_args

import polars as pl

EventWord = Literal[
    "in_service",
    "failure",
    "restored",
    "replacement",
    "reading",
    "observation_start",
    "observation_end",
    "retired",
    "ignore",
]
EVENT_WORDS = get_args(EventWord)
Event = pl.Enum(EVENT_WORDS)
Moment = pl.Datetime("us")

_EVERY_ROW: dict[str, pl.DataType] = {
    "file_id": pl.UInt32(),  # rises with the file's path
    "line": pl.Int64(),
    "unit_id": pl.String(),
    "equipment_group": pl.String(),
    "count": pl.Int64(),
    "cohort": pl.String(),
    "in_service_date": Moment,
    "failure_mode": pl.String(),
    "timed": pl.Boolean(),  # the file's dates tell the time of day; never null
    "age_unit": pl.Categorical(),  # as told by the name of the age or meter column
    "attributes": pl.String(),  # the source's other columns, as a JSON object
}

EVENT_ROWS = pl.Schema(
    _EVERY_ROW
    | {
        "event": Event,
        "date": Moment,
        "age": pl.Float64(),
        "meter": pl.Float64(),
        "component": pl.String(),
        "cost": pl.Float64(),
        "event_id": pl.String(),
        "reported_date": Moment,
        "observed_from": Moment,  # the source's setting
    }
)

UNIT_ROWS = pl.Schema(
    _EVERY_ROW
    | {
        "delivered_date": Moment,  # these four stand in for a missing in_service_date, best first
        "sold_date": Moment,
        "shipped_date": Moment,
        "manufactured_date": Moment,
        "retired_date": Moment,
        "failed_date": Moment,
        "observed_from": Moment,  # the row's own, or else the source's setting
        "observed_to": Moment,
        "entry_age": pl.Float64(),
    }
)

LIFETIME_ROWS = pl.Schema(
    _EVERY_ROW
    | {
        "age": pl.Float64(),
        "failed": pl.Boolean(),
        "entry_age": pl.Float64(),
        "last_good_age": pl.Float64(),
        "cost": pl.Float64(),
        "date": Moment,  # the last day of the life, where the source has a calendar
    }
)

ROWS = {"events": EVENT_ROWS, "units": UNIT_ROWS, "lifetimes": LIFETIME_ROWS}

REJECTED_ROWS = pl.Schema(
    {
        "file_id": pl.UInt32(),
        "line": pl.Int64(),
        "unit_id": pl.String(),
        "rule": pl.String(),
        "reason": pl.String(),  # the cause, with the offending value, and the remedy
    }
)

# Row g describes group g. Groups are in the order of their names.
GROUPS = pl.Schema(
    {
        "group": pl.Int64(),
        "equipment_group": pl.String(),
        "age_unit": pl.String(),
        "age_basis": pl.String(),  # calendar, meter, given, or observation (time under observation)
        "repairable": pl.Boolean(),
        "dated": pl.Boolean(),  # its windows have a start and an end in the calendar
        "days_per_age": pl.Float64(),  # null unless age is calendar time in a known unit
    }
)

# Row u describes unit u; sorted by group. A row stands for `count` units, each with this very history.
UNITS = pl.Schema(
    {
        "unit": pl.Int64(),
        "group": pl.Int64(),
        "unit_id": pl.String(),
        "count": pl.Int64(),
        "cohort": pl.String(),
        "in_service_date": Moment,
        "in_service_from": pl.String(),  # the column that dated the start of service
        "retired_date": Moment,
        "age_known": pl.Boolean(),  # false: its ages are time under observation; leave it out of curves by age
        "present_age": pl.Float64(),  # at the status date, or when it was last seen
        "running": pl.Boolean(),  # in service at the status date, whether or not it is still under warranty
        "age_per_day": pl.Float64(),  # how fast it ages now; null where age cannot be related to days
        "age_estimated": pl.Boolean(),  # present_age carries a meter forward
        "cover_end_age": pl.Float64(),  # null: no warranty limit
        "attributes": pl.String(),
        "file_id": pl.UInt32(),
        "line": pl.Int64(),
    }
)

# A unit is at risk on (entry_age, exit_age], and at age 0 if it enters there. Sorted by unit and age; never
# overlapping, though two may touch. The only empty window is (0, 0].
WINDOWS = pl.Schema(
    {
        "unit": pl.Int64(),
        "group": pl.Int64(),
        "count": pl.Int64(),
        "age_known": pl.Boolean(),
        "entry_age": pl.Float64(),
        "exit_age": pl.Float64(),
        "start": Moment,  # the instants of entry and exit: a last day of 31 March ends on 1 April at 00:00
        "end": Moment,
        "first_date": Moment,  # the same two, as the records write them
        "last_date": Moment,
        "ended_by": pl.String(),  # as_of, retired, failure, observation_end, last_row, cover or repair
    }
)

# Failures, replacements and restorations, sorted by unit and age. Every failure lies in a window of its unit.
# Replacements and restorations may lie outside, where they date a life's start but add no exposure.
EVENTS = pl.Schema(
    {
        "unit": pl.Int64(),
        "group": pl.Int64(),
        "event": Event,
        "age": pl.Float64(),  # negative for a replacement before a time under observation begins
        "date": Moment,
        "count": pl.Int64(),  # on each of the units that `unit` stands for; multiply the two for a total
        "failure_mode": pl.String(),
        "component": pl.String(),
        "cost": pl.Float64(),  # of the whole row, for each of those units
        "last_good_age": pl.Float64(),  # the failure lies between this and `age`; null if timed exactly
        "reported_date": Moment,
        "event_id": pl.String(),
        "attributes": pl.String(),
        "file_id": pl.UInt32(),
        "line": pl.Int64(),
    }
)

# One row per outage of a unit under observation: from a failure until the unit is restored. Overlapping repairs
# are one outage. A failure whose restoration was never logged has no row.
REPAIRS = pl.Schema(
    {
        "unit": pl.Int64(),
        "group": pl.Int64(),
        "count": pl.Int64(),  # the units that `unit` stands for
        "age": pl.Float64(),
        "date": Moment,
        "failures": pl.Int64(),
        "downtime": pl.Float64(),  # in the group's age unit; null where age is a meter, which stands still
        "downtime_hours": pl.Float64(),  # null without a calendar
        "finished": pl.Boolean(),  # false: still down when observation ended
    }
)

# One row per group that has units dated by shipment or manufacture.
SERVICE_DELAYS = pl.Schema(
    {
        "group": pl.Int64(),
        "in_service_from": pl.String(),  # shipped_date or manufactured_date
        "units": pl.Int64(),  # dated this way
        "delay_days": pl.Float64(),
        "basis": pl.String(),  # setting, learnt or none
        "units_learnt_from": pl.Int64(),
        "delay_days_p10": pl.Float64(),  # the spread among those units
        "delay_days_p90": pl.Float64(),
    }
)

NOTES = pl.Schema({"group": pl.Int64(), "code": pl.String(), "severity": pl.String(), "message": pl.String()})


def conform(frame: pl.DataFrame, schema: pl.Schema) -> pl.DataFrame:
    """Exactly the schema's columns, in its order and types; those that `frame` lacks are null."""
    absent = [pl.lit(None, dtype).alias(name) for name, dtype in schema.items() if name not in frame.columns]
    return frame.with_columns(absent).select(pl.col(name).cast(dtype) for name, dtype in schema.items())


def lookup(frame: pl.DataFrame, column: str, by: str) -> pl.Expr:
    """`column` of `frame` for each value of `by`, which numbers the rows of `frame`. Far cheaper than a join."""
    return pl.lit(frame[column]).gather(pl.col(by)).alias(column)


class InputError(ValueError):
    """The rows and the settings contradict each other. The message names the cause and the remedy."""
