"""The binomial plan: each unit runs until it fails or the test ends, and none is replaced."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import betainccinv

from fleetrel.reliability._checks import Floats
from fleetrel.reliability._elementwise import insist, non_negative, positive, probability, whole
from fleetrel.reliability.small_samples._catalogue import choose


def trials(units: ArrayLike, failures: ArrayLike) -> tuple[Floats, Floats]:
    n, r = whole("units", units, least=1), whole("failures", failures)
    insist(r <= n, "failures", r, "at most units")
    return n, r


def hazard(failed_share: Floats) -> Floats:
    """The cumulative hazard at which this share has failed."""
    with np.errstate(divide="ignore"):  # infinite where every unit failed, which makes the mean life 0
        return -np.log1p(-failed_share)


def binomial_root(units: ArrayLike, failures: ArrayLike, level: ArrayLike) -> Floats:
    """The failure probability at which `failures` or fewer have probability `level`; 1 if every unit failed."""
    n, r = trials(units, failures)
    return np.where(r < n, betainccinv(r + 1, np.maximum(n - r, 1), probability("level", level)), 1.0)[()]


def binomial_lower(units: ArrayLike, failures: ArrayLike, confidence: ArrayLike) -> Floats:
    """The exact (Clopper-Pearson) one-sided lower limit of the reliability over the test.

    Examples
    --------
    >>> round(float(binomial_lower(29, 0, 0.95)), 4)
    0.9019
    """
    return 1 - binomial_root(units, failures, 1 - probability("confidence", confidence))


def beta_posterior(units: ArrayLike, failures: ArrayLike, a: ArrayLike = 1, b: ArrayLike = 1) -> Floats:
    """The posterior mean of the failure probability under a Beta(a, b) prior: (r + a) / (n + a + b).

    The prior counts as `a` failures among ``a + b`` earlier units, so a strong one masks a bad lot.
    """
    (n, r), failed, survived = trials(units, failures), positive("a", a), positive("b", b)
    return (r + failed) / (n + failed + survived)


@dataclass(frozen=True)
class _Roots:
    """A failure probability: the root at one level with no failures, and at another with some. None is r / n."""

    at_zero: float | None
    otherwise: float | None

    def __call__(self, n: Floats, r: Floats) -> Floats:
        first, later = (
            r / n if level is None else binomial_root(n, r, level) for level in (self.at_zero, self.otherwise)
        )
        return np.where(r == 0, first, later)


def _timed(n: Floats, r: Floats) -> Floats:
    return -np.expm1(-np.where(r == 0, 1 / (110 * n), (r + 0.35) / (n - r / 2)))


_FAILURE_PROBABILITY: dict[str, Callable[[Floats, Floats], Floats]] = {
    "classical": _Roots(None, None),
    "centred": _Roots(0.5, 0.5),
    "root_81": _Roots(0.81, 0.81),
    "composite_50": _Roots(0.5, None),
    "composite_81": _Roots(0.81, None),
    "root_993_75": _Roots(0.993, 0.75),
    "composite_993": _Roots(0.993, None),
    "composite_110": _Roots(np.exp(-1 / 110), None),
    "timed": _timed,
    "laplace": beta_posterior,
}


def binomial_reliability(
    units: ArrayLike, failures: ArrayLike, estimator: str = "classical", *, mission_ratio: ArrayLike = 1
) -> Floats:
    """The probability that a unit survives the test.

    Parameters
    ----------
    units, failures : array_like
        The n units that each failed or ran for the whole test, and the r that failed.
    estimator : str
        ``classical`` is 1 - r/n and ``laplace`` 1 - (r + 1)/(n + 2). ``centred``, ``root_81`` and ``root_993_75``
        take `binomial_root` at level 0.5, 0.81, and 0.993 (0.75 after a failure). ``composite_50``, ``composite_81``,
        ``composite_993`` and ``composite_110`` take it only with no failures (the last at exp(-1/110)), and are
        otherwise classical. ``timed`` is exp(-1/(110 n)) with none, and otherwise exp(-(r + 0.35)/(n - r/2)).
    mission_ratio : array_like
        The time to be survived, divided by the test's. Any but 1 assumes a constant rate; ``timed`` was tuned for
        0.7 to 1.3.

    Returns
    -------
    ndarray
        Read it beside `binomial_lower`: ``composite_993`` reports 0.993 after a single unit survives.
    """
    failed = choose("estimator", estimator, _FAILURE_PROBABILITY)(*trials(units, failures))
    return (1 - failed) ** non_negative("mission_ratio", mission_ratio)


def _classical_mttf(n: Floats, r: Floats, duration: Floats) -> Floats:
    return (n - r / 2) * duration / np.where(r > 0, r, np.nan)


def _root_mttf(roots: _Roots, n: Floats, r: Floats, duration: Floats) -> Floats:
    return duration / hazard(roots(n, r))


def _fitted_mttf(slope: float, n: Floats, r: Floats, hours: Floats) -> Floats:
    with_none = slope * hours + 0.6 * hours / hazard(0.3 / (n + 0.3))
    with_some = 0.01 * hours + (0.2 * hours + 0.0002 * hours**2) / hazard((r + 2) / (n + 2))
    return 400 + np.where(r == 0, with_none, with_some)


_MTTF: dict[str, Callable[[Floats, Floats, Floats], Floats]] = {
    "classical": _classical_mttf,
    "centred": partial(_root_mttf, _Roots(0.5, 0.5)),
    "root_60": partial(_root_mttf, _Roots(0.6, 0.6)),
    "composite_60": partial(_root_mttf, _Roots(0.6, None)),
    "fitted_06": partial(_fitted_mttf, 0.6),
    "fitted_07": partial(_fitted_mttf, 0.7),
}


def binomial_mttf(units: ArrayLike, failures: ArrayLike, duration: ArrayLike, estimator: str = "classical") -> Floats:
    """Mean time to failure under a constant rate, from a test whose failure times are not known.

    Parameters
    ----------
    units, failures : array_like
        As for `binomial_reliability`.
    duration : array_like
        The length of the test.
    estimator : str
        ``classical`` puts each failure half way through the test, which suits a small share failed, and is NaN with
        no failures. ``centred``, ``root_60`` and ``composite_60`` convert a failure probability, and give 0 if every
        unit failed. ``fitted_06`` and ``fitted_07`` need hours, are unsafe, and warn.

    Returns
    -------
    ndarray
        In the unit of `duration`. With failure times at hand, use `poisson_mttf` on the true exposure.
    """
    return choose("estimator", estimator, _MTTF)(*trials(units, failures), positive("duration", duration))
