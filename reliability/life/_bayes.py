"""The minimum-risk estimate of a Weibull life: the posterior mean, which has the least expected squared error."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from fleetrel.reliability._checks import Bools, Floats, require, require_probability
from fleetrel.reliability.life._lifetimes import Lifetimes, per_group, rows_of
from fleetrel.reliability.life._lines import Estimate, counts, log_of_age, ordinate_of
from fleetrel.reliability.life._profile import Profile
from fleetrel.reliability.life._regions import Bounds, exp
from fleetrel.reliability.life._solvers import bisect

_SCAN, _ZOOMS, _NODES = 33, 3, 160
_NEGLIGIBLE = 30.0  # a fall of the log density beyond which nothing is integrated
_LOG_AGE_LIMIT = 700.0


@dataclass(frozen=True)
class _Posterior:
    """Given the shape b, ``(reference / scale)**b`` has a gamma distribution. Rows are nodes, columns groups."""

    shape: Floats
    log_weight: Floats
    failures: Floats  # the gamma distribution's shape,
    log_exposure: Floats  # and the logarithm of its rate
    log_reference: Floats

    def log_moment(self, power: float, log_factor: Floats | float = 0.0) -> Floats:
        """At each node, ln E[(factor * scale)**power]; infinite where that diverges."""
        left = self.failures - power / self.shape
        gain = special.gammaln(np.where(left > 0, left, 0.0)) - special.gammaln(self.failures)
        return np.asarray(gain + power * (self.log_reference + log_factor + self.log_exposure / self.shape))

    def mean(self, logs: Floats) -> Floats:
        with np.errstate(invalid="ignore"):  # groups without a posterior
            return exp(special.logsumexp(self.log_weight + logs, axis=0))

    def age_bounds(self, log_factor: Floats | float, confidence_level: float) -> Bounds:
        """Of ``factor * scale``."""

        def below(log_age: Floats) -> Floats:
            hazard = exp(self.log_exposure - self.shape * (log_age - log_factor - self.log_reference))
            return np.asarray((np.exp(self.log_weight) * special.gammaincc(self.failures, hazard)).sum(axis=0))

        lower, upper = (self._quantile(below, tail) for tail in _tails(confidence_level))
        return exp(lower), exp(upper)

    def reliability_bounds(self, log_age: Floats, confidence_level: float) -> Bounds:
        def below(log_hazard: Floats) -> Floats:
            rate = exp(log_hazard + self.log_exposure - self.shape * (log_age - self.log_reference))
            return np.asarray((np.exp(self.log_weight) * special.gammainc(self.failures, rate)).sum(axis=0))

        least, most = (self._quantile(below, tail) for tail in _tails(confidence_level))
        return np.exp(-exp(most)), np.exp(-exp(least))

    def _quantile(self, cdf: Callable[[Floats], Floats], level: float) -> Floats:
        limit = np.where(np.isnan(self.log_weight[0]), np.nan, _LOG_AGE_LIMIT)
        return bisect(lambda x: cdf(x) >= level, -limit, limit)


def _tails(confidence_level: float) -> tuple[float, float]:
    require_probability("confidence_level", confidence_level)
    return (1 - confidence_level) / 2, (1 + confidence_level) / 2


@dataclass(frozen=True)
class BayesFit(Estimate):
    """Posterior means and standard deviations. Intervals are credible ones, with equal tails.

    Attributes
    ----------
    group, n_lives, n_failures, n_dead_on_arrival : ndarray
        As in `WeibullFit`.
    shape, shape_sd, scale, scale_sd : ndarray
        A standard deviation needs more failures than a mean, and is NaN until it is finite.
    inverse_scale, inverse_scale_sd : ndarray
        Of one over the scale. Its mean is not one over the mean of the scale.
    status : ndarray of str
        ``ok``; ``needs_proper_prior``, where the prior and the failures leave the scale no finite mean;
        ``needs_exact_ages``; or ``no_exposure``.
    """

    shape: Floats
    shape_sd: Floats
    scale: Floats
    scale_sd: Floats
    inverse_scale: Floats
    inverse_scale_sd: Floats
    _posterior: _Posterior = field(repr=False)

    @property
    def mttf(self) -> Floats:
        """The posterior mean of the mean time to failure."""
        return self._posterior.mean(self._posterior.log_moment(1, self._to_mttf))

    def b_life(self, fraction: float) -> Floats:
        """The posterior mean of the age by which `fraction` of the units have failed."""
        return self._posterior.mean(self._posterior.log_moment(1, ordinate_of(fraction) / self._posterior.shape))

    def reliability(self, age: ArrayLike) -> Floats:
        """The chance that a unit outlives `age`, averaged over the posterior."""
        posterior = self._posterior
        added = posterior.shape * (log_of_age(age, self.group.size) - posterior.log_reference) - posterior.log_exposure
        return posterior.mean(-posterior.failures * np.log1p(exp(added)))

    def shape_interval(self, confidence_level: float = 0.95) -> Bounds:
        """Both ends are the shape itself where it was given."""
        shape, weight = self._posterior.shape, np.exp(self._posterior.log_weight)
        below = np.cumsum(weight, axis=0) - weight / 2

        def quantile(level: float) -> Floats:
            share = np.clip((level - below[:-1]) / np.maximum(np.diff(below, axis=0), 1e-300), 0, 1)
            return np.asarray(shape[0] + (share * np.diff(shape, axis=0)).sum(axis=0) + 0 * self.shape)

        lower, upper = map(quantile, _tails(confidence_level))
        return lower, upper

    def scale_interval(self, confidence_level: float = 0.95) -> Bounds:
        return self._posterior.age_bounds(0.0, confidence_level)

    def b_life_interval(self, fraction: float, confidence_level: float = 0.95) -> Bounds:
        return self._posterior.age_bounds(ordinate_of(fraction) / self._posterior.shape, confidence_level)

    def mttf_interval(self, confidence_level: float = 0.95) -> Bounds:
        return self._posterior.age_bounds(self._to_mttf, confidence_level)

    def reliability_interval(self, age: ArrayLike, confidence_level: float = 0.95) -> Bounds:
        return self._posterior.reliability_bounds(log_of_age(age, self.group.size), confidence_level)

    @property
    def _to_mttf(self) -> Floats:
        return np.asarray(special.gammaln(1 + 1 / self._posterior.shape))


def fit_bayes(
    lifetimes: Lifetimes,
    shape: ArrayLike = np.nan,
    *,
    prior_scale: ArrayLike = np.nan,
    prior_failures: ArrayLike = 3.0,
    shape_range: tuple[ArrayLike, ArrayLike] = (0.2, 20.0),
) -> BayesFit:
    """The Weibull estimate of least risk under squared loss, from truncated and censored lives.

    Parameters
    ----------
    lifetimes : Lifetimes
    shape : float or array_like, optional
        The known shape. This and the others are one value, or one for each group; NaN means that it is not given.
    prior_scale, prior_failures : float or array_like, optional
        An informative prior: as if an earlier study had estimated this scale from so many failures. Without
        `prior_scale`, the prior is flat in the scale.
    shape_range : (low, high)
        An unknown shape lies in this range. Beside a flat prior on the scale, its prior is flat too. Beside an
        informative one, where failures may be very few, it is flat in the logarithm.

    Returns
    -------
    BayesFit

    Notes
    -----
    Given the shape b, with r failures and S the sum of ``age**b - entry_age**b``, ``scale**-b`` has a gamma posterior
    of shape ``r - 1 / b`` and rate S; under the informative prior, of shape ``r + prior_failures`` and rate
    ``S + prior_failures * prior_scale**b``. A known shape therefore needs no integration. An unknown one is
    integrated by Gauss-Legendre quadrature over the part of its range that holds the posterior.

    The flat prior gives a finite mean only with more than ``2 / b`` failures, and a standard deviation with more
    than ``3 / b``, at the least shape b allowed.

    Examples
    --------
    >>> fit = fit_bayes(Lifetimes(age=[400, 600, 800], failed=[True, True, False]), shape=2)
    >>> fit.scale.round(1), fit.scale_sd.round(1)
    (array([1215.3]), array([918.2]))
    """
    rows = rows_of(lifetimes).aged
    known, guess = per_group("shape", shape, rows.size), per_group("prior_scale", prior_scale, rows.size)
    worth = per_group("prior_failures", prior_failures, rows.size)
    low, high = (per_group("shape_range", end, rows.size) for end in shape_range)
    require(low < high, lambda row: f"shape_range ({low[row]:g}, {high[row]:g}) must rise")
    low, high, flat = np.fmax(low * np.isnan(known), known), np.where(np.isnan(known), high, known), np.isnan(guess)

    def has_moment(power: int) -> Bools:
        return np.where(flat, rows.failures - 1 / low, rows.failures + worth) > power / low

    reasons = {"no_exposure": rows.lives == 0, "needs_exact_ages": rows.inspected, "needs_proper_prior": ~has_moment(1)}
    status = np.select(list(reasons.values()), list(reasons), "ok")
    profile, low = Profile.of(rows), np.where(status == "ok", low, np.nan)

    def at(log_shape: Floats) -> _Posterior:
        b = np.exp(log_shape)
        log_total = np.log([profile.sums(each)[0] for each in b])
        log_prior = np.log(worth) + b * (np.log(guess) - profile.log_reference)
        failures = np.where(flat, rows.failures - 1 / b, rows.failures + worth)
        log_exposure = np.where(flat, log_total, np.logaddexp(log_total, log_prior))
        height = rows.failures * (log_shape + b * np.nan_to_num(profile.mean_x))
        height += special.gammaln(failures) - failures * log_exposure + np.where(flat, 0.0, worth * log_prior)
        return _Posterior(b, height, failures, log_exposure, profile.log_reference)

    with np.errstate(all="ignore"):  # groups without a posterior are NaN throughout
        posterior = _integrated(at, np.log(low), np.log(high), has_moment(2))
        mean_shape, shape_sd = _mean_and_sd(posterior, np.log(posterior.shape), 2 * np.log(posterior.shape))
        scale, scale_sd = _mean_and_sd(posterior, posterior.log_moment(1), posterior.log_moment(2))
        inverse = _mean_and_sd(posterior, posterior.log_moment(-1), posterior.log_moment(-2))
    return BayesFit(
        **counts(rows_of(lifetimes)),
        status=status,
        shape=np.where(low == high, low, mean_shape),
        shape_sd=np.where(low == high, 0.0, shape_sd),
        scale=scale,
        scale_sd=np.where(has_moment(2), scale_sd, np.nan),
        inverse_scale=inverse[0],
        inverse_scale_sd=inverse[1],
        _posterior=posterior,
    )


def _integrated(at: Callable[[Floats], _Posterior], low: Floats, high: Floats, has_variance: Bools) -> _Posterior:
    """The posterior at nodes between these log shapes, with weights that add up to 1."""
    nodes, weights = np.zeros(1), np.ones(1)
    if (high > low).any():
        nodes, weights = np.polynomial.legendre.leggauss(_NODES)
        for _ in range(_ZOOMS):
            grid = np.linspace(low, high, _SCAN)
            scanned = at(grid)
            # The square of the scale weighs small shapes far more than the posterior itself does.
            tilted = scanned.log_weight + np.where(has_variance, scanned.log_moment(2), scanned.log_moment(1))
            matters = np.logical_or(*(each > each.max(axis=0) - _NEGLIGIBLE for each in (scanned.log_weight, tilted)))
            first, last = matters.argmax(axis=0) - 1, _SCAN - matters[::-1].argmax(axis=0)
            low, high = (grid[end.clip(0, _SCAN - 1), np.arange(low.size)] for end in (first, last))
    posterior = at(low + (high - low) * (nodes[:, None] + 1) / 2)
    log_weight = posterior.log_weight + np.log(weights)[:, None]
    return replace(posterior, log_weight=log_weight - special.logsumexp(log_weight, axis=0))


def _mean_and_sd(posterior: _Posterior, log_first: Floats, log_second: Floats) -> Bounds:
    mean = posterior.mean(log_first)
    return mean, np.sqrt(np.maximum(posterior.mean(log_second) - mean**2, 0))
