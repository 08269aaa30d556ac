"""Logarithms of ages, laid out so that a sum over each group's lives is one pass."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from fleetrel.reliability._arrays import take_groups, totals
from fleetrel.reliability._checks import Bools, Floats, Ints
from fleetrel.reliability._groups import Segments
from fleetrel.reliability.life._lifetimes import Rows, renumbered

BINS = 20_000  # half of them on either side of the reference age


@dataclass(frozen=True)
class Points:
    """Weighted values of ``x = ln(age / reference)``, sorted by group."""

    groups: Segments
    x: Floats
    weight: Floats | None

    @classmethod
    def of(cls, rows: Rows, age: Floats | None, reference: Floats, keep: Bools | None = None) -> Self:
        """The points at `age`, a column of `rows`. Dividing by a `reference` age makes the unit of time vanish."""
        if age is None:
            return cls(Segments(np.empty(0, dtype=np.int64), rows.size), np.empty(0), None)
        groups, weight = rows.groups, rows.count
        if keep is not None:
            kept = np.flatnonzero(keep)
            index = groups.index[: kept.size] if rows.size == 1 else groups.index[kept]
            groups, age, weight = Segments(index, rows.size), age[kept], None if weight is None else weight[kept]
        x = age / _spread(groups, reference)
        return cls(groups, np.log(x, out=x), weight)

    @classmethod
    def entries(cls, rows: Rows, reference: Floats) -> Self:
        return cls.of(rows, rows.entry_age, reference, None if rows.entry_age is None else rows.entry_age > 0)

    def take(self, chosen: Bools) -> Self:
        if chosen.all():
            return self
        rows, groups = self.groups.spread(chosen), renumbered(self.groups, chosen)
        return type(self)(groups, self.x[rows], None if self.weight is None else self.weight[rows])

    def repeated(self, times: int) -> Self:
        """All the groups, and then all of them again."""
        groups, rows = take_groups(self.groups, np.tile(np.arange(self.groups.size), times))
        return type(self)(groups, self.x[rows], None if self.weight is None else self.weight[rows])

    def bins(self, width: Floats, at_least: int = 0) -> Ints:
        """Which bin of its group's `width` each point lies in, as a number below `BINS`.

        Where points crowd, the bins narrow, so that there are `at_least` so many. For that the points must rise.
        """
        place = self.x / self.spread(width)
        if at_least:
            place += at_least * self.groups.cumsum(self._weights) / self.spread(self.groups.sum(self._weights))
        return (np.floor(place) + BINS // 2).clip(0, BINS - 1).astype(np.int64)

    def merged(self, bins: Ints) -> Self:
        """One point for each of a group's `bins`, at the mean of those in it."""
        stride = int(bins.max(initial=0)) + 1
        cells, member = np.unique(self.groups.index * stride + bins, return_inverse=True)
        total, moment = (totals(member, each, cells.size) for each in (self._weights, self._weights * self.x))
        return type(self)(Segments(cells // stride, self.groups.size), moment / total, total)

    @property
    def _weights(self) -> Floats:
        return np.ones(self.x.size) if self.weight is None else self.weight

    def spread(self, per_group: Floats) -> Floats:
        return _spread(self.groups, per_group)

    def line(self, intercept: Floats, slope: Floats) -> Floats:
        z = self.spread(slope) * self.x
        z += self.spread(intercept)
        return z

    def total(self, values: Floats) -> Floats:
        return self.groups.sum(values if self.weight is None else values * self.weight)

    def moments(self, values: Floats, order: int) -> Floats:
        """The weighted sums of ``values * x**k`` for k up to `order`, one row each. Overwrites `values`."""
        if self.weight is not None:
            values *= self.weight
        sums = [self.groups.sum(values)]
        for _ in range(order):
            values *= self.x
            sums.append(self.groups.sum(values))
        return np.array(sums)

    def power_sums(self, shape: Floats, order: int) -> Floats:
        """The sums of ``(age / reference)**shape``, and their derivatives by `shape` up to `order`."""
        if not self.x.size:
            return np.zeros((order + 1, self.groups.size))
        powers = self.spread(shape) * self.x
        return self.moments(np.exp(powers, out=powers), order)


def _spread(groups: Segments, per_group: Floats) -> Floats:
    return per_group if groups.size == 1 else groups.spread(per_group)
