"""Repairable units: M(t), trends and rates."""

from fleetrel.reliability.recurrent._curve import (
    MeanCumulative,
    MeanCumulativeCost,
    mean_cumulative,
    mean_cumulative_cost,
)
from fleetrel.reliability.recurrent._histories import Histories

__all__ = ["Histories", "MeanCumulative", "MeanCumulativeCost", "mean_cumulative", "mean_cumulative_cost"]
