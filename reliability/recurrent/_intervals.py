"""Checking and sorting the rows that `Histories` are made from."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fleetrel.reliability._arrays import search_within
from fleetrel.reliability._checks import Floats, Ints, as_floats, as_non_negative, require
from fleetrel.reliability._groups import Segments, factorize, run_starts
from fleetrel.reliability.recurrent._layout import Windows


@dataclass(frozen=True)
class Intervals:
    """The rows that were given, checked and sorted by group, unit and age."""

    order: Ints | slice  # where each was among the rows given
    unit: Ints
    entry_age: Floats
    exit_age: Floats
    group_labels: NDArray[Any]
    unit_labels: NDArray[Any]  # this and the rest have one entry per unit
    groups: Segments
    count: Floats

    @classmethod
    def checked(
        cls,
        unit: ArrayLike,
        entry_age: ArrayLike,
        exit_age: ArrayLike,
        group: ArrayLike | None,
        count: ArrayLike | None,
    ) -> Self:
        exit_ = as_non_negative("exit_age", exit_age)
        entry = as_non_negative("entry_age", entry_age, exit_.size)
        names, name = factorize("unit", unit, exit_.size)
        group_labels, in_group = factorize("group", group, exit_.size)
        require(
            exit_ >= entry,
            lambda row: f"unit {names[name[row]]}: exit_age ({exit_[row]:g}) is below entry_age ({entry[row]:g})",
        )
        key = name if group_labels.size == 1 else in_group * names.size + name
        order = sorting(key, entry, exit_)
        is_first = run_starts(key[order])
        first = np.flatnonzero(is_first)
        weight = None if count is None else _whole_numbers("count", count, exit_.size, least=1)[order]
        intervals = cls(
            order,
            np.cumsum(is_first) - 1,
            entry[order],
            exit_[order],
            group_labels,
            names[name[order][first]],
            Segments(in_group[order][first], group_labels.size),
            np.ones(first.size) if weight is None else weight[first],
        )
        is_first[1:] |= intervals.entry_age[1:] >= intervals.exit_age[:-1]
        require(
            intervals.as_given(is_first),
            lambda row: f"unit {names[name[row]]}: ({entry[row]:g}, {exit_[row]:g}] overlaps another of its rows",
        )
        if weight is not None:
            require(
                intervals.as_given(weight == intervals.count[intervals.unit]),
                lambda row: f"unit {names[name[row]]}: count differs between its rows",
            )
        return intervals

    def as_given(self, values: NDArray[Any]) -> NDArray[Any]:
        """Sorted values, back in the caller's order, so that an error names the caller's row."""
        if isinstance(self.order, slice):
            return values
        restored = np.empty_like(values)
        restored[self.order] = values
        return restored

    def label(self, row: int) -> object:
        return self.unit_labels[self.as_given(self.unit)[row]]

    def joined(self) -> tuple[Windows, Ints]:
        """The windows that touching rows make together, and each row's window."""
        opens = run_starts(self.unit)
        opens[1:] |= self.entry_age[1:] != self.exit_age[:-1]
        first, last = np.flatnonzero(opens), np.flatnonzero(np.roll(opens, -1))
        unit = self.unit[first]
        units, groups = Segments(unit, self.count.size), Segments(self.groups.index[unit], self.groups.size)
        windows = Windows(units, groups, self.count[unit], self.entry_age[first], self.exit_age[last])
        return windows, np.cumsum(opens) - 1

    def position_of(self, names: NDArray[Any]) -> Ints:
        """Which unit each of the events' labels means."""
        distinct, name = factorize("event_unit", names, names.size)
        rising = np.argsort(self.unit_labels, kind="stable")
        known = self.unit_labels[rising]
        if (twice := known[~run_starts(known)]).size:
            raise ValueError(f"unit {twice[0]} is in more than one group, so its events cannot be placed")
        position = np.searchsorted(known, distinct)
        found = position < known.size
        found[found] = known[position[found]] == distinct[found]
        require(found[name], lambda row: f"unit {names[row]} has an event but no window")
        return rising[position][name]


def locate(windows: Windows, unit: Ints, age: Floats, names: NDArray[Any]) -> Ints:
    """The window that holds each event."""
    window = unit
    if windows.exit_age.size > windows.units.size:
        window = search_within(windows.units, windows.exit_age, unit, age, side="left")
        window = np.minimum(window, windows.units.edges[unit + 1] - 1)
    entry = windows.entry_age[window]
    require(
        ((age > entry) | (entry == 0)) & (age <= windows.exit_age[window]),
        lambda row: f"unit {names[row]}: event_age ({age[row]:g}) lies in none of its windows",
    )
    return window


def sorting(key: Ints, *ages: Floats) -> Ints | slice:
    """What sorts rows by `key` and then by `ages`: a slice, which copies nothing, if they are sorted already."""
    in_order = key[1:] > key[:-1]
    rising = key[1:] == key[:-1]
    for age in ages:
        rising &= age[1:] >= age[:-1]
    if (in_order | rising).all():
        return slice(None)
    # Intervals that do not overlap are in the order of their midpoints. One sort of integers beats a lexsort.
    midpoint = np.mean(ages, axis=0)
    rank = np.empty(key.size, dtype=np.int64)
    rank[np.argsort(midpoint)] = np.arange(key.size)
    order = np.argsort(factorize("unit", key, key.size)[1] * key.size + rank)
    tied = ~run_starts(key[order], midpoint[order])
    return np.lexsort((*ages[::-1], key)) if tied.any() and len(ages) > 1 else order


def amounts(failures: ArrayLike, cost: ArrayLike | None, length: int) -> tuple[Floats, Floats | None]:
    failed = _whole_numbers("failures", failures, length, least=0)
    if cost is None:
        return failed, None
    spent = as_floats("cost", cost, length)
    require(np.isfinite(spent), lambda row: f"cost ({spent[row]:g}) must be finite")
    return failed, spent


def _whole_numbers(name: str, values: ArrayLike, length: int, least: int) -> Floats:
    column = as_non_negative(name, values, length)
    require(
        (column >= least) & (column == np.rint(column)),
        lambda row: f"{name} ({column[row]:g}) must be a whole number, at least {least}",
    )
    return column
