"""The whole pipeline with default settings, beside DuckDB merely loading the same files: python -m benchmarks.pipeline

Each figure is the time by the clock of a command in a process of its own.
"""

import argparse
import multiprocessing
import os
import shutil
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

from benchmarks.reporting import print_machine, print_rows, verdict

FLEETREL = ("-m", "fleetrel")
DUCKDB_LOAD = """
import duckdb
with duckdb.connect("baseline.duckdb") as database:
    database.execute("create table units as from 'units.csv'; create table events as from 'events/*.csv'")
"""
WITHOUT_CUTS = 'most_modes = 0\ncohort_by = "none"\n'
COUNT_FAILURES = """
import duckdb, fleetrel
logged = duckdb.sql("select count(*) from 'events/*.csv' where event = 'failure'").fetchall()[0][0]
assert fleetrel.query("select sum(failures) from indicators").item() == logged
"""


@dataclass(frozen=True)
class Cost:
    seconds: float
    cpu_seconds: float
    peak_gb: float

    def cells(self) -> list[str]:
        return [f"{self.seconds:.3g}", f"{self.cpu_seconds:.3g}", f"{self.peak_gb:.2f}"]


def python(folder: Path, *arguments: str) -> Cost:
    began = time.perf_counter()
    process = subprocess.Popen([sys.executable, *arguments], cwd=folder, stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise RuntimeError(f"{arguments} failed")
    return Cost(time.perf_counter() - began, usage.ru_utime + usage.ru_stime, usage.ru_maxrss * 1024 / 1e9)


def best_of_three(folder: Path, *arguments: str, removing: str = "") -> Cost:
    costs = []
    for _ in range(3):
        if removing:
            subprocess.run(["rm", "-rf", folder / removing], check=True)
        costs.append(python(folder, *arguments))
    return min(costs, key=lambda cost: cost.seconds)


def _write(folder: Path, events: int, groups: int) -> None:
    from benchmarks.large_fleet import write_fleet

    write_fleet(folder, events, groups)


def new_fleet(folder: Path, events: int, groups: int) -> None:
    # A child's peak memory starts from its parent's, so this process must stay small.
    shutil.rmtree(folder)
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        pool.apply(_write, (folder, events, groups))


def checked_run(folder: Path) -> Cost:
    cost = python(folder, *FLEETREL, "run")
    python(folder, "-c", COUNT_FAILURES)
    return cost


def at_most(name: str, value: float, limit: float) -> list[str]:
    return [name, f"{value:.3g}", f"{limit:g}", verdict(value <= limit)]


def main(folder: Path, events: int) -> None:
    new_fleet(folder, 1000, 2)
    helping = best_of_three(folder, *FLEETREL, "--help")
    importing = best_of_three(folder, "-c", "import great_expectations")
    small = best_of_three(folder, *FLEETREL, "run", removing="warehouse")
    unchanged = best_of_three(folder, *FLEETREL, "run")
    new_fleet(folder, events // 10, 100)
    tenth = checked_run(folder)
    new_fleet(folder, events, 1000)
    loading = best_of_three(folder, "-c", DUCKDB_LOAD, removing="baseline.duckdb")
    first = checked_run(folder)
    report_mb = (folder / "warehouse" / "report.html").stat().st_size / 1e6
    (folder / "later.csv").rename(folder / "events" / "2.csv")
    again = checked_run(folder)
    (folder / "events" / "2.csv").unlink()
    shutil.rmtree(folder / "warehouse")
    settings = folder / "fleetrel.toml"
    settings.write_text(WITHOUT_CUTS + settings.read_text())
    uncut = checked_run(folder)
    new_fleet(folder, events, 20_000)
    scattered = checked_run(folder)

    runs = {
        f"DuckDB loads {events:,} events and their units": loading,
        "`fleetrel run` on them, in 1,000 groups": first,
        "again, with 1 % new rows": again,
        "a first run without the cuts by mode and cohort": uncut,
        "as many events in 20,000 groups": scattered,
        f"{events // 10:,} events in 100 groups": tenth,
        "1,000 events": small,
        "again, with nothing new": unchanged,
        "importing Great Expectations": importing,
        "`fleetrel --help`": helping,
    }
    print_rows(["command", "seconds", "CPU seconds", "peak GB"], ([name, *cost.cells()] for name, cost in runs.items()))
    targets = [
        at_most("time, as a multiple of DuckDB's loading", first.seconds / loading.seconds, 10),
        at_most("peak memory, GB", first.peak_gb, 4),
        at_most("time for ten times the events, as a multiple", first.seconds / tenth.seconds, 12),
        at_most("time for 20,000 groups, as a multiple", scattered.seconds / first.seconds, 2),
        at_most("time with 1 % new rows, as a share of the first run", again.seconds / first.seconds, 0.6),
        at_most("size of report.html, MB", report_mb, 15),
        at_most("`fleetrel --help`, seconds", helping.seconds, 0.5),
        at_most("a small file, seconds beyond importing Great Expectations", small.seconds - importing.seconds, 4),
    ]
    print_rows(["target", "measured", "at most", ""], targets)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--events", type=int, default=10_000_000)
    events = parser.parse_args().events
    print_machine("duckdb", "polars", "numpy", "great-expectations")
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch), events)
