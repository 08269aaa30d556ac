"""The monograph's efficiency criteria: an estimator's bias and variance, summed over all true values."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import gammaln, xlogy

from fleetrel.reliability._checks import Floats
from fleetrel.reliability._elementwise import checked, whole
from fleetrel.reliability.small_samples._addition import binomial_mass

Estimator = Callable[..., ArrayLike]

_PROBABILITY_STEP = 0.001
_PROBABILITIES = np.arange(_PROBABILITY_STEP / 2, 1, _PROBABILITY_STEP)
_LONGEST_DELTA = 200
_STEPS_PER_FAILURE = 200


@dataclass(frozen=True)
class Efficiency:
    """Criteria of an estimator with bias b, each integrated over the true values. Smaller is better.

    Attributes
    ----------
    L : float
        Of b squared.
    D : float
        Of the variance.
    A : float
        Of b, and then its size. Biases of opposite sign cancel.
    W : float
        Of the size of b.
    """

    L: float
    D: float
    A: float
    W: float

    @property
    def M(self) -> float:
        """The mean squared error, L + D."""
        return self.L + self.D

    @property
    def C(self) -> float:
        """L D, which ranks only estimators that are `admissible`."""
        return self.L * self.D

    @property
    def admissible(self) -> bool:
        """Whether D > 4 L."""
        return self.D > 4 * self.L

    @property
    def Q(self) -> float:
        """(A + 1) W. It ignores variance, and its ranking depends on the scale of the integrals."""
        return (self.A + 1) * self.W


def poisson_mttf_criterion(estimator: Estimator, delta_max: float = 90) -> Efficiency:
    """Criteria of an estimator of the mean time to failure, relative to the true mean.

    Parameters
    ----------
    estimator : callable
        ``estimator(exposure, failures)``, called with an exposure of 1 and an array of failures. Its estimate must
        be proportional to the exposure.
    delta_max : float
        The expected number of failures runs from 0 to this. D grows without bound with it.

    Returns
    -------
    Efficiency

    Examples
    --------
    >>> round(poisson_mttf_criterion(lambda exposure, failures: exposure / (failures + 1)).L, 3)
    0.5
    """
    delta, failures, chances = _poisson_grid(delta_max)
    mean, variance = _moments(chances, estimator(1.0, failures), failures)
    return Efficiency(*_integrals(delta * mean - 1, delta**2 * variance, delta_max / delta.size))


def poisson_reliability_criterion(
    estimator: Estimator, delta_max: float = 60, units: Iterable[int] = range(1, 11)
) -> Efficiency:
    """Criteria of ``estimator(exposure, failures, mission)``, for a mission as long as each unit's test.

    The expected number of failures runs from 0 to `delta_max`. All criteria are averaged over `units`.
    """
    delta, failures, chances = _poisson_grid(delta_max)
    parts = []
    for n in _sizes(units):
        mean, variance = _moments(chances, estimator(n, failures, 1.0), failures)
        parts.append(_integrals(mean - np.exp(-delta / n), variance, delta_max / delta.size))
    return Efficiency(*np.mean(parts, axis=0).tolist())


def binomial_criterion(estimator: Estimator, units: Iterable[int] = range(1, 11)) -> Efficiency:
    """Criteria of a reliability ``estimator(units, failures)``, over true values from 0 to 1.

    L and D are averaged over `units`; A and W are summed.
    """
    parts = []
    for n in _sizes(units):
        failures = np.arange(n + 1.0)
        chances = binomial_mass(failures, n, _PROBABILITIES[:, None])
        parts.append(_over_probabilities(chances, estimator(n, failures), failures))
    return _combined(parts)


def addition_criterion(estimator: Estimator, units: Iterable[int] = range(4, 11)) -> Efficiency:
    """As `binomial_criterion`, for a reliability ``estimator(units, failures, added_failures)``."""
    parts, p = [], _PROBABILITIES[:, None]
    for n in _sizes(units):
        first, added = np.array(np.tril_indices(n + 1), dtype=np.float64)
        chances = binomial_mass(first, n, p) * binomial_mass(added, first, p)
        parts.append(_over_probabilities(chances, estimator(n, first, added), first + added))
    return _combined(parts)


def availability_time_criterion(estimator: Estimator, value_at_zero: float = 1) -> Efficiency:
    """Criteria of an availability ``estimator(uptime, downtime, failures)``, for tests of fixed uptime.

    Parameters
    ----------
    estimator : callable
        Called with 1 to 20 failures, and downtimes that are sums of exponential repairs.
    value_at_zero : float
        The estimate after a test with no failures. The monograph's table takes 0, which reverses its ranking.

    Returns
    -------
    Efficiency
        Sums over powers of ten: uptimes of 1e3 to 1e5, mean lives of 1e4 to 1e7 and mean repairs of 10 to 1e4.
    """
    # The downtime of r repairs, in mean repairs, is gamma distributed: an even grid of its logarithm integrates it.
    failures, spans = (grid.ravel() for grid in np.meshgrid(np.arange(1.0, 21), np.exp(np.arange(-25, 4.5, 0.1))))
    density = 0.1 * np.exp(xlogy(failures, spans) - spans - gammaln(failures))
    outcomes, mttf = np.append(0, failures), 10.0 ** np.arange(4, 8)
    parts = []
    for uptime in 10.0 ** np.arange(3, 6):
        chances = _poisson_mass(outcomes, uptime / mttf) * np.append(1, density)
        errors = []
        for repair in 10.0 ** np.arange(1, 5):
            estimates = np.broadcast_to(estimator(uptime, repair * spans, failures), failures.shape)
            mean, variance = _moments(chances, np.append(value_at_zero, estimates), outcomes)
            errors.append((mean - mttf / (mttf + repair), variance))
        bias, variance = np.concatenate(errors, axis=1)
        parts.append(_integrals(bias, variance, 1))
    return Efficiency(*np.sum(parts, axis=0).tolist())


def _sizes(units: Iterable[int]) -> list[int]:
    sizes = [int(n) for n in whole("units", list(units), least=1)]
    if not sizes:
        raise ValueError("units must name at least one sample size")
    return sizes


def _poisson_mass(failures: Floats, means: Floats) -> Floats:
    mass: Floats = np.exp(xlogy(failures, means[:, None]) - means[:, None] - gammaln(failures + 1))
    return mass


def _poisson_grid(delta_max: float) -> tuple[Floats, Floats, Floats]:
    checked("delta_max", delta_max, f"above 0 and at most {_LONGEST_DELTA}", lambda x: (x > 0) & (x <= _LONGEST_DELTA))
    steps = round(max(delta_max, 1) * _STEPS_PER_FAILURE)
    delta = (np.arange(steps) + 0.5) * delta_max / steps
    failures = np.arange(delta_max + 10 * delta_max**0.5 + 20)
    return delta, failures, _poisson_mass(failures, delta)


def _moments(chances: Floats, estimates: ArrayLike, failures: Floats) -> tuple[Floats, Floats]:
    """The estimator's mean and variance at each true value. `chances` has a row for each, and a column per outcome."""
    values = np.broadcast_to(np.asarray(estimates, dtype=np.float64), failures.shape)
    if not (finite := np.isfinite(values)).all():
        raise ValueError(f"estimator must be finite for every outcome, but is not at {failures[~finite][0]:g} failures")
    mean = chances @ values
    return mean, chances @ values**2 - mean**2


def _integrals(bias: Floats, variance: Floats, step: float) -> list[float]:
    """L, D, A and W by the midpoint rule."""
    return [float(abs(step * term.sum())) for term in (bias**2, variance, bias, np.abs(bias))]


def _over_probabilities(chances: Floats, estimates: ArrayLike, failures: Floats) -> list[float]:
    mean, variance = _moments(chances, estimates, failures)
    return _integrals(mean - (1 - _PROBABILITIES), variance, _PROBABILITY_STEP)


def _combined(parts: list[list[float]]) -> Efficiency:
    return Efficiency(*np.mean(parts, axis=0)[:2].tolist(), *np.sum(parts, axis=0)[2:].tolist())
