"""Writing `report.html`: one file with its data, styles and scripts."""

import json
from collections.abc import Iterator, Sequence
from importlib.resources import files
from pathlib import Path
from typing import Any

import duckdb
import jinja2
import polars as pl
from markupsafe import Markup

from fleetrel.report.charts import CHARTS, COMPARISON, Numbers
from fleetrel.report.findings import GROUPS_SQL, finding
from fleetrel.report.library import library
from fleetrel.report.numbers import by_group, fetch
from fleetrel.warehouse.querying import published

REPORT = "report.html"
MOST_LISTED, MOST_DETAILED, MOST_ALERTS = 3000, 150, 200
DETAIL_BYTES = 9_000_000

# The last point of a curve in each of 40 steps of age: enough for a thumbnail.
_OUTLINES = Numbers("""
select equipment_group, max(age) as age, arg_max(at_risk, age) as at_risk, max(m) as m
from mt_curve
join (select equipment_group, max(age) as last_age from par_by_age group by all) using (equipment_group)
where equipment_group = $group
group by equipment_group, floor(40 * age / last_age)
order by all""")
_FIT = "method, failures, shape, shape_lower, shape_upper, scale, b10, b10_lower, b10_upper, reason"
_TABLES = {
    "fits": Numbers(f"""
        select equipment_group, part, {_FIT}
        from (
            select 0 as place, 'whole unit' as part, * from life_fits
            union all by name select 1 as place, failure_mode as part, * from life_fits_by_mode
            union all by name select 2 as place, component as part, * from life_fits_by_component)
        where recommended and equipment_group = $group order by place, failures desc, part"""),
    "notes": Numbers("""
        select equipment_group, severity, message from notes where equipment_group = $group
        order by severity = 'warning' desc, severity desc, code, message"""),
    "requirements": Numbers("select equipment_group, message from requirements where equipment_group = $group"),
}
_LISTED = (
    *("equipment_group", "alerts", "units", "failures", "age_unit", "rate", "rate_upper", "mtbf", "mtbf_lower"),
    *("mtbf_misleading", "repairable", "trend", "pattern"),
)


def write_report(warehouse: str | Path) -> Path:
    """Write the report from a warehouse's published tables, and return its path."""
    with published(Path(warehouse)) as connection:
        groups = pl.DataFrame(connection.sql(GROUPS_SQL).pl())
        listed = groups.head(MOST_LISTED)
        names = listed["equipment_group"].to_list()
        details, outlines = (
            list(_details(connection, names[:MOST_DETAILED])),
            by_group(fetch(connection, _OUTLINES, names)),
        )
        overview = _overview(connection)
    rows = [
        {name: group[name] for name in _LISTED}
        | {"finding": finding(group), "outline": outlines.get(group[_LISTED[0]])}
        for group in listed.iter_rows(named=True)
    ]
    charts = {
        name: {"title": each.title, "caption": each.caption, "spec": each.spec, "fewest": each.fewest}
        | {"sql": ";\n\n".join(numbers.sql for numbers in each.numbers.values())}
        for name, each in (CHARTS | {"comparison": COMPARISON}).items()
    }
    assets = files(__package__)
    page = jinja2.Environment(autoescape=True).from_string((assets / "report.html").read_text(encoding="utf-8"))
    text = page.render(
        **overview,
        groups=groups.height,
        listed=listed.height,
        details=details,
        data=_embedded({"groups": rows, "charts": charts}),
        style=Markup((assets / "report.css").read_text(encoding="utf-8")),
        script=Markup((assets / "report.js").read_text(encoding="utf-8")),
        vega=Markup(library(Path(warehouse)).replace("</script", r"<\/script")),
    )
    path = Path(warehouse) / REPORT
    draft = path.with_suffix(".part")
    draft.write_text(text, encoding="utf-8")
    return draft.replace(path)


def _overview(connection: duckdb.DuckDBPyConnection) -> dict[str, Any]:
    def rows(sql: str) -> list[dict[str, Any]]:
        return pl.DataFrame(connection.sql(sql).pl()).to_dicts()

    alerts = rows("from alerts where state != 'resolved' order by state = 'new' desc, alert_id")
    return {
        "run": rows("from runs where mode = 'refresh' order by run_id desc limit 1")[0],
        "alerts": alerts[:MOST_ALERTS],
        "open_alerts": len(alerts),
        "severities": dict(connection.sql("select severity, count(*) from notes group by all").fetchall()),
        "notes": rows("from notes where equipment_group is null order by severity = 'warning' desc, code limit 50"),
        "rejected": rows("from rejected_rows limit 20"),
    }


def _details(connection: duckdb.DuckDBPyConnection, names: Sequence[str]) -> Iterator[Markup]:
    """Each group's numbers as JSON, while they fit. The page parses one only when its group is chosen."""
    queries = dict.fromkeys(
        [*(each for chart in CHARTS.values() for each in chart.numbers.values()), *_TABLES.values()]
    )
    found = {numbers: by_group(fetch(connection, numbers, names)) for numbers in queries}
    room = DETAIL_BYTES
    for name in names:
        charts = {
            title: {key: found[numbers].get(name) for key, numbers in chart.numbers.items()}
            for title, chart in CHARTS.items()
        }
        text = _embedded({"charts": charts} | {title: found[numbers].get(name) for title, numbers in _TABLES.items()})
        if (room := room - len(text)) < 0:
            return
        yield text


def _embedded(value: object) -> Markup:
    """JSON in which no text can close the script element around it."""
    return Markup(json.dumps(value, separators=(",", ":"), allow_nan=False).replace("<", r"\u003c"))
