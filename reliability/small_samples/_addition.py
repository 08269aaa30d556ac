"""The binomial plan with addition: one more unit is tested for each of the first units that fails.

Of n first units k fail, and of the k added units j fail. Added units are not replaced.
"""

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from math import comb

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import betaincc, gammaln, xlog1py, xlogy

from fleetrel.reliability._checks import Floats
from fleetrel.reliability._elementwise import first_true, insist, positive, probability, whole
from fleetrel.reliability.small_samples._binomial import hazard, trials
from fleetrel.reliability.small_samples._catalogue import choose

_MOST_UNITS_UNBIASED = 10


@dataclass(frozen=True)
class AdditionLimits:
    """One-sided limits of the failure probability over the test, and the upper limit at 50 % confidence."""

    p_lower: Floats
    p_centred: Floats
    p_upper: Floats

    @property
    def reliability_lower(self) -> Floats:
        return 1 - self.p_upper


def binomial_mass(count: ArrayLike, among: ArrayLike, p: Floats) -> Floats:
    """The binomial probability of `count`; 0 where it exceeds `among`."""
    others = np.subtract(among, count)
    ways = gammaln(np.add(among, 1)) - gammaln(np.add(count, 1)) - gammaln(np.maximum(others, -1) + 1)
    mass: Floats = np.exp(ways + xlogy(count, p) + xlog1py(np.maximum(others, 0), -p))
    return mass


def _outcome(units: ArrayLike, failures: ArrayLike, added_failures: ArrayLike) -> tuple[Floats, Floats, Floats]:
    (n, k), j = trials(units, failures), whole("added_failures", added_failures)
    insist(j <= k, "added_failures", j, "at most failures")
    n, k, j = np.broadcast_arrays(n, k, j)
    return n, k, j


def _root(n: Floats, most_first: Floats, most_added: Floats, most_in_all: Floats, level: ArrayLike) -> Floats:
    """The failure probability at which an outcome within all three bounds has probability `level`."""
    first = np.arange(most_first.max(initial=0) + 1)
    added = np.minimum(most_added[..., None], most_in_all[..., None] - first)
    counted = (first <= most_first[..., None]) & (added >= 0)

    def chance(p: Floats) -> Floats:
        p = p[..., None]
        few_added = np.where(added < first, betaincc(np.maximum(added, 0) + 1, np.maximum(first - added, 1), p), 1)
        total: Floats = np.sum(counted * binomial_mass(first, n[..., None], p) * few_added, axis=-1)
        return total

    root = first_true(lambda p: chance(p) <= np.asarray(level), 0, 1)
    return np.where(np.minimum(most_added, most_in_all - n) >= n, 1.0, root)[()]


def _rectangle_root(n: Floats, k: Floats, j: Floats, level: ArrayLike) -> Floats:
    return _root(n, k, j, k + j, level)


def _total_root(n: Floats, total: Floats, level: ArrayLike) -> Floats:
    return _root(n, np.minimum(total, n), n, total, level)


def _exact_limits(n: Floats, k: Floats, j: Floats, confidence: Floats) -> AdditionLimits:
    total = k + j
    lower = np.where(total > 0, _total_root(n, np.maximum(total - 1, 0), confidence), 0.0)[()]
    return AdditionLimits(lower, _total_root(n, total, 0.5), _total_root(n, total, 1 - confidence))


def _rectangle_limits(n: Floats, k: Floats, j: Floats, confidence: Floats) -> AdditionLimits:
    return AdditionLimits(*(_rectangle_root(n, k, j, level) for level in (confidence, 0.5, 1 - confidence)))


def addition_limits(
    units: ArrayLike, failures: ArrayLike, added_failures: ArrayLike, confidence: ArrayLike, method: str = "exact"
) -> AdditionLimits:
    """One-sided confidence limits of the failure probability, from a test with addition.

    Parameters
    ----------
    units, failures, added_failures : array_like
        The first units n, the k of them that failed, and the j of the k added units that failed.
    confidence : array_like
        The level of each limit.
    method : {"exact", "rectangle"}
        ``exact`` orders outcomes by k + j, and covers at least as often as stated. ``rectangle`` is the monograph's:
        it sums over the outcomes with no more failures of either kind, covers too seldom, and warns.

    Returns
    -------
    AdditionLimits
    """
    limits = choose("method", method, {"exact": _exact_limits, "rectangle": _rectangle_limits})
    return limits(*_outcome(units, failures, added_failures), probability("confidence", confidence))


@cache
def _unbiased_values(n: int) -> list[Fraction]:
    """The estimates c(r), for r = k + j from 0 to 2n, whose expectation is p itself.

    P(r) is a polynomial in p whose lowest power is r, so matching the powers of p in turn gives each c(r) in turn.
    """

    def coefficient(r: int, power: int) -> int:
        ways = sum(comb(n, r - j) * comb(r - j, j) * comb(n - j, power - r) for j in range(r // 2 + 1))
        return -ways if (power - r) % 2 else ways

    values: list[Fraction] = []
    for power in range(2 * n + 1):
        so_far = sum(value * coefficient(r, power) for r, value in enumerate(values))
        values.append(Fraction(int(power == 1) - so_far) / coefficient(power, power))
    return values


def _unbiased(n: Floats, k: Floats, j: Floats) -> Floats:
    insist(n <= _MOST_UNITS_UNBIASED, "units", n, f"at most {_MOST_UNITS_UNBIASED} for the unbiased estimator")
    return np.asarray(np.vectorize(lambda n, r: _unbiased_values(int(n))[int(r)], otypes=[float])(n, k + j))


def _composite(level: float) -> Callable[[Floats, Floats, Floats], Floats]:
    return lambda n, k, j: np.where(k == 0, -np.expm1(np.log(level) / n), (k + j) / (n + k))


_FAILURE_PROBABILITY: dict[str, Callable[[Floats, Floats, Floats], Floats]] = {
    "mle": _composite(1),
    "centred": lambda n, k, j: _rectangle_root(n, k, j, 0.5),
    "composite_87": _composite(0.87),
    "unbiased": _unbiased,
}


def addition_reliability(
    units: ArrayLike, failures: ArrayLike, added_failures: ArrayLike, estimator: str = "mle"
) -> Floats:
    """The probability that a unit survives the test, from a test with addition.

    Parameters
    ----------
    units, failures, added_failures : array_like
        As for `addition_limits`.
    estimator : {"mle", "centred", "composite_87", "unbiased"}
        ``mle`` is the share of all n + k units that survived. ``composite_87`` replaces its 1 at no failures by
        0.87^(1/n). ``centred`` makes an outcome with no more failures of either kind an even chance. ``unbiased`` is
        exactly so, for up to 10 units.

    Returns
    -------
    ndarray
    """
    return 1 - choose("estimator", estimator, _FAILURE_PROBABILITY)(*_outcome(units, failures, added_failures))


def addition_mttf(units: ArrayLike, failures: ArrayLike, added_failures: ArrayLike, duration: ArrayLike) -> Floats:
    """Mean time to failure under a constant rate, from a test with addition in which each unit runs for `duration`.

    It converts the share of all units that failed, and is 0 if all did. With no failures it is 2.32 times the
    exposure, the lower limit at 35 % confidence.
    """
    return positive("duration", duration) / hazard(_composite(0.65)(*_outcome(units, failures, added_failures)))
