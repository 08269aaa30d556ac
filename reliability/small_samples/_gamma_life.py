"""Gamma-percent life and residual life under a constant failure rate."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from fleetrel.reliability._checks import Bools, Floats
from fleetrel.reliability._elementwise import non_negative, probability


@dataclass(frozen=True)
class GammaLife:
    """Times that a share gamma of the units survives.

    Attributes
    ----------
    life : ndarray
        From new.
    residual_life : ndarray
        What is left of `life` at the given age: until gamma of the *original* units remain. 0 once it is `used_up`.
    conditional_residual_life : ndarray
        From the given age, until gamma of the units *then alive* remain. A constant rate makes it `life` at any age.
    used_up : ndarray of bool
        Whether the age is beyond `life`.
    """

    life: Floats
    residual_life: Floats
    conditional_residual_life: Floats
    used_up: Bools


def gamma_life(mttf: ArrayLike, gamma: ArrayLike, age: ArrayLike = 0) -> GammaLife:
    """The time that a share `gamma` of the units survives, -mttf ln(gamma), and what is left of it at `age`.

    `mttf` may come from any plan. An optimistic estimate gives an optimistic life, and a lower limit gives a lower
    limit. None of it holds once wear-out begins.

    Examples
    --------
    >>> round(gamma_life(420_480, 0.95, age=8760).residual_life)
    12808
    """
    life = -non_negative("mttf", mttf) * np.log(probability("gamma", gamma))
    left = life - non_negative("age", age)
    return GammaLife(life, np.maximum(left, 0), life + np.zeros_like(left), left < 0)
