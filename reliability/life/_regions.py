"""Confidence regions for the line of a fit. The bounds of any quantity are its extremes over the region."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol, Self

import numpy as np
from scipy import special

from fleetrel.reliability._checks import Bools, Floats, require_probability

Bounds = tuple[Floats, Floats]
# From the location and slope of lines, whose last axis is the group, to a quantity on a scale without limits.
Quantity = Callable[[Floats, Floats], Floats]

VERTICES = 32
MIN_SLOPE, MAX_SLOPE = 1e-3, 1e4

_STENCIL = np.arange(-3, 4)
_TO_POLYNOMIAL = np.linalg.inv(np.vander(_STENCIL.astype(np.float64), increasing=True))


def normal_quantile(confidence_level: float) -> float:
    """The z of a two-sided interval."""
    require_probability("confidence_level", confidence_level)
    return float(special.ndtri((1 + confidence_level) / 2))


class Region(Protocol):
    """Bounds on the line ``z = slope * (ln(age) - location)``."""

    def slope_bounds(self) -> Bounds: ...

    def location_bounds(self) -> Bounds: ...

    def log_age_bounds(self, ordinate: Floats) -> Bounds: ...

    def ordinate_bounds(self, log_age: Floats) -> Bounds: ...

    def log_mean_bounds(self, log_mean: Quantity) -> Bounds: ...


class _Area(ABC):
    """A region in which every bound is an extreme."""

    @abstractmethod
    def extremes(self, quantity: Quantity) -> Bounds: ...

    def location_bounds(self) -> Bounds:
        return self.log_age_bounds(np.zeros(1))

    def log_age_bounds(self, ordinate: Floats) -> Bounds:
        return self.extremes(lambda location, slope: location + ordinate / slope)

    def ordinate_bounds(self, log_age: Floats) -> Bounds:
        return self.extremes(lambda location, slope: slope * (log_age - location))

    def log_mean_bounds(self, log_mean: Quantity) -> Bounds:
        return self.extremes(log_mean)


@dataclass(frozen=True)
class Ellipse(_Area):
    """The Fisher-matrix region: each quantity is taken as linear in (ln slope, location), and those as normal."""

    location: Floats
    slope: Floats
    covariance: Floats
    z: float

    def extremes(self, quantity: Quantity) -> Bounds:
        location, slope, h = self.location, self.slope, 1e-5
        by_slope = (quantity(location, slope * np.exp(h)) - quantity(location, slope * np.exp(-h))) / (2 * h)
        by_location = (quantity(location + h, slope) - quantity(location - h, slope)) / (2 * h)
        (v11, v12), (_, v22) = self.covariance.transpose(1, 2, 0)
        margin = self.z * np.sqrt(by_slope**2 * v11 + 2 * by_slope * by_location * v12 + by_location**2 * v22)
        value = quantity(location, slope)
        return value - margin, value + margin

    def slope_bounds(self) -> Bounds:
        factor = exp(self.z * np.sqrt(self.covariance[:, 0, 0]))
        return self.slope / factor, self.slope * factor


@dataclass(frozen=True)
class Contour(_Area):
    """The edge of the likelihood-ratio region, as `VERTICES` points spaced smoothly around it.

    Tracing the edge once gives the bounds of every quantity without another look at the data, where profiling
    each quantity would take a nested search of its own.
    """

    location: Floats  # (vertex, group)
    slope: Floats
    slope_lower: Floats
    slope_upper: Floats
    all_late: Bools  # no life was observed from new

    def extremes(self, quantity: Quantity) -> Bounds:
        values = quantity(self.location, self.slope)
        return -peak(-values), peak(values)

    def slope_bounds(self) -> Bounds:
        return self.slope_lower.copy(), self.slope_upper.copy()

    @property
    def _open(self) -> Bools:
        """If late entries cannot rule out a slope of 0, nearly all units may have failed unseen."""
        return np.asarray(self.all_late & (self.slope_lower == 0))

    def log_age_bounds(self, ordinate: Floats) -> Bounds:
        low, high = super().log_age_bounds(ordinate)
        return np.where(self._open, -np.inf, low), high

    def ordinate_bounds(self, log_age: Floats) -> Bounds:
        low, high = super().ordinate_bounds(log_age)
        return low, np.where(self._open, np.inf, high)

    def log_mean_bounds(self, log_mean: Quantity) -> Bounds:
        low, high = super().log_mean_bounds(log_mean)
        return np.where(self._open, -np.inf, low), np.where(self.slope_lower == 0, np.inf, high)

    def patched(self, chosen: Bools, other: Self) -> Self:
        """This contour, with that of `other` for the chosen groups."""
        return type(self)(*(np.where(chosen, vars(other)[name], mine) for name, mine in vars(self).items()))


def peak(values: Floats) -> Floats:
    """The maximum of smooth periodic functions sampled along the first axis, by a polynomial through the top seven."""
    top = values.argmax(axis=0)
    near = np.take_along_axis(values, (top + _STENCIL[:, None]) % values.shape[0], axis=0)
    highest = near[3]
    with np.errstate(all="ignore"):  # flat or infinite values give NaN, and the best vertex stands
        c = np.einsum("kj,jg->kg", _TO_POLYNOMIAL, near - highest)
        t = np.zeros(top.size)
        for _ in range(3):
            rise = c[1] + t * (2 * c[2] + t * (3 * c[3] + t * (4 * c[4] + t * (5 * c[5] + t * 6 * c[6]))))
            bend = 2 * c[2] + t * (6 * c[3] + t * (12 * c[4] + t * (20 * c[5] + t * 30 * c[6])))
            t = np.clip(t - rise / bend, -1, 1)
        gain = t * (c[1] + t * (c[2] + t * (c[3] + t * (c[4] + t * (c[5] + t * c[6])))))
        # A smooth peak cannot rise above its best vertex by more than this; a spike far away can suggest it does.
        limit = (highest - np.minimum(near[2], near[4])) / 4
        return np.asarray(highest + np.where(gain > 0, np.minimum(gain, limit), 0))


def exp(values: Floats) -> Floats:
    with np.errstate(over="ignore"):  # a bound beyond any number is infinite
        return np.exp(values)
