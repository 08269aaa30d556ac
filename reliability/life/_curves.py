"""What the lives show without a model: Kaplan-Meier, Nelson-Aalen, and the points of the standard's plots."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fleetrel.reliability._checks import Floats
from fleetrel.reliability.life._lifetimes import Lifetimes, rows_of
from fleetrel.reliability.life._regions import Bounds, exp, normal_quantile
from fleetrel.reliability.life._risk import benard, risk_table


@dataclass(frozen=True)
class LifeCurve:
    """One entry per group and distinct failure age, in rising order.

    Attributes
    ----------
    group, age, at_risk, failures : ndarray
    reliability, reliability_se : ndarray
        Kaplan-Meier, with Greenwood's standard error, which is NaN once the curve has reached 0.
    cumulative_hazard, cumulative_hazard_se : ndarray
        Nelson-Aalen. Against age on log-log paper, this is the hazard plot.
    adjusted_rank : ndarray
        Of the last failure at this age. NaN at age 0 and in a group with late entries.
    plotting_position : ndarray
        The share failed for a probability plot: Benard's median rank, or with late entries
        ``1 - exp(-H)``, H being the sum of 1 / (number at risk) to halfway through that last failure.
    total_time, total_time_share, failure_share : ndarray
        The total time on test up to this age, and the y and x of its plot: time and failures as shares of those
        at the group's last failure.
    """

    group: NDArray[Any]
    age: Floats
    at_risk: Floats
    failures: Floats
    reliability: Floats
    reliability_se: Floats
    cumulative_hazard: Floats
    cumulative_hazard_se: Floats
    adjusted_rank: Floats
    plotting_position: Floats
    total_time: Floats
    total_time_share: Floats
    failure_share: Floats
    _hidden_by_ties: Floats = field(repr=False)

    def reliability_interval(self, confidence_level: float = 0.95) -> Bounds:
        """Pointwise bounds, normal on the scale ln(-ln R), so that they stay between 0 and 1."""
        with np.errstate(divide="ignore", invalid="ignore"):  # at a reliability of 0 there are none
            log = np.log(self.reliability)
            factor = exp(normal_quantile(confidence_level) * self.reliability_se / (-log * self.reliability))
            return np.exp(log * factor), np.exp(log / factor)

    def cumulative_hazard_interval(self, confidence_level: float = 0.95) -> Bounds:
        """Pointwise bounds, normal on the logarithmic scale.

        Failures that tie because ages are rounded came one after another, each with fewer at risk, so the estimate
        is low. The upper bound starts from the sum that takes them one at a time.
        """
        factor = exp(normal_quantile(confidence_level) * self.cumulative_hazard_se / self.cumulative_hazard)
        return self.cumulative_hazard / factor, (self.cumulative_hazard + self._hidden_by_ties) * factor


def life_curve(lifetimes: Lifetimes) -> LifeCurve:
    """Kaplan-Meier and Nelson-Aalen curves with late entry, and the coordinates of three plots.

    Parameters
    ----------
    lifetimes : Lifetimes
        A failure in an interval counts at the interval's end, which is exact at those ages if all units are
        inspected at the same ones.

    Returns
    -------
    LifeCurve

    Notes
    -----
    A suspension at a failure's age is still at risk there; a unit that enters at that age is not. If no unit was
    observed from new, the curves are conditional on surviving to the first entry.

    References
    ----------
    IEC 61649:2008, clauses 7.2 and 7.3. IEC 60605-6:2007, clauses 6.3 to 6.5.

    Examples
    --------
    >>> curve = life_curve(Lifetimes(age=[4, 9, 15, 20], failed=[True, False, True, False]))
    >>> curve.age, curve.reliability
    (array([ 4., 15.]), array([0.75 , 0.375]))
    """
    rows, table = rows_of(lifetimes), risk_table(lifetimes)
    groups, d, n = table.groups, table.failures, table.at_risk
    with np.errstate(divide="ignore", invalid="ignore"):  # all at risk may fail, or all failures be at age 0
        reliability = np.exp(groups.cumsum(np.log1p(-d / n)))
        reliability_se = reliability * np.sqrt(groups.cumsum(d / (n * (n - d))))
        total_time_share = table.total_time / groups.spread(groups.max(table.total_time))

    lives, late = groups.spread(rows.aged.lives), groups.spread(rows.truncated)
    rank = np.where(late | (table.age == 0), np.nan, (lives + 1) * table.rank_share)
    position = benard(rank, lives)
    if late.any():
        halfway = -np.expm1(0.5 * np.minimum(d, 1) / (n - d + np.minimum(d, 1)) - table.reverse_rank_sum)
        position = np.where(late & (table.age > 0), halfway, position)
    return LifeCurve(
        group=groups.spread(rows.labels),
        age=table.age,
        at_risk=n,
        failures=d,
        reliability=reliability,
        reliability_se=reliability_se,
        cumulative_hazard=groups.cumsum(d / n),
        cumulative_hazard_se=np.sqrt(groups.cumsum(d / n**2)),
        adjusted_rank=rank,
        plotting_position=position,
        total_time=table.total_time,
        total_time_share=total_time_share,
        failure_share=groups.cumsum(d) / groups.spread(rows.failures),
        _hidden_by_ties=table.reverse_rank_sum - groups.cumsum(table.aged_failures / n),
    )
