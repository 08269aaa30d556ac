"""The average failure rate and its inverse, the MTBF."""

from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray
from scipy import special

from fleetrel.reliability._arrays import ratio
from fleetrel.reliability._checks import Bools, Floats, Strings, require_probability
from fleetrel.reliability._quantiles import critical_t
from fleetrel.reliability.recurrent._histories import Histories
from fleetrel.reliability.recurrent._sandwich import MOST_LEVERAGE, effective_units, units_alike_p_value, wary_level


@dataclass(frozen=True)
class FailureRate:
    """Each group's failures over its exposure. It describes the future only if the intensity is constant.

    Attributes
    ----------
    group, n_failures, exposure, rate
    status
        ``ok``; ``no_failures``, where the rate is 0 and there is no `mtbf`; or ``no_exposure``.
    dispersion
        The variance of the total of failures, judged by how the units scatter, over that of a Poisson count. NaN
        where no unit has failed twice, or there is one unit.
    units_differ
        Whether they scatter more than chance allows, so that the intervals are widened.
    """

    group: NDArray[Any]
    n_failures: Floats
    exposure: Floats
    rate: Floats
    status: Strings
    dispersion: Floats
    units_differ: Bools
    _freedom: Floats = field(repr=False)

    @property
    def mtbf(self) -> Floats:
        return ratio(1.0, self.rate)

    def interval(
        self, confidence_level: float = 0.95, method: Literal["widened", "exact"] = "widened"
    ) -> tuple[Floats, Floats]:
        """Two-sided confidence limits of the rate: the chi-square limits, by default widened where `units_differ`."""
        require_probability("confidence_level", confidence_level)
        if method not in ("widened", "exact"):
            raise ValueError(f"method ({method!r}) must be 'widened' or 'exact'")
        n, tail = self.n_failures, (1 - confidence_level) / 2
        lower = np.where(n > 0, special.gammaincinv(np.maximum(n, 1), tail), 0.0)
        upper = special.gammainccinv(n + 1, tail)
        if method == "widened":
            relative_error = np.sqrt(np.where(self.units_differ, ratio(self.dispersion, n), 0.0))
            factor = np.exp(critical_t(confidence_level, self._freedom) * relative_error)
            lower, upper = np.minimum(lower, n / factor), np.maximum(upper, n * factor)
        return ratio(lower, self.exposure), ratio(upper, self.exposure)

    def mtbf_interval(
        self, confidence_level: float = 0.95, method: Literal["widened", "exact"] = "widened"
    ) -> tuple[Floats, Floats]:
        """The inverse of `interval`. With no failures there is a lower limit, and NaN for the upper one."""
        lower, upper = self.interval(confidence_level, method)
        return ratio(1.0, upper), ratio(1.0, lower)


def failure_rate(histories: Histories) -> FailureRate:
    """Estimate each group's failures per unit of age.

    Notes
    -----
    The exact limits hold for a Poisson count over a fixed exposure. Units that differ in rate make the count vary
    more, so their scatter is tested first: at 5 % with 50 units or more, and more readily with fewer, up to 40 %,
    since a weak test that missed a real difference would leave the limits far too narrow.

    Examples
    --------
    >>> rate = failure_rate(Histories(["a", "a", "b"], [0, 3, 0], [3, 10, 10], [1, 1, 0]))
    >>> rate.mtbf, np.round(rate.interval(method="exact"), 4).ravel()
    (array([10.]), array([0.0121, 0.3612]))
    """
    layout = histories._failures
    n, observed = layout.n_failures, layout.unit_failures
    rate = ratio(n, layout.exposure)
    expected = layout.unit_exposure * layout.groups.spread(np.nan_to_num(rate))
    # The fitted rate leans towards each unit by its share of the exposure, which makes its residual too small.
    leverage = np.minimum(ratio(expected, layout.groups.spread(n), 0.0), MOST_LEVERAGE)
    units = effective_units(layout, expected)
    repeats = (layout.groups.max(observed, empty=0) > 1) & (units > 1)
    dispersion = np.where(repeats, ratio(layout.over_units((observed - expected) ** 2 / (1 - leverage)), n), np.nan)
    differ = (units_alike_p_value(layout, observed, expected) < wary_level(layout)) & (dispersion > 1)
    status = np.select([layout.exposure == 0, n == 0], ["no_exposure", "no_failures"], "ok")
    freedom = np.maximum(units - 1, 1)
    return FailureRate(layout.labels, n, layout.exposure, rate, status, dispersion, differ, freedom)


def repair_shares(histories: Histories) -> Floats:
    """The shares of units that failed never, once, twice, and more often while observed: a row for each group."""
    layout = histories._failures
    times = np.minimum(layout.unit_failures, 3).astype(np.int64)
    units = np.bincount(layout.groups.index * 4 + times, layout.count, layout.groups.size * 4).reshape(-1, 4)
    return ratio(units.astype(np.float64), layout.n_units[:, None])
