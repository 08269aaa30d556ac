"""The time from a failure to its report, of which only the short ones have been seen for recent failures."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fleetrel.reliability._arrays import before, order_within, quotient, search_within, totals
from fleetrel.reliability._checks import Floats, as_non_negative, require
from fleetrel.reliability._groups import Segments, factorize, run_starts


@dataclass(frozen=True)
class ReportingDelay:
    """The distribution of the delay at each distinct delay seen, sorted by group and delay.

    Attributes
    ----------
    group, delay, claims
        The step's group and delay, and the claims that were reported with it.
    share_reported
        The share of all failures that is reported within `delay`.
    mean, mean_variance
        The mean delay of each group, and the variance of that estimate.
    """

    group: NDArray[Any]
    delay: Floats
    claims: Floats
    share_reported: Floats
    mean: Floats
    mean_variance: Floats
    _steps: Segments = field(repr=False)

    def mean_between(self, shares: ArrayLike) -> Floats:
        """The mean delay of the failures between successive `shares`, from the quickest on. A row for each group."""
        steps, share = self._steps, self.share_reported
        levels = as_non_negative("shares", shares)
        require((levels <= 1) & (np.diff(levels, prepend=-1) > 0), lambda _: "shares must rise from 0 to at most 1")
        integral = steps.cumsum(self.delay * (share - before(steps, share)))
        wanted, group = np.tile(levels, steps.size), np.repeat(np.arange(steps.size), levels.size)
        step = search_within(steps, share, group, wanted, "left")
        reached = (integral[step] - self.delay[step] * (share[step] - wanted)).reshape(steps.size, levels.size)
        means: Floats = (np.diff(reached, axis=1) / np.diff(levels)).clip(0)
        return means


def reporting_delay(
    delay: ArrayLike, longest: ArrayLike, group: ArrayLike | None = None, count: ArrayLike | None = None
) -> ReportingDelay:
    """Estimate the distribution of the reporting delay from claims that had to be reported by a status date.

    Parameters
    ----------
    delay : array_like
        The time from each failure to its report.
    longest : array_like
        The time from that failure to the status date: with a longer delay it would not be among the claims.
    group, count : array_like, optional
        Labels of the groups, each analysed apart, and how many claims each row stands for.

    Notes
    -----
    This is the product-limit estimate run backwards in time. Among the claims that could have been seen with a
    delay d and took no longer, it finds the share that took exactly d. Delays beyond the longest seen cannot be
    estimated, and are taken not to occur. Where all of the comparable claims took exactly d, the estimate would
    deny that the shorter delays on record can happen; one more claim with a shorter delay is then assumed.

    Examples
    --------
    >>> reporting_delay(delay=[0, 0, 0, 2], longest=[1, 1, 5, 5]).share_reported
    array([0.5, 1. ])
    """
    taken = as_non_negative("delay", delay)
    limit = as_non_negative("longest", longest, taken.size)
    number = np.ones(taken.size) if count is None else as_non_negative("count", count, taken.size)
    if not taken.size:
        raise ValueError("delay is empty: there must be at least one claim")
    require(taken <= limit, lambda row: f"delay ({taken[row]:g}) exceeds longest ({limit[row]:g})")
    require(number > 0, lambda _: "count must be positive")
    labels, index = factorize("group", group, taken.size)

    order = order_within(Segments(index, labels.size), taken)
    index, taken, limit, number = index[order], taken[order], limit[order], number[order]
    is_new = run_starts(taken, index)
    steps, delays = Segments(index[is_new], labels.size), taken[is_new]
    claims = totals(np.cumsum(is_new) - 1, number, delays.size)
    recent = np.flatnonzero(limit < steps.max(delays)[index])
    dropping_out = totals(search_within(steps, delays, index[recent], limit[recent]), number[recent], delays.size)
    comparable = steps.cumsum(claims - dropping_out)
    shorter = comparable - claims
    shorter, comparable = np.where(shorter > 0, shorter, 1.0), np.where(shorter > 0, comparable, comparable + 1)

    logs = steps.cumsum(np.log(shorter / comparable))
    share = np.exp(steps.spread(logs[steps.edges[1:] - 1]) - logs)
    # Greenwood's formula, for the area under the distribution function.
    area = steps.cumsum(before(steps, share) * (delays - before(steps, delays)))
    mean = steps.sum(delays * (share - before(steps, share)))
    variance = steps.sum(area**2 * quotient(claims, comparable * shorter))
    return ReportingDelay(steps.spread(labels), delays, claims, share, mean, variance, steps)
