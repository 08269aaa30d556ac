"""The lives that every life estimator takes."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fleetrel.reliability._arrays import by_group
from fleetrel.reliability._checks import Bools, Floats, as_floats, as_non_negative, require, require_column
from fleetrel.reliability._groups import Segments, factorize


class Lifetimes:
    """Lives that end in a failure or a suspension, checked once and usable by every life estimator.

    Parameters
    ----------
    age : array_like
        The age at which each life ended, or was last seen.
    failed : array_like of bool
        True for a failure, false for a suspension.
    entry_age : array_like, optional
        The age at which observation began. Above 0, the life is left-truncated.
    count : array_like, optional
        How many equal lives each row stands for.
    group : array_like, optional
        Labels. Each group is analysed apart, and results come in the rising order of the labels.
    last_good_age : array_like, optional
        For a failure found by inspection, the last age at which the unit was known to work. NaN, or `age`
        itself, means that the failure was timed exactly. It is not read for suspensions.

    Notes
    -----
    A life is at risk at age t when ``entry_age < t <= age``. A failure at age 0 is dead on arrival: it counts in
    the product-limit curve, but fits leave it out, report it as `n_dead_on_arrival`, and describe the rest.

    Examples
    --------
    >>> Lifetimes(age=[4, 9, 15, 20], failed=[True, True, True, False])
    Lifetimes(4 lives, 3 failures, 1 group)
    """

    def __init__(
        self,
        age: ArrayLike,
        failed: ArrayLike,
        entry_age: ArrayLike | None = None,
        count: ArrayLike | None = None,
        group: ArrayLike | None = None,
        last_good_age: ArrayLike | None = None,
    ) -> None:
        ages = as_non_negative("age", age)
        flags = _as_flags(failed, ages.size)
        entries = None if entry_age is None else _as_entries(entry_age, ages)
        counts = None if count is None else as_non_negative("count", count, ages.size)
        last_good = None if last_good_age is None else _as_last_good(last_good_age, ages, flags, entries)
        labels, index = factorize("group", group, ages.size)
        rows = Rows(labels, Segments(index, labels.size), ages, flags, entries, counts, last_good)
        if labels.size > 1 and (index[1:] < index[:-1]).any():
            rows = rows.select(by_group(index, labels.size))
        self._rows = rows if counts is None or counts.all() else rows.where(rows.weight > 0)

    def __repr__(self) -> str:
        rows = self._rows
        groups = "1 group" if rows.size == 1 else f"{rows.size} groups"
        return f"Lifetimes({rows.lives.sum():.15g} lives, {rows.failures.sum():.15g} failures, {groups})"


@dataclass(frozen=True)
class Rows:
    """Sound lives, sorted by group. A column that would say nothing is None, so that it costs nothing."""

    labels: NDArray[Any]
    groups: Segments
    age: Floats
    failed: Bools
    entry_age: Floats | None
    count: Floats | None
    last_good_age: Floats | None  # NaN, but for failures known only to lie between it and `age`

    @property
    def size(self) -> int:
        return self.groups.size

    @cached_property
    def weight(self) -> Floats:
        return np.ones(self.age.size) if self.count is None else self.count

    def total(self, values: NDArray[Any]) -> Floats:
        """The sum over each group's lives."""
        return self.groups.sum(values if self.count is None else values * self.count)

    @cached_property
    def lives(self) -> Floats:
        return self.groups.lengths.astype(np.float64) if self.count is None else self.groups.sum(self.count)

    @cached_property
    def failures(self) -> Floats:
        return self.total(self.failed)

    @cached_property
    def oldest(self) -> Floats:
        return self.groups.max(self.age)

    @cached_property
    def truncated(self) -> Bools:
        """Whether each group has a life that entered late."""
        return np.zeros(self.size, dtype=bool) if self.entry_age is None else self.groups.max(self.entry_age, 0) > 0

    @cached_property
    def first_entry(self) -> Floats:
        return np.zeros(self.size) if self.entry_age is None else self.groups.min(self.entry_age, 0)

    @cached_property
    def inspected(self) -> Bools:
        """Whether each group has a failure that is known only to lie in an interval."""
        if self.last_good_age is None:
            return np.zeros(self.size, dtype=bool)
        return self.groups.sum(~np.isnan(self.last_good_age)) > 0

    @cached_property
    def singly_censored(self) -> Bools:
        """Whether each group is a plain test: exact ages from new, and all suspensions at the greatest age."""
        first_suspension = self.groups.min(np.where(self.failed, np.inf, self.age), np.inf)
        return (first_suspension >= self.oldest) & ~self.truncated & ~self.inspected

    @cached_property
    def _without_age_zero(self) -> Self | None:
        return None if self.age.all() else self.where(self.age > 0)

    @property
    def aged(self) -> Self:
        """The lives that lasted beyond age 0: all that a fit can use."""
        return self._without_age_zero or self

    def where(self, keep: Bools) -> Self:
        """Some rows; every group stays."""
        return self.select(np.flatnonzero(keep))

    def only(self, chosen: Bools) -> Self:
        """The rows of some groups; the others stay, empty."""
        return self if chosen.all() else self.where(self.groups.spread(chosen))

    def take(self, chosen: Bools) -> Self:
        """The chosen groups alone, numbered afresh."""
        if chosen.all():
            return self
        return replace(self.only(chosen), labels=self.labels[chosen], groups=renumbered(self.groups, chosen))

    def select(self, rows: NDArray[np.intp]) -> Self:
        entry_age, count, last_good_age = (
            None if column is None else column[rows] for column in (self.entry_age, self.count, self.last_good_age)
        )
        groups = Segments(self.groups.index[rows], self.size)
        return type(self)(self.labels, groups, self.age[rows], self.failed[rows], entry_age, count, last_good_age)


