"""What a run leaves in Prefect for people to look at."""

import json
from pathlib import Path

import polars as pl
from prefect.artifacts import create_table_artifact

from fleetrel.warehouse.querying import query

MOST_ROWS = 200


def leave_table(name: str, rows: pl.DataFrame, description: str) -> None:
    more = f" The first {MOST_ROWS} of {rows.height:,} rows." if rows.height > MOST_ROWS else ""
    create_table_artifact(json.loads(rows.head(MOST_ROWS).write_json()), f"fleetrel-{name}", description + more)


def leave_results(warehouse: Path) -> None:
    indicators = """
        select equipment_group, units, failures, age_unit, rate, mtbf, mtbf_lower, mtbf_upper, trend, pattern
        from indicators order by failures desc, equipment_group"""
    alerts = "select state, kind, message, first_seen from alerts where state != 'resolved' order by alert_id desc"
    leave_table("indicators", query(indicators, warehouse), "The groups, by their number of failures.")
    leave_table("alerts", query(alerts, warehouse), "The open alerts.")
