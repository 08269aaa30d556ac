"""Variances that hold however much the units differ, and tests of whether they do."""

import numpy as np
from scipy import special

from fleetrel.reliability._arrays import ratio
from fleetrel.reliability._checks import Bools, Floats
from fleetrel.reliability.recurrent._layout import Layout

_FEWEST_UNITS, _FEWEST_EFFECTIVE_UNITS = 10, 6
MOST_LEVERAGE = 0.99


def effective_units(layout: Layout, weight: Floats) -> Floats:
    """How many units of equal weight each group's units are worth."""
    return ratio(layout.over_units(weight) ** 2, layout.over_units(weight**2), 1.0)


def robust_score(layout: Layout, score: Floats, information: Floats, least_share: float = 0.5) -> tuple[Floats, Bools]:
    """Each group's total score over the root of its units' squared scores, and whether it has units enough for that.

    `information` is the variance of a unit's score in a Poisson process. A few failures that happen to lie close
    together would give a tiny sum of squares, so it is never taken for less than `least_share` of that.
    """
    poisson = layout.over_units(information)
    variance = np.maximum(layout.over_units(score**2), least_share * poisson) * (poisson > 0)
    enough = (layout.n_units >= _FEWEST_UNITS) & (effective_units(layout, information) >= _FEWEST_EFFECTIVE_UNITS)
    return ratio(layout.over_units(score), np.sqrt(variance)), enough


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


def wary_level(layout: Layout) -> Floats:
    """The level at which to suspect that units differ: 5 % from 50 units on. With fewer the test is weak."""
    return np.asarray(np.clip(ratio(2.5, layout.n_units), 0.05, 0.4))
