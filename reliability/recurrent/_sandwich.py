"""Variances that hold however much the units differ, and tests of whether they do."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import special

from fleetrel.reliability._checks import Bools, Floats
from fleetrel.reliability.recurrent._arrays import ratio
from fleetrel.reliability.recurrent._layout import Layout

_FEWEST_UNITS, _LEAST_FREEDOM = 10, 4
_MOST_LEVERAGE = 0.99


@dataclass(frozen=True)
class Sandwich:
    """The variance of each group's total score, from how the scores of its units scatter."""

    residual: Floats  # each unit's score, enlarged by what the fit took from it
    variance: Floats
    poisson_variance: Floats
    freedom: Floats

    @classmethod
    def of(cls, layout: Layout, score: Floats, information: Floats, other_leverage: Floats | float = 0.0) -> Self:
        """From each unit's score, and the variance that it would have in a Poisson process.

        A fit leans towards the units that weigh most in it, so their residuals are too small, and the more so the
        fewer they are. Each is divided by the root of one less its leverage, and the degrees of freedom count units
        of equal weight. `other_leverage` is what fitting other parameters adds.
        """
        total = layout.over_units(information)
        share = ratio(information, layout.groups.spread(total), 0.0)
        centred = score - share * layout.groups.spread(layout.over_units(score))
        residual = centred / np.sqrt(1 - np.minimum(share + other_leverage, _MOST_LEVERAGE))
        freedom = ratio(1.0, layout.over_units(share**2), 1.0) - 1
        return cls(residual, layout.over_units(residual**2), total, freedom)

    def has_enough(self, layout: Layout) -> Bools:
        """Whether the group has the units that a test needs."""
        return (layout.n_units >= _FEWEST_UNITS) & (self.freedom >= _LEAST_FREEDOM)

    def test(self, total_score: Floats) -> tuple[Floats, Floats]:
        """The t statistic and its two-sided p-value. Units that happen to agree closely earn no extra certainty."""
        statistic = ratio(total_score, np.sqrt(np.maximum(self.variance, self.poisson_variance)))
        return statistic, 2 * special.stdtr(np.maximum(self.freedom, 1), -np.abs(statistic))


def units_alike_p_value(layout: Layout, observed: Floats, expected: Floats) -> Floats:
    """The chance that Poisson counts scatter about `expected`, which has their total, as widely as `observed` do.

    This is the score test against a random factor on each unit's intensity, with the chi-square law that has its
    mean and variance. Unlike Pearson's statistic, it is not upset by one failure of a unit that has barely run.
    Where no unit has failed twice, nothing can tell frail units from unlucky ones, and the answer is 1.
    """
    total, squares, cubes = (layout.over_units(power) for power in (expected, expected**2, expected**2 * expected))
    mean = total - ratio(squares, total)
    half_variance = squares - 2 * ratio(cubes, total) + ratio(squares, total) ** 2
    testable = (layout.groups.max(observed, empty=0) > 1) & (half_variance > 1e-9 * squares)
    scale = ratio(np.where(testable, half_variance, np.nan), mean)
    scatter = layout.over_units((observed - expected) ** 2)
    return np.where(testable, special.chdtrc(mean / scale, scatter / scale), 1.0)
