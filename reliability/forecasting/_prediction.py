"""The distribution of a future count or cost, with the uncertainty of its mean included.

Given its mean, a count is Poisson, or narrower or wider by a known factor. The mean is uncertain through the level,
which has a gamma distribution, and through the shape. For each tail, their distances from the median on the log
scale are added in squares, and the gamma distribution that reaches just as far stands for both. The count is then
negative binomial. At a constant rate this is exact; nothing is simulated, so results never vary from run to run.
"""

from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from functools import cache
from typing import Any, Self

import numpy as np
from scipy import special

from fleetrel.reliability._arrays import quotient
from fleetrel.reliability._checks import Bools, Floats

_VARIATION = np.linspace(1e-4, 2.0, 1001)  # of the gamma distributions that are tabulated
_SMOOTH_ABOVE = 1e6  # a count with a greater variance is as good as continuous
_LEAST_TAIL = 0.8413  # nearer the median, distances are too short to fix a distribution


@dataclass(frozen=True)
class Costs:
    """The cost of one failure: `mean` and standard deviation, from `n` records. `n` is infinite for a set price."""

    mean: Floats
    deviation: Floats
    n: Floats


@dataclass(frozen=True)
class Prediction:
    """Future counts. All fields have one shape, whose last axis is the group."""

    mean: Floats
    dispersion: Floats  # the variance over the mean, if the model were known
    limit: Floats  # no more can fail; infinite where units are repaired
    level_variance: Floats  # these describe the error of the log of the mean; under a limit, of the mean hazard
    other_variance: Floats
    other_skew: Floats

    def __getitem__(self, index: Any) -> Self:
        return type(self)(*(getattr(self, field.name)[index] for field in fields(self)))

    @classmethod
    def stack(cls, parts: list[Self]) -> Self:
        return cls(*(np.stack([getattr(part, field.name) for part in parts]) for field in fields(cls)))

    def thinned(self, failures: Floats, of: Floats) -> Self:
        """The part of each count that is of a kind which has had so many `failures` out `of` all."""
        share = failures / of
        return replace(
            self,
            mean=self.mean * share,
            dispersion=1 + share * (self.dispersion - 1),
            limit=np.where(share < 1, np.inf, self.limit),
            level_variance=self.level_variance + (1 - share) / failures,
        )

    def quantile(self, probability: float) -> Floats:
        """The least count that is not exceeded with this probability."""
        counts = self._counts(probability, np.zeros(1))
        return np.where(self.mean > 0, np.minimum(counts.quantile(probability), self.limit), 0.0)

    def cost_quantile(self, probability: float, costs: Costs) -> Floats:
        """The same for the total cost, as nothing or else a gamma variable. NaN unless the mean cost is positive."""
        priced = costs.mean > 0
        if not priced.any():
            return np.full(self.mean.shape, np.nan)
        variation = np.where(priced, quotient(costs.deviation, costs.mean), 0.0)
        n = np.where(priced, costs.n, 1.0)
        # The mean of skewed costs is more often too low than too high, and most when their spread looks small.
        t = special.stdtrit(np.maximum(n - 1, 2), _tail(probability))
        lean = np.minimum(variation / np.sqrt(n), 0.5) * (special.ndtri(_tail(probability)) ** 2 - 1) / 3
        counts = self._counts(probability, variation / np.sqrt(n) * np.abs(t + lean))
        some = np.maximum(1 - counts.cdf(np.zeros(self.mean.shape), self.mean >= 0), 1e-12)
        mean = counts.mean / some
        square = (counts.variance + counts.mean * variation**2 + counts.mean**2) / some
        within = np.clip(1 - (1 - probability) / some, 0, 1)
        total = mean * _gamma_quantile(np.maximum(square / mean**2 - 1, 1e-12), within)
        if (alike := priced & (variation == 0)).any():
            total = np.where(alike, self.quantile(probability), total)
        return np.where(priced, total * costs.mean * (self.mean > 0), np.nan)

    def _counts(self, probability: float, further: Floats) -> "_Counts":
        """A distribution that is right in this tail. The log of its mean may be off by a `further` distance."""
        tail = _tail(probability)
        z, (log_medians, reaches) = special.ndtri(tail), _gamma_table(tail)
        level, other, skew = np.sqrt(self.level_variance), np.sqrt(self.other_variance), self.other_skew.clip(-1, 1)
        centre = np.interp(level, _VARIATION, log_medians) - np.minimum(other, 3) * skew / 6
        reach = np.hypot(np.interp(level, _VARIATION, reaches), np.minimum(other, 3) * (z + skew * z**2 / 6))
        median, far = self._scaled(centre), self._scaled(centre + np.sign(z) * reach)
        variation = np.interp(np.hypot(np.log(far / median), further), reaches, _VARIATION)
        mean = median / np.exp(np.interp(variation, _VARIATION, log_medians))
        return _Counts(mean, mean * np.maximum(self.dispersion, 1e-9) + (mean * variation) ** 2)

    def _scaled(self, log_factor: Floats) -> Floats:
        """The mean if every rate were multiplied by a factor. Lives can end only once."""
        mean, limited = np.maximum(self.mean, 1e-12), np.isfinite(self.limit) & (self.limit > 0)
        limit = np.where(limited, self.limit, 1.0)
        bounded = -limit * np.expm1(-mean_hazard(mean, limit) * np.exp(log_factor))
        return np.where(limited, bounded, mean * np.exp(log_factor))