def renumbered(groups: Segments, chosen: Bools) -> Segments:
    lengths = groups.lengths[chosen]
    return Segments(np.repeat(np.arange(lengths.size), lengths), lengths.size)


def rows_of(lifetimes: Lifetimes) -> Rows:
    if not isinstance(lifetimes, Lifetimes):
        raise TypeError(f"lifetimes must be Lifetimes(age=..., failed=...), not {type(lifetimes).__name__}")
    return lifetimes._rows


def per_group(name: str, values: ArrayLike, groups: int, *, zero: bool = False) -> Floats:
    """One positive number for each group, from one for all or one each. NaN stands for none."""
    column = as_floats(name, values)
    if column.size not in (1, groups):
        raise ValueError(f"{name} has {column.size} values: give one, or one for each of the {groups} groups")
    rule = "not negative" if zero else "positive"
    unsound = np.isinf(column) | (column < 0 if zero else column <= 0)
    require(~unsound, lambda row: f"{name} ({column[row]:g}) must be finite and {rule}")
    return np.broadcast_to(column, groups).copy()


def _as_flags(failed: ArrayLike, length: int) -> Bools:
    column = np.atleast_1d(np.asarray(failed))
    require_column("failed", column, length)
    if column.dtype != bool:
        numbers = as_floats("failed", column)
        require((numbers == 0) | (numbers == 1), lambda row: f"failed ({column[row]}) must be true or false, 1 or 0")
        return np.equal(numbers, 1)
    return column


def _as_entries(entry_age: ArrayLike, age: Floats) -> Floats | None:
    entry = as_non_negative("entry_age", entry_age, age.size)
    require((entry < age) | (entry == 0), lambda row: f"age ({age[row]:g}) must exceed entry_age ({entry[row]:g})")
    return entry if entry.any() else None


def _as_last_good(last_good_age: ArrayLike, age: Floats, failed: Bools, entry: Floats | None) -> Floats | None:
    good = np.where(failed, as_floats("last_good_age", last_good_age, age.size), np.nan)
    first = np.zeros(age.size) if entry is None else entry
    require(
        ~((good < first) | (good > age)),
        lambda row: f"last_good_age ({good[row]:g}) must lie between entry_age ({first[row]:g}) and age ({age[row]:g})",
    )
    between = good < age
    return np.where(between, good, np.nan) if between.any() else None
