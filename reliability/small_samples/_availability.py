"""Point estimates of steady-state availability."""

import numpy as np
from numpy.typing import ArrayLike

from fleetrel.reliability._checks import Floats
from fleetrel.reliability._elementwise import insist, non_negative, positive, whole
from fleetrel.reliability.small_samples._catalogue import choose

# Downtime is weighted by (r + first) / (r + second).
_WEIGHTS = {"classical": (0, 0), "g2": (1, 0), "g3": (0, 1), "g4": (0.4, 0.9)}


def availability(uptime: ArrayLike, downtime: ArrayLike, failures: ArrayLike, estimator: str = "classical") -> Floats:
    """The long-run share of time in working order: 1 / (1 + c downtime / uptime).

    Parameters
    ----------
    uptime, downtime, failures : array_like
        Totals over the units, with every repair finished.
    estimator : {"classical", "g2", "g3", "g4"}
        For r failures, c is 1, (r + 1)/r, r/(r + 1) and (r + 0.4)/(r + 0.9). ``g3`` is meant for a fixed uptime and
        ``g4`` for a test that stops at a failure; both discount the observed downtime, and warn.

    Returns
    -------
    ndarray
        1 with no failures, which says nothing of how long a repair takes.
    """
    above, below = choose("estimator", estimator, _WEIGHTS)
    up, down, r = positive("uptime", uptime), non_negative("downtime", downtime), whole("failures", failures)
    insist((r > 0) | (down == 0), "downtime", down, "0 where there are no failures")
    r = np.maximum(r, 1)
    return 1 / (1 + (r + above) / (r + below) * down / up)
