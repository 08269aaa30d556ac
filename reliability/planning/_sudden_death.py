"""Sudden-death tests: units run in groups, and each group stops at its first failure."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import gammaln

from fleetrel.reliability._checks import Floats
from fleetrel.reliability._elementwise import positive, probability, whole


@dataclass(frozen=True)
class SuddenDeathTest:
    """What a sudden-death test measures and costs, beside running all the same units to failure.

    Attributes
    ----------
    group_size : ndarray
        Units in each group, m.
    share_failed : ndarray
        The B-life that it fixes best is at this share: 1 - 0.5^(1/m), the median rank of the first of m.
    rig_time_ratio : ndarray
        The time on a rig that takes a whole group at once, against running the units one by one. It is the usual
        approximation B(1/(m + 1)) / (m MTTF).
    unit_time_ratio : ndarray
        The expected running time summed over the units, m^(-1/shape).
    """

    group_size: Floats
    share_failed: Floats
    rig_time_ratio: Floats
    unit_time_ratio: Floats


def plan_sudden_death(
    shape: ArrayLike, *, group_size: ArrayLike | None = None, share_failed: ArrayLike | None = None
) -> SuddenDeathTest:
    """The group size of a sudden-death test, and the time that it saves, for Weibull lives of known `shape`.

    Give `group_size`, or `share_failed` (0.1 for the B10 life) to get the size, of at least 2, that comes nearest.

    Examples
    --------
    >>> int(plan_sudden_death(2, share_failed=0.1).group_size)
    7
    """
    if group_size is not None and share_failed is None:
        m = whole("group_size", group_size, least=2)[()]
    elif share_failed is not None and group_size is None:
        m = np.maximum(np.round(np.log(0.5) / np.log1p(-probability("share_failed", share_failed))), 2)
    else:
        raise ValueError("give either group_size or share_failed: each fixes the other")
    beta = positive("shape", shape)
    first_failure = np.exp(np.log(np.log1p(1 / m)) / beta - gammaln(1 + 1 / beta))
    return SuddenDeathTest(m, -np.expm1(np.log(0.5) / m), first_failure / m, m ** (-1 / beta))
