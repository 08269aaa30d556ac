"""Histories as the estimators read them: units, windows and events, each sorted, with what all of them derive."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fleetrel.reliability._arrays import before, order_within, search_within, take_groups, totals
from fleetrel.reliability._checks import Bools, Floats, Ints, as_non_negative
from fleetrel.reliability._groups import Segments, run_starts


@dataclass(frozen=True)
class Rows:
    """Rows sorted by unit, and so by group."""

    units: Segments  # which unit each row belongs to
    groups: Segments
    count: Floats  # the identical units that the row stands for

    def per_unit(self, values: Floats) -> Floats:
        return totals(self.units.index, values, self.units.size)

    def per_group(self, values: Floats) -> Floats:
        """The sum over all the units that the rows stand for."""
        return self.groups.sum(values * self.count)


@dataclass(frozen=True)
class Windows(Rows):
    """The spans of observation. Those of one unit rise, and neither touch nor overlap."""

    entry_age: Floats
    exit_age: Floats

    @cached_property
    def length(self) -> Floats:
        return self.exit_age - self.entry_age


@dataclass(frozen=True)
class Events(Rows):
    """One row for each age at which something happened to a unit."""

    window: Ints
    age: Floats
    amount: Floats  # failures, or their cost

    @classmethod
    def inside(cls, windows: Windows, window: Ints, age: Floats, amount: Floats) -> "Events":
        units = Segments(windows.units.index[window], windows.units.size)
        groups = Segments(windows.groups.index[window], windows.groups.size)
        return cls(units, groups, windows.count[window], window, age, amount)

    def where(self, keep: Bools) -> "Events":
        if keep.all():
            return self
        units, groups = self.units.where(keep), self.groups.where(keep)
        return Events(units, groups, self.count[keep], self.window[keep], self.age[keep], self.amount[keep])


@dataclass(frozen=True)
class Grid:
    """Rising ages in each group, and which of them each window spans."""

    windows: Windows
    groups: Segments
    age: Floats

    @cached_property
    def first_in_window(self) -> Ints:
        """A window is at risk from this age of the grid. One that opens at age 0 is at risk there too."""
        windows = self.windows
        first = windows.groups.spread(self.groups.edges[:-1])
        if (late := np.flatnonzero(windows.entry_age)).size:
            first[late] = search_within(self.groups, self.age, windows.groups.index[late], windows.entry_age[late])
        return first

    @cached_property
    def after_window(self) -> Ints:
        """It is at risk up to, but not including, this one."""
        return search_within(self.groups, self.age, self.windows.groups.index, self.windows.exit_age)

    @cached_property
    def at_risk(self) -> Floats:
        # Counts are whole numbers, so one running sum through all groups is exact.
        count, size = self.windows.count, self.age.size + 1
        return np.cumsum((totals(self.first_in_window, count, size) - totals(self.after_window, count, size))[:-1])

    def exposure(self, weight: Floats | float = 1.0) -> Floats:
        """The age gained under observation up to each age of the grid, each window's multiplied by its `weight`."""
        windows, size = self.windows, self.age.size + 1
        end = windows.groups.spread(self.groups.edges[1:])
        entering, leaving = (weight * windows.count * (at < end) for at in (self.first_in_window, self.after_window))

        def running(at_entry: Floats, at_exit: Floats) -> Floats:
            change = totals(self.first_in_window, at_entry, size) - totals(self.after_window, at_exit, size)
            return self.groups.cumsum(change[:-1])

        open_since = running(entering * windows.entry_age, leaving * windows.exit_age)
        return self.age * running(entering, leaving) - open_since


@dataclass(frozen=True)
class Steps(Grid):
    """The distinct event ages of each group, at which its curve moves."""

    amount: Floats
    of_event: Ints


