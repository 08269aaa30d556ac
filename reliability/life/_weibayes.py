"""The Weibull distribution with a known shape, of which the exponential is one."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from fleetrel.reliability._checks import Floats, Ints, require_probability
from fleetrel.reliability.life._lifetimes import Lifetimes, Rows, per_group, rows_of
from fleetrel.reliability.life._lines import Line, counts, exp_bounds, log_of_age, ordinate_of, status_of
from fleetrel.reliability.life._points import Points
from fleetrel.reliability.life._profile import Profile
from fleetrel.reliability.life._regions import Bounds, exp
from fleetrel.reliability.life._solvers import find_root


@dataclass(frozen=True)
class WeibayesFit(Line):
    """A Weibull distribution whose shape was assumed. Every figure is conditional on that shape.

    Attributes
    ----------
    group, shape, log_likelihood, n_lives, n_failures, n_dead_on_arrival : ndarray
        As in `WeibullFit`.
    scale : ndarray
        NaN without failures: there are then only lower limits.
    status : ndarray of str
        ``ok``, ``no_failures``, ``no_shape`` where none was given, or ``no_finite_mle`` where every unit was
        found failed at its first inspection.
    """

    log_likelihood: Floats
    # ln of the sum of age**shape over the time at risk, were each failure at the start or the end of its interval
    _log_exposure: Bounds = field(repr=False)

    def scale_lower_limit(self, confidence_level: float = 0.95) -> Floats:
        """The one-sided lower limit of the scale. The standard's figure for no failures is that at 0.632."""
        require_probability("confidence_level", confidence_level)
        return exp(self._limit(self._log_exposure[0], self.n_failures + 1, confidence_level))

    def scale_interval(self, confidence_level: float = 0.95) -> Bounds:
        """Two-sided chi-square bounds on the scale. Without failures the upper one is infinite."""
        return exp_bounds(self._locations(confidence_level))

    def b_life_interval(self, fraction: float, confidence_level: float = 0.95) -> Bounds:
        """Bounds on the age by which `fraction` of the units have failed."""
        (low, high), shift = self._locations(confidence_level), ordinate_of(fraction) / self.shape
        return exp(low + shift), exp(high + shift)

    def mttf_interval(self, confidence_level: float = 0.95) -> Bounds:
        """Bounds on the mean time to failure."""
        low, high = self._locations(confidence_level)
        return exp(self._family.log_mean(low, self.shape)), exp(self._family.log_mean(high, self.shape))

    def reliability_interval(self, age: ArrayLike, confidence_level: float = 0.95) -> Bounds:
        """Bounds on the share of units that outlive `age`: one age, or one for each group."""
        (low, high), log_age = self._locations(confidence_level), log_of_age(age, self.group.size)
        return self._survival(self.shape * (log_age - low)), self._survival(self.shape * (log_age - high))

    def _locations(self, confidence_level: float) -> Bounds:
        require_probability("confidence_level", confidence_level)
        (least, most), r, tail = self._log_exposure, self.n_failures, (1 - confidence_level) / 2
        upper = np.where((r == 0) & ~np.isnan(most), np.inf, self._limit(most, r, tail))
        return self._limit(least, r + 1, 1 - tail), upper

    def _limit(self, log_exposure: Floats, failures: Floats, level: float) -> Floats:
        distinct, place = np.unique(failures, return_inverse=True)  # the inverse is slow, and counts repeat
        return np.asarray((log_exposure - np.log(special.gammaincinv(distinct, level))[place]) / self.shape)


def fit_weibayes(lifetimes: Lifetimes, shape: ArrayLike) -> WeibayesFit:
    """Estimate the Weibull scale where the shape is known, from few failures or none.

    Parameters
    ----------
    lifetimes : Lifetimes
    shape : float or array_like
        One for all groups or one each, from earlier data on the same failure mode. NaN skips a group.

    Returns
    -------
    WeibayesFit

    Notes
    -----
    With r failures and S the sum of ``age**shape - entry_age**shape``, the scale is ``(S / r)**(1 / shape)`` and
    its lower limit ``(2 S / chi2(2 r + 2))**(1 / shape)``. For failures in intervals the estimate is that of
    maximum likelihood, and each limit takes the ends of the intervals that make it safe.

    References
    ----------
    IEC 61649:2008, clause 12.

    Examples
    --------
    >>> fit = fit_weibayes(Lifetimes(age=[400, 600, 800], failed=[False, False, False]), shape=2)
    >>> fit.scale, fit.scale_lower_limit(0.90).round(1)
    (array([nan]), array([709.8]))
    """
    rows = rows_of(lifetimes).aged
    shapes, profile = per_group("shape", shape, rows.size), Profile.of(rows)
    r = np.where(rows.failures > 0, rows.failures, np.nan)
    with np.errstate(divide="ignore", invalid="ignore"):  # a group may have no time at risk
        most = least = profile.sums(shapes)[0]
        rate, exact, exact_x, between = r / most, rows.failures, r * profile.mean_x, np.zeros(rows.size)
        if rows.last_good_age is not None:
            widths = _interval_widths(rows, rows.last_good_age, shapes)
            timed = rows.failed & np.isnan(rows.last_good_age)
            least = most - widths.total(widths.x)
            least[least < 1e-12 * most] = 0
            exact, exact_x = rows.total(timed), rows.total(profile.exits.x * timed)
            rate = np.where(rows.inspected, _interval_rate(widths, exact, least, rate), rate)
            between = widths.total(np.log(-np.expm1(-widths.spread(rate) * widths.x)))
        offset = shapes * profile.log_reference
        densities = exact * (np.log(rate * shapes) - profile.log_reference) + (shapes - 1) * exact_x
        scale = exp((offset - np.log(rate)) / shapes)
        log_exposure = (offset + np.log(least), offset + np.log(most))
    return WeibayesFit(
        **counts(rows_of(lifetimes)),
        status=np.where(np.isnan(shapes), "no_shape", status_of(rows, scale)),
        shape=shapes,
        scale=scale,
        log_likelihood=densities + between - rate * least,
        _log_exposure=log_exposure,
    )


def fit_exponential(lifetimes: Lifetimes) -> WeibayesFit:
    """Fit a constant failure rate: the Weibull distribution of shape 1, whose scale is the mean life.

    Examples
    --------
    >>> fit_exponential(Lifetimes(age=[10, 30, 60], failed=[True, True, False])).mttf.round(6)
    array([50.])
    """
    return fit_weibayes(lifetimes, 1.0)


def _interval_widths(rows: Rows, last_good_age: Floats, shape: Floats) -> Points:
    """How much ``(age / oldest)**shape`` rises across each interval."""
    between = ~np.isnan(last_good_age)
    start, end = (Points.of(rows, age, rows.oldest, between) for age in (last_good_age, rows.age))
    power = end.spread(shape)
    return Points(end.groups, np.exp(power * end.x) - np.exp(power * start.x), end.weight)


def _interval_rate(widths: Points, exact: Floats, survived: Floats, start: Floats) -> Floats:
    def score(data: Points, rate: Floats, groups: Ints) -> tuple[Floats, Floats]:
        odds = 1 / np.expm1(data.spread(rate) * data.x)
        excess = survived[groups] - exact[groups] / rate - data.total(data.x * odds)
        return excess, rate - excess / (exact[groups] / rate**2 + data.total(data.x**2 * odds * (1 + odds)))

    return find_root(score, widths, np.where(survived > 0, start, np.nan), 1e-100, 1e100)
