"""A small seeded calibration. `python -m benchmarks.calibration` is the whole."""

import polars as pl
import pytest

from benchmarks.calibration import alerts, availability, life, mixtures, recurrent, requirements, warranty
from benchmarks.calibration.measuring import TARGETS
from benchmarks.calibration.monitored_fleets import Truth
from fleetrel.analyses.running import run_analyses

FLEETS = 300


def assert_on_target(rows):
    """Each quantity is pooled over its scenarios, which leaves chance too little room to cross a target."""
    pooled = rows.group_by("quantity", "kind").agg(pl.col("observed").dot("fleets") / pl.col("fleets").sum())
    assert pooled.height
    assert [row for row in pooled.rows() if not TARGETS[row[1]][0] <= row[2] <= TARGETS[row[1]][1]] == []


@pytest.mark.parametrize(
    "part", [recurrent, life, mixtures, availability, requirements], ids=lambda part: part.__name__
)
def test_intervals_cover_and_tests_hold_their_level(part):
    fleets = FLEETS // 2 if part is mixtures else FLEETS
    assert_on_target(pl.DataFrame(part.rows(fleets, seed=2)).filter(pl.col("failures") >= 50))


def test_prediction_intervals_hold():
    rows = [row for number, case in enumerate(warranty.REQUIRED) for row in warranty.measure(case, FLEETS, (2, number))]
    assert_on_target(pl.DataFrame(rows).filter(pl.col("quantity").str.contains("^(forecast|reserve)")))


def test_the_tests_behind_alerts_hold_their_level():
    fleets = (Truth(months=26).batch(seed) for seed in range(3))
    tests = pl.concat(run_analyses(batch, alerts.NEEDED)["alert_tests"] for batch in fleets)
    levels = dict(tests.group_by("kind").agg((pl.col("p_value") <= 0.05).mean()).drop_nulls().rows())
    assert levels.keys() >= {"surge", "rising_mode", "bad_cohort", "wear_out"} and max(levels.values()) <= 0.07


def test_a_doubled_rate_is_caught():
    assert alerts.power(4, Truth(groups=20, months=26)) >= 0.8
