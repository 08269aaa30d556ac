"""One budget of false alarms for all the tests of a run.

Each test gets a share of `false_alarm_rate` as the limit for its p-value. The shares add up to the whole, so by
Bonferroni's inequality the chance of any false alarm is within the rate, however the tests depend on each other.
"""

import polars as pl

from fleetrel.monitoring.findings import FINDINGS, muted, topic
from fleetrel.settings import Settings
from fleetrel.transforms.schema import conform

# Surges get the most, as they are the most urgent. The share of a topic with no tests goes to the others.
SHARES = {"surge": 0.65, "rising_mode": 0.15, "bad_cohort": 0.1, "wear_out": 0.05, "requirement_missed": 0.05}
LIMITS_TO_STAY_OPEN = 10

p_value, p_limit = pl.col("p_value"), pl.col("p_limit")


def with_limits(tests: pl.DataFrame, settings: Settings) -> pl.DataFrame:
    """The `alert_tests` of all batches, each with its `p_limit`. Tests that are muted or have no p-value get none."""
    counted = p_value.is_not_null() & ~muted(settings.mute)
    share = topic.replace_strict(SHARES, return_dtype=pl.Float64) / counted.sum().over(topic)
    return tests.with_columns(p_limit=pl.when(counted).then(share)).with_columns(
        (p_limit * settings.false_alarm_rate / p_limit.sum()).round_sig_figs(6)
    )


def beyond_chance(tests: pl.DataFrame) -> pl.DataFrame:
    """The findings among tests that have their limits."""
    suspect = tests.filter(pl.col("message").is_not_null(), p_value <= p_limit * LIMITS_TO_STAY_OPEN)
    return conform(suspect.with_columns(decisive=pl.col("material") & (p_value <= p_limit)), FINDINGS)
