"""The lognormal distribution, by maximum likelihood."""

from dataclasses import dataclass, field
from typing import ClassVar

import numpy as np

from fleetrel.reliability._checks import Floats
from fleetrel.reliability.life._families import LOGNORMAL, Family
from fleetrel.reliability.life._lifetimes import Lifetimes, rows_of
from fleetrel.reliability.life._likelihood import Sample
from fleetrel.reliability.life._lines import LikelihoodLine, Method, counts, status_of
from fleetrel.reliability.life._regions import Bounds, Contour, exp
from fleetrel.reliability.life._weibull import fit_weibull


@dataclass(frozen=True)
class LognormalFit(LikelihoodLine):
    """ln(age) is normal, with mean ``ln(scale)`` and standard deviation `shape`; so `scale` is the median life.

    The attributes and methods are those of `WeibullFit`.
    """

    _sample: Sample = field(repr=False)

    _family: ClassVar[Family] = LOGNORMAL

    @property
    def _slope(self) -> Floats:
        return 1 / self.shape

    def shape_interval(self, confidence_level: float = 0.95, method: Method = "likelihood") -> Bounds:
        """Bounds on the standard deviation of ln(age)."""
        flattest, steepest = super().shape_interval(confidence_level, method)
        with np.errstate(divide="ignore"):  # a slope of 0 is a spread without limit
            return 1 / steepest, 1 / flattest

    def _trace(self, z: float) -> Contour:
        return self._sample.contour(LOGNORMAL, *self._summit[:2], z)


def fit_lognormal(lifetimes: Lifetimes) -> LognormalFit:
    """Fit a lognormal distribution to each group by maximum likelihood.

    Parameters
    ----------
    lifetimes : Lifetimes
        With any mix of suspensions, late entries, counts and inspection intervals.

    Returns
    -------
    LognormalFit
        Its `log_likelihood` can be compared with that of `fit_weibull`, which has as many parameters. Telling the
        two apart takes more than 20 failures.

    Examples
    --------
    >>> fit_lognormal(Lifetimes(age=[1, 10, 100], failed=[True, True, True])).scale.round(6)
    array([10.])
    """
    rows = rows_of(lifetimes).aged
    sample = Sample.of(rows)
    # Start from the line that touches the Weibull fit at the typical failure age.
    weibull = fit_weibull(lifetimes)
    height = np.clip(np.nan_to_num(weibull.shape * (sample.log_reference - weibull._location)), -20, 1)
    ordinate = LOGNORMAL.quantile(-np.expm1(-np.exp(height)))
    density = np.exp(weibull._family.log_density(height) - LOGNORMAL.log_density(ordinate))
    slope = np.where(rows.failures > 0, np.nan_to_num(weibull.shape, nan=1.0) * density, np.nan)

    location, slope, log_likelihood, covariance = sample.fit(LOGNORMAL, sample.log_reference - ordinate / slope, slope)
    return LognormalFit(
        **counts(rows_of(lifetimes)),
        status=status_of(rows, slope),
        shape=1 / slope,
        scale=exp(location),
        log_likelihood=log_likelihood,
        covariance=covariance * np.array([[1, -1], [-1, 1]]),
        _summit=(location, slope, covariance),
        _sample=sample,
    )
