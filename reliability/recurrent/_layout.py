"""Histories as the estimators read them: units, windows and events, each sorted, with what all of them derive."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fleetrel.reliability._checks import Bools, Floats, Ints
from fleetrel.reliability._groups import Segments, run_starts
from fleetrel.reliability.recurrent._arrays import order_within, search_within, totals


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

    def where(self, keep: Bools) -> "Events":
        if keep.all():
            return self
        units, groups = self.units.where(keep), self.groups.where(keep)
        return Events(units, groups, self.count[keep], self.window[keep], self.age[keep], self.amount[keep])


@dataclass(frozen=True)
class Steps:
    """The distinct event ages of each group, at which its curve moves."""

    groups: Segments
    age: Floats
    at_risk: Floats
    amount: Floats
    of_event: Ints
    first_in_window: Ints  # a window is at risk from this step
    after_window: Ints  # up to, but not including, this one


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

        # A window that opens at age 0 is at risk there, so it starts with its group's first step.
        first = windows.groups.spread(groups.edges[:-1])
        late = np.flatnonzero(windows.entry_age)
        if late.size:
            first[late] = search_within(groups, age, windows.groups.index[late], windows.entry_age[late])
        after = search_within(groups, age, windows.groups.index, windows.exit_age)
        # Counts are whole numbers, so one running sum through all groups is exact.
        change = totals(first, windows.count, age.size + 1) - totals(after, windows.count, age.size + 1)
        amount = totals(of_event, events.amount * events.count, age.size)
        return Steps(groups, age, np.cumsum(change[:-1]), amount, of_event, first, after)
