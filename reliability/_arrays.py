"""Sorting, searching and adding within groups."""

from typing import Literal

import numpy as np

from fleetrel.reliability._checks import Floats, Ints
from fleetrel.reliability._groups import Segments

_RADIX_SORTED = 2**16  # numpy sorts keys below this in linear time


def order_within(groups: Segments, ages: Floats) -> Ints:
    """The permutation that sorts rows by age within their group. Ties fall in no particular order."""
    by_age = np.argsort(ages)
    if groups.size == 1:
        return by_age
    return by_age[by_group(groups.index[by_age], groups.size)]


def by_group(index: Ints, groups: int) -> Ints:
    """The stable order of rows by group."""
    return np.argsort(index.astype(np.uint16) if groups <= _RADIX_SORTED else index, kind="stable")


def search_within(
    groups: Segments, ages: Floats, in_group: Ints, wanted: Floats, side: Literal["left", "right"] = "right"
) -> Ints:
    """`numpy.searchsorted` among the rising `ages` of each wanted age's own group. Gives positions in `ages`."""
    if groups.size > 1:
        return np.searchsorted(_paired(groups.index, ages), _paired(in_group, wanted), side)
    # Sorted queries stay in the processor's cache, which more than pays for sorting them.
    order = np.argsort(wanted)
    found = np.empty(wanted.size, dtype=np.int64)
    found[order] = np.searchsorted(ages, wanted[order], side)
    return found


def _paired(first: Ints, second: Floats) -> np.typing.NDArray[np.complex128]:
    """Complex numbers compare by their real part and then by their imaginary part, so they make a two-part key."""
    pairs = np.empty(first.size, dtype=np.complex128)
    pairs.real, pairs.imag = first, second
    return pairs


def before(groups: Segments, running: Floats, first: float = 0.0) -> Floats:
    """Each row's predecessor in `running`, and `first` at the start of a group."""
    shifted = np.empty(running.size)
    shifted[1:] = running[:-1]
    shifted[groups.edges[:-1][groups.lengths > 0]] = first
    return shifted


def totals(index: Ints, values: Floats, size: int) -> Floats:
    """The sum of the values at each index, added in the order of the rows."""
    return np.bincount(index, values, size).astype(np.float64, copy=False)


def ratio(numerator: Floats | float, denominator: Floats, otherwise: float = np.nan) -> Floats:
    """The quotient where the denominator is positive."""
    shape = np.broadcast_shapes(np.shape(numerator), denominator.shape)
    result: Floats = np.divide(numerator, denominator, out=np.full(shape, float(otherwise)), where=denominator > 0)
    return result


def quotient(numerator: Floats | float, denominator: Floats) -> Floats:
    """`ratio`, for a share of nothing, which is 0."""
    return ratio(numerator, denominator, 0.0)


def take_groups(groups: Segments, chosen: Ints) -> tuple[Segments, Ints]:
    """The rows of the chosen groups, one group after another: which choice each belongs to, and where it came from."""
    taken = Segments(np.repeat(np.arange(chosen.size), groups.lengths[chosen]), chosen.size)
    return taken, np.arange(taken.index.size) + taken.spread(groups.edges[chosen] - taken.edges[:-1])
