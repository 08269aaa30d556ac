"""Writes settings.md and tables.md from the definitions in the code. Run it with `make docs`."""

import json
import re
import textwrap
from collections.abc import Iterator
from pathlib import Path

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from fleetrel.history import TABLES
from fleetrel.settings import GroupSettings, Settings, Source
from fleetrel.settings.counting import CountingOptions
from fleetrel.settings.life import LifeOptions
from fleetrel.settings.monitoring import MonitoringOptions
from fleetrel.settings.recurrent import RecurrentOptions
from fleetrel.settings.sparse import SparseOptions
from fleetrel.settings.warranty import WarrantyOptions
from fleetrel.sql import scripts
from fleetrel.warehouse.schema import Table

GENERATED = "<!-- Written by `make docs` from the code. Edit the definitions there. -->"

SETTINGS_INTRODUCTION = """\
    `fleetrel run` reads `fleetrel.toml`, or the file given with `--config`; `fleetrel init FILE...` writes one. Paths
    are relative to that file. A misspelt key stops the run and names the nearest right one.

    ```toml
    observed_from = 2020-01-01
    age_unit = "years"

    [[source]]
    path = "exports/*.csv"
    columns = { unit_id = "Asset", date = "Start", event = "Type" }
    events = { failure = ["PM01"], replacement = ["PM02"], ignore = ["PM04"] }

    [group.battery]
    repairable = false
    ```
"""

TABLES_INTRODUCTION = """\
    Every table below is in `warehouse/fleet.duckdb` after every run, if need be empty, with these descriptions as its
    comments. DuckDB clients from 1.1 on can open the file; open it read-only. An estimate that does not exist is NULL.
    `_lower` and `_upper` are the ends of a two-sided interval at the run's `confidence`.
"""


def settings_page() -> Iterator[str]:
    yield from ("# Settings", GENERATED, _text(SETTINGS_INTRODUCTION))
    shared = GroupSettings.model_fields.keys() | MonitoringOptions.model_fields.keys()
    yield from ("## The whole run", _options(Settings, but=shared))
    yield from ("## Sources", "These go in a `[[source]]` table.", _options(Source))
    topics = {
        "Counting": CountingOptions,
        "M(t) and indicators": RecurrentOptions,
        "Life data": LifeOptions,
        "Few failures and requirements": SparseOptions,
        "Warranty and forecasts": WarrantyOptions,
    }
    for title, model in topics.items():
        yield from (f"## {title}", "Set these for the fleet, or under `[group.NAME]` for one group.", _options(model))
    yield from ("## Monitoring", "These hold for the whole run.", _options(MonitoringOptions))


def tables_page() -> Iterator[str]:
    yield from ("# Data dictionary", GENERATED, _text(TABLES_INTRODUCTION))
    cuts = {table: whole for table in TABLES for whole in TABLES if _is_cut(table, whole)}
    wholes = [table for table in TABLES if table not in cuts]
    yield _grid(["table", "what it holds"], [[f"[`{each.name}`](#{each.name})", each.meaning] for each in wholes])
    for table in wholes:
        yield f"## {table.name}"
        yield table.meaning + (f" Key: {_names(table.key)}." if table.key else "")
        yield _grid(
            ["column", "type", "meaning"], [[f"`{each.name}`", each.type, each.meaning] for each in table.columns]
        )
        finer = [f"`{cut.name}` (`{cut.columns[1].name}`)" for cut, whole in cuts.items() if whole == table]
        if finer:
            yield f"With the same columns and one more key: {', '.join(finer)}."
    for name, script in scripts("views").items():
        (meaning,) = re.findall(r"comment on view \w+ is '(.*)';", script)
        columns = re.findall(r"comment on column \w+\.(\w+) is '(.*)';", script)
        yield from (f"## {name}", f"A view. {meaning}")
        yield _grid(["column", "meaning"], [[f"`{column}`", text] for column, text in columns])


def _is_cut(table: Table, whole: Table) -> bool:
    return table.name.startswith(f"{whole.name}_by_") and table.columns[:1] + table.columns[2:] == whole.columns


def _options(model: type[BaseModel], but: set[str] | frozenset[str] = frozenset()) -> str:
    rows = [
        [f"`{name}`", _default(field), field.description or ""]
        for name, field in model.model_fields.items()
        if name not in but
    ]
    return _grid(["key", "default", "meaning"], rows)


def _default(field: FieldInfo) -> str:
    if field.is_required():
        return "required"
    value = field.get_default(call_default_factory=True)
    return "" if value in (None, (), {}) else f"`{json.dumps(value, default=str)}`"


def _grid(header: list[str], rows: list[list[str]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join(
        "| " + " | ".join(" ".join(cell.split()).replace("|", "\\|") for cell in line) + " |" for line in lines
    )


def _names(names: tuple[str, ...]) -> str:
    return ", ".join(f"`{name}`" for name in names)


def _text(block: str) -> str:
    return textwrap.dedent(block).strip()


def pages() -> dict[str, str]:
    return {"settings.md": "\n\n".join(settings_page()) + "\n", "tables.md": "\n\n".join(tables_page()) + "\n"}


if __name__ == "__main__":
    for name, text in pages().items():
        Path(__file__).with_name(name).write_text(text, encoding="utf-8")
