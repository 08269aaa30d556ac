"""Repairable units: M(t), trends and rates."""

from fleetrel.reliability.recurrent._curve import (
    MeanCumulative,
    MeanCumulativeCost,
    mean_cumulative,
    mean_cumulative_cost,
)
from fleetrel.reliability.recurrent._histories import Histories
from fleetrel.reliability.recurrent._power_law import PowerLawFit, fit_power_law
from fleetrel.reliability.recurrent._rate import FailureRate, failure_rate, repair_shares

__all__ = [
    "FailureRate",
    "Histories",
    "MeanCumulative",
    "MeanCumulativeCost",
    "PowerLawFit",
    "failure_rate",
    "fit_power_law",
    "mean_cumulative",
    "mean_cumulative_cost",
    "repair_shares",
]
