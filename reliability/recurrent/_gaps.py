"""How irregular the gaps between a unit's failures are."""

import numpy as np

from fleetrel.reliability._arrays import ratio, totals
from fleetrel.reliability._checks import Floats
from fleetrel.reliability._groups import run_starts
from fleetrel.reliability.recurrent._layout import Layout


def gap_dispersion(layout: Layout, entry_age: Floats, age: Floats) -> tuple[Floats, Floats]:
    """The gaps' squared coefficient of variation, 1 in a Poisson process, and its degrees of freedom.

    `entry_age` and `age` are those of the windows and the events, on the clock by which gaps are to be measured.

    A window's first gap runs from its opening, and failures at one age are 0 apart. Each gap is measured against
    the mean of its own window, so that units which differ in rate do not count as irregular. Exponential gaps then
    have squares that add up to ``n (n - 1) / (n + 1)`` on average, which weighs the windows; the last factor makes
    the result for a single window its sample variance over its squared mean.
    """
    windows, events = layout.windows, layout.events
    size = windows.length.size
    previous = np.where(run_starts(events.window), entry_age[events.window], np.roll(age, 1))
    gap = age - previous
    n, total, squares = (totals(events.window, each, size) for each in (events.amount, gap, gap * gap))
    n *= (n > 1) & (total > 0)
    scatter = windows.per_group(np.maximum(ratio(n * n * squares, total * total, 0.0) - n, 0))
    gaps, expected = windows.per_group(n), windows.per_group(n * (n - 1) / (n + 1))
    return ratio(scatter * gaps, expected * (gaps + 1)), windows.per_group(np.maximum(n - 1, 0))
