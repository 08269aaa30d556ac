"""A run's findings, assumptions and rejected rows, in a screenful."""

import shlex
from pathlib import Path

import polars as pl

from fleetrel.cli.options import DEFAULT_WAREHOUSE
from fleetrel.cli.output import cell, print_section, print_table, printable
from fleetrel.pipeline import Outcome
from fleetrel.report import REPORT
from fleetrel.warehouse.publish import PUBLISHED
from fleetrel.warehouse.querying import published

MOST_GROUPS, MOST_ALERTS, MOST_ASSUMPTIONS, MOST_REJECTED = 10, 3, 5, 3


def print_summary(outcome: Outcome, warehouse: Path) -> None:
    with published(warehouse) as connection:
        groups = connection.sql("from indicators order by failures desc, equipment_group").pl()
        notes = connection.sql("from notes").pl()
        alerts = connection.sql("select message from alerts where state != 'resolved'").fetchall()
        rejected = connection.sql(f"select file, line, reason from rejected_rows limit {MOST_REJECTED}").fetchall()
    counts = outcome.counts
    fates = [f"{counts[f'rows_{fate}']:,} {fate}" for fate in ("used", "ignored", "superseded", "rejected")]
    status = f" Status date: {cell(outcome.as_of)}." if outcome.as_of else ""
    print(f"Read {counts['rows_read']:,} rows: {', '.join(fates)}.{status}\n")
    _print_groups(groups)
    print_section("Alerts", [message for (message,) in alerts], MOST_ALERTS, "alerts")
    print_section("Warnings", _condensed(notes, "warning", groups.height), None, "notes")
    print_section("Assumed", _condensed(notes, "assumption", groups.height), MOST_ASSUMPTIONS, "notes")
    lines = [f"{file}, line {line}: {reason}" for file, line, reason in rejected]
    print_section("Rejected", lines, MOST_REJECTED, "rejected_rows", counts["rows_rejected"])
    option = "" if warehouse == DEFAULT_WAREHOUSE else f" --warehouse {shlex.quote(str(warehouse))}"
    report = warehouse / REPORT
    print()
    print(printable(f"Published {warehouse / PUBLISHED}" + (f" and {report}" if report.exists() else "")))
    print(printable(f'Try: fleetrel query "from notes"{option}'))


def _print_groups(groups: pl.DataFrame) -> None:
    rows = [
        (
            group["equipment_group"],
            group["units"],
            group["failures"],
            _mtbf(group),
            (group["trend"] or "").replace("_", " "),
            (group["pattern"] or "").replace("_", " "),
        )
        for group in groups.head(MOST_GROUPS).iter_rows(named=True)
    ]
    print_table(["group", "units", "failures", "MTBF (bounds)", "trend", "pattern"], rows)
    if groups.height > MOST_GROUPS:
        print(f"... and {groups.height - MOST_GROUPS:,} more groups in indicators")
    if any(row[3].endswith("*") for row in rows):
        print("* The rate changes with age, so no single MTBF describes the group. Read mt_curve.")


def _mtbf(group: dict[str, object]) -> str:
    value, lower, upper = (cell(group[name], digits=3) for name in ("mtbf", "mtbf_lower", "mtbf_upper"))
    unit = "" if group["age_unit"] == "unspecified" else f" {group['age_unit']}"
    if not value:
        return f"over {lower}{unit}" if lower else "not repaired" if group["exposure"] else ""
    return f"{value}{unit} ({lower} to {upper})" + (" *" if group["mtbf_misleading"] else "")


def _condensed(notes: pl.DataFrame, severity: str, groups: int) -> list[str]:
    """One line for each kind of note about groups, and every note about the whole run."""
    name = pl.col("equipment_group")
    kinds = (
        notes.filter(pl.col("severity") == severity)
        .group_by("code", whole_run=pl.when(name.is_null()).then("message"), maintain_order=True)
        .agg(name.first(), pl.col("message").first(), others=name.n_unique() - 1)
    )
    lines = []
    for group, message, others in kinds.select(name, "message", "others").rows():
        more = f" (and {others:,} more)" if others else ""
        lines.append(f"{group}{more}: {message}" if group and groups > 1 else message)
    return lines
