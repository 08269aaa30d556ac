"""What every fit that is a straight line on probability paper can tell."""

from dataclasses import dataclass, field
from typing import Any, ClassVar, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fleetrel.reliability._checks import Floats, Strings, require_probability
from fleetrel.reliability.life._families import WEIBULL, Family
from fleetrel.reliability.life._lifetimes import Rows, positive_per_group
from fleetrel.reliability.life._regions import Bounds, Contour, Ellipse, Quantity, Region, exp, normal_quantile

Method = Literal["likelihood", "fisher", "iec"]


@dataclass(frozen=True)
class Estimate:
    """What all life fits have, one entry per group."""

    group: NDArray[Any]
    status: Strings
    n_lives: Floats
    n_failures: Floats
    n_dead_on_arrival: Floats

    def _log_age(self, age: ArrayLike) -> Floats:
        return np.log(positive_per_group("age", age, self.group.size, optional=True))


def counts(rows: Rows) -> dict[str, Any]:
    """The fields of an `Estimate` but its status."""
    aged = rows.aged
    return {
        "group": rows.labels,
        "n_lives": aged.lives,
        "n_failures": aged.failures,
        "n_dead_on_arrival": rows.failures - aged.failures,
    }


@dataclass(frozen=True)
class Line(Estimate):
    shape: Floats
    scale: Floats

    _family: ClassVar[Family] = WEIBULL

    @property
    def _slope(self) -> Floats:
        return self.shape

    @property
    def mttf(self) -> Floats:
        """The mean time to failure."""
        return exp(self._family.log_mean(np.log(self.scale), self._slope))

    def b_life(self, fraction: float) -> Floats:
        """The age by which `fraction` of the units have failed: B10 is ``b_life(0.10)``."""
        return exp(self._log_b_life(fraction)(np.log(self.scale), self._slope))

    def reliability(self, age: ArrayLike) -> Floats:
        """The share of units that outlive `age`: one age, or one for each group."""
        return self._survival(self._ordinate(age)(np.log(self.scale), self._slope))

    def _log_b_life(self, fraction: float) -> Quantity:
        require_probability("fraction", fraction)
        ordinate = self._family.quantile(fraction)
        return lambda location, slope: location + ordinate / slope

    def _ordinate(self, age: ArrayLike) -> Quantity:
        log_age = self._log_age(age)
        return lambda location, slope: slope * (log_age - location)

    def _survival(self, ordinate: Floats) -> Floats:
        return np.exp(-self._family.cumulative_hazard(ordinate))


@dataclass(frozen=True)
class LikelihoodLine(Line):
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
        """
        return self._region(confidence_level, method).slope_bounds()

    def scale_interval(self, confidence_level: float = 0.95, method: Method = "likelihood") -> Bounds:
        """Bounds on the scale. The arguments are those of `shape_interval`."""
        return self._age_bounds(lambda location, _: location, confidence_level, method)

    def b_life_interval(self, fraction: float, confidence_level: float = 0.95, method: Method = "likelihood") -> Bounds:
        """Bounds on the age by which `fraction` of the units have failed."""
        return self._age_bounds(self._log_b_life(fraction), confidence_level, method)

    def mttf_interval(self, confidence_level: float = 0.95, method: Method = "likelihood") -> Bounds:
        """Bounds on the mean time to failure."""
        lower, upper = self._age_bounds(self._family.log_mean, confidence_level, method)
        return lower, np.where(self._region(confidence_level, method).unbounded, np.inf, upper)

    def reliability_interval(
        self, age: ArrayLike, confidence_level: float = 0.95, method: Method = "likelihood"
    ) -> Bounds:
        """Bounds on the share of units that outlive `age`: one age, or one for each group."""
        region = self._region(confidence_level, method)
        low, high = region.extremes(self._ordinate(age))
        return np.where(region.unbounded, 0.0, self._survival(high)), self._survival(low)

    def _age_bounds(self, quantity: Quantity, confidence_level: float, method: Method) -> Bounds:
        region = self._region(confidence_level, method)
        low, high = region.extremes(quantity)
        return np.where(region.unbounded, 0.0, exp(low)), exp(high)

    def _region(self, confidence_level: float, method: Method) -> Region:
        z = normal_quantile(confidence_level)
        if method == "fisher":
            return Ellipse(*self._summit, z)
        if method != "likelihood":
            raise ValueError(f"method ({method!r}) must be 'likelihood', 'fisher' or, for a Weibull fit, 'iec'")
        if z not in self._contours:
            self._contours[z] = self._trace(z)
        return self._contours[z]

    def _trace(self, z: float) -> Contour:
        raise NotImplementedError
