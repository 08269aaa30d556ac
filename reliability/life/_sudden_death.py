"""Tests in which each subgroup runs until its first failure."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from fleetrel.reliability._checks import Floats, as_non_negative
from fleetrel.reliability.life._lifetimes import Lifetimes
from fleetrel.reliability.life._regression import RankRegressionFit, fit_rank_regression


@dataclass(frozen=True)
class SuddenDeath:
    """The outcome of sudden-death tests, one entry per group.

    Attributes
    ----------
    lifetimes : Lifetimes
        The failures with their subgroups' suspensions. ``fit_weibull(lifetimes)`` gives bounds.
    fit : RankRegressionFit
    fraction : float
        The share failed at which the line is best determined: the median rank of a subgroup's first failure.
    b_life : ndarray
        The age by which that share has failed.
    time_ratio : ndarray
        About how long the test takes, as a share of running every unit to failure on the same rigs.
    """

    lifetimes: Lifetimes
    fit: RankRegressionFit
    fraction: float
    b_life: Floats
    time_ratio: Floats


def sudden_death(first_failure_age: ArrayLike, subgroup_size: int, group: ArrayLike | None = None) -> SuddenDeath:
    """Analyse a sudden-death test.

    Parameters
    ----------
    first_failure_age : array_like
        One per subgroup. Its other units were suspended at that age.
    subgroup_size : int
    group : array_like, optional
        Labels that tell separate tests apart.

    Returns
    -------
    SuddenDeath

    References
    ----------
    IEC 61649:2008, clause 13.

    Examples
    --------
    >>> test = sudden_death([3698, 4650, 2398, 2945], subgroup_size=3)
    >>> round(test.fraction, 4), test.b_life.round()
    (0.2063, array([3407.]))
    """
    if not (subgroup_size >= 2 and float(subgroup_size).is_integer()):
        raise ValueError(f"subgroup_size ({subgroup_size}) must be a whole number of at least 2")
    ages = as_non_negative("first_failure_age", first_failure_age)
    Lifetimes(ages, np.ones(ages.size, dtype=bool), group=group)  # so that an error counts rows as the caller does
    lifetimes = Lifetimes(
        age=np.repeat(ages, 2),
        failed=np.tile([True, False], ages.size),
        count=np.tile([1, subgroup_size - 1], ages.size),
        group=None if group is None else np.repeat(group, 2),
    )
    fit, fraction = fit_rank_regression(lifetimes), 1 - 0.5 ** (1 / subgroup_size)
    time_ratio = fit.b_life(1 / (subgroup_size + 1)) / (subgroup_size * fit.mttf)
    return SuddenDeath(lifetimes, fit, fraction, fit.b_life(fraction), time_ratio)
