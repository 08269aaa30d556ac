"""Who was at risk at each failure: the one sort behind every curve, rank and test of life data."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self
from weakref import WeakKeyDictionary

import numpy as np
from scipy import special

from fleetrel.reliability._arrays import before, by_group
from fleetrel.reliability._checks import Floats, Ints
from fleetrel.reliability._groups import Segments, run_starts
from fleetrel.reliability.life._lifetimes import Lifetimes, Rows, rows_of

_MOST_POINTS_PER_TIE = 1000


@dataclass(frozen=True)
class RiskTable:
    """One row per group and distinct failure age, in rising order."""

    groups: Segments
    age: Floats
    at_risk: Floats
    failures: Floats
    total_time: Floats  # the time at risk of all lives up to this age
    final_time: Floats  # the same up to the greatest age, for each group

    @classmethod
    def of(cls, rows: Rows) -> Self:
        index, age, leaving, failing = rows.groups.index, rows.age, rows.weight, rows.weight * rows.failed
        if rows.entry_age is not None:
            late = np.flatnonzero(rows.entry_age)
            index, age = np.concatenate([index, index[late]]), np.concatenate([age, rows.entry_age[late]])
            leaving, failing = np.concatenate([leaving, -leaving[late]]), np.concatenate([failing, np.zeros(late.size)])
        if ((age[1:] < age[:-1]) & (index[1:] == index[:-1]) | (index[1:] < index[:-1])).any():
            order = np.argsort(age)
            if rows.size > 1:
                order = order[by_group(index[order], rows.size)]
            index, age, leaving, failing = index[order], age[order], leaving[order], failing[order]
        first = np.flatnonzero(run_starts(index, age))
        if first.size < age.size:
            index, age = index[first], age[first]
            leaving, failing = np.add.reduceat(leaving, first), np.add.reduceat(failing, first)

        steps = Segments(index, rows.size)
        # Fractional counts can round to fewer at risk than fail.
        at_risk = np.maximum(steps.spread(steps.sum(leaving)) - steps.cumsum(leaving) + leaving, failing)
        total_time = steps.cumsum(at_risk * (age - before(steps, age)))
        kept = np.flatnonzero(failing)
        groups = Segments(index[kept], rows.size)
        return cls(groups, age[kept], at_risk[kept], failing[kept], total_time[kept], steps.max(total_time, 0.0))

    @cached_property
    def aged_failures(self) -> Floats:
        """`failures`, but for those at age 0, which no plot on logarithmic paper can show."""
        return self.failures * (self.age > 0)

    @cached_property
    def rank_share(self) -> Floats:
        """The adjusted rank of the last failure at each age, as a share of n + 1.

        Each failure closes 1 / (v + 1) of the gap to n + 1, v being its reverse rank, so the gap is a product.
        """
        return -np.expm1(self.groups.cumsum(np.log1p(-self.aged_failures / (self.at_risk + 1))))

    @cached_property
    def reverse_rank_sum(self) -> Floats:
        """The cumulative hazard of the standard's plot, which takes tied failures one at a time."""
        return self.groups.cumsum(_harmonic(self.at_risk, self.aged_failures))

    @cached_property
    def singles(self) -> "SingleFailures":
        return SingleFailures.of(self)


@dataclass(frozen=True)
class SingleFailures:
    """The failures after age 0, tied ones apart. A tie of thousands is thinned to evenly spaced, heavier points."""

    groups: Segments
    age: Floats
    weight: Floats
    rank_share: Floats
    _table: RiskTable
    _row: Ints
    _place: Floats  # within its tie, from 1

    @classmethod
    def of(cls, table: RiskTable) -> Self:
        points = np.minimum(np.ceil(table.aged_failures), _MOST_POINTS_PER_TIE).astype(np.int64)
        row = np.repeat(np.arange(points.size), points)
        weight = table.failures[row] / points[row]
        place = (np.arange(row.size) - (np.cumsum(points) - points)[row] + 1) * weight - np.maximum(weight - 1, 0) / 2
        earlier = before(table.groups, table.rank_share)[row]
        share = earlier + (1 - earlier) * place / (table.at_risk[row] + 1)
        return cls(
            Segments(table.groups.index[row], table.groups.size), table.age[row], weight, share, table, row, place
        )

    @property
    def cumulative_hazard(self) -> Floats:
        table = self._table
        earlier = before(table.groups, table.reverse_rank_sum)
        return np.asarray(earlier[self._row] + _harmonic(table.at_risk[self._row], self._place))


_TABLES: WeakKeyDictionary[Lifetimes, RiskTable] = WeakKeyDictionary()


def risk_table(lifetimes: Lifetimes) -> RiskTable:
    """Sorted once, however many estimators ask."""
    rows = rows_of(lifetimes)
    if lifetimes not in _TABLES:
        _TABLES[lifetimes] = RiskTable.of(rows)
    return _TABLES[lifetimes]


def benard(rank: Floats, lives: Floats) -> Floats:
    return (rank - 0.3) / (lives + 0.4)


def _harmonic(top: Floats, terms: Floats) -> Floats:
    """1 / top + 1 / (top - 1) + ..., with so many terms."""
    total, tied = terms / top, np.flatnonzero(terms > 1)
    total[tied] = special.digamma(top[tied] + 1) - special.digamma(top[tied] - terms[tied] + 1)
    return total
