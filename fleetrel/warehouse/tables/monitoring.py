"""Alerts, the tests behind them, and the history that runs leave."""

from fleetrel.warehouse.schema import Column, Table, with_bounds
from fleetrel.warehouse.tables.common import AGE_UNIT, AS_OF, EQUIPMENT_GROUP, RUN_ID

_ALERT_ID = Column("alert_id", "bigint", "The alert, counted from 1 in each warehouse. It stays the same between runs.")
_SUBJECT = Column("subject", "varchar", "The mode, cohort, requirement or source concerned; NULL for a whole group.")
_EVIDENCE = (
    Column("observed", "double", "The failures counted; or a requirement's estimate, days of silence, rejected rows."),
    Column("expected", "double", "The same figure if nothing had changed; or the required value, or the limit."),
    Column("period_start", "timestamp", "The start of the recent period, which runs to the status date; or NULL."),
    Column("p_value", "double", "The chance of evidence this strong in this one test, if nothing had changed."),
    Column("p_limit", "double", "The test's share of false_alarm_rate: the greatest p_value that raises an alert."),
)

ALERTS = Table(
    "alerts",
    "One row per alert ever raised in this warehouse, with the evidence of the last run that found it. "
    "Alerts about the data have no group.",
    ("alert_id",),
    (
        EQUIPMENT_GROUP,
        Column(
            "kind",
            "varchar",
            "surge, new_mode, rising_mode, bad_cohort, wear_out or requirement_missed; "
            "for the data, source_quiet, source_stale or rejected_rows.",
        ),
        Column("message", "varchar", "What was found, in plain words."),
        Column("first_seen", "timestamp", "The status date of the run that raised it; without dates, the run's start."),
        Column("state", "varchar", "new in the run that raised it, then ongoing, and at last resolved."),
        _SUBJECT,
        *_EVIDENCE,
        Column("last_seen", "timestamp", "As first_seen, for the last run that found it."),
        _ALERT_ID,
        Column("first_run_id", "bigint", "The run that raised it."),
        Column("last_run_id", "bigint", "The last run that found it."),
    ),
)

ALERT_TESTS = Table(
    "alert_tests",
    "One row per statistical test that this run made for alerts, whether or not it raised one.",
    ("equipment_group", "kind", "subject"),
    (
        EQUIPMENT_GROUP,
        Column("kind", "varchar", "The kind of alert that the test can raise."),
        _SUBJECT,
        *_EVIDENCE,
        Column("material", "boolean", "Whether the excess is large enough to raise an alert, if it is beyond chance."),
        Column("message", "varchar", "What its alert would say; NULL unless there is a sign of an excess."),
    ),
)

ALERT_DELIVERIES = Table(
    "alert_deliveries",
    "One row per alert and channel on which its announcement was due.",
    ("alert_id", "channel"),
    (
        _ALERT_ID,
        Column("channel", "varchar", "webhook, notification_block or prefect_event."),
        Column("attempts", "bigint", "The runs in which it was due."),
        Column("delivered_at", "timestamp", "When it was delivered, in UTC; NULL while it is still to be retried."),
        Column("error", "varchar", "Why the last attempt failed. It never holds an address or a secret."),
    ),
)

INDICATOR_HISTORY = Table(
    "indicator_history",
    "One row per run and group: its indicators as that run found them.",
    ("run_id", "equipment_group"),
    (
        EQUIPMENT_GROUP,
        RUN_ID,
        AS_OF,
        Column("units", "bigint", "Units observed."),
        Column("failures", "bigint", "Failures counted."),
        Column("exposure", "double", "The age that all units together gained under observation."),
        AGE_UNIT,
        *with_bounds("rate", "Failures divided by exposure."),
        *with_bounds("mtbf", "Exposure divided by failures."),
        Column("trend", "varchar", "As in indicators."),
        Column("pattern", "varchar", "As in indicators."),
    ),
)

SOURCE_HISTORY = Table(
    "source_history",
    "One row per refresh and source: how much it held. Alerts about the data compare these rows.",
    ("run_id", "source"),
    (
        RUN_ID,
        Column("source", "varchar", "The source, as in files."),
        Column("kind", "varchar", "events, units or lifetimes."),
        Column("rows_read", "bigint", "Rows in all its files."),
        Column("rows_superseded", "bigint", "Rows that another row stands for."),
        Column("rows_rejected", "bigint", "Rows that are wrong."),
        Column("latest_date", "timestamp", "Its latest date; for a log of events, the latest up to the status date."),
    ),
)
