"""The approximate limits of IEC 61649:2008, clause 10, for a Weibull fit to singly censored lives."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from fleetrel.reliability._checks import Floats
from fleetrel.reliability.life._regions import Bounds, Quantity, normal_quantile


@dataclass(frozen=True)
class Clause10:
    location: Floats
    shape: Floats
    lives: Floats
    failures: Floats  # NaN where the clause does not apply
    confidence_level: float

    def slope_bounds(self) -> Bounds:
        normal_quantile(self.confidence_level)
        r, q = self.failures, self.failures / self.lives
        c, tail = 2.14628 - 1.361119 * q, (1 - self.confidence_level) / 2
        lower, upper = (special.chdtri((r - 1) * c, above) / (r * c) for above in (1 - tail, tail))
        return self.shape * lower ** (1 / (1 + q**2)), self.shape * upper ** (1 / (1 + q**2))

    def location_bounds(self) -> Bounds:
        censored, n = self.log_age_bounds(np.zeros(1)), np.where(self.failures == self.lives, self.lives, np.nan)
        margin = 1.053 * special.stdtrit(n - 1, (1 + self.confidence_level) / 2) / np.sqrt(n - 1) / self.shape
        complete = ~np.isnan(n)
        return (
            np.where(complete, self.location - margin, censored[0]),
            np.where(complete, self.location + margin, censored[1]),
        )

    def log_age_bounds(self, ordinate: Floats) -> Bounds:
        (a4, a5, a6), r, h, x = self._coefficients(), self.failures, ordinate, normal_quantile(self.confidence_level)
        room = np.where(r > a5 * x**2, r - a5 * x**2, np.nan)
        square = (a6**2 - a4 * a5) * x**2 + r * (a4 + 2 * h * a6 + a5 * h**2)
        middle, margin = -a6 * x**2 - r * h, x * np.sqrt(np.where(square >= 0, square, np.nan))
        lower, upper = (self.location - (middle + side * margin) / room / self.shape for side in (1, -1))
        return lower, upper

    def ordinate_bounds(self, log_age: Floats) -> Bounds:
        (a4, a5, a6), u = self._coefficients(), self.shape * (log_age - self.location)
        margin = normal_quantile(self.confidence_level) * np.sqrt((a4 + u**2 * a5 + 2 * u * a6) / self.failures)
        return u - margin, u + margin

    def log_mean_bounds(self, log_mean: Quantity) -> Bounds:
        """The clause has none."""
        return np.full(self.shape.size, np.nan), np.full(self.shape.size, np.nan)

    def _coefficients(self) -> tuple[Floats, Floats, Floats]:
        """A4, A5 and A6. Below a tenth failed they give limits that are far too wide, and are NaN."""
        q = self.failures / self.lives
        q = np.where(q >= 0.1, q, np.nan)
        return 0.49 * q - 0.134 + 0.622 / q, 0.2445 * (1.78 - q) * (2.25 + q), 0.029 - 1.083 * np.log(1.325 * q)
