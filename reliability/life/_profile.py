"""The Weibull likelihood of exactly timed lives, which depends on the data through one function of the shape.

With x = ln(age / oldest age), r failures whose mean x is m, and S(b) the sum of exp(b x) over exits less that
over entries, the cumulative hazard exp(a + b x) has the log-likelihood ``r (ln b + a + b m) - exp(a) S(b)``.
The best a is ln(r / S), which leaves the profile ``r (b m - K(b))`` with K = ln(S / b). Since S / b is the integral
of exp(b x) over the time at risk, K is a cumulant generating function. So the profile is concave, with late
entry too, and has a maximum exactly when m lies between K'(0) and the oldest age.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from fleetrel.reliability._checks import Bools, Floats, Ints
from fleetrel.reliability.life._lifetimes import Rows
from fleetrel.reliability.life._points import Points
from fleetrel.reliability.life._regions import MAX_SLOPE, MIN_SLOPE, VERTICES, Contour
from fleetrel.reliability.life._solvers import find_root


@dataclass(frozen=True)
class Profile:
    exits: Points
    entries: Points
    log_reference: Floats
    failures: Floats
    mean_x: Floats  # of the failures; NaN with none

    @classmethod
    def of(cls, rows: Rows) -> Self:
        """`rows` must all be older than 0. A failure in an interval is taken at the interval's end."""
        exits = Points.of(rows, rows.age, rows.oldest)
        mean_x = exits.total(exits.x * rows.failed) / np.where(rows.failures > 0, rows.failures, np.nan)
        return cls(exits, Points.entries(rows, rows.oldest), np.log(rows.oldest), rows.failures, mean_x)

    def take(self, chosen: Bools) -> Self:
        per_group = (self.log_reference[chosen], self.failures[chosen], self.mean_x[chosen])
        return type(self)(self.exits.take(chosen), self.entries.take(chosen), *per_group)

    def sums(self, shape: Floats, order: int = 0) -> Floats:
        """S and its derivatives up to `order`."""
        return self.exits.power_sums(shape, order) - self.entries.power_sums(shape, order)

    def height(self, shape: Floats, total: Floats) -> Floats:
        """The profile log-likelihood per failure, up to a constant, given S at that shape."""
        return np.asarray(shape * self.mean_x - np.log(total / shape))

    def location(self, shape: Floats, total: Floats) -> Floats:
        """The logarithm of the best scale, given S at that shape."""
        return np.asarray(self.log_reference + np.log(total / self.failures) / shape)

    def best_shape(self, wanted: Bools, guess: Floats | float = np.nan) -> Floats:
        """The root of K'(b) = m; `MIN_SLOPE` or `MAX_SLOPE` where the likelihood rises all the way there."""

        def score(data: Profile, shape: Floats, _: Ints) -> tuple[Floats, Floats]:
            total, first, second = data.sums(shape, 2)
            mean = first / total
            excess = mean - 1 / shape - data.mean_x
            # Newton's step is taken in 1 / b, in which the equation is nearly straight.
            return excess, 1 / (1 / shape + excess / (1 + shape**2 * (second / total - mean**2)))

        start = np.where(wanted & (self.mean_x < 0), np.nan_to_num(guess, nan=1.5), np.nan)
        return np.where(wanted & (self.mean_x == 0), MAX_SLOPE, find_root(score, self, start, MIN_SLOPE, MAX_SLOPE))

    def summit(self, shape: Floats) -> tuple[Floats, Floats, Floats]:
        """At the best shape: the location, the log-likelihood, and the covariance of (ln shape, location)."""
        total, first, second = self.sums(shape, 2)
        r = np.where(np.isnan(shape), np.nan, self.failures)
        total = np.where(np.isnan(shape), np.nan, total)
        location, mean = self.location(shape, total), first / total
        log_likelihood = r * (self.height(shape, total) + np.log(r) - 1 - self.mean_x - self.log_reference)
        shape_variance = 1 / (r * (1 + shape**2 * (second / total - mean**2)))
        lever = mean + self.log_reference - location  # how the best location moves with ln shape
        cross, location_variance = lever * shape_variance, lever**2 * shape_variance + 1 / (r * shape**2)
        covariance = np.stack([shape_variance, cross, cross, location_variance], axis=1).reshape(-1, 2, 2)
        return location, log_likelihood, covariance

    def contour(self, shape: Floats, shape_variance: Floats, z: float) -> Contour:
        """Where the log-likelihood lies z**2 / 2 below its maximum.

        Between the two ends of the shape's interval, what the profile leaves of that fall is spent on the
        intercept, up or down. Shapes are spaced as the cosine, which makes the vertices smooth around the ends.
        """
        with np.errstate(divide="ignore", invalid="ignore"):  # groups without a fit are NaN throughout
            top, fall = self.height(shape, self.sums(shape)[0]), z**2 / (2 * self.failures)
            lower, upper = (self._shape_limit(shape, top, fall, side * z * shape_variance**0.5) for side in (-1, 1))
            along = (1 - np.cos((np.arange(VERTICES // 2) + 0.5) * 2 * np.pi / VERTICES))[:, None] / 2
            shapes = (np.cbrt(lower) + along * (np.cbrt(upper) - np.cbrt(lower))) ** 3
            totals = np.array([self.sums(each)[0] for each in shapes])
            left = np.maximum(fall - (top - self.height(shapes, totals)), 1e-20)
            best = self.location(shapes, totals)
        low, high = (best - _intercept_shift(left, side) / shapes for side in (1, -1))
        all_late = self.entries.groups.lengths == self.exits.groups.lengths
        slope_lower = np.where(lower <= MIN_SLOPE, 0.0, lower)
        return Contour(np.vstack([low, high[::-1]]), np.vstack([shapes, shapes[::-1]]), slope_lower, upper, all_late)

    def _shape_limit(self, shape: Floats, top: Floats, fall: Floats, log_step: Floats) -> Floats:
        side = np.sign(log_step)

        def shortfall(data: Profile, trial: Floats, groups: Ints) -> tuple[Floats, Floats]:
            total, first = data.sums(trial, 1)
            root = np.sqrt(np.maximum(top[groups] - data.height(trial, total), 0))  # nearly straight in ln b
            excess = root - np.sqrt(fall[groups])
            rate = trial * (first / total - 1 / trial - data.mean_x) / (2 * root)
            return side[groups] * excess, trial * np.exp(-excess / rate)

        low, high = np.where(side < 0, MIN_SLOPE, shape), np.where(side < 0, shape, 100 * MAX_SLOPE)
        return find_root(shortfall, self, shape * np.exp(np.clip(log_step, -3, 3)), low, high, tolerance=1e-5)


def _intercept_shift(fall: Floats, side: int) -> Floats:
    """The root of ``exp(d) - 1 - d = fall`` on one side of 0."""
    root = np.sqrt(2 * fall)
    shift = np.log1p(root + 2 * fall / 3) if side > 0 else -root - fall / 3
    for _ in range(3):
        grown = np.expm1(shift)
        shift -= (grown - shift - fall) / grown
    return np.asarray(shift)
