"""The power-law (Crow-AMSAA) process: M(t) = (t / scale) ** shape."""

from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fleetrel.reliability._arrays import ratio
from fleetrel.reliability._checks import Floats, Strings
from fleetrel.reliability._quantiles import critical_t, normal_p_value
from fleetrel.reliability.recurrent._curvature import curvature_test
from fleetrel.reliability.recurrent._histories import Histories
from fleetrel.reliability.recurrent._log_age import LogAges, Scores
from fleetrel.reliability.recurrent._uncertainty import Uncertainty

_LEAST_SHAPE, _GREATEST_SHAPE = 0.01, 200.0
_MOST_STEPS, _TOLERANCE = 100, 1e-9
_FEWEST_FAILURES, _FEWEST_TO_TEST = 2, 10


@dataclass(frozen=True)
class PowerLawFit:
    """A power law for each group. A shape above 1 means that the intensity rises with age.

    Attributes
    ----------
    group, shape, scale, log_likelihood
        NaN unless `status` is ``ok``.
    status
        ``ok``, ``no_failures``, ``too_few_failures`` (one), or ``no_finite_mle``: the likelihood has no maximum at
        a shape between 0.01 and 200, as when all failures fall at the last age observed.
    n_failures, n_failures_at_zero
        The failures fitted, and those at age 0, which no power law allows and which are left out.
    """

    group: NDArray[Any]
    shape: Floats
    scale: Floats
    log_likelihood: Floats
    status: Strings
    n_failures: Floats
    n_failures_at_zero: Floats
    _ages: LogAges = field(repr=False)
    _event_u: Floats = field(repr=False)

    def m(self, age: ArrayLike) -> Floats:
        """The mean failures of a unit by `age`. The last axis of `age` runs over the groups, or is broadcast."""
        return (np.asarray(age, dtype=np.float64) / self.scale) ** self.shape

    def intensity(self, age: ArrayLike) -> Floats:
        """The slope of `m` at an age above 0."""
        return self.shape * self.m(age) / np.asarray(age, dtype=np.float64)

    def shape_interval(self, confidence_level: float = 0.95) -> tuple[Floats, Floats]:
        """Two-sided confidence limits, symmetric in the logarithm, as are those of the other intervals."""
        return self._interval(self.shape, 0.0, 1 / self.shape, confidence_level)

    def scale_interval(self, confidence_level: float = 0.95) -> tuple[Floats, Floats]:
        return self._interval(self.scale, *self._log_scale_gradient, confidence_level)

    def m_interval(self, age: ArrayLike, confidence_level: float = 0.95) -> tuple[Floats, Floats]:
        return self._level_interval(self.m(age), self._lever(age) - 1 / self.shape, confidence_level)

    def intensity_interval(self, age: ArrayLike, confidence_level: float = 0.95) -> tuple[Floats, Floats]:
        return self._level_interval(self.intensity(age), self._lever(age), confidence_level)

    @property
    def covariance(self) -> Floats:
        """The covariance of ``(log shape, log scale)``: one 2 by 2 matrix for each group."""
        gradient = np.array([[np.zeros(self.shape.size), 1 / self.shape], self._log_scale_gradient])
        covariance: Floats = np.einsum("aig,ijg,bjg->gab", gradient, self._uncertainty.covariance, gradient)
        return covariance

    @property
    def variance_used(self) -> Strings:
        """``robust`` where the units' scatter sets the uncertainty; ``poisson`` with too few units or failures."""
        return np.where(self._uncertainty.robust, "robust", "poisson")

    def goodness_of_fit(self) -> tuple[Floats, Floats]:
        """A statistic and its two-sided p-value. NaN with fewer than 10 failures.

        It is positive where the log intensity bends upwards from the power law, as in wear-out after a steady
        period, and negative where the intensity levels off or has a hump. Two opposite bends can cancel.
        """
        known = (self.status == "ok") & (self.n_failures >= _FEWEST_TO_TEST)
        statistic = np.where(
            known, curvature_test(self._ages, self._working_shape, self._event_u, self._scores), np.nan
        )
        return statistic, normal_p_value(statistic)

    @property
    def _working_shape(self) -> Floats:
        return np.nan_to_num(self.shape, nan=1.0)

    @cached_property
    def _scores(self) -> Scores:
        return Scores.of(self._ages, self._ages.moments(self._working_shape), self._event_u)

    @cached_property
    def _uncertainty(self) -> Uncertainty:
        return Uncertainty.of(self._ages.layout, self._scores)

    def _lever(self, age: ArrayLike) -> Floats:
        """How the log intensity at `age` moves with the shape, while the expected total of failures stays put."""
        with np.errstate(divide="ignore"):  # M(0) is 0, and has no interval
            return np.log(np.asarray(age, dtype=np.float64) / self._ages.last_age) - self._scores.centre

    @property
    def _log_scale_gradient(self) -> tuple[Floats, Floats]:
        return -1 / self.shape, (1 / self.shape - self._lever(self.scale)) / self.shape

    def _level_interval(self, estimate: Floats, lever: Floats, confidence_level: float) -> tuple[Floats, Floats]:
        freedom = np.apply_along_axis(partial(self._uncertainty.freedom_at, self._ages.layout, self._scores), -1, lever)
        return self._interval(estimate, 1.0, lever, confidence_level, freedom)

    def _interval(
        self,
        estimate: Floats,
        by_level: Floats | float,
        by_shape: Floats,
        confidence_level: float,
        freedom: Floats | None = None,
    ) -> tuple[Floats, Floats]:
        (level, both), (_, shape) = self._uncertainty.covariance
        with np.errstate(over="ignore", invalid="ignore"):  # a flat likelihood has limits of 0 and infinity
            variance = by_level**2 * level + 2 * by_level * by_shape * both + by_shape**2 * shape
            factor = np.exp(
                critical_t(confidence_level, self._uncertainty.freedom if freedom is None else freedom)
                * np.sqrt(variance)
            )
            return estimate / factor, estimate * factor


