"""Where to cut a group's ages into pieces, judged from its failures in bins."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from fleetrel.reliability._arrays import quotient, totals
from fleetrel.reliability._checks import Bools, Floats, Ints
from fleetrel.reliability.forecasting._laws import Ends, Laws, Pieces
from fleetrel.reliability.forecasting._record import Record

FEWEST_PER_PIECE = 20
FEWEST_BINS_PER_PIECE = 3
CLEAR_MISFIT = 14.0  # a score on 2 degrees of freedom, which the best of all cuts seldom passes by chance
BINS = 32
# Beyond half the oldest age a cut leaves a short piece, whose shape extrapolates wildly. It needs twice the score.
LATE_EDGE = 23


@dataclass(frozen=True)
class Grid:
    """Each group's ages in bins that are finer at the start, where early failures are. Pieces end at their edges."""

    oldest: Floats
    tick: Floats
    edges: Floats  # this and the running sums have a row per group and a column per edge
    failures: Floats
    log_ages: Floats

    @classmethod
    def of(cls, record: Record) -> Self:
        oldest, tick = np.where(record.oldest > 0, record.oldest, 1.0), record.tick[:, None]
        edges = oldest[:, None] * np.linspace(0, 1, BINS + 1) ** 2
        # A rounded age stands for the half tick on either side of it, so failures at age 0 use up the first half.
        edges = np.where(tick > 0, (np.floor(quotient(edges, tick) + 1e-9) + 0.5) * tick, edges)
        edges[:, 0] *= record.dead_on_arrival > 0
        edges[:, -1] = np.inf
        groups, age = record.failure_groups, record.failure_age
        number = record.failure_totals * ((age > 0) & ~record.ageless[record.failure_unit])
        share = age / groups.spread(oldest)
        cell = groups.index * (BINS + 1) + _edge_after(share)
        log_share = np.log(share, out=np.zeros(age.size), where=age > 0)
        sums = (totals(cell, each, edges.size).reshape(edges.shape) for each in (number, number * log_share))
        return cls(oldest, record.tick, edges, *(np.cumsum(each, axis=1) for each in sums))

    def pieces(self, group: Ints, first: Ints, last: Ints) -> tuple[Pieces, Floats]:
        """The pieces between these edges, and the mean log age of their failures."""
        failures, log_ages = (sums[group, last] - sums[group, first] for sums in (self.failures, self.log_ages))
        lower, upper = self.edges[group, first], self.edges[group, last]
        reference = np.minimum(upper, self.oldest[group])
        pieces = Pieces(group, np.zeros(group.size, dtype=bool), lower, upper, reference, failures)
        return pieces, quotient(log_ages, failures) + np.log(self.oldest[group] / reference)

    def middle(self, group: Ints, first: Ints) -> Ints:
        """The edge that best halves the failures beyond `first`; 0 if either half would be too small."""
        failures = self.failures[group]
        before, after = failures - self.failures[group, first][:, None], failures[:, -1:] - failures
        balance = np.minimum(before, after)[:, :LATE_EDGE]
        edge = balance.argmax(axis=1)
        return np.where((balance.max(axis=1) >= FEWEST_PER_PIECE) & (edge >= first + FEWEST_BINS_PER_PIECE), edge, 0)

    def best_cuts(self, laws: Laws, ends: Ends, tested: Bools, first: Ints, last: Ints, clumping: Floats) -> Ints:
        """For each tested piece, the edge at which two laws beat one most clearly; 0 if none does."""
        tick, oldest = (ends.pieces.spread(each[laws.group]) for each in (self.tick, self.oldest))
        rounded = np.where(tick > 0, np.rint(quotient(ends.age, tick)) * tick, ends.age)  # as the failures' ages are
        cell = ends.pieces.index * (BINS + 1) + _edge_after(rounded / oldest)
        passed, open_ = (
            np.cumsum(totals(cell, each, tested.size * (BINS + 1)).reshape(-1, BINS + 1)[tested], axis=1)
            for each in (ends.powers(laws.shape) * ends.weight, ends.weight)
        )
        laws, edge = laws.take(tested), np.arange(BINS + 1)
        age = np.clip(self.edges[laws.group], laws.lower[:, None], laws.reference[:, None]) / laws.reference[:, None]
        # Spans from age 0 have no lower end, so the weights of the later ends add up to the spans still open.
        expected = np.diff(passed + (open_[:, -1:] - open_) * age ** laws.shape[:, None], axis=1).clip(0)
        inside = (edge[1:] > first[tested, None]) & (edge[1:] <= last[tested, None])
        observed = np.diff(self.failures[laws.group], axis=1) * inside
        expected *= inside * quotient(laws.failures, (expected * inside).sum(axis=1))[:, None]
        log_age = np.log(np.maximum((age[:, 1:] + age[:, :-1]) / 2, 1e-9))
        gain = _gains(observed, expected, log_age) / clumping[laws.group, None]
        gain[gain <= CLEAR_MISFIT * (1 + (edge[1:] >= LATE_EDGE))] = 0
        return np.where(gain.any(axis=1), gain.argmax(axis=1) + 1, 0)


def _edge_after(share_of_oldest: Floats) -> Ints:
    edge: Ints = np.ceil(np.sqrt(share_of_oldest) * BINS - 1e-9).clip(1, BINS).astype(np.int64)
    return edge


def _gains(observed: Floats, expected: Floats, log_age: Floats) -> Floats:
    """After each bin, the score statistic for a level and a shape of their own on either side."""
    residual = observed - expected
    terms = (observed, observed > 0, expected, expected * log_age, expected * log_age**2, residual, residual * log_age)
    before: Floats = np.array(terms, dtype=np.float64).cumsum(axis=2)

    def score(sums: Floats) -> Floats:
        failures, bins, weight, first, second, excess, tilt = sums
        mean = quotient(first, weight)
        value = quotient(excess**2, weight) + quotient(
            (tilt - mean * excess) ** 2, second - mean * first - 1e-9 * weight
        )
        return np.where((failures >= FEWEST_PER_PIECE) & (bins >= FEWEST_BINS_PER_PIECE), value, -np.inf)

    whole = before[:, :, -1:]
    return np.asarray(score(before) + score(whole - before) - score(whole).clip(0))
