"""The search for the stretch of ages over which an intensity is steady."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Self

import numpy as np
from scipy import special

from fleetrel.reliability._arrays import ratio, search_within
from fleetrel.reliability._checks import Bools, Floats, Ints
from fleetrel.reliability._groups import Segments
from fleetrel.reliability.recurrent._gaps import gap_dispersion
from fleetrel.reliability.recurrent._layout import Grid, Layout

LEAST_RATIO = 1.25  # a smaller change of intensity is not worth a name, however certain
_CRITICAL = 3.2  # the best of all cuts of a constant fleet passes this about once in 50
_CRITICAL_AGAIN = 2.65  # the oldest ages have few failures, so once the curve is known to bend, less will do there
_MOST_PEELS = 6
# The shares of a group's failures after which a cut may fall: closer at the ends, where a stretch can be short.
_SHARES = np.concatenate([[0.002, 0.005, 0.01], np.linspace(0.02, 0.98, 49), [0.99, 0.995, 0.998]])


@dataclass(frozen=True)
class Bins:
    """The ages of some groups, cut at quantiles of their failures. Matrices have a row for each of these groups.

    Column k of `age` is an edge; `failures` and `exposure` are the totals up to it. Column 0 is before everything.
    """

    layout: Layout
    chosen: Ints
    grid: Grid
    age: Floats
    failures: Floats
    exposure: Floats

    @classmethod
    def of(cls, layout: Layout, chosen: Ints) -> Self:
        steps = layout.steps
        running = steps.groups.cumsum(steps.amount)
        wanted = np.outer(layout.n_failures[chosen], _SHARES)
        step = search_within(steps.groups, running, np.repeat(chosen, _SHARES.size), wanted.ravel(), side="left")
        step = step.reshape(wanted.shape)
        # Failures at age 0 took no exposure, so they join the first bin that has some.
        step += (steps.age[step] == 0) & (step + 1 < steps.groups.edges[chosen + 1, None])
        age = np.column_stack([layout.first_age[chosen], steps.age[step], layout.last_age[chosen]])
        failures = np.column_stack([np.zeros(chosen.size), running[step], layout.n_failures[chosen]])
        grid = Grid(layout.windows, Segments(np.repeat(chosen, age.shape[1]), layout.groups.size), age.ravel())
        return cls(layout, chosen, grid, age, failures, grid.exposure().reshape(age.shape))

    @property
    def size(self) -> int:
        return int(self.age.shape[1]) - 1

    @property
    def middle_age(self) -> Floats:
        return (self.age[:, 0] + self.age[:, -1]) / 2

    def age_at(self, edge: Ints) -> Floats:
        return _pick(self.age, edge)

    def rate(self, start: Ints, end: Ints) -> Floats:
        failures, exposure = (_pick(total, end) - _pick(total, start) for total in (self.failures, self.exposure))
        return ratio(failures, exposure)

    def halfway(self, start: Ints, end: Ints) -> Ints:
        """The first edge by which half the exposure between two others has passed."""
        half = (_pick(self.exposure, start) + _pick(self.exposure, end)) / 2
        edge: Ints = np.argmax(self.exposure >= half[:, None], axis=1)
        return edge

    def for_all_groups(self, values: Floats) -> Floats:
        spread = np.zeros(self.layout.groups.size)
        spread[self.chosen] = values
        return spread

    def unit_exposure(self, edge: Ints) -> Floats:
        """Each unit's exposure up to its group's edge."""
        windows = self.layout.windows
        until = windows.groups.spread(self.for_all_groups(self.age_at(edge)))
        return windows.per_unit(np.clip(until - windows.entry_age, 0, windows.length))

    def unit_failures(self, edge: Ints) -> Floats:
        events = self.layout.events
        until = events.groups.spread(self.for_all_groups(np.where(edge > 0, self.age_at(edge), -1)))
        return events.per_unit(events.amount * (events.age <= until))


def steady_stretch(bins: Bins) -> tuple[Ints, Ints]:
    """The edges between which each group's intensity is steady, found by peeling one raised end at a time."""
    start, end = np.zeros(bins.chosen.size, dtype=np.int64), np.full(bins.chosen.size, bins.size)
    steady_start, steady_end = start, end
    peels: list[tuple[Ints, Ints, Floats]] = []
    active = np.ones(start.size, dtype=bool)
    for _ in range(_MOST_PEELS):
        cut, falls, chi_square = _best_cut(bins, start, end)
        critical = np.where(falls | (not peels), _CRITICAL, _CRITICAL_AGAIN)
        active &= chi_square > critical**2
        if not active.any():
            break
        start, end = np.where(active & falls, cut, start), np.where(active & ~falls, cut, end)
        peels.append((start, end, chi_square / critical**2))

    # Bursts can be told from a changing intensity only once that is known, so the peels are confirmed afterwards.
    bursts = _burst_factor(bins, start, end) if peels else 1.0
    holds = np.ones(start.size, dtype=bool)
    for start, end, margin in peels:
        holds &= margin > bursts
        steady_start, steady_end = np.where(holds, start, steady_start), np.where(holds, end, steady_end)
    return steady_start, steady_end


