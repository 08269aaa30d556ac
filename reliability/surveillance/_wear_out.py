"""The oldest ages of a group against the ages before them."""

import numpy as np

from fleetrel.reliability._checks import Floats, Ints
from fleetrel.reliability.surveillance._bands import BANDS, COLUMNS, tally
from fleetrel.reliability.surveillance._curve import FIXED, Curve
from fleetrel.reliability.surveillance._record import Excess, strongest
from fleetrel.reliability.surveillance._score import Comparison, Side
from fleetrel.reliability.surveillance._standing import Standing

OLD_SHARES = (0.3, 0.1, 0.03)  # of the exposure
REFERENCE_FROM = 0.2  # of the age at which the old ages begin; early failures lie before
GENTLE_POWER = 1.0  # a rate in proportion to age: a Weibull or power-law shape of 2


def wear_out_excess(standing: Standing, least_ratio: float) -> tuple[Excess, Floats]:
    """For each group, the test and the age beyond which it finds the excess.

    A rate that has risen gently from the start has no onset. So the old ages must lie above a constant rate, and
    also either above the power law of the ages before them or above a rate in proportion to age. `expected` is for
    the constant rate.
    """
    bands, record = standing.bands, standing.bands.record
    windows, band = bands.windows, np.arange(COLUMNS)
    exposure = windows.exposure * (bands.middles > 0)
    failures = tally(bands.failure_cell, record.failure_total, record.groups)
    beyond = exposure.sum(axis=1, keepdims=True) - exposure.cumsum(axis=1)
    last_with_failures = np.maximum.accumulate(np.where(failures > 0, band, 0), axis=1)
    looks, ages = [], []
    for share in OLD_SHARES:
        last_young = (beyond > share * beyond[:, :1]).sum(axis=1).clip(1, BANDS - 1)
        heap = _at(last_with_failures, last_young)
        last_young = np.where(_at(standing.heaped, heap), heap, last_young)
        old = band > last_young[:, None]
        middle = ~old & (bands.middles >= REFERENCE_FROM * _at(bands.middles, last_young)[:, None])
        sides = (Side(windows, exposure * ages_of_side, failures) for ages_of_side in (old, middle))
        looks.append(_against_steady_ageing(standing.compare(*sides)))
        ages.append(_at(bands.edges, last_young))
    best, choice = strongest(looks, [1 / len(looks)] * len(looks), least_ratio)
    return best, _at(np.column_stack(ages), choice)


def _against_steady_ageing(comparison: Comparison) -> Excess:
    middles, smooth = comparison.middles, comparison.exposure > 0
    constant = comparison.test(Curve(middles, smooth, spread=FIXED))
    gentle = comparison.test(Curve(middles, smooth, GENTLE_POWER, FIXED))
    power_law = comparison.test(Curve(middles, smooth))
    return Excess(
        constant.observed,
        constant.expected,
        np.minimum(constant.ratio, np.maximum(gentle.ratio, power_law.ratio)),
        np.maximum(constant.p_value, 2 * np.fmin(gentle.p_value, power_law.p_value)),
    )


def _at(table: np.ndarray, column: Ints) -> np.ndarray:
    return np.take_along_axis(table, column[:, None], axis=1)[:, 0]
