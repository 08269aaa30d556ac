"""Goodness of fit of a power law: the score test of a bend in its log intensity."""

import numpy as np

from fleetrel.reliability._arrays import ratio, totals
from fleetrel.reliability._checks import Floats
from fleetrel.reliability.recurrent._log_age import LogAges, Scores
from fleetrel.reliability.recurrent._sandwich import robust_score

_ROUNDING = 1e-7  # over a narrow range of ages, the added term cannot be told from the shape


def curvature_test(ages: LogAges, shape: Floats, event_u: Floats, scores: Scores) -> Floats:
    """The statistic for ``c = 0`` in ``log intensity = a + shape * u + c * w``, with ``w = exp(shape * u)``.

    Under the power law, the w of a failure is uniform over its window. The score is the total of w over the
    failures, less its regression on 1 and u. With units enough, its variance comes from their scatter. With fewer,
    each window keeps its own level, so that units which differ do not pass for a bend.
    """
    layout = ages.layout
    windows, events = layout.windows, layout.events
    spread = windows.groups.spread
    u, doubled = ages.moments(shape), ages.moments(2 * shape)
    w_mean = ratio(doubled.mass, u.mass, 0.0)
    w_variance = (u.mass * spread(shape)) ** 2 / 12
    covariance = w_mean * (doubled.mean - u.mean)

    size = u.mass.size
    observed = totals(events.window, events.amount, size)
    u_score = totals(events.window, events.amount * event_u, size) - observed * u.mean
    event_w = np.exp(events.groups.spread(shape) * event_u)
    w_score = totals(events.window, events.amount * event_w, size) - observed * w_mean

    def adjusted(weight: Floats, u_offset: Floats | float, w_offset: Floats | float) -> tuple[Floats, Floats]:
        """Each window's score and its variance, given the failures it weighs and how its means differ from the rest."""
        uu, uw, ww = u.variance + u_offset**2, covariance + u_offset * w_offset, w_variance + w_offset**2
        slope = spread(ratio(windows.per_group(weight * uw), windows.per_group(weight * uu), 0.0))
        score = w_score - slope * u_score + (observed - weight) * (w_offset - slope * u_offset)
        variance = weight * np.maximum(ww - 2 * slope * uw + slope**2 * uu, 0)
        return score, variance * spread(windows.per_group(variance) > _ROUNDING * windows.per_group(weight * ww))

    w_centre = ratio(windows.per_group(scores.expected * w_mean), layout.n_failures, 0.0)
    score, variance = adjusted(scores.expected, scores.offset, w_mean - spread(w_centre))
    # This score is far more skewed than a trend's, so a small scatter of the units is trusted less.
    between, enough = robust_score(layout, windows.per_unit(score), windows.per_unit(variance), least_share=0.8)

    score, variance = adjusted(observed, 0.0, 0.0)
    within = ratio(windows.per_group(score), np.sqrt(windows.per_group(variance)))
    return np.where(enough, between, within)
