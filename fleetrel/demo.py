"""A simulated plant's register and maintenance log, drawn from known laws."""

from dataclasses import dataclass
from datetime import date, timedelta
from pathlib import Path

import numpy as np
import polars as pl

SEED = 60605
FIRST_INSTALLED, RECORDS_BEGIN, STATUS_DATE = date(2017, 1, 1), date(2020, 1, 1), date(2025, 12, 31)
YEAR = 365.25

SETTINGS = f"""\
# Settings for the simulated fleet that `fleetrel demo` writes.
observed_from = {RECORDS_BEGIN}
as_of = {STATUS_DATE}
age_unit = "years"

[[source]]
path = "simulated_units.csv"

[[source]]
path = "simulated_events.csv"

[group.battery]
repairable = false
"""


@dataclass(frozen=True)
class Mode:
    """Failures of one kind, of which a unit has had (age / scale) ** shape by an age in years, on average."""

    name: str
    shape: float
    scale: float
    cost: float
    since: date = FIRST_INSTALLED


@dataclass(frozen=True)
class Group:
    name: str
    truth: str
    units: int
    modes: tuple[Mode, ...]
    spread: float = 0.0  # the coefficient of variation of the units' rates
    repairable: bool = True


FLEET = (
    Group(
        "battery",
        "not repairable; Weibull life, shape 3, scale 6 years",
        500,
        (Mode("capacity", 3, 6, 900),),
        repairable=False,
    ),
    Group(
        "controller",
        "early failures of the firmware, then 0.2 failures a year",
        900,
        (Mode("firmware", 0.2, 40, 150), Mode("power supply", 1, 5, 420)),
    ),
    Group(
        "conveyor",
        "constant; MTBF 0.5 years; units differ",
        60,
        (Mode("belt", 1, 0.75, 800), Mode("motor", 1, 1.5, 2600)),
        spread=0.5,
    ),
    Group(
        "fan",
        "constant; MTBF 2 years, until a new mode appears in November 2025",
        300,
        (Mode("bearing", 1, 2, 260), Mode("blade crack", 1, 1.2, 700, since=date(2025, 11, 1))),
    ),
    Group(
        "pump",
        "bearings wear out with shape 4; seals fail by chance",
        250,
        (Mode("seal", 1, 2.5, 350), Mode("bearing", 4, 5.5, 1400)),
    ),
    Group("relief valve", "never fails", 80, ()),
)


def write_simulated_fleet(folder: Path) -> Path:
    """Write the register, the log and their settings, the same every time. Returns the settings file."""
    random = np.random.default_rng(SEED)
    registers, logs = zip(*(_simulate(group, random) for group in FLEET), strict=True)
    slips = pl.DataFrame(
        {"unit_id": ["PUMP-9999", "FAN-0001"], "date": [date(2024, 5, 6), date(2015, 3, 2)], "event": "failure"}
    )
    log = pl.concat([*logs, slips], how="diagonal").sort("date", "unit_id", maintain_order=True)
    folder.mkdir(parents=True, exist_ok=True)
    files = {
        "simulated_units.csv": pl.concat(registers).write_csv(),
        "simulated_events.csv": log.write_csv(),
        "fleetrel.toml": SETTINGS,
    }
    for name, text in files.items():
        (folder / name).write_text(text, encoding="utf-8")
    return folder / "fleetrel.toml"


def _simulate(group: Group, random: np.random.Generator) -> tuple[pl.DataFrame, pl.DataFrame]:
    days_in_service = random.integers(30, (STATUS_DATE - FIRST_INSTALLED).days, group.units)
    register = pl.DataFrame(
        {
            "unit_id": [f"{group.name[:4].upper()}-{number:04}" for number in range(1, group.units + 1)],
            "equipment_group": group.name,
            "in_service_date": [STATUS_DATE - timedelta(days=int(days)) for days in days_in_service],
        }
    )
    proneness = random.gamma(group.spread**-2, group.spread**2, group.units) if group.spread else 1.0
    oldest = days_in_service / YEAR
    logs = [pl.DataFrame(schema={"unit_id": pl.String, "date": pl.Date, "event": pl.String})]
    for mode in group.modes:
        unit = np.repeat(np.arange(group.units), random.poisson(proneness * (oldest / mode.scale) ** mode.shape))
        age = oldest[unit] * random.random(unit.size) ** (1 / mode.shape)
        failures = register[unit].select(
            "unit_id",
            date=pl.col("in_service_date") + pl.duration(days=pl.lit(np.ceil(age * YEAR)).cast(pl.Int64)),
            event=pl.lit("failure"),
            failure_mode=pl.lit(mode.name),
            cost=pl.Series(mode.cost * random.gamma(4, 1 / 4, unit.size)).round(2),
        )
        logs.append(failures.filter(pl.col("date").is_between(mode.since, STATUS_DATE)))
    log = pl.concat(logs, how="diagonal").sort("date", maintain_order=True)
    if not group.repairable:
        # A unit that failed before the records began is in neither file.
        log = log.unique("unit_id", keep="first", maintain_order=True)
        register = register.join(
            log.filter(pl.col("date") < RECORDS_BEGIN), on="unit_id", how="anti", maintain_order="left"
        )
    log = log.filter(pl.col("date") >= RECORDS_BEGIN)
    if group.repairable and log.height:
        days_down = pl.lit(random.geometric(0.4, log.height))
        restored = log.select("unit_id", date=pl.col("date") + pl.duration(days=days_down), event=pl.lit("restored"))
        log = pl.concat([log, restored.filter(pl.col("date") <= STATUS_DATE)], how="diagonal")
    return register, log
