"""Tests of a constant failure rate, and of the Weibull distribution's fit."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import special

from fleetrel.reliability._arrays import before
from fleetrel.reliability._checks import Bools, Floats, Strings, require_probability
from fleetrel.reliability._groups import Segments
from fleetrel.reliability._quantiles import normal_p_value
from fleetrel.reliability.life import _r_squared
from fleetrel.reliability.life._lifetimes import Lifetimes, Rows, rows_of
from fleetrel.reliability.life._lines import status_of
from fleetrel.reliability.life._regression import RankRegressionFit
from fleetrel.reliability.life._risk import risk_table
from fleetrel.reliability.life._weibull import WeibullFit


@dataclass(frozen=True)
class LifeTest:
    """One test for each group.

    Attributes
    ----------
    group, statistic, p_value : ndarray
    critical_value : ndarray
        The statistic whose p-value is the `significance` asked for.
    rejected : ndarray of bool
        False also where the test does not apply.
    status : ndarray of str
        ``ok``, or the condition of the test that the group does not meet.
    """

    group: NDArray[Any]
    statistic: Floats
    critical_value: Floats
    p_value: Floats
    rejected: Bools
    status: Strings


def constant_rate_test(lifetimes: Lifetimes, significance: float = 0.05) -> LifeTest:
    """Test whether non-repairable items fail at a constant rate, from the total time on test.

    Parameters
    ----------
    lifetimes : Lifetimes
        With suspensions and late entries if need be; at least 6 exactly timed failures.
    significance : float
        Two-sided.

    Returns
    -------
    LifeTest
        The statistic U is standard normal at a constant rate, and above 0 where the rate rises with age.

    References
    ----------
    IEC 60605-6:2007, clause 6.2. Its example A.2 sums the lives instead, against the clause; this follows the clause.

    Examples
    --------
    >>> lives = Lifetimes(age=[1, 2, 5, 6, 7, 11, 16, 20, 20, 21, 23, 32], failed=[True] * 12)
    >>> constant_rate_test(lives).statistic.round(3)
    array([0.93])
    """
    rows, table = rows_of(lifetimes).aged, risk_table(lifetimes)
    status = status_of(rows, rows.lives, needs_exact_ages=rows.inspected, too_few_failures=rows.failures < 6)
    ends_in_failure = table.groups.max(table.age) == rows.oldest  # that failure only marks the end
    r = np.where(status == "ok", rows.failures - ends_in_failure, np.nan)
    end = np.where(status == "ok", table.final_time, np.nan)
    shares = table.groups.sum(table.failures * table.total_time) / end - ends_in_failure
    return _normal_test(rows, (shares - r / 2) / np.sqrt(r / 12), status, significance)


def mann_scheuer_fertig_test(lifetimes: Lifetimes, significance: float = 0.10) -> LifeTest:
    """The standard's test of the two-parameter Weibull distribution, for singly censored lives.

    Parameters
    ----------
    lifetimes : Lifetimes
        At least 10 exactly timed failures, all lives observed from new, and all suspensions at the greatest age.
    significance : float
        One-sided.

    Returns
    -------
    LifeTest

    Notes
    -----
    The statistic compares the later spacings of ln(age) with the earlier ones. It detects a plot that bends down,
    and misses one that bends up; `curvature_test` sees both.

    References
    ----------
    IEC 61649:2008, clause 9.5.
    """
    require_probability("significance", significance)
    rows, table = rows_of(lifetimes).aged, risk_table(lifetimes)
    applies = rows.singly_censored & (rows.failures >= 10)
    kept = np.flatnonzero(table.groups.spread(applies) & (table.age > 0))
    groups = Segments(table.groups.index[kept], rows.size)
    x, n = np.log(table.age[kept]), groups.spread(rows.lives)
    rank = n - table.at_risk[kept]  # the rank of the failure that the spacing starts from; ties add nothing
    with np.errstate(divide="ignore", invalid="ignore"):  # the first failure has no spacing, and ties may leave none
        expected = np.log(np.log1p(-(4 * rank + 2) / (4 * n + 1)) / np.log1p(-(4 * rank - 2) / (4 * n + 1)))
        spacing = np.where(rank > 0, (x - before(groups, x)) / expected, 0.0)
        r = np.where(applies, rows.failures, np.nan)
        early, late = np.floor(r / 2), np.floor((r - 1) / 2)
        is_early = rank <= groups.spread(early)
        statistic = (groups.sum(spacing * ~is_early) / late) / (groups.sum(spacing * is_early) / early)
    status = status_of(
        rows,
        rows.lives,
        needs_single_censoring=~rows.singly_censored,
        too_few_failures=rows.failures < 10,
        too_many_ties=~np.isfinite(statistic) | (groups.lengths < rows.failures / 2),
    )
    early = np.where(status == "ok", early, np.nan)
    critical = special.fdtri(2 * late, 2 * early, 1 - significance)
    return _result(
        rows.labels, statistic, critical, special.fdtrc(2 * late, 2 * early, statistic), status, significance
    )


def r_squared_test(fit: RankRegressionFit, significance: float = 0.10) -> LifeTest:
    """Hold the r² of a rank regression against what Weibull samples of its size and censoring give.

    Parameters
    ----------
    fit : RankRegressionFit
        From 3 to 1,000 failures.
    significance : float
        One-sided: a low r² rejects.

    Returns
    -------
    LifeTest

    Notes
    -----
    The standard quotes one critical value, 0.903 for 20 failures at 0.10. The others are interpolated in a table
    simulated for singly censored samples, so the p-value is approximate, the more so below 0.01 and above 0.5.
    """
    require_probability("significance", significance)
    r, points = fit.n_failures, fit._points
    status = np.select(
        [fit.status != "ok", r < 3, r > _r_squared.FAILURES[-1]],
        [fit.status, "too_few_failures", "too_many_failures"],
        "ok",
    )
    reach = points.groups.max(points.rank_share, 0.0) * (fit.n_lives + 1) / np.maximum(fit.n_lives, 1)
    critical, p_value = _r_squared.judge(fit.r_squared, r, reach, significance)
    return _result(fit.group, fit.r_squared, critical, p_value, status, significance)


def curvature_test(fit: WeibullFit, significance: float = 0.05) -> LifeTest:
    """Test whether the Weibull plot bends, under any censoring and late entry.

    Parameters
    ----------
    fit : WeibullFit
        Of at least 10 exactly timed failures.
    significance : float
        Two-sided.

    Returns
    -------
    LifeTest
        The statistic is standard normal for Weibull lives. Above 0 the plot bends up, as with several modes;
        below 0 it bends down, as with a weak batch, a threshold or lognormal lives.

    Notes
    -----
    This is the score test for a term ``y = age**(shape / 2)`` in the logarithm of the hazard. It compares the mean
    y of the failures with that over the time at risk, weighted by the fitted hazard, and its variance is what a
    regression of y on ln(age) under those weights leaves.
    """
    rows, profile, shape = fit._rows, fit._profile, fit._summit[1]
    status = status_of(rows, shape, needs_exact_ages=rows.inspected, too_few_failures=rows.failures < 10)
    shape = np.where(status == "ok", shape, np.nan)
    with np.errstate(divide="ignore", invalid="ignore"):  # groups that are not tested
        total, first, second = profile.sums(shape, 2)
        tilted, tilted_first = profile.sums(1.5 * shape, 1)
        mean, mean_square = tilted / (1.5 * total), profile.sums(2 * shape)[0] / (2 * total)
        covariance = mean * (tilted_first / tilted - first / total + 1 / (3 * shape))
        variance = mean_square - mean**2 - covariance**2 / (second / total - (first / total) ** 2 + 1 / shape**2)
        seen = rows.total(np.exp(profile.exits.spread(shape / 2) * profile.exits.x) * rows.failed) / rows.failures
        statistic = (seen - mean) * np.sqrt(rows.failures / np.where(variance > 1e-11 * mean_square, variance, np.nan))
    status = np.where((status == "ok") & np.isnan(statistic), "ages_too_close", status)
    return _normal_test(rows, statistic, status, significance)


def _normal_test(rows: Rows, statistic: Floats, status: Strings, significance: float) -> LifeTest:
    require_probability("significance", significance)
    critical = np.full(rows.size, -special.ndtri(significance / 2))
    return _result(rows.labels, statistic, critical, normal_p_value(statistic), status, significance)


def _result(
    group: NDArray[Any], statistic: Floats, critical: Floats, p_value: Floats, status: Strings, significance: float
) -> LifeTest:
    statistic, critical, p_value = (np.where(status == "ok", each, np.nan) for each in (statistic, critical, p_value))
    return LifeTest(group, statistic, critical, p_value, p_value < significance, status)
