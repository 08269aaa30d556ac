"""What the tests are given, and what they return."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Self

import numpy as np

from fleetrel.reliability._arrays import totals
from fleetrel.reliability._checks import Bools, Floats, Ints


@dataclass(frozen=True)
class Record:
    """Units, the windows (entry_age, exit_age] in which they were observed, and their failures.

    Groups and units are numbered from 0. Failures are sorted by unit and age.
    """

    groups: int
    unit_group: Ints
    alike: Floats  # how many units with this very history each stands for
    age_known: Bools  # for each unit; the others are compared only among themselves, whatever their ages
    window_unit: Ints
    entry_age: Floats
    exit_age: Floats
    failure_unit: Ints
    failure_age: Floats
    failures: Floats  # on each of the units alike
    age_tick: Floats  # for each unit, the age it gains in a day if failures are dated, and otherwise 0

    @cached_property
    def window_group(self) -> Ints:
        return self.unit_group[self.window_unit]

    @cached_property
    def failure_group(self) -> Ints:
        return self.unit_group[self.failure_unit]

    @cached_property
    def failure_total(self) -> Floats:
        return self.failures * self.alike[self.failure_unit]

    def sum_over_units(self, values: Floats) -> Floats:
        return totals(self.unit_group, values * self.alike, self.groups)


@dataclass(frozen=True)
class Excess:
    """One-sided tests, one in each entry. `p_value` is NaN where there is nothing to compare with."""

    observed: Floats
    expected: Floats
    ratio: Floats  # of the rates; infinite where nothing was expected
    p_value: Floats

    @classmethod
    def pick(cls, options: Sequence[Self], choice: Ints) -> Self:
        entry = np.arange(choice.size)
        return cls(*(np.stack([getattr(each, field.name) for each in options])[choice, entry] for field in fields(cls)))


def strongest(options: Sequence[Excess], shares: Sequence[float], least_ratio: float) -> tuple[Excess, Ints]:
    """The best of several looks at the same question, and which it is. Each look pays for its share of the level.

    A look whose ratio reaches `least_ratio` comes before one that is only surer.
    """
    paid = [
        Excess(each.observed, each.expected, each.ratio, each.p_value / share)
        for each, share in zip(options, shares, strict=True)
    ]
    p_value, slight = np.stack([each.p_value for each in paid]), np.stack([each.ratio < least_ratio for each in paid])
    choice = np.lexsort((p_value, slight | ~(p_value < 1)), axis=0)[0]
    best = Excess.pick(paid, choice)
    return Excess(best.observed, best.expected, best.ratio, np.minimum(best.p_value, 1)), choice
