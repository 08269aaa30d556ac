"""Critical values and p-values, quick enough to ask at every step of a curve."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from fleetrel.reliability._checks import Floats, require_probability


def critical_t(confidence_level: float, degrees_of_freedom: ArrayLike) -> Floats:
    """The multiple of a standard error that makes a two-sided interval. Infinite freedom gives the normal one."""
    require_probability("confidence_level", confidence_level)
    freedom = np.atleast_1d(np.asarray(degrees_of_freedom, dtype=np.float64))
    distinct = np.unique(freedom)
    quantiles: Floats = special.stdtrit(distinct, (1 + confidence_level) / 2)
    return quantiles[np.searchsorted(distinct, freedom)]


def normal_p_value(statistic: Floats) -> Floats:
    """Two-sided."""
    p_value: Floats = 2 * special.ndtr(-np.abs(statistic))
    return p_value
