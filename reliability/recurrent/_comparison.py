"""Two groups' curves, set against each other."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import special

from fleetrel.reliability._arrays import order_within, ratio, search_within
from fleetrel.reliability._checks import Bools, Floats, Ints, Strings, require, require_column
from fleetrel.reliability._groups import Segments, run_starts
from fleetrel.reliability._quantiles import critical_t
from fleetrel.reliability.recurrent._histories import Histories
from fleetrel.reliability.recurrent._layout import Layout
from fleetrel.reliability.recurrent._sandwich import effective_units
from fleetrel.reliability.recurrent._variance import few_units_allowance, robust_variance

_FEWEST_FAILURES = 6


@dataclass(frozen=True)
class CurveComparison:
    """The first group of each pair less the second, over the ages at which both have units at risk.

    Attributes
    ----------
    first, second, n_failures
        For each pair: the labels, and the failures of both groups at those ages.
    rate_ratio
        The first's intensity over the second's, averaged with the weights of the test.
    statistic, degrees_of_freedom, p_value
        The two-sided t test of equal curves; positive where the first fails more. NaN unless `status` is ``ok``.
    status
        ``ok``, ``no_common_ages``, or ``too_few_failures`` (fewer than 6).
    pair, age, difference, variance
        For each failure age of either group, sorted by pair and age: the pair's position, and the difference of M(t).
    """

    first: NDArray[Any]
    second: NDArray[Any]
    n_failures: Floats
    rate_ratio: Floats
    statistic: Floats
    degrees_of_freedom: Floats
    p_value: Floats
    status: Strings
    pair: Ints
    age: Floats
    difference: Floats
    variance: Floats
    _freedom: Floats = field(repr=False)

    def interval(self, confidence_level: float = 0.95) -> tuple[Floats, Floats]:
        """Pointwise two-sided confidence limits of `difference`."""
        reach = critical_t(confidence_level, self._freedom) * np.sqrt(self.variance)
        return self.difference - reach, self.difference + reach


def compare_curves(histories: Histories, first: ArrayLike, second: ArrayLike) -> CurveComparison:
    """Compare the M(t) of the groups labelled `first` with that of those labelled `second`, pair by pair.

    Notes
    -----
    The test adds up the difference of the curves' steps, each weighed by ``N1 N2 / (N1 + N2)`` for the numbers at
    risk. It is strongest where one intensity is a multiple of the other, and can miss curves that cross. Variances
    are those of `mean_cumulative`, so units may differ; degrees of freedom are Welch's.

    Examples
    --------
    >>> histories = Histories([1, 2, 3, 4], [0] * 4, [5, 9, 7, 9], [1, 0, 1, 0], group=["old", "old", "new", "new"])
    >>> comparison = compare_curves(histories, "old", "new")
    >>> comparison.age, comparison.difference
    (array([5., 7.]), array([0.5, 0. ]))
    """
    whole = histories._failures
    one, other = whole.index_of(first, 0)[0], whole.index_of(second, 0)[0]
    require_column("second", other, one.size)
    require(one != other, lambda row: f"group {whole.labels[one[row]]} is compared with itself")
    layout = whole.take(np.column_stack([one, other]).ravel())  # pair p is groups 2p and 2p + 1
    steps = layout.steps
    opposite, position = layout.grid_at(steps.groups.index ^ 1, steps.age)
    against = opposite.at_risk[position]

    pairs = Segments(steps.groups.index // 2, one.size).where(against > 0)
    age = steps.age[against > 0]
    age = age[order_within(pairs, age)]
    distinct = run_starts(age, pairs.index)
    pair, age = pairs.index[distinct], age[distinct]
    m, variance, freedom = _contrast(layout, (against > 0) / steps.at_risk, pair, age)

    every_pair, weight = np.arange(one.size), against / (against + steps.at_risk)
    last_age = layout.last_age.reshape(-1, 2).min(axis=1)
    telling = _telling_units(layout, weight)
    total, total_variance, total_freedom = _contrast(layout, weight, every_pair, last_age, telling)
    n = pairs.sum(steps.amount[against > 0])
    status = np.select([~_overlap(layout), n < _FEWEST_FAILURES], ["no_common_ages", "too_few_failures"], "ok")
    statistic = np.where(status == "ok", ratio(total[0] - total[1], np.sqrt(total_variance)), np.nan)
    p_value = 2 * special.stdtr(total_freedom, -np.abs(statistic))
    test = (ratio(total[0], total[1]), statistic, total_freedom + 0 * statistic, p_value, status)
    return CurveComparison(whole.labels[one], whole.labels[other], n, *test, pair, age, m[0] - m[1], variance, freedom)


def _contrast(
    layout: Layout, weight: Floats, pair: Ints, age: Floats, telling_units: Floats | None = None
) -> tuple[Floats, Floats, Floats]:
    """Both groups' weighted failures up to each age, the variance of their difference, and its degrees of freedom.

    The part of a variance that exceeds Poisson's is known only from the `telling_units`, which limit its freedom.
    """
    steps = layout.steps
    group = np.concatenate([2 * pair, 2 * pair + 1])
    after = search_within(steps.groups, steps.age, group, np.tile(age, 2))
    step = np.where(after > steps.groups.edges[group], after, 0)

    def read(running: Floats) -> Floats:
        return np.append(0.0, running)[step].reshape(2, -1)

    squares = weight**2 * steps.amount
    robust, poisson = read(robust_variance(layout, weight)), read(steps.groups.cumsum(squares))
    lone = read(steps.groups.cumsum(squares * (steps.at_risk == 1)))
    correction, freedom = (read(each) for each in few_units_allowance(layout, weight))
    variance = np.where(robust > 0, robust * correction + lone, poisson)
    if telling_units is not None:
        beyond_poisson = np.clip(1 - ratio(poisson, variance, 1.0), 0, 1)
        freedom -= beyond_poisson * np.maximum(freedom - np.maximum(telling_units.reshape(-1, 2).T - 1, 1), 0)
    noise = ratio(variance**2, freedom * (robust > 0), 0.0).sum(axis=0)
    total = variance.sum(axis=0)
    return read(steps.groups.cumsum(weight * steps.amount)), total, ratio(total**2, noise, np.inf)


def _overlap(layout: Layout) -> Bools:
    """Two groups share an age if a window of one ends where the other has a unit at risk."""
    windows = layout.windows
    opposite, _ = layout.grid_at(windows.groups.index ^ 1, windows.exit_age)
    return np.asarray((opposite.groups.max(opposite.at_risk, empty=0) > 0).reshape(-1, 2).any(axis=1))


def _telling_units(layout: Layout, weight: Floats) -> Floats:
    """Where units differ in rate, each adds to the variance as the square of the failures expected of it."""
    steps = layout.steps
    gained = np.append(0.0, steps.groups.cumsum(weight * steps.amount / steps.at_risk))
    start = layout.windows.groups.spread(steps.groups.edges[:-1])
    entry, exit_ = (gained[at * (at > start)] for at in (steps.first_in_window, steps.after_window))
    return effective_units(layout, layout.windows.per_unit(exit_ - entry) ** 2)
