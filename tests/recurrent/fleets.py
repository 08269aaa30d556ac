"""Small fleets written out by hand or drawn at random, and slow estimators that follow the definitions."""

from dataclasses import dataclass, field

import numpy as np

from fleetrel.reliability import Histories


@dataclass
class Unit:
    windows: list
    failures: list = field(default_factory=list)
    count: int = 1
    costs: list | None = None

    def at_risk(self, age):
        return any(entry < age <= exit_ or entry == age == 0 for entry, exit_ in self.windows)

    def amount_at(self, age, cost=False):
        amounts = self.costs if cost else [1] * len(self.failures)
        return sum(amount for at, amount in zip(self.failures, amounts, strict=True) if at == age)


def until(end, *failures):
    return Unit([(0, end)], list(failures))


# IEC 60605-6, example A.7
STANDARD_FLEET = [until(12, 4, 9), until(16), until(20, 1, 9, 15)]


def histories_of(*groups):
    """Each argument is the list of one group's units."""
    units = [(group, unit) for group, members in enumerate(groups) for unit in members]
    windows = [(name, group, unit.count, *span) for name, (group, unit) in enumerate(units) for span in unit.windows]
    name, group, count, entry, exit_ = zip(*windows, strict=True)
    return Histories.from_events(
        name,
        entry,
        exit_,
        group=group,
        count=count,
        event_unit=[name for name, (_, unit) in enumerate(units) for _ in unit.failures],
        event_age=[age for _, unit in units for age in unit.failures],
        cost=[cost for _, unit in units for cost in unit.costs or [0] * len(unit.failures)],
    )


def random_fleet(rng, most_units=8):
    """Whole-number ages, so that failures, entries and exits tie; with gaps, late entry, counts and credits."""
    fleet = []
    for _ in range(rng.integers(1, most_units + 1)):
        edges = np.sort(rng.choice(np.arange(1, 25), 2 * rng.integers(1, 4), replace=False))
        edges[0] *= rng.random() < 0.4
        unit = Unit(edges.reshape(-1, 2).tolist(), count=int(rng.choice([1, 1, 1, 3])))
        unit.failures = sorted(int(age) for age in rng.integers(0, 25, rng.integers(0, 12)) if unit.at_risk(age))
        unit.costs = rng.normal(50, 80, len(unit.failures)).tolist()
        fleet.append(unit)
    return fleet


def one_by_one(fleet):
    return [Unit(unit.windows, unit.failures, 1, unit.costs) for unit in fleet for _ in range(unit.count)]


def slow_curve(fleet, cost=False):
    """Rows of age, at risk, M and the Lawless-Nadeau variance."""
    units = one_by_one(fleet)
    rows, m, sums = [], 0.0, np.zeros(len(units))
    for age in sorted({age for unit in units for age in unit.failures}):
        at_risk = np.array([unit.at_risk(age) for unit in units])
        amounts = np.array([unit.amount_at(age, cost) for unit in units])
        mean = amounts.sum() / at_risk.sum()
        m += mean
        sums += at_risk * (amounts - mean) / at_risk.sum()
        rows.append((age, at_risk.sum(), m, (sums**2).sum()))
    return np.array(rows).reshape(-1, 4)
