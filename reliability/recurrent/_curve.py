"""M(t): the mean cumulative number of failures of a unit, or their cost."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fleetrel.reliability._arrays import ratio, search_within
from fleetrel.reliability._checks import Floats, Ints, Strings
from fleetrel.reliability._quantiles import critical_t
from fleetrel.reliability.recurrent._histories import Histories
from fleetrel.reliability.recurrent._layout import Layout
from fleetrel.reliability.recurrent._variance import few_units_allowance, robust_variance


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
        groups, (index, ages) = self._layout.steps.groups, self._layout.index_of(group, age)
        after = search_within(groups, self.age, index, ages)
        return np.where(after > groups.edges[index], after - 1, -1)

    @cached_property
    def _few_units(self) -> tuple[Floats, Floats]:
        return few_units_allowance(self._layout, 1 / self.at_risk)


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
    _VARIANCES = ("robust", "mixed", "poisson")

    @cached_property
    def poisson_variance(self) -> Floats:
        """The variance of `m` if all units share one intensity and fail independently of their past."""
        return self._layout.steps.groups.cumsum(self.failures / self.at_risk**2)

    @property
    def variance_used(self) -> Strings:
        """What the intervals rest on: ``robust``, ``poisson``, or ``mixed`` once a unit has failed alone at risk."""
        return np.array(self._VARIANCES)[self._variance_code]

    @property
    def _variance_code(self) -> Ints:
        return np.where(self.variance > 0, self._lone_variance > 0, 2)

    def interval(
        self, confidence_level: float = 0.95, method: Literal["log", "normal"] = "log"
    ) -> tuple[Floats, Floats]:
        """Pointwise two-sided confidence limits of `m`.

        ``normal`` gives the limits of IEC 60605-6, which can be negative and are too narrow with few units. ``log``
        limits are symmetric in the logarithm, and allow for the variance being estimated from few units.
        """
        return self._limits(slice(None), confidence_level, method)

    def at(
        self, group: ArrayLike, age: ArrayLike, confidence_level: float = 0.95, method: Literal["log", "normal"] = "log"
    ) -> "CurveReading":
        """Read the curves at any ages. `group` and `age` are broadcast against each other."""
        layout, step = self._layout, self.step_at(group, age)
        index, ages = layout.index_of(group, age)
        grid, position = layout.grid_at(index, ages)
        observed = layout.observed_until(index, ages)
        m, lower = np.zeros((2, step.size))
        # Before the first failure: the exact limit for a Poisson count of 0, over the mean number at risk.
        mean_at_risk = np.where(ages > 0, ratio(grid.exposure()[position], observed), grid.at_risk[position])
        upper = ratio(-np.log((1 - confidence_level) / 2), mean_at_risk)
        begun = step >= 0
        m[begun] = self.m[step[begun]]
        lower[begun], upper[begun] = self._limits(step[begun], confidence_level, method)
        unknown = np.isnan(upper) | ~(ages <= layout.last_age[index])
        status = np.select([unknown, observed < ages], ["not_observed", "partly_observed"], "ok")
        m, lower, upper = np.where(unknown, np.nan, [m, lower, upper])
        return CurveReading(layout.labels[index], ages, grid.at_risk[position], m, lower, upper, status)

    def _limits(self, steps: Ints | slice, confidence_level: float, method: str) -> tuple[Floats, Floats]:
        if method not in ("log", "normal"):
            raise ValueError(f"method ({method!r}) must be 'log' or 'normal'")
        m, variance, lone = self.m[steps], self.variance[steps], self._lone_variance[steps]
        robust, poisson = variance > 0, self.poisson_variance[steps]
        if method == "normal":
            reach = critical_t(confidence_level, np.inf) * np.sqrt(np.where(robust, variance + lone, poisson))
            return m - reach, m + reach
        correction, freedom = (each[steps] for each in self._few_units)
        # The Poisson part is not estimated from the units' scatter, so it brings freedom in proportion.
        freedom = np.rint(freedom * (1 + ratio(lone, variance * correction, 0.0)))
        variance = np.where(robust, variance * correction + lone, poisson)
        factor = np.exp(critical_t(confidence_level, np.where(robust, freedom, np.inf)) * np.sqrt(variance) / m)
        return m / factor, m * factor

    @cached_property
    def _lone_variance(self) -> Floats:
        """The Poisson variance of the steps with one unit at risk, of which the robust variance sees nothing."""
        return self._layout.steps.groups.cumsum(self.failures * (self.at_risk == 1))


@dataclass(frozen=True)
class CurveReading:
    """M(t) and its limits at chosen ages.

    `status` is ``ok``; ``partly_observed`` if nobody was at risk over some earlier ages, whose failures `m` lacks;
    or ``not_observed``, with NaN, before the first age observed and after the last.
    """

    group: NDArray[Any]
    age: Floats
    at_risk: Floats
    m: Floats
    lower: Floats
    upper: Floats
    status: Strings


@dataclass(frozen=True)
class MeanCumulativeCost(_Curve):
    """The mean cumulative cost at each distinct age with a failure or a cost, sorted by group and age.

    As `MeanCumulative`, with `cost`, the total spent at that age, in the place of `failures`.
    """

    cost: Floats

    def interval(self, confidence_level: float = 0.95) -> tuple[Floats, Floats]:
        """Pointwise two-sided confidence limits of `m`. NaN while the variance is 0, as it is with one unit."""
        correction, freedom = self._few_units
        variance = np.where(self.variance > 0, self.variance * correction, np.nan)
        reach = critical_t(confidence_level, freedom) * np.sqrt(variance)
        return self.m - reach, self.m + reach


def mean_cumulative(histories: Histories) -> MeanCumulative:
    """Estimate M(t), the mean number of failures that a unit has had by age t (IEC 60605-6, 7.4).

    Notes
    -----
    Each failure adds one over the number of units at risk at its age. Over ages at which no unit is at risk the
    curve stays flat, and from there on falls short of the truth; `Histories.unobserved_spans` finds them. For units
    that fail only once, M(t) is the Nelson-Aalen cumulative hazard.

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
