"""Availability and mean time to repair from single outages, with confidence limits."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import chdtrc, fdtr, fdtri, gammaincinv, ndtri, stdtr, stdtrit

from fleetrel.reliability._arrays import ratio
from fleetrel.reliability._checks import Floats, Strings, as_non_negative, require, require_probability
from fleetrel.reliability._elementwise import probability
from fleetrel.reliability._groups import factorize

# A few repairs say little of their own spread, so it starts from this many imagined exponential ones.
_PRIOR_REPAIRS = 3
_MOST_LEVERAGE = 0.99


@dataclass(frozen=True)
class _UnitScatter:
    """The relative standard error of a ratio of totals, judged by the units alone; 0 where they do not differ."""

    error: Floats
    freedom: Floats

    @property
    def skew(self) -> Floats:
        """A sample that lacks its few worst units looks both better and more alike, so the bad side needs more."""
        return 1 + self.error**2

    def factor(self, tail: float) -> Floats:
        return np.asarray(np.exp(np.minimum(-stdtrit(self.freedom, tail) * self.error, 700)))


@dataclass(frozen=True)
class AvailabilityEstimate:
    """Each group's time in working order and under repair.

    Attributes
    ----------
    group : ndarray
        The labels, in rising order.
    uptime, downtime, n_outages, n_finished : ndarray
        Totals over the units.
    status : ndarray of str
        ``ok``; or ``no_uptime``, ``no_downtime`` or ``no_finished_repair``, where there are no intervals.
    """

    group: NDArray[Any]
    uptime: Floats
    downtime: Floats
    n_outages: Floats
    n_finished: Floats
    status: Strings
    _repairs: Floats = field(repr=False)  # exponential repairs that would fix the mean as well; NaN unless ok
    _repair_scatter: _UnitScatter = field(repr=False)
    _downtime_scatter: _UnitScatter = field(repr=False)

    @property
    def availability(self) -> Floats:
        return ratio(self.uptime, self.uptime + self.downtime)

    @property
    def mttr(self) -> Floats:
        """The mean time to repair. An unfinished repair adds its time so far, but not to the count."""
        return ratio(self.downtime, self.n_finished)

    def interval(self, confidence_level: float = 0.95) -> tuple[Floats, Floats]:
        """Two-sided limits of the availability."""
        tail, r, freedom = _tail(confidence_level), self._outages, 2 * self._repairs
        widest = self._downtime_scatter.factor(tail)
        most = np.maximum((r + 1) / r / fdtri(freedom, 2 * r + 2, tail), widest * self._downtime_scatter.skew)
        least = np.minimum(fdtri(2 * r, freedom, tail), 1 / widest)
        odds = ratio(self.downtime, self.uptime)
        return 1 / (1 + odds * most * self._long_tail(tail)), 1 / (1 + odds * least)

    def mttr_interval(self, confidence_level: float = 0.95) -> tuple[Floats, Floats]:
        """Two-sided limits of the mean time to repair."""
        tail = _tail(confidence_level)
        # The repairs' spread is itself estimated, and with a long tail two of them tell as much as one normal value.
        k = self._repairs * (ndtri(tail) / stdtrit(self.n_finished / 2 + _PRIOR_REPAIRS, tail)) ** 2
        widest = self._repair_scatter.factor(tail)
        least = np.minimum(k / gammaincinv(k, 1 - tail), 1 / widest)
        most = np.maximum(ratio(k, gammaincinv(k, tail)), widest * self._repair_scatter.skew)
        return self.mttr * least, self.mttr * most * self._long_tail(tail)

    def p_value(self, required: ArrayLike) -> Floats:
        """The chance of so much downtime if the availability were `required`: the one-sided dual of `interval`."""
        allowed = ratio((1 / probability("required", required) - 1) * self.uptime, self.downtime)
        scatter = self._downtime_scatter
        by_units = stdtr(scatter.freedom, ratio(np.log(np.where(allowed > 0, allowed, np.nan)), scatter.error))
        p_value: Floats = np.maximum(fdtr(2 * self._outages, 2 * self._repairs, allowed), np.nan_to_num(by_units))
        return p_value

    def _long_tail(self, tail: float) -> Floats:
        """The Edgeworth term for the skewness, cv^3, by which lognormal repairs chiefly exceed gamma ones."""
        cv_squared = self.n_finished / self._repairs
        factor: Floats = 1 + cv_squared**2 * (2 * ndtri(tail) ** 2 + 1) / (6 * (self.n_finished + _PRIOR_REPAIRS))
        return factor

    @property
    def _outages(self) -> Floats:
        return np.where(self.status == "ok", self.n_outages, np.nan)


def estimate_availability(
    uptime: ArrayLike,
    outage_unit: ArrayLike,
    downtime: ArrayLike,
    finished: ArrayLike | None = None,
    *,
    count: ArrayLike | None = None,
    group: ArrayLike | None = None,
) -> AvailabilityEstimate:
    """Estimate each group's availability and mean time to repair.

    Parameters
    ----------
    uptime : array_like
        For each unit, its time in working order.
    outage_unit, downtime : array_like
        For each outage, its unit's position in `uptime`, and its length.
    finished : array_like of bool, optional
        False for an outage that was still open when observation ended.
    count, group : array_like, optional
        For each unit, how many alike it stands for, and its label.

    Returns
    -------
    AvailabilityEstimate

    Notes
    -----
    With r outages and exponential repairs, downtime / uptime over its true value follows an F law, and the mean
    repair a chi-square law with 2 r degrees of freedom. Real repair times are seldom exponential, so the repairs
    count as r / cv^2, from their coefficient of variation. Where the units scatter more than that explains, the
    limits widen to a t interval on the logarithm, with the units as the sample. A sample of repairs often lacks
    the rare long one, so the pessimistic limits have a further allowance for skewness.

    Examples
    --------
    >>> estimate = estimate_availability([960, 990], [0, 0, 1], [10, 30, 10])
    >>> estimate.availability, estimate.mttr.round(1)
    (array([0.975]), array([16.7]))
    """
    up, down = as_non_negative("uptime", uptime), as_non_negative("downtime", downtime)
    places = as_non_negative("outage_unit", outage_unit, down.size)
    require(
        (places < up.size) & (places == np.floor(places)),
        lambda row: f"outage_unit ({places[row]:g}) must be a position in uptime, which has {up.size} rows",
    )
    done = np.ones(down.size) if finished is None else as_non_negative("finished", finished, down.size)
    require((done == 0) | (done == 1), lambda row: f"finished ({done[row]:g}) must be true or false")
    weight = np.ones(up.size) if count is None else as_non_negative("count", count, up.size)
    labels, index = factorize("group", group, up.size)
    unit = places.astype(np.int64)

    def by_unit(values: Floats) -> Floats:
        return np.bincount(unit, values, up.size).astype(np.float64)

    def total(of_units: Floats) -> Floats:
        return np.bincount(index, weight * of_units, labels.size).astype(np.float64)

    unit_down, unit_done = by_unit(down), by_unit(done)
    all_up, all_down, outages, repairs = map(total, (up, unit_down, by_unit(np.ones(down.size)), unit_done))
    status = np.select(
        [all_up == 0, all_down == 0, repairs == 0], ["no_uptime", "no_downtime", "no_finished_repair"], "ok"
    )
    mean = np.where(status == "ok", ratio(all_down, repairs), np.nan)
    squares = total(by_unit((down / mean[index[unit]] - done) ** 2))
    alike_repairs = np.where(status == "ok", repairs, np.nan) * ratio(
        repairs - 1 + _PRIOR_REPAIRS, squares + _PRIOR_REPAIRS
    )

    def scatter(basis: Floats, explained: Floats) -> _UnitScatter:
        """Of downtime over `basis`. The test is lenient with few units, where a missed difference costs most."""
        share = np.nan_to_num(ratio(basis, total(basis)[index]))
        residual = ratio(unit_down, all_down[index]) - share
        variance = total(residual**2 / (1 - np.minimum(share, _MOST_LEVERAGE)))
        freedom = ratio(1, total(share**2)) - 1
        testable, freedom = freedom > 1e-9, np.maximum(freedom, 1)
        differ = testable & (chdtrc(freedom, freedom * variance / explained) < np.clip(2.5 / freedom, 0.05, 0.3))
        return _UnitScatter(np.sqrt(np.where(differ, variance, 0)), freedom)

    of_repairs = scatter(unit_done, 1 / alike_repairs)
    of_downtime = scatter(up, 1 / alike_repairs + ratio(1, outages))
    return AvailabilityEstimate(
        labels, all_up, all_down, outages, repairs, status, alike_repairs, of_repairs, of_downtime
    )


def _tail(confidence_level: float) -> float:
    require_probability("confidence_level", confidence_level)
    return (1 - confidence_level) / 2
