"""The data of repairable units: when each was observed, and when it failed."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fleetrel.reliability._arrays import search_within, totals
from fleetrel.reliability._checks import Floats, Ints, as_floats, as_non_negative, require, require_column
from fleetrel.reliability._groups import Segments, factorize, run_starts
from fleetrel.reliability.recurrent._layout import Events, Layout, Windows


class Histories:
    """Intervals ``(entry_age, exit_age]`` over which units were observed, and the failures that end them.

    Parameters
    ----------
    unit : array_like
        Labels of any one type. The same label in two groups means two units.
    entry_age, exit_age : array_like
        A unit is at risk after `entry_age` up to and including `exit_age`, and at age 0 if it enters there. Its
        rows may come in any order and leave gaps, but must not overlap. An empty interval holds failures at age 0,
        or further failures at the end of another row.
    failures : array_like
        How many times the unit failed at `exit_age`.
    group : array_like, optional
        Labels of the groups, each analysed apart.
    count : array_like, optional
        How many units, each with this very history, `unit` stands for. The same in all its rows.
    cost : array_like, optional
        What was spent on the unit at `exit_age`, with or without a failure. A credit is negative.

    Examples
    --------
    >>> histories = Histories(unit=["a", "a", "b"], entry_age=[0, 3, 0], exit_age=[3, 10, 8], failures=[1, 0, 0])
    >>> histories.n_failures, histories.exposure
    (array([1.]), array([18.]))
    """

    def __init__(
        self,
        unit: ArrayLike,
        entry_age: ArrayLike,
        exit_age: ArrayLike,
        failures: ArrayLike,
        group: ArrayLike | None = None,
        count: ArrayLike | None = None,
        cost: ArrayLike | None = None,
    ) -> None:
        intervals = _Intervals.checked(unit, entry_age, exit_age, group, count)
        failed, spent = _amounts(failures, cost, intervals.unit.size)
        happened = failed > 0 if spent is None else (failed > 0) | (spent != 0)
        windows, window_of_row = intervals.joined()
        inside = (intervals.exit_age > windows.entry_age[window_of_row]) | (intervals.exit_age == 0)
        require(
            intervals.as_given(inside) | ~happened,
            lambda row: (
                f"unit {intervals.label(row)}: its failure at age {intervals.as_given(intervals.exit_age)[row]:g} "
                "ends an empty interval; entry_age must be less, unless it is 0 or another row ends there"
            ),
        )
        rows = np.flatnonzero(happened[intervals.order])
        given = rows if isinstance(intervals.order, slice) else intervals.order[rows]
        self._assemble(
            intervals,
            windows,
            window_of_row[rows],
            intervals.exit_age[rows],
            failed[given],
            None if spent is None else spent[given],
        )

    @classmethod
    def from_events(
        cls,
        unit: ArrayLike,
        entry_age: ArrayLike,
        exit_age: ArrayLike,
        *,
        event_unit: ArrayLike,
        event_age: ArrayLike,
        failures: ArrayLike | None = None,
        group: ArrayLike | None = None,
        count: ArrayLike | None = None,
        cost: ArrayLike | None = None,
    ) -> Self:
        """Histories from a table of observation windows and a log of the events inside them.

        `unit`, `entry_age`, `exit_age`, `group` and `count` have a row for each window. `event_unit`,
        `event_age`, `failures` (by default 1) and `cost` have one for each event. As events name no group, a
        unit's label must not recur in another group.

        Examples
        --------
        >>> Histories.from_events(["a", "b"], [0, 0], [10, 8], event_unit=["a", "a"], event_age=[3, 7]).n_failures
        array([2.])
        """
        intervals = _Intervals.checked(unit, entry_age, exit_age, group, count)
        windows, _ = intervals.joined()
        age = as_non_negative("event_age", event_age)
        failed, spent = _amounts(np.ones(age.size) if failures is None else failures, cost, age.size)
        names = np.atleast_1d(np.asarray(event_unit))
        require_column("event_unit", names, age.size)
        window = _locate(windows, intervals.position_of(names), age, names)
        order = _sorting(window, age)
        histories = cls.__new__(cls)
        histories._assemble(
            intervals, windows, window[order], age[order], failed[order], None if spent is None else spent[order]
        )
        return histories

    @property
    def group(self) -> NDArray[Any]:
        """The labels of the groups, rising. Results with one entry per group are in this order."""
        return self._events.labels

    @property
    def n_units(self) -> Floats:
        return self._failures.n_units

    @property
    def n_failures(self) -> Floats:
        return self._failures.n_failures

    @property
    def exposure(self) -> Floats:
        """The total of age over which each group's units were observed."""
        return self._failures.exposure

    @property
    def last_age(self) -> Floats:
        """The greatest age observed in each group."""
        return self._failures.last_age

    def unobserved_spans(self) -> tuple[NDArray[Any], Floats, Floats]:
        """The group, start and end of each span of age, up to the group's last, over which no unit is at risk."""
        groups, start, end = self._failures.unobserved
        return groups.spread(self.group), start, end

    def _assemble(
        self, intervals: "_Intervals", windows: Windows, window: Ints, age: Floats, failed: Floats, cost: Floats | None
    ) -> None:
        """Keep sorted events, those of one unit at one age added up."""
        is_new = run_starts(age, window)
        if not is_new.all():
            merged, size = np.cumsum(is_new) - 1, int(is_new.sum())
            window, age, failed = window[is_new], age[is_new], totals(merged, failed, size)
            cost = None if cost is None else totals(merged, cost, size)
        events = Events.inside(windows, window, age, failed)
        self._events = Layout(intervals.group_labels, intervals.groups, intervals.count, windows, events)
        self._cost = cost

    @cached_property
    def _failures(self) -> Layout:
        events = self._events.events
        return self._events.with_events(events.where(events.amount > 0))

    @cached_property
    def _aged_failures(self) -> Layout:
        """Without the failures at age 0, which took no exposure and so say nothing of how an intensity changes."""
        events = self._failures.events
        return self._failures.with_events(events.where(events.age > 0))

    @cached_property
    def _costs(self) -> Layout:
        if self._cost is None:
            raise ValueError("these histories have no cost: pass `cost` when you make them")
        events = self._events.events
        return self._events.with_events(
            replace(events, amount=self._cost).where((events.amount > 0) | (self._cost != 0))
        )


@dataclass(frozen=True)
class _Intervals:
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
        order = _sorting(key, entry, exit_)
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


def _locate(windows: Windows, unit: Ints, age: Floats, names: NDArray[Any]) -> Ints:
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


def _sorting(key: Ints, *ages: Floats) -> Ints | slice:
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


def _amounts(failures: ArrayLike, cost: ArrayLike | None, length: int) -> tuple[Floats, Floats | None]:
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
