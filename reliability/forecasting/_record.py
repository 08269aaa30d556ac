"""What a forecast starts from: the units, the ages they were seen at, and their failures."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fleetrel.reliability._arrays import totals
from fleetrel.reliability._checks import Bools, Floats, Ints
from fleetrel.reliability._groups import Segments, run_starts


@dataclass(frozen=True)
class Spans:
    """Spans of age ``(lower, upper]``, sorted by unit. Each counts `weight` times for its unit."""

    unit: Ints
    lower: Floats
    upper: Floats
    weight: Floats

    @classmethod
    def none(cls) -> "Spans":
        return cls(np.empty(0, dtype=np.int64), np.empty(0), np.empty(0), np.empty(0))

    def where(self, keep: Bools | Ints) -> "Spans":
        return Spans(self.unit[keep], self.lower[keep], self.upper[keep], self.weight[keep])


@dataclass(frozen=True)
class Record:
    """Units sorted by group, and their failures sorted by unit and age."""

    repairable: Bools  # these two are per group
    tick: Floats  # ages are multiples of it; 0 where they are not rounded
    groups: Segments  # these three are per unit
    count: Floats
    ageless: Bools  # its ages are only time under observation
    seen: Spans  # a failure here would be on record
    failure_unit: Ints
    failure_age: Floats
    failures: Floats  # on each of the units that `failure_unit` stands for

    @cached_property
    def failure_groups(self) -> Segments:
        return Segments(self.groups.index[self.failure_unit], self.groups.size)

    @cached_property
    def failure_totals(self) -> Floats:
        return self.failures * self.count[self.failure_unit]

    @cached_property
    def n_failures(self) -> Floats:
        return self.failure_groups.sum(self.failure_totals)

    @cached_property
    def on_arrival(self) -> Bools:
        """The failures at age 0, which no law of age can explain."""
        at_zero: Bools = (self.failure_age == 0) & ~self.ageless[self.failure_unit]
        return at_zero

    @cached_property
    def unit_failures(self) -> Floats:
        """Each unit's failures, but for those on arrival."""
        return totals(self.failure_unit, self.failures * ~self.on_arrival, self.count.size)

    @cached_property
    def dead_on_arrival(self) -> Floats:
        """Failures at age 0 for each unit that was seen from there."""
        from_new = np.zeros(self.count.size)
        from_new[self.seen.unit[self.seen.lower == 0]] = 1
        units = self.groups.sum(self.count * from_new * ~self.ageless)
        return self.failure_groups.sum(self.failure_totals * self.on_arrival) / np.maximum(units, 1)

    @cached_property
    def oldest(self) -> Floats:
        """The greatest known age that each group has been seen at."""
        unit = self.seen.unit
        seen = Segments(self.groups.index[unit], self.groups.size).max(self.seen.upper * ~self.ageless[unit], 0.0)
        return np.maximum(seen, self.failure_groups.max(self.failure_age * ~self.ageless[self.failure_unit], 0.0))

    @cached_property
    def clumping(self) -> Floats:
        """The factor by which the variance of a count grows where a unit has several failures at once."""
        first = np.flatnonzero(run_starts(self.failure_age, self.failure_unit))
        if not first.size:
            return np.ones(self.groups.size)
        together = np.add.reduceat(self.failures, first)
        groups = Segments(self.failure_groups.index[first], self.groups.size)
        squares = groups.sum(together**2 * self.count[self.failure_unit[first]])
        return np.maximum(squares / np.maximum(self.n_failures, 1), 1.0)
