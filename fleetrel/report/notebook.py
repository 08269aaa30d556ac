"""The report's charts as Altair charts."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from fleetrel.errors import DataError, SettingsError
from fleetrel.report.charts import CHARTS, COMPARISON
from fleetrel.report.marks import UNIT
from fleetrel.report.numbers import fetch
from fleetrel.warehouse.querying import published

if TYPE_CHECKING:
    import altair

CHART_NAMES = tuple(CHARTS)
WIDTH = 560


def chart(name: str, group: str | Sequence[str] = "all", warehouse: str | Path = "warehouse") -> "altair.LayerChart":
    """One of the report's charts. A notebook shows it, and ``.save("pump.svg")`` or ``.png`` writes it, offline.

    Parameters
    ----------
    name
        One of `CHART_NAMES`.
    group
        An equipment group; or for ``mt``, several to compare.
    """
    import altair

    groups = [group] if isinstance(group, str) else list(group)
    if name not in CHARTS or (len(groups) != 1 and name != "mt"):
        raise SettingsError(f"Name one group and one of {', '.join(CHARTS)}; or several groups and mt.")
    drawn = CHARTS[name] if len(groups) == 1 else COMPARISON
    with published(Path(warehouse)) as connection:
        units = dict(connection.sql("select equipment_group, age_unit from groups").fetchall())
        datasets = {key: fetch(connection, numbers, groups).to_dicts() for key, numbers in drawn.numbers.items()}
    if unknown := [each for each in groups if each not in units]:
        raise SettingsError(f'There is no group {unknown[0]!r}. List them with: fleetrel query "from groups"')
    if len(shared := {units[each] for each in groups}) != 1:
        raise DataError("These groups' ages are in different units, so they cannot share an axis.")
    if not datasets["rows"]:
        raise DataError(f"{', '.join(groups)} has no data for the chart {name}. See its notes.")
    spec = json.loads(json.dumps(drawn.spec).replace(UNIT, json.dumps(shared.pop())[1:-1]))
    title = f"{drawn.title}: {groups[0]}" if len(groups) == 1 else drawn.title
    return altair.LayerChart.from_dict(spec | {"datasets": datasets, "title": title, "width": WIDTH})
