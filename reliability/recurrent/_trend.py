"""Tests of a constant failure intensity, and the verdict."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import special

from fleetrel.reliability._arrays import before, ratio
from fleetrel.reliability._checks import Bools, Floats, Strings, require_column, require_probability
from fleetrel.reliability._quantiles import normal_p_value
from fleetrel.reliability.recurrent._gaps import gap_dispersion
from fleetrel.reliability.recurrent._histories import Histories
from fleetrel.reliability.recurrent._layout import Layout
from fleetrel.reliability.recurrent._log_age import LogAges, Scores
from fleetrel.reliability.recurrent._sandwich import robust_score

_FEWEST_FAILURES = 6  # IEC 60605-6, clause 7
_FEWEST_GAPS = 4
_OFF_THE_TICK = 1e-4


@dataclass(frozen=True)
class TrendTest:
    """One test, for each group.

    Attributes
    ----------
    statistic, degrees_of_freedom
        The latter is NaN for a statistic that is standard normal. Both are NaN where the test does not apply.
    p_value
        Two-sided. NaN with fewer than 6 failures.
    n_failures
        The failures that the test used.
    rising
        Whether the statistic points to an intensity that rises with age.
    """

    statistic: Floats
    degrees_of_freedom: Floats
    p_value: Floats
    n_failures: Floats
    rising: Bools

    def verdict(self, significance: float = 0.05) -> Strings:
        """``increasing``, ``decreasing``, ``not_detected`` (which does not prove constancy) or ``too_few_failures``."""
        require_probability("significance", significance)
        cases = [np.isnan(self.p_value), self.p_value >= significance, self.rising]
        return np.select(cases, ["too_few_failures", "not_detected", "increasing"], "decreasing")


@dataclass(frozen=True)
class TrendTests:
    """The `tests` by name; the name of the one `chosen` for each group; and that test's result, as `decisive`."""

    group: NDArray[Any]
    tests: Mapping[str, TrendTest]
    chosen: Strings
    decisive: TrendTest


def trend_tests(histories: Histories, repairable: ArrayLike = True) -> TrendTests:
    """Test whether each group's failure intensity changes with age.

    Parameters
    ----------
    histories : Histories
    repairable : bool or array_like of bool
        For each group. Where a failure ends a unit's life, only ``robust_score`` applies, and always decides.

    Notes
    -----
    ``laplace`` (IEC 60605-6, 7.2 and 7.3) and ``mil_hdbk_189`` ask whether failures are uniform over their windows.
    A window that ends with a failure drops that failure. Both assume a Poisson process.

    ``lewis_robinson`` divides the Laplace statistic by the coefficient of variation of the gaps between failures,
    so that bursts do not pass for a trend.

    ``robust_score`` is the score test of shape 1 in the power law, with its variance from the scatter of the units.
    It alone compares ages between units, so short windows do not blind it. It decides where there are 10 units or
    more and no few of them dominate. Otherwise ``lewis_robinson`` does, or ``laplace`` if there are too few gaps.

    Ages in whole days or months would look like wear-out in a large fleet. So where failures tie and all fall on
    multiples of one tick, ``robust_score`` takes each to lie anywhere in the tick that it ends. No test uses failures
    at age 0.

    Examples
    --------
    >>> ages = [25, 94, 282, 384, 835, 1279, 2048, 3253]
    >>> trend = trend_tests(Histories.from_events([1], [0], [4380], event_unit=[1] * 8, event_age=ages))
    >>> trend.tests["laplace"].statistic.round(2), trend.decisive.verdict().tolist()
    (array([-2.61]), ['decreasing'])
    """
    layout = histories._aged_failures
    repaired = np.asarray(repairable, dtype=bool)
    if repaired.ndim:
        require_column("repairable", repaired, layout.groups.size)
    robust, enough_units = _robust_score(layout, _tick(histories._failures), repaired)
    tests = _within_windows(layout, repaired) | {"robust_score": robust}
    no_gaps = np.isnan(tests["lewis_robinson"].p_value)
    chosen = np.select([enough_units, no_gaps], ["robust_score", "laplace"], "lewis_robinson")
    parts = zip(*(vars(test).values() for test in tests.values()), strict=True)
    decisive = TrendTest(*(np.select([chosen == name for name in tests], part, False) for part in parts))
    return TrendTests(layout.labels, tests, chosen, decisive)


