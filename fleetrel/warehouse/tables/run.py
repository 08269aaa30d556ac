"""The tables about a run itself: what was read, what was left out, and what was assumed."""

from fleetrel.warehouse.schema import Column, Table
from fleetrel.warehouse.tables.common import AS_OF, EQUIPMENT_GROUP, FILE, LINE, RUN_ID, UNIT_ID

_RULE = Column("rule", "varchar", "The rule that applied, as a short code.")
_FATES = (
    Column("rows_read", "bigint", "Rows read: the sum of the next four."),
    Column("rows_used", "bigint", "Rows that count."),
    Column("rows_ignored", "bigint", "Sound rows left out by a rule, or by the source's sql."),
    Column("rows_superseded", "bigint", "Rows that another row stands for: repeats, corrections, merged orders."),
    Column("rows_rejected", "bigint", "Rows that are wrong; see rejected_rows."),
)

NOTES = Table(
    "notes",
    "One row per thing to know before trusting a result: a warning, an assumption made for you, or a finding.",
    (),
    (
        EQUIPMENT_GROUP,
        Column("code", "varchar", "The kind of note. A note with no group is about the whole run."),
        Column("severity", "varchar", "warning, assumption or finding."),
        Column("message", "varchar", "The note in plain words, with the remedy if there is one."),
    ),
)

REJECTED_ROWS = Table(
    "rejected_rows",
    "One row per input row that is wrong and was left out.",
    (),
    (FILE, LINE, Column("reason", "varchar", "The cause and the remedy."), _RULE, UNIT_ID),
)

IGNORED_ROWS = Table(
    "ignored_rows",
    "One row per sound input row that a rule of counting left out or merged into another.",
    (),
    (FILE, LINE, Column("reason", "varchar", "Why the row does not count."), _RULE, UNIT_ID),
)

FILES = Table(
    "files",
    "One row per file, sheet or table that the run rests on: what became of its rows.",
    (),
    (
        FILE,
        Column("source", "varchar", "The source that the file belongs to."),
        Column("kind", "varchar", "events, units or lifetimes; a Nevada chart is read as lifetimes."),
        *_FATES,
        Column("latest_date", "timestamp", "The latest date in the file."),
        Column("on_disk", "boolean", "If false only the store has the file, and it counts until fleetrel forget."),
    ),
)

RUNS = Table(
    "runs",
    "One row per run that published its results, in this warehouse.",
    ("run_id",),
    (
        RUN_ID,
        AS_OF,
        Column("started_at", "timestamp", "When the run began, in UTC."),
        Column("mode", "varchar", "refresh, or backfill for a run that only added history."),
        Column("groups", "bigint", "Equipment groups analysed."),
        *_FATES,
        Column("confidence", "double", "The level of the run's two-sided intervals."),
        Column("settings", "varchar", "The settings that were given, as JSON, without secrets."),
        Column("versions", "varchar", "The versions of fleetrel and of the libraries that compute, as JSON."),
    ),
)
