"""Distributions under which ``z = slope * (ln(age) - location)`` has one fixed law: a straight line on their paper."""

from typing import Protocol

import numpy as np
from scipy import special

from fleetrel.reliability._checks import Floats

Terms = tuple[Floats, Floats, Floats]  # a function of z, and its first two derivatives

_LOG_ROOT_TWO_PI = 0.5 * np.log(2 * np.pi)


class Family(Protocol):
    def cumulative_hazard(self, z: Floats) -> Floats: ...

    def cumulative_hazard_terms(self, z: Floats) -> Terms: ...

    def log_density(self, z: Floats) -> Floats: ...

    def log_density_terms(self, z: Floats) -> Terms: ...

    def quantile(self, fraction: Floats | float) -> Floats: ...

    def log_mean(self, location: Floats, slope: Floats) -> Floats: ...


class Weibull:
    """The slope is the shape, and the location the logarithm of the scale."""

    def cumulative_hazard(self, z: Floats) -> Floats:
        with np.errstate(over="ignore"):  # an infinite hazard is a reliability of 0
            return np.exp(z)

    def cumulative_hazard_terms(self, z: Floats) -> Terms:
        hazard = np.exp(z)
        return hazard, hazard.copy(), hazard.copy()

    def log_density(self, z: Floats) -> Floats:
        return z - np.exp(z)

    def log_density_terms(self, z: Floats) -> Terms:
        hazard = np.exp(z)
        return z - hazard, 1 - hazard, -hazard

    def quantile(self, fraction: Floats | float) -> Floats:
        return np.asarray(np.log(-np.log1p(-fraction)))

    def log_mean(self, location: Floats, slope: Floats) -> Floats:
        return np.asarray(location + special.gammaln(1 + 1 / slope))


class Lognormal:
    """The slope is one over the standard deviation of ln(age), and the location its mean."""

    def cumulative_hazard(self, z: Floats) -> Floats:
        return np.asarray(-special.log_ndtr(-z))

    def cumulative_hazard_terms(self, z: Floats) -> Terms:
        cumulative = self.cumulative_hazard(z)
        hazard = np.exp(self.log_density(z) + cumulative)
        return cumulative, hazard, hazard * (hazard - z)

    def log_density(self, z: Floats) -> Floats:
        return np.asarray(-0.5 * z * z - _LOG_ROOT_TWO_PI)

    def log_density_terms(self, z: Floats) -> Terms:
        return self.log_density(z), -z, np.full(z.size, -1.0)

    def quantile(self, fraction: Floats | float) -> Floats:
        return np.asarray(special.ndtri(fraction))

    def log_mean(self, location: Floats, slope: Floats) -> Floats:
        return location + 0.5 / slope**2


WEIBULL, LOGNORMAL = Weibull(), Lognormal()