def _within_windows(layout: Layout, repairable: Bools) -> dict[str, TrendTest]:
    windows, events = layout.windows, layout.events
    entry, length = windows.entry_age[events.window], windows.length[events.window]
    position = (events.age - entry) / length
    used = events.amount - (position == 1)
    n = events.per_group(used)
    applies = repairable & (n > 0)
    excess = np.where(applies, events.per_group(used * length * (position - 0.5)), np.nan)
    laplace = ratio(excess, np.sqrt(events.per_group(used * length**2) / 12))

    # However regular the gaps, where a window happens to end leaves the variance of one failure.
    dispersion, gaps = gap_dispersion(layout, windows.entry_age, events.age)
    in_window = np.bincount(events.window, used, windows.length.size)
    weight = np.maximum(in_window * windows.groups.spread(dispersion), in_window > 0)
    variance = np.where(gaps >= _FEWEST_GAPS, windows.per_group(weight * windows.length**2) / 12, np.nan)
    lewis_robinson = ratio(excess, np.sqrt(variance))

    chi_square = np.where(applies, np.abs(2 * events.per_group(used * np.log(position))), np.nan)
    below, above = special.chdtr(2 * n, chi_square), special.chdtrc(2 * n, chi_square)
    p_value = _if_enough(layout, 2 * np.minimum(below, above))
    return {
        "laplace": _normal_test(layout, laplace, n),
        "mil_hdbk_189": TrendTest(chi_square, np.where(applies, 2 * n, np.nan), p_value, n, below < above),
        "lewis_robinson": _normal_test(layout, lewis_robinson, n),
    }


def _robust_score(layout: Layout, tick: Floats, repairable: Bools) -> tuple[TrendTest, Bools]:
    ages = LogAges.of(layout)
    events = layout.events
    event_u = np.log(events.age / events.groups.spread(ages.last_age))
    if tick.any():
        # A rounded age stands for the tick that it ends, so take the mean of the logarithm over that tick.
        part = np.minimum(events.groups.spread(tick) / events.age, 1)
        event_u -= 1 + ratio(special.xlog1py(1 - part, -part), part, -1.0)
    scores = Scores.of(ages, ages.moments(np.ones(layout.groups.size)), event_u)
    statistic, enough = robust_score(layout, scores.shape, scores.shape_information)
    applies = enough | ~repairable
    return _normal_test(layout, np.where(applies, statistic, np.nan), layout.n_failures), applies


def _normal_test(layout: Layout, statistic: Floats, n: Floats) -> TrendTest:
    return TrendTest(
        statistic, np.full(n.size, np.nan), _if_enough(layout, normal_p_value(statistic)), n, statistic > 0
    )


def _if_enough(layout: Layout, p_value: Floats) -> Floats:
    return np.where(layout.n_failures >= _FEWEST_FAILURES, p_value, np.nan)


def _tick(layout: Layout) -> Floats:
    """The resolution of each group's clock, or 0 if its failure ages show none."""
    steps = layout.steps
    gap = steps.age - before(steps.groups, steps.age)
    least = steps.groups.min(np.where(gap > 0, gap, np.inf), empty=np.inf)
    ticks = steps.age / steps.groups.spread(least)
    regular = steps.groups.max(np.abs(ticks - np.rint(ticks))) < _OFF_THE_TICK
    units_tie = steps.groups.lengths < layout.events.groups.sum(layout.events.count)
    # One or two ages can be multiples by chance.
    return np.where(regular & units_tie & (steps.groups.lengths > 2), least, 0.0)
