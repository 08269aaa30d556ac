"""Reading M(t) as IEC 60605-6, C.4, does by eye: early failures, a straight part, and wear-out."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fleetrel.reliability._arrays import ratio
from fleetrel.reliability._checks import Floats, Strings
from fleetrel.reliability.recurrent._histories import Histories
from fleetrel.reliability.recurrent._stretches import LEAST_RATIO, Bins, steady_stretch
from fleetrel.reliability.recurrent._trend import TrendTests, trend_tests

_FEWEST_FAILURES, _DRIFT_LEVEL = 30, 0.025


@dataclass(frozen=True)
class FailurePattern:
    """The shape of each group's curve. A figure is NaN where the pattern has no such part.

    Attributes
    ----------
    group, pattern
        ``constant``, ``early_failures``, ``wear_out``, ``bathtub`` (both), or ``unknown``.
    early_failure_share
        Failures per unit that the early period adds: where the straight part, drawn back, meets the axis of M.
    early_failures_end, wear_out_onset
        The ages between which the curve is straight.
    steady_rate, wear_out_rate
        Failures over exposure in the straight part, and after it.
    """

    group: NDArray[Any]
    pattern: Strings
    early_failure_share: Floats
    early_failures_end: Floats
    steady_rate: Floats
    wear_out_onset: Floats
    wear_out_rate: Floats


def failure_pattern(histories: Histories, trend: TrendTests | None = None) -> FailurePattern:
    """Find the straight part of each group's M(t), and say what comes before and after it.

    Parameters
    ----------
    histories : Histories
    trend : TrendTests, optional
        The trend tests of these histories. By default they are made here, for repairable units.

    Notes
    -----
    Stretches whose intensity is significantly higher than the rest, and by at least a quarter, are peeled from
    either end of the observed ages. The test allows for the search, for units that differ, and for bursts.

    The pattern is ``unknown`` with fewer than 30 failures; if the intensity has a hump, or first falls in the second
    half of the observed ages; and if there is a trend at the 2.5 % level but no such stretch.
    """
    layout = histories._failures
    chosen = np.flatnonzero((layout.n_failures >= _FEWEST_FAILURES) & (layout.exposure > 0))
    figures, pattern = np.full((5, layout.groups.size), np.nan), np.full(layout.groups.size, "unknown", dtype="U14")
    if chosen.size:
        bins = Bins.of(layout, chosen)
        start, end = steady_stretch(bins)
        first, last = np.zeros_like(start), np.full_like(end, bins.size)
        early, late, steady = start > 0, end < last, bins.rate(start, end)
        early_end, onset = bins.age_at(start), bins.age_at(end)

        # A stretch that is not already high at the edge of the observed ages is a hump.
        hump = early & ~(bins.rate(first, bins.halfway(first, start)) > LEAST_RATIO * steady)
        hump |= late & ~(bins.rate(bins.halfway(end, last) - 1, last) > LEAST_RATIO * steady)
        drifts = (trend or trend_tests(histories)).decisive.p_value[chosen] < _DRIFT_LEVEL
        unknown = hump | (early_end > bins.middle_age) | (drifts & ~early & ~late)
        shapes = ["unknown", "bathtub", "early_failures", "wear_out"]
        pattern[chosen] = np.select([unknown, early & late, early, late], shapes, "constant")

        steps = layout.steps
        through_early = steps.age <= steps.groups.spread(bins.for_all_groups(early_end))
        m = steps.groups.sum(ratio(steps.amount * through_early, steps.at_risk))[chosen]
        share = np.maximum(m - steady * layout.observed_until(chosen, early_end), 0)
        present = np.array([early, early, np.ones_like(early), late, late]) & ~unknown
        figures[:, chosen] = np.where(present, [share, early_end, steady, onset, bins.rate(end, last)], np.nan)
    return FailurePattern(layout.labels, pattern, *figures)
