"""The Lawless-Nadeau variance at every step of a curve, in time linear in the data."""

import numpy as np

from fleetrel.reliability._arrays import before, ratio, totals
from fleetrel.reliability._checks import Floats
from fleetrel.reliability._groups import Segments, run_starts
from fleetrel.reliability.recurrent._layout import Layout

_ROUNDING = 1e-11  # of the sum of squares that a variance is a difference of


def robust_variance(layout: Layout, weight: Floats) -> Floats:
    """The sum over units of ``S_i(j)**2`` at each step j, where ``S_i(j) = sum_{k<=j} Y_ik w_k (d_ik - m_k)``.

    ``Y_ik`` tells whether unit i is at risk at step k, ``d_ik`` is its amount there, ``m_k`` the mean amount of those
    at risk, and ``w_k`` the step's `weight`: one over the number at risk, for the variance of M(t).

    Notes
    -----
    With ``x_ij = Y_ij w_j (d_ij - m_j)``, step j adds ``sum_i x_ij**2 + 2 S_i(j-1) x_ij``, which is ::

        w_j**2 (sum_i d_ij**2 - N_j m_j**2)  +  2 w_j (sum_i d_ij S_i(j-1) - m_j R_j)

    Both sums run over the step's own events. ``R_j``, the total of ``S_i(j-1)`` over the units at risk, changes only
    when a window opens or closes, because the ``x_ij`` of one step add up to zero. And ``S_i`` is the unit's own
    weighted amounts, less what a running sum of ``w_k m_k`` gained during its windows.
    """
    steps, windows, events = layout.steps, layout.windows, layout.events
    size, step = steps.age.size, steps.of_event
    if size == 0:
        return np.zeros(0)
    mean = steps.amount / steps.at_risk
    drift = steps.groups.cumsum(weight * mean)
    drift_before = before(steps.groups, drift)

    # A window that spans no step leaves its unit's sum alone.
    spans = steps.first_in_window < steps.after_window
    drift_at_entry = np.where(spans, drift_before.take(steps.first_in_window, mode="clip"), 0.0)
    drift_at_exit = np.where(spans, drift[steps.after_window - 1], 0.0)
    own = events.amount * weight[step]
    gain = totals(events.window, own, spans.size) - (drift_at_exit - drift_at_entry)
    at_exit = windows.units.cumsum(gain) if spans.size > windows.units.size else gain
    at_entry = at_exit - gain

    in_window = Segments(events.window, spans.size)
    before_event = in_window.cumsum(own) - own + (at_entry + drift_at_entry)[events.window] - drift_before[step]

    # A window that outlasts its group's last step must not be taken out at the next group's first.
    leaves = spans & (steps.after_window < windows.groups.spread(steps.groups.edges[1:]))
    change = totals(steps.first_in_window, at_entry * windows.count * spans, size + 1)
    change -= totals(steps.after_window, at_exit * windows.count * leaves, size + 1)
    of_those_at_risk = steps.groups.cumsum(change[:-1])

    amount = events.amount * events.count
    squares = weight**2 * totals(step, amount * events.amount, size)
    products = totals(step, amount * before_event, size) - mean * of_those_at_risk
    variance = steps.groups.cumsum(squares + weight * (2 * products - weight * mean * steps.amount))
    variance[variance < _ROUNDING * steps.groups.cumsum(squares)] = 0.0
    return variance


def few_units_allowance(layout: Layout, weight: Floats) -> tuple[Floats, Floats]:
    """What `robust_variance` must be multiplied by to be unbiased, and its degrees of freedom, at each step.

    With n units at risk throughout, these are ``n / (n - 1)`` and ``n - 1``. Otherwise, n is the number at risk,
    averaged by each step's part in the variance, which leans on a thin tail just as the variance does. Units that
    take each other's place bring degrees of freedom without being at risk together.
    """
    steps, windows = layout.steps, layout.windows
    running, at_risk = steps.groups.cumsum, steps.at_risk
    part = weight**2 * np.abs(steps.amount) * (at_risk > 1)
    total = running(part)
    correction = ratio(total, running(part * (1 - 1 / at_risk)), 2.0)
    mean_at_risk = ratio(running(part * at_risk), total, 2.0)

    spanning = np.flatnonzero(steps.first_in_window < steps.after_window)
    first = spanning[run_starts(windows.units.index[spanning])]
    so_far = running(totals(steps.first_in_window[first], windows.count[first], at_risk.size))
    turnover = so_far / steps.groups.spread(steps.groups.max(at_risk))
    return correction, np.maximum(np.rint(mean_at_risk * np.maximum(turnover, 1)) - 1, 1)
