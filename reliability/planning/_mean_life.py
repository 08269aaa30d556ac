"""How many failures fix a mean life to a given relative error, and the error that a given number leaves."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import gammainccinv, gammaln, stdtrit

from fleetrel.reliability._checks import Floats
from fleetrel.reliability._elementwise import checked, first_true, least_count, non_negative, positive
from fleetrel.reliability.small_samples._catalogue import choose

_SHAPES = (0.05, 2000.0)


def one_sided(confidence: ArrayLike) -> Floats:
    return checked("confidence", confidence, "at least 0.5 and below 1", lambda x: (x >= 0.5) & (x < 1))


def _weibull_shape(cv: Floats) -> Floats:
    checked("cv", cv, "between 0.001 and 1000 for a Weibull law", lambda x: (x >= 0.001) & (x <= 1000))
    return first_true(lambda shape: gammaln(1 + 2 / shape) - 2 * gammaln(1 + 1 / shape) <= np.log1p(cv**2), *_SHAPES)


def _error_by_count(
    law: str, shape: ArrayLike | None, cv: ArrayLike | None, confidence: ArrayLike
) -> tuple[Callable[[Floats], Floats], int]:
    """The relative error as a function of the number of failures, and the least number for which there is one."""
    least, level = choose("law", law, {"weibull": 1, "normal": 2}), one_sided(confidence)
    if law == "normal":
        if cv is None or shape is not None:
            raise ValueError("a normal law needs cv, and has no shape")
        spread = positive("cv", cv)
        return lambda n: spread * stdtrit(n - 1, level) / np.sqrt(n), least
    if cv is not None and shape is not None:
        raise ValueError("give shape or cv, not both: each fixes the other")
    beta = positive("shape", 1 if shape is None else shape) if cv is None else _weibull_shape(positive("cv", cv))

    def error(n: Floats) -> Floats:
        with np.errstate(over="ignore", divide="ignore"):  # a tiny shape or count leaves the error unbounded
            return np.asarray(np.expm1(np.log(n / gammainccinv(n, level)) / beta))

    return error, least


def failures_for_precision(
    relative_error: ArrayLike,
    confidence: ArrayLike,
    law: str = "weibull",
    *,
    shape: ArrayLike | None = None,
    cv: ArrayLike | None = None,
) -> Floats:
    """The least number of units, each watched until it fails, that fixes the mean life to `relative_error`.

    Parameters
    ----------
    relative_error : array_like
        The share by which the true mean may exceed its estimate, such as 0.1.
    confidence : array_like
        One-sided.
    law : {"weibull", "normal"}
        The distribution of the lives.
    shape, cv : array_like, optional
        The known Weibull shape, or the coefficient of variation. A normal law needs `cv`. With neither, the
        failure rate is constant.

    Returns
    -------
    ndarray
        The least N with 2N / chi2(1 - confidence; 2N) <= (1 + relative_error)^shape, or for a normal law with
        cv t(confidence; N - 1) / sqrt(N) <= relative_error.

    Examples
    --------
    >>> int(failures_for_precision(0.1, 0.9, shape=3))
    25
    """
    (error, least), allowed = _error_by_count(law, shape, cv, confidence), positive("relative_error", relative_error)
    return least_count(lambda n: error(n) <= allowed, least)


def supported_precision(
    failures: ArrayLike,
    confidence: ArrayLike,
    law: str = "weibull",
    *,
    shape: ArrayLike | None = None,
    cv: ArrayLike | None = None,
) -> Floats:
    """The relative error of the mean life that `failures` support: `failures_for_precision` read backwards.

    It is NaN with no failures, and with a single one under a normal law.
    """
    (error, least), n = _error_by_count(law, shape, cv, confidence), non_negative("failures", failures)
    return error(np.where(n > least - 1, n, np.nan))[()]
