"""What the estimates were computed from: units, events, windows and the population at risk."""

from fleetrel.warehouse.schema import Column, Table
from fleetrel.warehouse.tables.common import (
    AGE_UNIT,
    COHORT,
    COMPONENT,
    EQUIPMENT_GROUP,
    FAILURE_MODE,
    FILE,
    LINE,
    UNIT_ID,
)

MEMBER = Column("member", "bigint", "Tells apart the rows of units that share a unit_id, such as a batch's; from 1.")
_ALIKE = Column("count", "bigint", "How many units with this very history the row stands for.")
_AGE_KNOWN = Column("age_known", "boolean", "If false, ages are time under observation and stay out of curves by age.")
_ATTRIBUTES = Column("attributes", "varchar", "The row's other columns as JSON: select attributes ->> 'site'.")
_FLOWS = (
    Column("entered", "bigint", "Units that came under observation in the step."),
    Column("exited", "bigint", "Units that left observation in the step."),
    Column("failures", "bigint", "Failures in the step."),
    Column("exposure", "double", "The age that all units together gained under observation in the step."),
    AGE_UNIT,
    Column("rate", "double", "Failures divided by exposure."),
)

GROUPS = Table(
    "groups",
    "One row per equipment group: how its ages were counted.",
    ("equipment_group",),
    (
        EQUIPMENT_GROUP,
        AGE_UNIT,
        Column("age_basis", "varchar", "calendar, meter, given, or observation where age is time under observation."),
        Column("repairable", "boolean", "If false, a failure ends the unit's life."),
        Column("dated", "boolean", "Whether the group has a calendar, and so figures by month."),
    ),
)

UNITS = Table(
    "units",
    "One row per unit, or per set of units with one history, that had entered service by the status date.",
    ("equipment_group", "unit_id", "member"),
    (
        EQUIPMENT_GROUP,
        UNIT_ID,
        MEMBER,
        _ALIKE,
        COHORT,
        Column("in_service_date", "timestamp", "The start of service; NULL if unknown."),
        Column("in_service_from", "varchar", "The input column that dated the start of service."),
        Column("retired_date", "timestamp", "The end of service, if it came by the status date."),
        _AGE_KNOWN,
        Column("present_age", "double", "The age at the status date, or when the unit was last seen."),
        Column("age_estimated", "boolean", "Whether present_age carries a meter forward beyond its last reading."),
        Column("running", "boolean", "Whether the unit is in service at the status date, under warranty or not."),
        Column("cover_end_age", "double", "The age at which the warranty ends; NULL without a limit."),
        Column("failures", "bigint", "Failures counted, on each of the units."),
        Column("exposure", "double", "The age gained under observation, by each of the units."),
        AGE_UNIT,
        _ATTRIBUTES,
        FILE,
        LINE,
    ),
)

EVENTS = Table(
    "events",
    "One row per failure, preventive replacement or restoration that counts.",
    (),
    (
        EQUIPMENT_GROUP,
        UNIT_ID,
        MEMBER,
        Column("event", "varchar", "failure, replacement or restored."),
        Column("date", "timestamp", "When it happened; in the standard time of the source's timezone, if it has one."),
        Column("age", "double", "The unit's age then."),
        AGE_UNIT,
        Column("count", "bigint", "How many such events the row stands for."),
        FAILURE_MODE,
        COMPONENT,
        Column("cost", "double", "The cost of them all, with that of merged work orders."),
        Column("last_good_age", "double", "The failure lies between this age and age; NULL if timed exactly."),
        Column("reported_date", "timestamp", "When it was reported."),
        Column("event_id", "varchar", "The event's identifier in the source."),
        _ATTRIBUTES,
        FILE,
        LINE,
    ),
)

WINDOWS = Table(
    "windows",
    "One row per span in which a unit was observed. It is at risk where entry_age < age <= exit_age.",
    ("equipment_group", "unit_id", "member", "entry_age"),
    (
        EQUIPMENT_GROUP,
        UNIT_ID,
        MEMBER,
        _ALIKE,
        Column("entry_age", "double", "The age at which observation begins."),
        Column("exit_age", "double", "The age at which it ends."),
        AGE_UNIT,
        _AGE_KNOWN,
        Column("first_date", "timestamp", "The first day or moment observed."),
        Column("last_date", "timestamp", "The last day or moment observed."),
        Column("ended_by", "varchar", "as_of, retired, failure, observation_end, last_row, cover or repair."),
        FILE,
        LINE,
    ),
)

PAR_BY_AGE = Table(
    "par_by_age",
    "One row per group and step of age: the population at risk among the units of known age.",
    ("equipment_group", "age"),
    (
        EQUIPMENT_GROUP,
        Column("age", "double", "The age at which the step ends."),
        Column("age_from", "double", "The age at which it begins."),
        Column("at_risk", "bigint", "Units at risk at the step's end."),
        *_FLOWS,
    ),
)

PAR_BY_PERIOD = Table(
    "par_by_period",
    "One row per group and calendar month. Its rates mislead where failures depend on age: read them beside mt_curve.",
    ("equipment_group", "period_start"),
    (
        EQUIPMENT_GROUP,
        Column("period_start", "date", "The month's first day."),
        Column("at_risk", "bigint", "Units at risk before the month, plus those that entered, less those that left."),
        *_FLOWS,
        Column("claim_rate", "double", "Failures divided by at_risk, as in IEC 60605-6, Annex C."),
        Column("complete", "boolean", "False for a month that the status date cuts short."),
    ),
)
