"""The far tail of a count, from its first three cumulants."""

import numpy as np
from scipy import special

from fleetrel.reliability._checks import Floats

NEARLY_POISSON = 1e-6
GREATEST_CHANCE = 1 - 1e-9


def upper_tail(excess: Floats, variance: Floats, third: Floats) -> Floats:
    """The chance that a count exceeds its mean by `excess` or more. NaN where it has no variance.

    Alerts are raised at p-values near 1e-5, where a normal tail is several times too small for counts. So the count
    is taken for a shifted binomial with the same variance n p (1 - p) and third cumulant n p (1 - p) (1 - 2 p). If
    that makes p negative, the same formulas describe a negative binomial. The result is exact for both of these
    and for the Poisson distribution between them.
    """
    tail = np.full(excess.shape, np.nan)
    varies = variance > 1e-9
    excess, variance = excess[varies], variance[varies]
    p = np.minimum((1 - third[varies] / variance) / 2, GREATEST_CHANCE)
    p = np.where(np.abs(p) < NEARLY_POISSON, NEARLY_POISSON, p)
    n = variance / (p * (1 - p))
    count = excess + n * p
    binomial = p > 0
    count = np.where(binomial, np.minimum(count, n), count)  # nothing is rarer than all n
    beyond = special.betainc(
        count.clip(1e-300), np.where(binomial, n - count + 1, -n), np.where(binomial, p, -p / (1 - p))
    )
    tail[varies] = np.where(count > 0, beyond, 1.0)
    return tail
