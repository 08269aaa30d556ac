"""M(t): the mean cumulative number of failures of a unit, or their cost."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fleetrel.reliability._checks import Floats, Ints, Strings
from fleetrel.reliability.recurrent._arrays import search_within, totals
from fleetrel.reliability.recurrent._histories import Histories
from fleetrel.reliability.recurrent._layout import Layout
from fleetrel.reliability.recurrent._quantiles import critical_t
from fleetrel.reliability.recurrent._variance import robust_variance


@dataclass(frozen=True)
class _Curve:
    group: NDArray[Any]
    age: Floats
    at_risk: Floats
    m: Floats
    variance: Floats
    _layout: Layout = field(repr=False)

    def step_at(self, group: ArrayLike, age: ArrayLike) -> Ints:
        """The step in force at each age of each group: its position in the curve, or -1 before the group's first."""
        labels, ages = (np.atleast_1d(column) for column in np.broadcast_arrays(group, np.asarray(age, dtype=float)))
        if not (known := np.isin(labels, self._layout.labels)).all():
            raise ValueError(f"there is no group {labels[~known][0]}")
        groups, index = self._layout.steps.groups, np.searchsorted(self._layout.labels, labels)
        after = search_within(groups, self.age, index, ages)
        return np.where(after > groups.edges[index], after - 1, -1)

    @cached_property
    def _contributors(self) -> Floats:
        """How many units have been at risk at this step or an earlier one."""
        steps, windows = self._layout.steps, self._layout.windows
        spanning = np.flatnonzero(steps.first_in_window < steps.after_window)
        first = spanning[np.diff(windows.units.index[spanning], prepend=-1) > 0]
        return steps.groups.cumsum(totals(steps.first_in_window[first], windows.count[first], self.age.size))


@dataclass(frozen=True)
class MeanCumulative(_Curve):
    """M(t) at each distinct failure age, sorted by group and age.

    Attributes
    ----------
    group, age, at_risk, failures
        The step's group and age, the units at risk there, and their failures.
    m
        Mean failures per unit up to and including `age`.
    variance
        Lawless and Nadeau's variance of `m`, which holds however much the units differ. It is 0 with one unit.
    """

    failures: Floats

    @cached_property
    def poisson_variance(self) -> Floats:
        """The variance of `m` if all units share one intensity and fail independently of their past."""
        return self._layout.steps.groups.cumsum(self.failures / self.at_risk**2)

    @property
    def variance_used(self) -> Strings:
        """What the intervals rest on: ``robust``, ``poisson``, or ``mixed`` once a unit has failed alone at risk."""
        return np.array(["robust", "mixed", "poisson"])[np.where(self.variance > 0, self._lone_variance > 0, 2)]

    def interval(
        self, confidence_level: float = 0.95, method: Literal["log", "normal"] = "log"
    ) -> tuple[Floats, Floats]:
        """Pointwise two-sided confidence limits of `m`."""
        robust = self.variance > 0
        if method == "normal":
            variance = np.where(robust, self.variance + self._lone_variance, self.poisson_variance)
            reach = critical_t(confidence_level, np.inf) * np.sqrt(variance)
            return self.m - reach, self.m + reach
        if method != "log":
            raise ValueError(f"method ({method!r}) must be 'log' or 'normal'")
        n = np.maximum(self._contributors, 2)
        variance = np.where(robust, self.variance * n / (n - 1) + self._lone_variance, self.poisson_variance)
        factor = np.exp(critical_t(confidence_level, np.where(robust, n - 1, np.inf)) * np.sqrt(variance) / self.m)
        return self.m / factor, self.m * factor

    @cached_property
    def _lone_variance(self) -> Floats:
        """The Poisson variance of the steps with one unit at risk, of which the robust variance sees nothing."""
        return self._layout.steps.groups.cumsum(self.failures * (self.at_risk == 1))


@dataclass(frozen=True)
class MeanCumulativeCost(_Curve):
    """The mean cumulative cost at each distinct age with a failure or a cost, sorted by group and age.

    As `MeanCumulative`, with `cost`, the total spent at that age, in the place of `failures`.
    """

    cost: Floats

    def interval(self, confidence_level: float = 0.95) -> tuple[Floats, Floats]:
        """Pointwise two-sided confidence limits of `m`. NaN while the variance is 0, as it is with one unit."""
        n = np.maximum(self._contributors, 2)
        variance = np.where(self.variance > 0, self.variance * n / (n - 1), np.nan)
        reach = critical_t(confidence_level, n - 1) * np.sqrt(variance)
        return self.m - reach, self.m + reach


def mean_cumulative(histories: Histories) -> MeanCumulative:
    """Estimate M(t), the mean number of failures that a unit has had by age t (IEC 60605-6, 7.4).

    Notes
    -----
    Each failure adds one over the number of units at risk at its age. Over ages at which no unit is at risk the
    curve stays flat, and from there on falls short of the truth; `unobserved_spans` finds them. For units that
    fail only once, M(t) is the Nelson-Aalen cumulative hazard.

    References
    ----------
    Lawless and Nadeau (1995), Some simple robust methods for the analysis of recurrent events, Technometrics 37.

    Examples
    --------
    >>> curve = mean_cumulative(Histories(["a", "a", "b"], [0, 3, 0], [3, 10, 8], [1, 1, 0]))
    >>> curve.age, curve.at_risk, curve.m
    (array([ 3., 10.]), array([2., 1.]), array([0.5, 1.5]))
    """
    layout = histories._failures
    return MeanCumulative(*_accumulate(layout), layout, layout.steps.amount)


def mean_cumulative_cost(histories: Histories) -> MeanCumulativeCost:
    """Estimate the mean of what a unit has cost by age t: `mean_cumulative`, with costs in the place of failures."""
    layout = histories._costs
    return MeanCumulativeCost(*_accumulate(layout), layout, layout.steps.amount)


def _accumulate(layout: Layout) -> tuple[NDArray[Any], Floats, Floats, Floats, Floats]:
    steps = layout.steps
    m = steps.groups.cumsum(steps.amount / steps.at_risk)
    return steps.groups.spread(layout.labels), steps.age, steps.at_risk, m, robust_variance(layout, 1 / steps.at_risk)
