"""Arithmetic on many groups at once, without a Python loop over them."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fleetrel.reliability._checks import Bools, Floats, Ints, require, require_column

_LONG_GROUP = 32  # rows to a group; with fewer, counting them finds the edges sooner than searching does


def factorize(name: str, values: ArrayLike | None, length: int) -> tuple[NDArray[Any], Ints]:
    """The distinct labels in rising order, and each row's position among them. ``None`` is one label, 0."""
    if values is None:
        return np.zeros(1, dtype=np.int64), np.zeros(length, dtype=np.int64)
    column = np.atleast_1d(np.asarray(values))
    require_column(name, column, length)
    if column.dtype.kind in "fO":
        require((column == column) & np.not_equal(column, np.array(None)), lambda _: f"{name} is missing")
    if column.dtype.kind == "O":
        column = column.astype(str)
    if (column[1:] >= column[:-1]).all():
        first = run_starts(column)
        return column[first], np.cumsum(first) - 1
    labels, index = np.unique(column, return_inverse=True)
    return labels, index.astype(np.int64, copy=False)


def run_starts(*keys: NDArray[Any]) -> Bools:
    """True at the first row, and wherever any key differs from the row before."""
    first = np.ones(keys[0].size, dtype=bool)
    np.not_equal(keys[0][1:], keys[0][:-1], out=first[1:])
    for key in keys[1:]:
        first[1:] |= key[1:] != key[:-1]
    return first


@dataclass(frozen=True)
class Segments:
    """Rows sorted by group: `index` rises through 0 to ``size - 1``, and a group may have no rows."""

    index: Ints
    size: int

    @cached_property
    def edges(self) -> Ints:
        """Group g holds rows ``edges[g]`` up to, but not including, ``edges[g + 1]``."""
        if self.size < self.index.size // _LONG_GROUP:
            return np.searchsorted(self.index, np.arange(self.size + 1))
        return np.append(0, np.cumsum(np.bincount(self.index, minlength=self.size)))

    @cached_property
    def lengths(self) -> Ints:
        return np.diff(self.edges)

    def where(self, keep: Bools) -> Self:
        return type(self)(self.index[keep], self.size)

    def spread(self, per_group: NDArray[Any]) -> NDArray[Any]:
        """Each group's value, repeated for its rows."""
        return np.repeat(per_group, self.lengths)

    def sum(self, values: NDArray[Any]) -> Floats:
        return self._reduce(np.add, values, 0.0)

    def max(self, values: NDArray[Any], empty: float = np.nan) -> Floats:
        return self._reduce(np.maximum, values, empty)

    def min(self, values: NDArray[Any], empty: float = np.nan) -> Floats:
        return self._reduce(np.minimum, values, empty)

    def cumsum(self, values: NDArray[Any]) -> Floats:
        """Running sums that restart in each group, untouched by the rounding or size of other groups.

        Groups of similar length are laid out as the rows of one padded matrix, so the loop runs once per power
        of two. Subtracting offsets from one long running sum would lose a small group's digits to a large one.
        """
        if self.size == 1:
            return np.cumsum(values, dtype=np.float64)
        places, matrices = self._padding
        padded = np.zeros(sum(rows * width for rows, width in matrices))
        padded[places] = values
        start = 0
        for rows, width in matrices:
            matrix = padded[start : (start := start + rows * width)].reshape(rows, width)
            np.cumsum(matrix, axis=1, out=matrix)
        return padded.take(places)

    @cached_property
    def _padding(self) -> tuple[Ints, list[tuple[int, int]]]:
        """Each row's place in the matrices of `cumsum`, which lie end to end, and their shapes."""
        magnitude, first = np.frexp(self.lengths)[1], np.zeros(self.size, dtype=np.int64)
        matrices, start = [], 0
        for size_class in np.flatnonzero(np.bincount(magnitude)):
            chosen = np.flatnonzero(magnitude == size_class)
            width = int(self.lengths[chosen].max())
            first[chosen] = start + width * np.arange(chosen.size)
            matrices.append((chosen.size, width))
            start += chosen.size * width
        return np.arange(self.index.size) + self.spread(first - self.edges[:-1]), matrices

    def _reduce(self, operation: np.ufunc, values: NDArray[Any], empty: float) -> Floats:
        """Along the last axis."""
        if self._all_filled:
            return np.asarray(operation.reduceat(values, self.edges[:-1], axis=-1, dtype=np.float64))
        result = np.full((*values.shape[:-1], self.size), empty, dtype=np.float64)
        filled = self.lengths > 0
        if values.size:
            result[..., filled] = operation.reduceat(values, self.edges[:-1][filled], axis=-1, dtype=np.float64)
        return result

    @cached_property
    def _all_filled(self) -> bool:
        return bool(self.size and self.lengths.all())
