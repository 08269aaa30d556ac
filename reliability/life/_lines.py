"""What every fit that is a straight line on probability paper can tell."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from typing import Any, ClassVar, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fleetrel.reliability._checks import Bools, Floats, Strings, require_probability
from fleetrel.reliability.life._families import WEIBULL, Family
from fleetrel.reliability.life._lifetimes import Rows, per_group
from fleetrel.reliability.life._regions import Bounds, Contour, Ellipse, Region, exp, normal_quantile

Method = Literal["likelihood", "fisher", "iec"]


@dataclass(frozen=True)
class Estimate:
    """What all life fits have, one entry per group."""

    group: NDArray[Any]
    status: Strings
    n_lives: Floats
    n_failures: Floats
    n_dead_on_arrival: Floats


def counts(rows: Rows) -> dict[str, Any]:
    """The fields of an `Estimate` but its status."""
    aged = rows.aged
    return {
        "group": rows.labels,
        "n_lives": aged.lives,
        "n_failures": aged.failures,
        "n_dead_on_arrival": rows.failures - aged.failures,
    }


def status_of(rows: Rows, estimate: Floats, **unmet: Bools) -> Strings:
    """``ok``, or why a group has no `estimate`: no failures, the first `unmet` condition, or no maximum."""
    reasons = {"no_failures": rows.failures == 0, **unmet, "no_finite_mle": np.isnan(estimate)}
    return np.select(list(reasons.values()), list(reasons), "ok")


def log_of_age(age: ArrayLike, groups: int) -> Floats:
    """From one age, or one for each group. Age 0 stays finite, so that sums with it are not NaN."""
    ages = per_group("age", age, groups, zero=True)
    return np.log(ages, out=np.full(groups, -1e8), where=ages != 0)


def ordinate_of(fraction: float, family: Family = WEIBULL) -> Floats:
    require_probability("fraction", fraction)
    return family.quantile(fraction)


def exp_bounds(bounds: Bounds) -> Bounds:
    return exp(bounds[0]), exp(bounds[1])


@dataclass(frozen=True)
class Line(Estimate):
    shape: Floats
    scale: Floats

    _family: ClassVar[Family] = WEIBULL

    @property
    def _slope(self) -> Floats:
        return self.shape

    @property
    def _location(self) -> Floats:
        with np.errstate(divide="ignore"):  # a shape near 0 can take the scale below any number
            return np.log(self.scale)

    @property
    def mttf(self) -> Floats:
        """The mean time to failure."""
        return exp(self._family.log_mean(self._location, self._slope))

    def b_life(self, fraction: float) -> Floats:
        """The age by which `fraction` of the units have failed: B10 is ``b_life(0.10)``."""
        return exp(self._location + ordinate_of(fraction, self._family) / self._slope)

    def reliability(self, age: ArrayLike) -> Floats:
        """The share of units that outlive `age`: one age, or one for each group."""
        return self._survival(self._slope * (log_of_age(age, self.group.size) - self._location))

    def _survival(self, ordinate: Floats) -> Floats:
        return np.exp(-self._family.cumulative_hazard(ordinate))


@dataclass(frozen=True)
class LikelihoodLine(Line, ABC):
    """A maximum-likelihood line. Bounds are computed when first asked for, and are two-sided."""

    log_likelihood: Floats
    covariance: Floats
    _summit: tuple[Floats, Floats, Floats] = field(repr=False)  # location, slope, covariance of (ln slope, location)
    _contours: dict[float, Contour] = field(repr=False, default_factory=dict, kw_only=True)

    def shape_interval(self, confidence_level: float = 0.95, method: Method = "likelihood") -> Bounds:
        """Bounds on the shape.

        Parameters
        ----------
        confidence_level : float
            Two-sided. For a one-sided limit at level c, take one end at ``2 * c - 1``.
        method : {"likelihood", "fisher", "iec"}
            Likelihood ratio; Fisher matrix, which is too narrow with few failures; or, for a Weibull fit,
            clause 10 of IEC 61649, which is NaN where its conditions do not hold.

        Returns
        -------
        lower, upper : ndarray
            0 or infinity where the data set no limit.
        """
        return self._region(confidence_level, method).slope_bounds()

    def scale_interval(self, confidence_level: float = 0.95, method: Method = "likelihood") -> Bounds:
        """Bounds on the scale. The arguments are those of `shape_interval`."""
        return exp_bounds(self._region(confidence_level, method).location_bounds())

    def b_life_interval(self, fraction: float, confidence_level: float = 0.95, method: Method = "likelihood") -> Bounds:
        """Bounds on the age by which `fraction` of the units have failed."""
        return exp_bounds(self._region(confidence_level, method).log_age_bounds(ordinate_of(fraction, self._family)))

    def mttf_interval(self, confidence_level: float = 0.95, method: Method = "likelihood") -> Bounds:
        """Bounds on the mean time to failure."""
        return exp_bounds(self._region(confidence_level, method).log_mean_bounds(self._family.log_mean))

    def reliability_interval(
        self, age: ArrayLike, confidence_level: float = 0.95, method: Method = "likelihood"
    ) -> Bounds:
        """Bounds on the share of units that outlive `age`: one age, or one for each group."""
        low, high = self._region(confidence_level, method).ordinate_bounds(log_of_age(age, self.group.size))
        return self._survival(high), self._survival(low)

    def _region(self, confidence_level: float, method: Method) -> Region:
        z = normal_quantile(confidence_level)
        if method == "fisher":
            return Ellipse(*self._summit, z)
        if method != "likelihood":
            raise ValueError(f"method ({method!r}) must be 'likelihood', 'fisher' or, for a Weibull fit, 'iec'")
        if z not in self._contours:
            self._contours[z] = self._trace(z)
        return self._contours[z]

    @abstractmethod
    def _trace(self, z: float) -> Contour: ...
