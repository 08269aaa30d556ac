"""A small simulated plant whose exports arrive month by month. One group's rate is five times as high in month 25."""

import polars as pl

from benchmarks.calibration.monitored_fleets import RECORDS_BEGIN, Truth, after_month, month_end

SURGE = (pl.col("group") == 0) & after_month(24) & ~after_month(25)
UNITS, EVENTS = Truth(groups=3, months=34).raised(5, SURGE).simulate(seed=1)
SOURCES = '[[source]]\npath = "units.csv"\n[[source]]\npath = "exports"\n'


def set_up(folder, settings=""):
    (folder / "exports").mkdir(parents=True, exist_ok=True)
    UNITS.write_csv(folder / "units.csv")
    (folder / "fleetrel.toml").write_text(f"report = false\nobserved_from = {RECORDS_BEGIN}\n{settings}\n{SOURCES}")
    export(folder, 0, 24)
    return folder


def export(folder, after, until):
    rows = EVENTS.filter(pl.col("date").is_between(month_end(after), month_end(until), closed="right"))
    rows.write_csv(folder / "exports" / f"until_{month_end(until)}.csv")
