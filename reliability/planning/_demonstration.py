"""Tests that show a requirement to be met: how many units, and for how long."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import betainc, gammaincinv

from fleetrel.reliability._checks import Floats
from fleetrel.reliability._elementwise import insist, least_count, positive, probability, whole
from fleetrel.reliability.small_samples._catalogue import choose
from fleetrel.reliability.small_samples._poisson import poisson_mttf

# A quotient that is whole on paper, such as ln(0.25) / ln(0.5), must not be rounded up for its last bit.
_ROUNDING = 1e-12


@dataclass(frozen=True)
class SampleSize:
    """The units to test, and the figure that was rounded up to give them."""

    units: Floats
    unrounded: Floats


@dataclass(frozen=True)
class ZeroFailureTest:
    """`units` that must each run for `duration` without a failure."""

    units: Floats
    duration: Floats


def _rounded_up(units: Floats) -> Floats:
    return np.maximum(np.ceil(units * (1 - _ROUNDING)), 1)


def plan_sample_size(
    reliability: ArrayLike, confidence: ArrayLike, rule: str = "success_run", *, failures: ArrayLike = 0
) -> SampleSize:
    """The units to put through a mission to show `reliability`, whatever the law of their lives.

    Parameters
    ----------
    reliability, confidence : array_like
        What is to be shown, and its one-sided level.
    rule : {"success_run", "uniform_prior", "point_110"}
        ``success_run`` is exact: ln(1 - confidence) / ln(reliability) with no failures. ``uniform_prior`` is
        Bayesian, and asks for one unit fewer. ``point_110`` is -1 / (110 ln(reliability)); it ignores `confidence`,
        shows nothing, and warns.
    failures : array_like
        How many of the units may fail.

    Returns
    -------
    SampleSize

    Examples
    --------
    >>> plan_sample_size(0.9, 0.95, failures=[0, 1]).units
    array([29., 46.])
    """
    credit = choose("rule", rule, {"success_run": 0, "uniform_prior": 1, "point_110": 0})
    shown, level = probability("reliability", reliability), probability("confidence", confidence)
    allowed = whole("failures", failures)
    if rule == "point_110":
        insist(allowed == 0, "failures", allowed, "0 for the rule point_110")
        level = -np.expm1(np.full_like(level, -1 / 110))
    exact = least_count(
        lambda n: betainc(n - allowed, allowed + 1, shown) <= (1 - level) * (1 + _ROUNDING), allowed + 1
    )
    unrounded = np.where(allowed == 0, np.log1p(-level) / np.log(shown), exact) - credit
    return SampleSize(np.maximum(exact - credit, allowed + 1), unrounded)


def plan_mtbf_test(mtbf: ArrayLike, confidence: ArrayLike, failures: ArrayLike = 0) -> Floats:
    """The exposure, over all units, that shows `mtbf` under a constant rate if at most `failures` occur.

    It is mtbf chi2(confidence; 2 failures + 2) / 2, at a one-sided `confidence`.

    Examples
    --------
    >>> round(plan_mtbf_test(1000, 0.9, failures=2))
    5322
    """
    multiple: Floats = gammaincinv(whole("failures", failures) + 1, probability("confidence", confidence))
    return positive("mtbf", mtbf) * multiple


def plan_mttf_saving(confidence: ArrayLike) -> Floats:
    """How many times longer a failure-free test at `confidence` is than one sized by the point estimate ``b2``.

    The saving is paid for in confidence: the shorter test has 33 %.
    """
    return plan_mtbf_test(poisson_mttf(1, 0, "b2"), confidence)


def plan_zero_failure_test(
    reliability: ArrayLike,
    mission: ArrayLike,
    confidence: ArrayLike,
    shape: ArrayLike,
    *,
    units: ArrayLike | None = None,
    duration: ArrayLike | None = None,
) -> ZeroFailureTest:
    """A test without failures that shows `reliability` over `mission`, for Weibull lives of known `shape`.

    Parameters
    ----------
    reliability, mission, confidence : array_like
        What is to be shown, from new, and its one-sided level.
    shape : array_like
        From earlier data on the same failure mode.
    units, duration : array_like
        Give one; the other follows from units (duration / mission)^shape >= ln(1 - confidence) / ln(reliability).

    Returns
    -------
    ZeroFailureTest

    Notes
    -----
    A test longer than the mission shows too much if the true shape is lower, and a shorter one if it is higher.

    Examples
    --------
    >>> int(plan_zero_failure_test(0.9, 1000, 0.9, shape=2, duration=2000).units)
    6
    """
    missions = np.log1p(-probability("confidence", confidence)) / np.log(probability("reliability", reliability))
    length, beta = positive("mission", mission), positive("shape", shape)
    with np.errstate(over="ignore"):  # a plan beyond all reach is infinite
        if units is not None and duration is None:
            n = whole("units", units, least=1)[()]
            return ZeroFailureTest(n, length * (missions / n) ** (1 / beta))
        if duration is not None and units is None:
            time = positive("duration", duration)[()]
            return ZeroFailureTest(_rounded_up(missions * (length / time) ** beta), time)
    raise ValueError("give either units or duration: the other is the answer")
