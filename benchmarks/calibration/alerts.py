"""False alarms and power of the alerts, on simulated fleets of 200 groups whose units differ in rate.

``python -m benchmarks.calibration.alerts [FLEETS]``
"""

import sys
from collections.abc import Iterator, Sequence
from datetime import date, timedelta

import numpy as np
import polars as pl

from benchmarks.calibration.monitored_fleets import Truth, after_month, as_it_was, month_end
from benchmarks.reporting import print_rows
from fleetrel.analyses import recurrent, sparse, surveillance
from fleetrel.analyses.running import run_analyses
from fleetrel.monitoring.budget import beyond_chance, with_limits
from fleetrel.monitoring.identity import carry_forward, is_open
from fleetrel.warehouse.tables.monitoring import ALERTS

STEADY = Truth(months=36)
REQUIRED_MTBF = 140  # the true one is about 152 days
DOUBLED_GROUPS = 5
NEEDED = (*recurrent.ANALYSES, *sparse.ANALYSES, *surveillance.ANALYSES)


def alerts_after_each_run(truth: Truth, seed: int, days: Sequence[date]) -> Iterator[tuple[bool, pl.DataFrame]]:
    """Whether a run finds anything beyond chance, and the alerts as they then stand."""
    whole, alerts = truth.batch(seed, required_mtbf=REQUIRED_MTBF), ALERTS.schema.to_frame()
    for run_id, day in enumerate(days, start=1):
        batch = as_it_was(whole, day)
        tests = run_analyses(batch, NEEDED)["alert_tests"]
        findings = beyond_chance(with_limits(tests, batch.settings))
        alerts = carry_forward(alerts, findings, run_id, batch.as_of)
        yield findings["decisive"].any(), alerts


def false_alarms(fleets: int, truth: Truth = STEADY) -> float:
    days = [month_end(month) for month in range(25, truth.months + 1)]
    return float(np.mean([found for seed in range(fleets) for found, _ in alerts_after_each_run(truth, seed, days)]))


def power(fleets: int, truth: Truth = STEADY) -> float:
    """The share of the groups with a doubled rate that have a surge alert at the end of the second month."""
    truth = truth.raised(2, (pl.col("group") < DOUBLED_GROUPS) & after_month(24))
    doubled = pl.col("equipment_group") < f"g{DOUBLED_GROUPS:04}"
    runs = (list(alerts_after_each_run(truth, 1000 + seed, [month_end(25), month_end(26)])) for seed in range(fleets))
    return float(np.mean([run[-1][1].filter(is_open, doubled, kind="surge").height for run in runs])) / DOUBLED_GROUPS


def announcements_a_year(fleets: int) -> float:
    days = [month_end(24) + timedelta(day) for day in range(1, 366)]
    return float(
        np.mean([list(alerts_after_each_run(STEADY, 2000 + seed, days))[-1][1].height for seed in range(fleets)])
    )


def rows(fleets: int) -> Iterator[tuple[str, str, str]]:
    years = max(1, fleets // 10)
    yield "monthly runs that find anything, with nothing changed", f"{12 * fleets} runs", f"{false_alarms(fleets):.1%}"
    yield "doubled rates caught within two months", f"{DOUBLED_GROUPS * fleets} groups", f"{power(fleets):.1%}"
    yield "false announcements a year, under daily runs", f"{years} years", f"{announcements_a_year(years):.1f}"


if __name__ == "__main__":
    print_rows(["", "over", "measured"], rows(int(sys.argv[1]) if sys.argv[1:] else 25))
