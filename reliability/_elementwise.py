"""Support for formulas that apply element by element: checked arguments of any shape, and monotone searches."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from fleetrel.reliability._checks import Bools, Floats, require

_BITS_OF_A_FLOAT = 64
_LARGEST_EXACT_COUNT = 2.0**53


def checked(name: str, values: ArrayLike, rule: str, holds: Callable[[Floats], Bools]) -> Floats:
    """`values` as finite floats that obey `rule`, which completes the words "must be"."""
    try:
        array = np.asarray(values, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise ValueError(f"{name} must hold numbers: {error}") from None
    insist(np.isfinite(array) & holds(array), name, array, rule)
    return array


def insist(holds: Bools, name: str, values: Floats, rule: str) -> None:
    def fault(row: int) -> str:
        return f"{name} ({np.broadcast_to(values, holds.shape).flat[row]:g}) must be {rule}"

    if holds.ndim == 0 and not holds:
        raise ValueError(fault(0))
    require(holds, fault)


def positive(name: str, values: ArrayLike) -> Floats:
    return checked(name, values, "finite and above 0", lambda x: x > 0)


def non_negative(name: str, values: ArrayLike) -> Floats:
    return checked(name, values, "finite and not negative", lambda x: x >= 0)


def whole(name: str, values: ArrayLike, least: int = 0) -> Floats:
    return checked(name, values, f"a whole number, at least {least}", lambda x: (x >= least) & (x == np.floor(x)))


def probability(name: str, values: ArrayLike) -> Floats:
    return checked(name, values, "strictly between 0 and 1", lambda x: (x > 0) & (x < 1))


def first_true(holds: Callable[[Floats], Bools], low: ArrayLike, high: ArrayLike) -> Floats:
    """The least float between `low` and `high`, neither negative, from which `holds` is true; `high` if none is.

    Floats that are not negative sort as their bit patterns do, so halving those finds the very float at any scale.
    """
    below, above = (np.asarray(end, dtype=np.float64).view(np.int64) for end in (low, high))
    for _ in range(_BITS_OF_A_FLOAT):
        middle = np.asarray(below + (above - below) // 2)
        reached = holds(middle.view(np.float64))
        below, above = np.where(reached, below, middle), np.where(reached, middle, above)
    return above.view(np.float64)


def least_count(enough: Callable[[Floats], Bools], least: ArrayLike) -> Floats:
    """The least whole number from `least` that is `enough`; infinity if no float can count that far."""
    above = np.asarray(least, dtype=np.float64)
    below = above - 1
    while (short := ~enough(above) & (above < _LARGEST_EXACT_COUNT)).any():
        below, above = np.where(short, above, below), np.where(short, 2 * above + 1, above)
    above = np.minimum(above, _LARGEST_EXACT_COUNT)
    while (above - below > 1).any():
        middle = above - np.floor((above - below) / 2)
        reached = enough(middle)
        below, above = np.where(reached, below, middle), np.where(reached, middle, above)
    return np.where(enough(above), above, np.inf)[()]
