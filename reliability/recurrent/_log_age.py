"""Where a power law expects failures: the moments of log age over each window, in closed form."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from fleetrel.reliability._arrays import ratio
from fleetrel.reliability._checks import Floats, Ints
from fleetrel.reliability.recurrent._layout import Layout

_SERIES_BELOW = 1e-2  # where the closed forms lose more digits than two terms of their series do


@dataclass(frozen=True)
class Moments:
    """For each window: the integral of ``exp(shape * u)`` over it, and the mean and variance of u under that weight."""

    mass: Floats
    mean: Floats
    variance: Floats


@dataclass(frozen=True)
class LogAges:
    """Windows on the scale ``u = log(age / the group's last age)``, on which no power of an age overflows."""

    layout: Layout
    last_age: Floats
    observed: Floats  # 1, or 0 for an empty window
    exit: Floats
    late: Ints  # the windows that open after age 0
    width: Floats  # of those

    @classmethod
    def of(cls, layout: Layout) -> Self:
        windows = layout.windows
        last_age = np.where(layout.last_age > 0, layout.last_age, 1.0)
        observed = windows.length > 0
        exit_ = np.log(np.where(observed, windows.exit_age / windows.groups.spread(last_age), 1.0))
        late = np.flatnonzero(observed & (windows.entry_age > 0))
        width = np.log1p(windows.length[late] / windows.entry_age[late])
        return cls(layout, last_age, observed.astype(np.float64), exit_, late, width)

    def moments(self, shape: Floats) -> Moments:
        """Measured back from a window's end, u is exponential with rate `shape`, cut off at the window's width."""
        rate = self.layout.windows.groups.spread(shape)
        back = 1 / rate
        mass, variance = np.exp(rate * self.exit) * back * self.observed, back**2
        x = rate[self.late] * self.width
        kept = -np.expm1(-x)
        edge = x * np.exp(-x) / kept
        small, square = x < _SERIES_BELOW, x * x
        mass[self.late] *= kept
        back[self.late] *= np.where(small, x / 2 - square / 12, 1 - edge)
        variance[self.late] *= np.where(small, square / 12 * (1 - square / 20), 1 - edge * x / kept)
        return Moments(mass, self.exit - back, variance)

    def pooled(self, moments: Moments) -> Moments:
        """The moments over all the windows of each group."""
        windows = self.layout.windows
        mass = windows.per_group(moments.mass)
        mean = ratio(windows.per_group(moments.mass * moments.mean), mass)
        offset = moments.mean - windows.groups.spread(mean)
        return Moments(mass, mean, ratio(windows.per_group(moments.mass * (moments.variance + offset**2)), mass))


@dataclass(frozen=True)
class Scores:
    """What each unit says about the level and the shape of a power law whose level has been fitted."""

    expected: Floats  # failures, in each window
    offset: Floats  # each window's mean u, less its group's
    centre: Floats  # that of the group
    unit_expected: Floats
    shape: Floats
    shape_information: Floats
    shared_information: Floats  # the covariance of a unit's failures and its shape score

    @classmethod
    def of(cls, ages: LogAges, moments: Moments, event_u: Floats) -> Self:
        layout = ages.layout
        windows, events = layout.windows, layout.events
        pooled = ages.pooled(moments)
        centre = np.nan_to_num(pooled.mean)
        expected = moments.mass * windows.groups.spread(ratio(layout.n_failures, pooled.mass, 0.0))
        offset = moments.mean - windows.groups.spread(centre)
        drift = windows.per_unit(expected * offset)
        score = events.per_unit(events.amount * (event_u - events.groups.spread(centre))) - drift
        information = windows.per_unit(expected * (moments.variance + offset**2))
        return cls(expected, offset, centre, windows.per_unit(expected), score, information, drift)
