"""Weibull lines drawn through the probability plot or the hazard plot by least squares."""

from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from fleetrel.reliability._checks import Bools, Floats, Ints, as_floats, require, require_probability
from fleetrel.reliability.life._families import WEIBULL
from fleetrel.reliability.life._lifetimes import Lifetimes, rows_of
from fleetrel.reliability.life._lines import Line, counts, status_of
from fleetrel.reliability.life._regions import Bounds, exp
from fleetrel.reliability.life._risk import SingleFailures, benard, risk_table

Direction = Literal["x_on_y", "y_on_x"]


@dataclass(frozen=True)
class RegressionFit(Line):
    """A Weibull distribution from a straight line through a plot.

    Attributes
    ----------
    group, shape, scale, n_lives, n_failures, n_dead_on_arrival : ndarray
        As in `WeibullFit`.
    r_squared : ndarray
        The squared correlation of the plotted points.
    status : ndarray of str
        ``ok``, ``no_failures``, ``too_few_failures`` (fewer than two distinct ages), ``needs_exact_ages``, or
        for ranks ``needs_lives_from_new``.
    """

    r_squared: Floats


@dataclass(frozen=True)
class RankRegressionFit(RegressionFit):
    """A `RegressionFit` through median ranks."""

    _points: SingleFailures = field(repr=False)

    def rank_intervals(self, confidence_level: float = 0.90) -> tuple[Ints, Floats, Floats, Floats]:
        """The beta-binomial bounds on the age at each plotted failure, as in clause 10.3.

        They show how failures scatter about the line, and leave out its own error. With suspensions they are
        too narrow as confidence bounds on the ages of the last ranks; `fit_weibull` gives such bounds.

        Returns
        -------
        place, age, lower, upper : ndarray
            One entry per failure of each fitted group, in order of age; `place` indexes `group`.
        """
        require_probability("confidence_level", confidence_level)
        kept = self._points.groups.spread(self.status == "ok")
        place, tail = self._points.groups.index[kept], (1 - confidence_level) / 2
        rank = self._points.rank_share[kept] * (self.n_lives[place] + 1)
        lower, upper = beta_binomial_ages(rank, self.n_lives[place], self.shape[place], self.scale[place], tail)
        return place, self._points.age[kept], lower, upper


def beta_binomial_ages(rank: Floats, lives: Floats, shape: Floats, scale: Floats, tail: float) -> Bounds:
    # The inverse of the beta function is slow, and the ranks of small samples repeat from group to group.
    pairs, place = np.unique(rank.round(10) + 1j * lives, return_inverse=True)
    lower, upper = (WEIBULL.quantile(rank_quantile(pairs.real, pairs.imag, c))[place] for c in (tail, 1 - tail))
    return scale * exp(lower / shape), scale * exp(upper / shape)


def rank_quantile(rank: ArrayLike, lives: ArrayLike, level: float = 0.5) -> Floats:
    """The exact median rank, or any other quantile of the share failed at the failure of a given rank.

    Examples
    --------
    >>> rank_quantile([1, 2, 3], lives=5).round(4)
    array([0.1294, 0.3138, 0.5   ])
    """
    require_probability("level", level)
    i, n = np.broadcast_arrays(as_floats("rank", rank), as_floats("lives", lives))
    require((i > 0) & (i < n + 1), lambda row: f"rank ({i[row]:g}) must lie between 1 and lives ({n[row]:g})")
    return np.asarray(special.betaincinv(i, n - i + 1, level))


def fit_rank_regression(lifetimes: Lifetimes, direction: Direction = "x_on_y") -> RankRegressionFit:
    """Fit a Weibull distribution by median rank regression, with ranks adjusted for suspensions.

    Parameters
    ----------
    lifetimes : Lifetimes
        A group with late entries or inspection intervals has no ranks, and gets a status instead of a fit.
    direction : {"x_on_y", "y_on_x"}
        The standard regresses ln(age) on the rank, since age is the uncertain variable.

    Returns
    -------
    RankRegressionFit

    Notes
    -----
    Median ranks are Benard's, ``(i - 0.3) / (n + 0.4)``. Tied failures take consecutive ranks, and go before
    suspensions of their age.

    References
    ----------
    IEC 61649:2008, clause 7.2 and Annex E.

    Examples
    --------
    >>> lives = Lifetimes(age=[30, 49, 82, 90, 96, 10, 45, 100], failed=[1, 1, 1, 1, 1, 0, 0, 0])
    >>> fit_rank_regression(lives).shape.round(3)
    array([2.024])
    """
    rows, points = rows_of(lifetimes).aged, risk_table(lifetimes).singles
    lives = points.groups.spread(rows.lives)
    # A fraction of a failure can rank below 0.3, where Benard's formula has no answer.
    position = np.maximum(benard(points.rank_share * (lives + 1), lives), points.rank_share / 2)
    ordinate = WEIBULL.quantile(np.where(points.groups.spread(rows.truncated), np.nan, position))
    line = _least_squares(lifetimes, ordinate, direction, needs_lives_from_new=rows.truncated)
    return RankRegressionFit(**vars(line), _points=points)


def fit_hazard_plot(lifetimes: Lifetimes) -> RegressionFit:
    """Fit a Weibull distribution by regressing ln(cumulative hazard) on ln(age).

    Parameters
    ----------
    lifetimes : Lifetimes
        Late entries are allowed, so long as some life of the group was observed from new.

    Returns
    -------
    RegressionFit

    References
    ----------
    IEC 61649:2008, clause 7.3.

    Examples
    --------
    >>> fit_hazard_plot(Lifetimes(age=[12, 20, 65, 91], failed=[True, False, True, True])).shape.round(3)
    array([0.86])
    """
    ordinate = np.log(risk_table(lifetimes).singles.cumulative_hazard)
    return _least_squares(lifetimes, ordinate, "y_on_x", needs_lives_from_new=rows_of(lifetimes).aged.first_entry > 0)


def _least_squares(lifetimes: Lifetimes, y: Floats, direction: Direction, **unmet: Bools) -> RegressionFit:
    if direction not in ("x_on_y", "y_on_x"):
        raise ValueError(f"direction ({direction!r}) must be 'x_on_y' or 'y_on_x'")
    rows, points = rows_of(lifetimes).aged, risk_table(lifetimes).singles
    groups, weight, x = points.groups, points.weight, np.log(points.age)
    too_few = ~(groups.max(x) - groups.min(x) > 1e-12)
    status = status_of(rows, rows.lives, needs_exact_ages=rows.inspected, **unmet, too_few_failures=too_few)
    total = np.where(status == "ok", rows.failures, np.nan)
    mean_x, mean_y = groups.sum(weight * x) / total, groups.sum(weight * y) / total
    x, y = x - groups.spread(mean_x), y - groups.spread(mean_y)
    xx, xy, yy = (groups.sum(weight * product) / total for product in (x * x, x * y, y * y))
    shape = yy / xy if direction == "x_on_y" else xy / xx
    return RegressionFit(
        **counts(rows_of(lifetimes)),
        status=status,
        shape=shape,
        scale=exp(mean_x - mean_y / shape),
        r_squared=np.minimum(xy**2 / (xx * yy), 1),
    )
