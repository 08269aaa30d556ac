"""The three-parameter Weibull distribution, under which nothing fails before a threshold age."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from fleetrel.reliability._checks import Bools, Floats, Ints
from fleetrel.reliability.life._lifetimes import Lifetimes, Rows, per_group, rows_of
from fleetrel.reliability.life._lines import Line, counts, status_of
from fleetrel.reliability.life._profile import Profile
from fleetrel.reliability.life._regions import MAX_SLOPE, MIN_SLOPE, exp

# The threshold is sought at these distances below the first failure, in logarithms of the failures' range.
_LOG_GAPS = np.linspace(-12, 3, 31)


@dataclass(frozen=True)
class ThresholdFit(Line):
    """``R(t) = exp(-((t - threshold) / scale)**shape)`` beyond the threshold, and 1 before it.

    Attributes
    ----------
    group, shape, scale, log_likelihood, n_lives, n_failures, n_dead_on_arrival : ndarray
        As in `WeibullFit`. `scale` is counted from the threshold; `mttf` and `b_life` from age 0.
    threshold : ndarray
        Below the first failure. A negative one means that the units aged before the clock started.
    status : ndarray of str
        ``ok``, ``no_failures``, ``too_few_failures``, ``needs_exact_ages``, or ``no_finite_mle``, where the
        likelihood only rises as the threshold nears the first failure or falls without end.
    """

    threshold: Floats
    log_likelihood: Floats

    @property
    def mttf(self) -> Floats:
        return super().mttf + self.threshold

    def b_life(self, fraction: float) -> Floats:
        return super().b_life(fraction) + self.threshold

    def reliability(self, age: ArrayLike) -> Floats:
        return super().reliability(np.maximum(per_group("age", age, self.group.size, zero=True) - self.threshold, 0))


def fit_weibull_threshold(lifetimes: Lifetimes, fewest_failures: int = 21) -> ThresholdFit:
    """Fit a three-parameter Weibull distribution to each group by maximum likelihood.

    Parameters
    ----------
    lifetimes : Lifetimes
    fewest_failures : int
        The standard asks for 21, or about 8 to 10 where earlier data already show a threshold.

    Returns
    -------
    ThresholdFit

    Notes
    -----
    The likelihood is always infinite with the threshold at the first failure and a shape below 1, so the estimate
    is the highest maximum short of that. A third parameter improves any fit: the standard also wants a curved plot
    (see `curvature_test`) and a physical reason.

    References
    ----------
    IEC 61649:2008, clause 8.5 and Annex H.

    Examples
    --------
    >>> fit_weibull_threshold(Lifetimes([110, 125, 160, 260], [True] * 4), fewest_failures=4).status.tolist()
    ['no_finite_mle']
    """
    rows = rows_of(lifetimes).aged
    too_few = rows.failures < max(fewest_failures, 3)
    tried = rows.only(~too_few & ~rows.inspected)
    first = tried.groups.min(np.where(tried.failed, tried.age, np.inf))
    extent = tried.groups.max(tried.age * tried.failed) - first

    def fit_at(log_gap: Floats, guess: Floats) -> tuple[Floats, Floats, Floats]:
        threshold = first - np.where(extent > 0, extent, np.nan) * np.exp(log_gap)
        profile = Profile.of(_shifted(tried, threshold))
        shape = profile.best_shape(~np.isnan(threshold), guess)
        shape[(shape <= MIN_SLOPE) | (shape >= MAX_SLOPE)] = np.nan
        location, log_likelihood, _ = profile.summit(shape)
        return log_likelihood, shape, location

    heights, shapes = np.full((2, _LOG_GAPS.size, rows.size), np.nan)
    for step, log_gap in enumerate(_LOG_GAPS):
        heights[step], shapes[step], _ = fit_at(np.full(rows.size, log_gap), shapes[step - 1])
    inner = heights[1:-1]
    peaks = np.where((inner > heights[:-2]) & (inner > heights[2:]), inner, -np.inf)
    top = peaks.argmax(axis=0) + 1
    guess = shapes[top, np.arange(rows.size)]
    log_gap = _refined(lambda x: fit_at(x, guess)[0], top, np.isfinite(peaks.max(axis=0)))
    log_likelihood, shape, location = fit_at(log_gap, guess)
    return ThresholdFit(
        **counts(rows_of(lifetimes)),
        status=status_of(rows, shape, needs_exact_ages=rows.inspected, too_few_failures=too_few),
        shape=shape,
        scale=exp(location),
        threshold=first - extent * np.exp(log_gap),
        log_likelihood=log_likelihood,
    )


def _shifted(rows: Rows, threshold: Floats) -> Rows:
    """Ages counted from the threshold. A life that ends before it says nothing, and one from new stays so."""
    shift = rows.groups.spread(threshold)
    entry = None if rows.entry_age is None else np.maximum(rows.entry_age - shift, 0) * (rows.entry_age > 0)
    return replace(rows, age=rows.age - shift, entry_age=entry).where(rows.age > shift)


def _refined(height: Callable[[Floats], Floats], top: Ints, found: Bools) -> Floats:
    """The maximum around each group's `top` among the gaps, where one was `found`."""
    from scipy.optimize.elementwise import find_minimum  # slow to import, and seldom needed

    def depth(log_gap: Floats, groups: Ints) -> Floats:
        trial = np.full(top.size, np.nan)
        trial[groups] = log_gap
        return -height(trial)[groups]

    best = np.full(top.size, np.nan)
    if (groups := np.flatnonzero(found)).size:
        bracket = tuple(_LOG_GAPS[top[groups] + side] for side in (-1, 0, 1))
        result = find_minimum(depth, bracket, args=(groups,), tolerances={"xatol": 1e-5})
        best[groups] = np.where(result.success, result.x, np.nan)
    return best