def fit_power_law(histories: Histories) -> PowerLawFit:
    """Fit ``M(t) = (t / scale) ** shape`` to each group by maximum likelihood, over the windows observed.

    Notes
    -----
    With ``u = log t``, the intensity is proportional to ``exp(shape * u) du``. So the estimate makes the mean of u
    under that weight, over all windows, equal to the mean of u over the failures. That mean rises with the shape,
    so there is at most one root. No bias correction is made.

    The estimate stays consistent when units differ in rate or failures come in bursts, but the Poisson variance
    does not. Intervals therefore use the scatter of the units' scores, wherever there are units enough.

    Examples
    --------
    >>> fit = fit_power_law(Histories.from_events([1], [0], [100], event_unit=[1, 1, 1], event_age=[40, 70, 90]))
    >>> fit.shape.round(3), fit.m(100).round(3)
    (array([2.177]), array([3.]))
    """
    layout = histories._aged_failures
    events, n = layout.events, layout.n_failures
    ages = LogAges.of(layout)
    event_u = np.log(events.age / events.groups.spread(ages.last_age))
    mean_u = ratio(events.per_group(event_u * events.amount), n)
    shape = _solve(ages, np.where(n >= _FEWEST_FAILURES, mean_u, np.nan))

    mass = ages.pooled(ages.moments(np.nan_to_num(shape, nan=1.0))).mass
    level = np.log(ratio(np.where(np.isnan(shape), np.nan, n), mass))  # of the intensity in u, at the last age
    log_scale = np.log(ages.last_age) - (level - np.log(shape)) / shape
    found = np.abs(log_scale) < np.log(np.finfo(np.float64).max)
    log_likelihood = n * (level + (shape - 1) * mean_u - np.log(ages.last_age) - 1)
    shape, log_scale, log_likelihood = np.where(found, [shape, log_scale, log_likelihood], np.nan)
    at_zero = histories.n_failures - n
    status = np.select(
        [found, n + at_zero == 0, n < _FEWEST_FAILURES], ["ok", "no_failures", "too_few_failures"], "no_finite_mle"
    )
    return PowerLawFit(layout.labels, shape, np.exp(log_scale), log_likelihood, status, n, at_zero, ages, event_u)


def _solve(ages: LogAges, mean_u: Floats) -> Floats:
    """Newton's method in 1 / shape, in which the equation is linear for one window from age 0, inside a bracket."""
    low, high = np.full(mean_u.size, _LEAST_SHAPE), np.full(mean_u.size, _GREATEST_SHAPE)
    active = (ages.pooled(ages.moments(low)).mean < mean_u) & (mean_u < ages.pooled(ages.moments(high)).mean)
    shape, solved = np.ones(mean_u.size), np.zeros(mean_u.size, dtype=bool)
    for _ in range(_MOST_STEPS):
        if not active.any():
            break
        pooled = ages.pooled(ages.moments(shape))
        excess = pooled.mean - mean_u
        low, high = np.where(excess < 0, shape, low), np.where(excess > 0, shape, high)
        proposed = ratio(1.0, 1 / shape + ratio(excess, pooled.variance * shape**2))
        arrived = np.abs(proposed - shape) <= _TOLERANCE * shape
        proposed = np.where(arrived | ((low < proposed) & (proposed < high)), proposed, np.sqrt(low * high))
        arrived |= high - low <= _TOLERANCE * shape
        shape = np.where(active, proposed, shape)
        solved |= active & arrived
        active &= ~arrived
    return np.where(solved, shape, np.nan)
