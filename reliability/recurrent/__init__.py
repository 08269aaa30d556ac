"""Repairable units: M(t), trends and rates."""

from fleetrel.reliability.recurrent._comparison import CurveComparison, compare_curves
from fleetrel.reliability.recurrent._curve import (
    CurveReading,
    MeanCumulative,
    MeanCumulativeCost,
    mean_cumulative,
    mean_cumulative_cost,
)
from fleetrel.reliability.recurrent._histories import Histories
from fleetrel.reliability.recurrent._pattern import FailurePattern, failure_pattern
from fleetrel.reliability.recurrent._power_law import PowerLawFit, fit_power_law
from fleetrel.reliability.recurrent._rate import FailureRate, failure_rate, repair_shares
from fleetrel.reliability.recurrent._trend import TrendTest, TrendTests, trend_tests

__all__ = [
    "CurveComparison",
    "CurveReading",
    "FailurePattern",
    "FailureRate",
    "Histories",
    "MeanCumulative",
    "MeanCumulativeCost",
    "PowerLawFit",
    "TrendTest",
    "TrendTests",
    "compare_curves",
    "failure_pattern",
    "failure_rate",
    "fit_power_law",
    "mean_cumulative",
    "mean_cumulative_cost",
    "repair_shares",
    "trend_tests",
]
