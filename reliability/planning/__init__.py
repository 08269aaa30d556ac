"""How many units to watch, and for how long. Every confidence here is one-sided, and arguments broadcast."""

from fleetrel.reliability.planning._demonstration import (
    SampleSize,
    ZeroFailureTest,
    plan_mtbf_test,
    plan_mttf_saving,
    plan_sample_size,
    plan_zero_failure_test,
)
from fleetrel.reliability.planning._mean_life import failures_for_precision, supported_precision
from fleetrel.reliability.planning._sudden_death import SuddenDeathTest, plan_sudden_death

__all__ = [
    "SampleSize",
    "SuddenDeathTest",
    "ZeroFailureTest",
    "failures_for_precision",
    "plan_mtbf_test",
    "plan_mttf_saving",
    "plan_sample_size",
    "plan_sudden_death",
    "plan_zero_failure_test",
    "supported_precision",
]
