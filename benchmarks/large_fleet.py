"""A simulated fleet of any size, as a register and a log in CSV."""

from datetime import date
from pathlib import Path

import numpy as np
import polars as pl

STATUS_DATE = date(2025, 12, 31)
DAYS, EVENTS_PER_UNIT = 8 * 365, 5
MODES = ("bearing", "seal", "motor", "controller")


def simulate(events: int, groups: int, seed: int = 0) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Units enter over eight years and differ in rate. Each group follows a power law of its own shape.

    One event in ten is a preventive replacement. The log is in the order of its dates, as an export is.
    """
    random = np.random.default_rng(seed)
    units = events // EVENTS_PER_UNIT
    group, days = random.integers(groups, size=units), random.integers(30, DAYS, units)
    shape = random.uniform(0.7, 1.8, groups)[group]
    register = pl.DataFrame({"number": np.arange(units), "group": group, "days": days}).select(
        unit_id="SN-" + pl.col("number").cast(pl.String).str.zfill(8),
        equipment_group="model " + pl.col("group").cast(pl.String).str.zfill(5),
        in_service_date=pl.lit(STATUS_DATE) - pl.duration(days="days"),
    )
    expected = random.gamma(4, size=units) * (days / DAYS) ** shape
    unit = np.repeat(np.arange(units), random.multinomial(events, expected / expected.sum()))
    age = np.ceil(days[unit] * random.random(events) ** (1 / shape[unit])).astype(np.int64)
    log = register[unit].select(
        "unit_id",
        date=pl.col("in_service_date") + pl.duration(days=pl.Series(age)),
        event=pl.Series(["failure", "replacement"]).gather((random.random(events) < 0.1).astype(np.int64)),
        failure_mode=pl.Series(MODES).gather(random.integers(len(MODES), size=events)),
        cost=pl.Series(random.gamma(2, 150, events)).round(2),
        technician=pl.Series([f"crew {number:02}" for number in range(40)]).gather(random.integers(40, size=events)),
    )
    return register, log.sort("date", maintain_order=True)


def write_fleet(folder: Path, events: int, groups: int) -> None:
    """`units.csv`, and the log in two files: `events/1.csv` for a first run, and 1 % more in `later.csv`."""
    later = events // 100
    register, log = simulate(events + later, groups)
    (folder / "events").mkdir(parents=True)
    register.write_csv(folder / "units.csv")
    log.head(events).write_csv(folder / "events" / "1.csv")
    log.tail(later).write_csv(folder / "later.csv")
    (folder / "fleetrel.toml").write_text('[[source]]\npath = "units.csv"\n\n[[source]]\npath = "events"\n')
