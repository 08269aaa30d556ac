"""M(t) where a unit may be only partly at risk."""

from dataclasses import dataclass

import numpy as np

from fleetrel.reliability._arrays import order_within, search_within, totals
from fleetrel.reliability._checks import Floats, Ints
from fleetrel.reliability._groups import Segments, run_starts
from fleetrel.reliability.forecasting._record import Spans


@dataclass(frozen=True)
class Steps:
    """The distinct failure ages of each group, and the failures there."""

    groups: Segments
    age: Floats
    failures: Floats

    @classmethod
    def of(cls, groups: Segments, age: Floats, failures: Floats) -> "Steps":
        order = order_within(groups, age)
        is_new = run_starts(age[order], groups.index)
        summed = totals(np.cumsum(is_new) - 1, failures[order], int(is_new.sum()))
        return cls(groups.where(is_new), age[order][is_new], summed)

    def at_risk(self, spans: Spans, group_of_unit: Ints, count: Floats) -> Floats:
        """The weight of the spans that hold each step. One that begins at age 0 holds that age too."""
        group, weight = group_of_unit[spans.unit], spans.weight * count[spans.unit]
        change = np.zeros(self.age.size)
        for age, sign in ((np.where(spans.lower > 0, spans.lower, -1.0), 1), (spans.upper, -1)):
            step = search_within(self.groups, self.age, group, age)
            within = step < self.groups.edges[group + 1]
            change += sign * totals(step[within], weight[within], change.size)
        return self.groups.cumsum(change)

    def mean(self, at_risk: Floats) -> Floats:
        return self.groups.cumsum(self.failures / at_risk)

    def read(self, values: Floats, group: Ints, age: Floats) -> Floats:
        """A step function at these ages of these groups; 0 before its first step."""
        after = search_within(self.groups, self.age, group, age)
        return np.where(after > self.groups.edges[group], np.append(0.0, values)[after], 0.0)
