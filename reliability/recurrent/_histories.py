"""The data of repairable units: when each was observed, and when it failed."""

from dataclasses import replace
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fleetrel.reliability._arrays import totals
from fleetrel.reliability._checks import Floats, Ints, as_non_negative, require, require_column
from fleetrel.reliability._groups import run_starts
from fleetrel.reliability.recurrent._intervals import Intervals, amounts, locate, sorting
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
        intervals = Intervals.checked(unit, entry_age, exit_age, group, count)
        failed, spent = amounts(failures, cost, intervals.unit.size)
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
        intervals = Intervals.checked(unit, entry_age, exit_age, group, count)
        windows, _ = intervals.joined()
        age = as_non_negative("event_age", event_age)
        failed, spent = amounts(np.ones(age.size) if failures is None else failures, cost, age.size)
        names = np.atleast_1d(np.asarray(event_unit))
        require_column("event_unit", names, age.size)
        window = locate(windows, intervals.position_of(names), age, names)
        order = sorting(window, age)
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
        self, intervals: Intervals, windows: Windows, window: Ints, age: Floats, failed: Floats, cost: Floats | None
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