def mean_hazard(failures: Floats, units: Floats) -> Floats:
    """The cumulative hazard at which so many of the units are expected to fail."""
    return -np.log1p(-np.minimum(quotient(failures, units), 1 - 1e-12))


def _tail(probability: float) -> float:
    return max(probability, _LEAST_TAIL) if probability >= 0.5 else min(probability, 1 - _LEAST_TAIL)


@cache
def _gamma_table(tail: float) -> tuple[Floats, Floats]:
    """For gamma distributions of mean 1: the log of the median, and the distance from there to a quantile."""
    shape = _VARIATION**-2
    log_median, log_quantile = (np.log(special.gammaincinv(shape, p) / shape) for p in (0.5, tail))
    return log_median, np.abs(log_quantile - log_median)


def _gamma_quantile(variance: Floats, probability: Floats) -> Floats:
    """Of a gamma distribution of mean 1. Wilson and Hilferty's cube serves where it is within about 1 %."""
    z = special.ndtri(probability.clip(1e-300, 1 - 1e-16))
    result: Floats = np.maximum(1 - variance / 9 + z * np.sqrt(variance) / 3, 0) ** 3 * (probability > 0)
    skewed = (variance > 0.2) & (probability > 0)
    result[skewed] = special.gammaincinv(1 / variance[skewed], probability[skewed]) * variance[skewed]
    return result


@dataclass(frozen=True)
class _Counts:
    """Negative binomial counts, or binomial ones where the variance is below the mean."""

    mean: Floats
    variance: Floats

    def cdf(self, count: Floats, where: Bools) -> Floats:
        """The chance of at most `count`; computed only `where` it is wanted, and 0 elsewhere."""
        mean, x = self.mean[where], count[where]
        dispersion = self.variance[where] / mean
        wide = dispersion >= 1
        size = mean / np.maximum(np.abs(dispersion - 1), 1e-7)
        chance = np.where(wide, size / (size + mean), 1 - mean / size).clip(0, 1)
        left = np.where(wide, size, size - x)
        result = np.zeros(count.shape)
        if x.any():
            result[where] = np.where(left > 0, special.betainc(np.maximum(left, 1e-300), x + 1, chance), 1.0)
        else:
            result[where] = chance**size
        return result

    def quantile(self, probability: float) -> Floats:
        z, deviation = special.ndtri(probability), np.sqrt(self.variance)
        skew = (2 * self.variance / self.mean - 1) / deviation
        guess = self.mean + deviation * (z + skew.clip(-2, 2) * (z**2 - 1) / 6)
        smooth = self.variance > _SMOOTH_ABOVE
        relative = (deviation / self.mean)[smooth] ** 2
        guess[smooth] = self.mean[smooth] * _gamma_quantile(relative, np.full(relative.size, probability))
        return _least(lambda count, where: self.cdf(count, where) >= probability, np.rint(guess).clip(0), ~smooth)


def _least(holds: Callable[[Floats, Bools], Bools], guess: Floats, searched: Bools) -> Floats:
    """The least whole numbers for which a rising condition holds: stride away from a guess, then halve."""
    high, low = np.where(searched, np.inf, guess), np.where(searched, -1.0, guess - 1)
    trial, stride = guess, 1.0
    while (unsettled := high - low > 1).any():
        enough = holds(trial, unsettled)
        high, low = np.where(unsettled & enough, trial, high), np.where(unsettled & ~enough, trial, low)
        middle = np.floor((low + high) / 2)
        trial = np.where(enough, np.maximum(high - stride, middle), np.minimum(low + stride, middle))
        stride *= 2
    return high