@dataclass(frozen=True)
class Layout:
    labels: NDArray[Any]  # of the groups
    groups: Segments  # which group each unit belongs to
    count: Floats  # for each unit
    windows: Windows
    events: Events

    def with_events(self, events: Events) -> "Layout":
        return self if events is self.events else replace(self, events=events)

    def over_units(self, values: Floats) -> Floats:
        """Each group's sum of a value that every unit has."""
        return self.groups.sum(values * self.count)

    @cached_property
    def n_units(self) -> Floats:
        return self.groups.sum(self.count)

    @cached_property
    def n_failures(self) -> Floats:
        return self.events.per_group(self.events.amount)

    @cached_property
    def unit_failures(self) -> Floats:
        return self.events.per_unit(self.events.amount)

    @cached_property
    def unit_exposure(self) -> Floats:
        return self.windows.per_unit(self.windows.length)

    @cached_property
    def exposure(self) -> Floats:
        return self.over_units(self.unit_exposure)

    @cached_property
    def first_age(self) -> Floats:
        return self.windows.groups.min(self.windows.entry_age)

    @cached_property
    def last_age(self) -> Floats:
        return self.windows.groups.max(self.windows.exit_age)

    @cached_property
    def steps(self) -> Steps:
        events, windows = self.events, self.windows
        order = order_within(events.groups, events.age)
        sorted_age = events.age[order]
        is_new = run_starts(sorted_age, events.groups.index)
        groups, age = events.groups.where(is_new), sorted_age[is_new]
        of_event = np.empty(order.size, dtype=np.int64)
        of_event[order] = np.cumsum(is_new) - 1
        return Steps(windows, groups, age, totals(of_event, events.amount * events.count, age.size), of_event)

    @cached_property
    def unobserved(self) -> tuple[Segments, Floats, Floats]:
        """The spans of age, from 0 to its group's last, over which no unit is at risk."""
        windows = self.windows
        reach = windows.groups.max(windows.exit_age * (windows.entry_age == 0), empty=0.0)
        beyond = (windows.exit_age > windows.groups.spread(reach)) & (windows.length > 0)
        groups, entry, exit_ = windows.groups.where(beyond), windows.entry_age[beyond], windows.exit_age[beyond]
        # With entries and exits each sorted apart, nobody is left if the k-th exit comes before entry k + 1.
        entry, exit_ = entry[order_within(groups, entry)], exit_[order_within(groups, exit_)]
        start = np.maximum(before(groups, exit_), groups.spread(reach))
        gap = start < entry
        return groups.where(gap), start[gap], entry[gap]

    def index_of(self, group: ArrayLike, age: ArrayLike) -> tuple[Ints, Floats]:
        """Labels of groups as positions, and ages, broadcast against each other."""
        labels, ages = (np.atleast_1d(column) for column in np.broadcast_arrays(group, np.asarray(age, dtype=float)))
        if not (known := np.isin(labels, self.labels)).all():
            raise ValueError(f"there is no group {labels[~known][0]}")
        return np.searchsorted(self.labels, labels), as_non_negative("age", ages)

    def grid_at(self, group: Ints, age: Floats) -> tuple[Grid, Ints]:
        """A grid of ages given in any order, and where each of them is in it."""
        order = np.lexsort((age, group))
        position = np.empty_like(order)
        position[order] = np.arange(order.size)
        return Grid(self.windows, Segments(group[order], self.groups.size), age[order]), position

    def observed_until(self, group: Ints, age: Floats) -> Floats:
        """How much of the span from 0 to each age has some unit at risk."""
        gaps, start, end = self.unobserved
        age = np.minimum(age, self.last_age[group])
        if not start.size:
            return age
        last = search_within(gaps, start, group, age) - 1
        missed = gaps.cumsum(end - start)[last] - np.maximum(end[last] - age, 0)
        return age - np.where(last >= gaps.edges[group], missed, 0.0)

    def take(self, chosen: Ints) -> "Layout":
        """These groups, in this order and as often as they are named, labelled from 0."""
        (groups, unit), (window_groups, window), (event_groups, event) = (
            take_groups(each, chosen) for each in (self.groups, self.windows.groups, self.events.groups)
        )
        unit_shift = groups.edges[:-1] - self.groups.edges[chosen]
        window_shift = window_groups.edges[:-1] - self.windows.groups.edges[chosen]
        old = self.windows
        units = Segments(old.units.index[window] + window_groups.spread(unit_shift), unit.size)
        windows = Windows(units, window_groups, old.count[window], old.entry_age[window], old.exit_age[window])
        held_by = self.events.window[event] + event_groups.spread(window_shift)
        events = Events.inside(windows, held_by, self.events.age[event], self.events.amount[event])
        return Layout(np.arange(chosen.size), groups, self.count[unit], windows, events)
