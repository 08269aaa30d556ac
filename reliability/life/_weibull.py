"""The two-parameter Weibull distribution, by maximum likelihood."""

from dataclasses import dataclass, field

import numpy as np

from fleetrel.reliability._checks import Floats
from fleetrel.reliability.life._clause10 import Clause10
from fleetrel.reliability.life._families import WEIBULL
from fleetrel.reliability.life._lifetimes import Lifetimes, Rows, rows_of
from fleetrel.reliability.life._likelihood import Sample
from fleetrel.reliability.life._lines import LikelihoodLine, Method, counts, status_of
from fleetrel.reliability.life._profile import Profile
from fleetrel.reliability.life._regions import MAX_SLOPE, MIN_SLOPE, Contour, Region, exp


@dataclass(frozen=True)
class WeibullFit(LikelihoodLine):
    """``R(t) = exp(-(t / scale)**shape)`` for each group.

    Attributes
    ----------
    group : ndarray
        The labels, in rising order.
    shape, scale : ndarray
        NaN unless `status` is ``ok``.
    status : ndarray of str
        ``ok``, ``no_failures``, or ``no_finite_mle`` where the likelihood has no single highest point.
    log_likelihood : ndarray
        At the maximum, with densities per unit of age.
    covariance : ndarray, shape (groups, 2, 2)
        Of (ln shape, ln scale), from the observed information.
    n_lives, n_failures, n_dead_on_arrival : ndarray
        The lives and failures fitted, and the failures at age 0 that were left out.
    """

    _rows: Rows = field(repr=False)
    _profile: Profile = field(repr=False)

    def _region(self, confidence_level: float, method: Method) -> Region:
        if method != "iec":
            return super()._region(confidence_level, method)
        rows, (location, shape, _) = self._rows, self._summit
        failures = np.where(rows.singly_censored & (rows.failures >= 10), rows.failures, np.nan)
        return Clause10(location, shape, rows.lives, failures, confidence_level)

    def _trace(self, z: float) -> Contour:
        location, shape, covariance = self._summit
        inspected = self._rows.inspected
        contour = self._profile.contour(np.where(inspected, np.nan, shape), covariance[:, 0, 0], z)
        if not inspected.any():
            return contour
        sample = Sample.of(self._rows.only(inspected))
        return contour.patched(inspected, sample.contour(WEIBULL, np.where(inspected, location, np.nan), shape, z))


def fit_weibull(lifetimes: Lifetimes, *, bias_correction: bool = False) -> WeibullFit:
    """Fit a Weibull distribution to each group by maximum likelihood.

    Parameters
    ----------
    lifetimes : Lifetimes
        With any mix of suspensions, late entries, counts and inspection intervals.
    bias_correction : bool
        Maximum likelihood overstates the shape in small samples. If true, a group with r >= 3 failures, a share q
        of its lives, has its shape multiplied by ``(r - 1 - 0.4 q) / r``, and its scale is the best for that
        shape. The bounds, the covariance and the log-likelihood stay those of the maximum. Groups with
        inspection intervals are not corrected.

    Returns
    -------
    WeibullFit

    Notes
    -----
    No maximum exists if all failures lie at the greatest age, if all inspection intervals overlap and no unit
    outlives them, or if every unit entered late and the failure rate falls faster than any shape allows. Such
    a group has the status ``no_finite_mle``, as has one whose shape would lie outside 0.001 to 10,000.

    References
    ----------
    IEC 61649:2008, clause 9.6, extended to multiple and interval censoring and to left truncation.

    Examples
    --------
    >>> fit = fit_weibull(Lifetimes(age=[4, 9, 15, 20], failed=[True, True, True, False]))
    >>> fit.shape.round(3), fit.scale.round(2)
    (array([1.585]), array([15.46]))
    """
    rows = rows_of(lifetimes).aged
    profile = Profile.of(rows)
    shape = profile.best_shape(~rows.inspected)
    shape[(shape <= MIN_SLOPE) | (shape >= MAX_SLOPE)] = np.nan
    location, log_likelihood, covariance = profile.summit(shape)
    if rows.inspected.any():
        found = Sample.of(rows.only(rows.inspected)).fit(WEIBULL, *_constant_rate(profile, rows))
        for whole, part in zip((location, shape, log_likelihood, covariance), found, strict=True):
            whole[rows.inspected] = part[rows.inspected]

    reported_shape, reported_location = shape.copy(), location
    if bias_correction:
        chosen = (rows.failures >= 3) & ~rows.inspected
        r, n = rows.failures[chosen], rows.lives[chosen]
        reported_shape[chosen] *= (r - 1 - 0.4 * r / n) / r
        reported_location = np.where(chosen, profile.summit(reported_shape)[0], location)
    return WeibullFit(
        **counts(rows_of(lifetimes)),
        status=status_of(rows, shape),
        shape=reported_shape,
        scale=exp(reported_location),
        log_likelihood=log_likelihood,
        covariance=covariance,
        _summit=(location, shape, covariance),
        _rows=rows,
        _profile=profile,
    )


def _constant_rate(profile: Profile, rows: Rows) -> tuple[Floats, Floats]:
    """A first guess of location and shape for the groups with intervals."""
    shape = np.where(rows.inspected, 1.0, np.nan)
    return profile.summit(shape)[0], shape
