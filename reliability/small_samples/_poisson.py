"""The plan with replacement: failed units are restored at once, so the failures in an exposure are Poisson."""

from dataclasses import dataclass
from math import log, nan

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import gammainc, gammaincinv

from fleetrel.reliability._checks import Floats
from fleetrel.reliability._elementwise import insist, non_negative, positive, probability, whole
from fleetrel.reliability.small_samples._catalogue import choose


@dataclass(frozen=True)
class _Multiple:
    """A mean time as a multiple of the exposure: `first[r]` while it lasts, and then 1 / (r + `offset`)."""

    first: tuple[float, ...]
    offset: float | None  # None: the Poisson median stands for r + offset

    def __call__(self, failures: Floats) -> Floats:
        later = np.maximum(failures, len(self.first))
        multiple = 1 / (poisson_median(later) if self.offset is None else later + self.offset)
        for count, listed in enumerate(self.first):
            multiple = np.where(failures == count, listed, multiple)
        return multiple


_MTTF = {
    "classical": _Multiple((nan,), 0),
    "classical_2m": _Multiple((2,), 0),
    "plus_one": _Multiple((), 1),
    "centred": _Multiple((), None),
    "simple": _Multiple((2,), 1),
    "b2": _Multiple((2.5, *(1 / (3.3 + 0.4 * r) for r in range(1, 6))), 1),
    "balanced": _Multiple((2.4, 0.35, 0.3), 1),
}
# These times only tune a reliability. They are no estimates of the mean life, so `poisson_mttf` refuses them.
_TUNED = {
    "k6": _Multiple((6,), 0.5),
    "centred4": _Multiple((4 / log(2),), None),
    "k200": _Multiple((200,), 0.5),
    "k110": _Multiple((110,), 0.6),
}
_RELIABILITY = _MTTF | _TUNED | {"classical": _Multiple((np.inf,), 0), "unbiased": None}


def poisson_median(failures: ArrayLike) -> Floats:
    """The Poisson mean at which `failures` or fewer have probability one half: ln 2 for none."""
    mean: Floats = gammaincinv(whole("failures", failures) + 1, 0.5)
    return mean


def poisson_mttf(exposure: ArrayLike, failures: ArrayLike, estimator: str = "classical") -> Floats:
    """Mean time to failure under a constant rate.

    Parameters
    ----------
    exposure : array_like
        The time at risk m, summed over the units.
    failures : array_like
        The failures r in that time.
    estimator : str
        ================ ======== ===============================================
        name             r = 0    r >= 1
        ================ ======== ===============================================
        ``classical``    NaN      m / r
        ``classical_2m`` 2 m      m / r
        ``plus_one``     m        m / (r + 1)
        ``centred``      m / ln 2 m / `poisson_median`: the 50 % confidence limit
        ``simple``       2 m      m / (r + 1)
        ``b2``           2.5 m    m / (3.3 + 0.4 r) up to r = 5, then m / (r + 1)
        ``balanced``     2.4 m    0.35 m, 0.3 m, then m / (r + 1)
        ================ ======== ===============================================

    Returns
    -------
    ndarray
        In the unit of `exposure`. Read it beside `chi_square_lower`.

    Examples
    --------
    >>> poisson_mttf(10_000, [0, 1, 4], "balanced")
    array([24000.,  3500.,  2000.])
    """
    return positive("exposure", exposure) * choose("estimator", estimator, _MTTF)(whole("failures", failures))


def poisson_reliability(
    exposure: ArrayLike, failures: ArrayLike, mission: ArrayLike, estimator: str = "classical"
) -> Floats:
    """The probability of no failure during `mission`, under a constant rate.

    Parameters
    ----------
    exposure, failures : array_like
        As for `poisson_mttf`.
    mission : array_like
        The time g to be survived, in the unit of `exposure`.
    estimator : str
        ``unbiased`` is (1 - g/m)^r, and needs g < m. The others are exp(-g/T): T is any estimate of
        `poisson_mttf`, or is tuned for reliability in ``k6``, ``centred4``, ``k200`` and ``k110``.

    Returns
    -------
    ndarray

    Notes
    -----
    With no failures ``classical`` and ``unbiased`` give 1, and the tuned forms take T as 6, 5.8, 200 and 110 times
    the exposure. ``k110`` is then the lower limit at a confidence of 0.9 %.
    """
    multiple = choose("estimator", estimator, _RELIABILITY)
    r, g = whole("failures", failures), non_negative("mission", mission)
    share = g / positive("exposure", exposure)
    if multiple is None:
        insist(share < 1, "mission", g, "below exposure for the unbiased estimator")
        return (1 - share) ** r
    return np.exp(-share / multiple(r))


def chi_square_lower(exposure: ArrayLike, failures: ArrayLike, confidence: ArrayLike, *, extra_df: int = 2) -> Floats:
    """The exact one-sided lower limit of the mean time to failure: 2 m / chi2(confidence; 2 r + 2).

    ``extra_df=1`` gives the approximation with 2 r + 1 degrees of freedom, and warns. Limits of reliability and of
    gamma-percent life follow by putting this limit for the mean.

    Examples
    --------
    >>> round(chi_square_lower(100_000, 0, 0.9))
    43429
    """
    extra = choose("extra_df", f"extra_df={extra_df}", {"extra_df=2": 1.0, "extra_df=1": 0.5})
    most: Floats = gammaincinv(whole("failures", failures) + extra, probability("confidence", confidence))
    return positive("exposure", exposure) / most


def equivalent_confidence(exposure: ArrayLike, failures: ArrayLike, mttf: ArrayLike) -> Floats:
    """The confidence at which `chi_square_lower` equals `mttf`. An estimate below 0.5 is optimistic.

    Examples
    --------
    >>> round(float(equivalent_confidence(1000, 0, poisson_mttf(1000, 0, "balanced"))), 2)
    0.34
    """
    expected = positive("exposure", exposure) / positive("mttf", mttf)
    level: Floats = gammainc(whole("failures", failures) + 1, expected)
    return level