def _burst_factor(bins: Bins, start: Ints, end: Ints) -> Floats:
    """How much bursts multiply the variance of a count, judged by the gaps on a clock that runs with the intensity."""
    layout = bins.layout
    edges = [np.zeros_like(start), start, end, np.full_like(end, bins.size)]
    early, steady, late = (bins.for_all_groups(np.nan_to_num(bins.rate(*stretch))) for stretch in pairwise(edges))
    early_end, onset = bins.for_all_groups(bins.age_at(start)), bins.for_all_groups(bins.age_at(end))

    def clock(groups: Segments, age: Floats) -> Floats:
        gained = groups.spread(early - steady) * np.minimum(age, groups.spread(early_end))
        gained += groups.spread(late - steady) * np.maximum(age, groups.spread(onset))
        return np.asarray(groups.spread(steady) * age + gained)

    windows, events = layout.windows, layout.events
    dispersion, repeats = gap_dispersion(
        layout, clock(windows.groups, windows.entry_age), clock(events.groups, events.age)
    )
    return (1 + np.fmax(dispersion - 1, 0) * ratio(repeats, layout.n_failures, 0.0))[bins.chosen]


def _best_cut(bins: Bins, start: Ints, end: Ints) -> tuple[Ints, Bools, Floats]:
    """The edge that best parts a stretch in two, whether the intensity falls there, and the chi-square of the change.

    Each unit's intensity is taken to be the group's times a gamma factor of its own. Exposure is weighed by the
    factor's posterior mean, so that a frail unit which outlasts the others is not taken for wear-out.
    """
    layout, chosen = bins.layout, bins.chosen
    spread, exposure_before = layout.groups.spread, bins.unit_exposure(start)
    rate = spread(bins.for_all_groups(np.nan_to_num(bins.rate(start, end))))
    observed = bins.unit_failures(end) - bins.unit_failures(start)
    expected = rate * (bins.unit_exposure(end) - exposure_before)
    frailty = spread(_frailty_variance(layout, observed, expected))
    factor = (1 + frailty * observed) / (1 + frailty * expected)

    weighted = bins.grid.exposure(factor[layout.windows.units.index]).reshape(bins.age.shape)
    failures, exposure = (total - _pick(total, start)[:, None] for total in (bins.failures, weighted))
    n = _pick(failures, end)[:, None]
    share = ratio(exposure, _pick(exposure, end)[:, None])
    inside = (bins.age > bins.age_at(start)[:, None]) & (bins.age < bins.age_at(end)[:, None])
    inside &= (share > 1e-9) & (share < 1 - 1e-9)
    before, after = np.where(inside, [failures, n - failures], 0.0)
    share = np.where(inside, share, 0.5)
    falls = before * (1 - share) > LEAST_RATIO * after * share
    rises = after * share > LEAST_RATIO * before * (1 - share)
    # Once early failures have been found, a later fall does not prolong them beyond the middle age.
    falls &= (start == 0)[:, None] | (bins.age <= bins.middle_age[:, None])
    deviance = 2 * (special.rel_entr(before, n * share) + special.rel_entr(after, n * (1 - share))) * (falls | rises)
    cut = np.argmax(deviance, axis=1)

    # A unit that lies on one side of the cut has lent part of its evidence to its own factor.
    part, weight = rate * (bins.unit_exposure(cut) - exposure_before), frailty / (1 + frailty * expected)
    both, level = (layout.over_units(factor * each * (1 - weight * expected)) for each in (part, expected))
    variance = (layout.over_units(factor * part * (1 - weight * part)) - ratio(both**2, level))[chosen]
    poisson = _pick(n * share * (1 - share), cut)
    return cut, _pick(falls, cut) > 0, _pick(deviance, cut) * ratio(poisson, variance, 0.0)


def _frailty_variance(layout: Layout, observed: Floats, expected: Floats) -> Floats:
    """The moment estimate of the variance of the units' factors; 0 where no unit has failed twice."""
    excess = ratio(layout.over_units((observed - expected) ** 2 - observed), layout.over_units(expected**2), 0.0)
    n = np.maximum(layout.n_units, 2)
    return np.asarray(np.maximum(excess, 0) * n / (n - 1) * (layout.groups.max(observed, empty=0) > 1))


def _pick(matrix: Floats | Bools, column: Ints) -> Floats:
    return np.asarray(matrix[np.arange(column.size), column], dtype=np.float64)
