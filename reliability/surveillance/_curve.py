"""How a rate depends on age: free in each band, or a power of age over some of them."""

from dataclasses import dataclass

import numpy as np

from fleetrel.reliability._arrays import quotient
from fleetrel.reliability._checks import Bools, Floats

NEWTON_STEPS, LONGEST_STEP, SETTLED = 40, 3.0, 1e-8
FIXED = 1e-6


@dataclass(frozen=True)
class Curve:
    """In the `smooth` bands of each row the rate is proportional to age ** power; in each other band it is free.

    The power has a normal prior, which is wide unless it is `FIXED`. It keeps the fit finite where all failures
    lie at one end of the ages.
    """

    middles: Floats
    smooth: Bools
    power: float = 0.0
    spread: float = 3.0

    def fit(self, failures: Floats, exposure: Floats) -> Floats:
        """The rate in each band, by Newton's method on the power with the level profiled out."""
        rate, rows = quotient(failures, exposure), np.asarray(self.smooth.any(axis=1))
        smooth, x = self.smooth[rows], self.log_age(rows)
        failures, exposure = failures[rows] * smooth, exposure[rows] * smooth
        count, sum_of_x = _sum(failures), _sum(failures * x)
        power = np.full(count.shape, self.power)
        moving = np.flatnonzero(count if self.spread > FIXED else 0 * count)
        for attempt in range(NEWTON_STEPS):
            if not moving.size:
                break
            mean, variance = _moments(x[moving], exposure[moving] * np.exp(power[moving] * x[moving]))
            score = sum_of_x[moving] - count[moving] * mean - (power[moving] - self.power) / self.spread**2
            step = score / (count[moving] * variance + self.spread**-2)
            longest = LONGEST_STEP * 0.9**attempt  # a shrinking limit, so that steps cannot cycle
            power[moving] += step.clip(-longest, longest)
            moving = moving[np.abs(step[:, 0]) > SETTLED]
        shape = np.exp(power * x)
        rate[rows] = np.where(smooth, shape * quotient(count, _sum(shape * exposure)), rate[rows])
        return rate

    def explain(self, values: Floats, weights: Floats) -> Floats:
        """The part of `values` that the curve's own freedom accounts for: their weighted regression on it."""
        explained, rows = values.copy(), np.asarray(self.smooth.any(axis=1))
        smooth, x = self.smooth[rows], self.log_age(rows)
        values, weights = values[rows], weights[rows] * smooth
        x = x - quotient(_sum(weights * x), _sum(weights))
        slope = _sum(weights * x * values) / (_sum(weights * x * x) + self.spread**-2)
        explained[rows] = np.where(smooth, quotient(_sum(weights * values), _sum(weights)) + slope * x, values)
        return explained

    def log_age(self, rows: Bools | slice = slice(None)) -> Floats:
        return np.log(np.where(self.smooth[rows], self.middles[rows], 1.0))


def _sum(values: Floats) -> Floats:
    return np.asarray(values.sum(axis=1, keepdims=True))


def _moments(x: Floats, weights: Floats) -> tuple[Floats, Floats]:
    weights = quotient(weights, _sum(weights))
    mean = _sum(weights * x)
    return mean, _sum(weights * (x - mean) ** 2)
