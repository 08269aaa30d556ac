"""The age at which to replace a part before it fails."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from fleetrel.reliability._checks import Floats, Ints, Strings
from fleetrel.reliability.life._lifetimes import per_group
from fleetrel.reliability.life._regions import exp
from fleetrel.reliability.life._solvers import NoData, find_root

_LEAST_SAVING = 0.001


@dataclass(frozen=True)
class Replacement:
    """The policy of least cost in the long run, one entry per set of arguments.

    Attributes
    ----------
    age : ndarray
        Replace at this age, or at failure if that comes first. NaN unless `status` is ``ok``.
    cost_rate, run_to_failure_cost_rate : ndarray
        Cost per unit of age under the best policy, and without preventive replacement.
    share_failing : ndarray
        The share of parts that still end in a failure.
    status : ndarray of str
        ``ok``; ``no_fit`` for a missing argument; or why replacing does not pay: ``no_wear_out`` (a shape of at most
        1), ``failure_costs_no_more``, or ``saving_negligible`` (under 0.1 %).
    """

    age: Floats
    cost_rate: Floats
    run_to_failure_cost_rate: Floats
    share_failing: Floats
    status: Strings


def optimal_replacement(
    shape: ArrayLike, scale: ArrayLike, preventive_cost: ArrayLike, failure_cost: ArrayLike
) -> Replacement:
    """The preventive replacement age of least cost for a Weibull life.

    Parameters
    ----------
    shape, scale : float or array_like
    preventive_cost, failure_cost : float or array_like
        The whole cost of a planned replacement, and of one after a failure.

    Returns
    -------
    Replacement

    Notes
    -----
    Replacing at age T costs ``(preventive_cost R(T) + failure_cost F(T)) / L(T)`` per unit of age, L being the
    integral of R up to T. That is least where ``h(T) L(T) - F(T) = preventive_cost / (failure_cost -
    preventive_cost)``; the left side rises without limit exactly if the shape is above 1.

    Examples
    --------
    >>> optimal_replacement(shape=2.5, scale=1000, preventive_cost=1, failure_cost=5).age.round()
    array([493.])
    """
    given = {"shape": shape, "scale": scale, "preventive_cost": preventive_cost, "failure_cost": failure_cost}
    size = max((np.size(value) for value in given.values()), key=lambda length: (length != 1, length))
    b, eta, planned, forced = (per_group(name, value, size) for name, value in given.items())
    worth_trying = (b > 1) & (forced > planned)
    target = planned / np.where(worth_trying, forced - planned, np.nan)

    def balance(_: NoData, hazard: Floats, groups: Ints) -> tuple[Floats, Floats]:
        power = 1 / b[groups]
        product = hazard ** (1 - power) * special.gamma(power) * special.gammainc(power, hazard)
        excess = product + np.expm1(-hazard) - target[groups]
        return excess, hazard * (1 - excess / ((1 - power) * product))

    hazard = find_root(balance, NoData(), target / np.where(worth_trying, b - 1, np.nan), 1e-100, 50.0)
    mean_life, failing = eta * exp(special.gammaln(1 + 1 / b)), -np.expm1(-hazard)
    best = (planned + (forced - planned) * failing) / (mean_life * special.gammainc(1 / b, hazard))
    reasons = {
        "no_fit": np.isnan(b + eta + planned + forced),
        "no_wear_out": b <= 1,
        "failure_costs_no_more": forced <= planned,
        "saving_negligible": best * mean_life > (1 - _LEAST_SAVING) * forced,
    }
    status = np.select(list(reasons.values()), list(reasons), "ok")
    pays = status == "ok"
    return Replacement(
        age=np.where(pays, eta * hazard ** (1 / b), np.nan),
        cost_rate=np.where(pays, best, forced / mean_life),
        run_to_failure_cost_rate=forced / mean_life,
        share_failing=np.where(pays, failing, np.where(reasons["no_fit"], np.nan, 1.0)),
        status=status,
    )
