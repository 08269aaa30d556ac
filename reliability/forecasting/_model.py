"""Choosing and fitting each group's model: one law, or several where one clearly does not fit all ages."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from scipy import special

from fleetrel.reliability._arrays import quotient, take_groups, totals
from fleetrel.reliability._checks import Bools, Floats, Ints, Strings
from fleetrel.reliability._groups import Segments
from fleetrel.reliability.forecasting._cuts import BINS, FEWEST_PER_PIECE, Grid
from fleetrel.reliability.forecasting._laws import Ends, Laws, Pieces, fit_laws
from fleetrel.reliability.forecasting._record import Record, Spans
from fleetrel.reliability.life import WeibullFit

FEWEST_FOR_SHAPE = 5
CLEARLY_FALLING = 3.0  # standard errors of the shape
ROUNDS_OF_CUTS = 3


@dataclass(frozen=True)
class Model:
    """The laws of all groups, sorted by group and age, with the record that they were fitted to."""

    record: Record
    laws: Laws

    @cached_property
    def pieces(self) -> Segments:
        return Segments(self.laws.group, self.record.groups.size)

    @cached_property
    def name(self) -> Strings:
        aged = ~self.laws.ageless
        law = np.where(self.record.repairable, "power_law", "weibull")
        single = np.where(self.pieces.sum(self.laws.fitted | (self.laws.shape != 1)) > 0, law, "constant")
        return np.where(self.pieces.sum(aged) > 1, np.char.add("piecewise_", law), single)

    @cached_property
    def informed(self) -> Bools:
        """Whether each group has had a failure beyond age 0. If not, its model gives only an upper limit."""
        return self.record.groups.sum(self.record.unit_failures) > 0

    def with_weibull(self, fit: WeibullFit, automatic: Bools) -> Self:
        """With these fits for the groups that they are labelled by, which must have one piece each."""
        usable = (fit.status == "ok") & (fit.n_failures >= _fewest_for_shape(automatic[fit.group]))
        piece, shape, covariance = self.pieces.edges[fit.group[usable]], fit.shape[usable], fit.covariance[usable]
        log_level = shape * np.log(self.laws.reference[piece] / fit.scale[usable])
        of_shape, shared, of_scale = covariance[:, 0, 0], covariance[:, 0, 1], covariance[:, 1, 1]
        values = {
            "level": np.exp(log_level),
            "shape": shape,
            "centre": shared / of_shape - log_level / shape,
            "evidence": 1 / (shape**2 * (of_scale - shared**2 / of_shape)),
            "shape_variance": shape**2 * of_shape,
            "shape_skew": 2 * np.sqrt(of_shape),
            "fitted": True,
        }
        laws = self.laws.take(np.arange(self.laws.group.size))
        for name, value in values.items():
            getattr(laws, name)[piece] = value
        return replace(self, laws=laws)

    @cached_property
    def pairs(self) -> tuple[Segments, Ints]:
        """Every piece with every unit of its group: the piece, and the unit."""
        return take_groups(self.record.groups, self.laws.group)

    def per_unit(self, of_pairs: Floats) -> Floats:
        if self.laws.group.size == self.pieces.size:
            return of_pairs
        return totals(self.pairs[1], of_pairs, self.record.count.size)

    def over(self, spans: Spans) -> tuple[Floats, Floats]:
        """For each pair, the cumulative rate over its unit's spans, and the derivative of that by the shape."""
        laws, (pieces, _) = self.laws, self.pairs
        ends = Ends.of(spans, laws, self.record)
        pair = ends.unit + ends.pieces.spread(pieces.edges[:-1] - self.record.groups.edges[laws.group])
        rate = ends.powers(laws.shape) * ends.sign * ends.pieces.spread(laws.level)
        slope = rate * (ends.log_age - ends.pieces.spread(laws.centre))
        return np.maximum(totals(pair, rate, pieces.index.size), 0), totals(pair, slope, pieces.index.size)

    @cached_property
    def past(self) -> tuple[Floats, Floats]:
        return self.over(self.record.seen)

    @cached_property
    def unit_expected(self) -> Floats:
        return self.per_unit(self.past[0])

    @cached_property
    def frailty(self) -> Floats:
        """The variance of the units' rates about a mean of 1, from how far their counts stray beyond chance.

        A unit with the share h of its group's exposure draws the fit towards itself, so its squared residual is
        expected to be (1 - 2h) times its own variance plus h squared times that of the group's total.
        """
        record, expected = self.record, self.unit_expected

        def total(values: Floats) -> Floats:
            return record.groups.sum(values * record.count)

        share = quotient(expected, record.groups.spread(total(expected)))

        def residual(variance: Floats) -> Floats:
            return total(variance * (1 - 2 * share)) + total(share**2) * total(variance)

        excess = total((record.unit_failures - expected) ** 2) - record.clumping * residual(expected)
        estimable = record.repairable & (total(share**2) < 0.99) & (record.n_failures > 0)
        return np.where(estimable, np.maximum(quotient(excess, residual(expected**2)), 0.0), 0.0)

    @cached_property
    def frailty_allowed_for(self) -> Floats:
        """`frailty` for a prediction interval: raised as Student's t raises a variance that rests on few units."""
        record, expected = self.record, self.unit_expected
        total, squares = (record.groups.sum(record.count * expected**order) for order in (1, 2))
        units = np.maximum(quotient(total**2, squares), 3)
        freedom = np.maximum(units - 1 - self.pieces.max(self.laws.fitted), 2)
        widening: Floats = (units - 1) / freedom * (special.stdtrit(freedom, 0.975) / special.ndtri(0.975)) ** 2
        return self.frailty * widening

    @cached_property
    def relative_rate(self) -> Floats:
        """Each unit's rate over its group's: the mean of a gamma frailty, given the unit's failures."""
        weight = self.record.groups.spread(self.frailty / self.record.clumping)
        return np.asarray((1 + weight * self.record.unit_failures) / (1 + weight * self.unit_expected))


def fit_model(record: Record, shape: Floats, automatic: Bools) -> Model:
    """Fit each group with the given `shape`, or a free one where that is NaN.

    In the `automatic` groups a free shape needs `FEWEST_FOR_SHAPE` failures, and the ages are cut into pieces where
    a score test finds a clear misfit. They are also cut where repaired units fail less and less often: early
    failures die away into a steady rate, which one falling law mimics and then undercuts. What bent the law may
    linger, too faintly for the test but enough to tilt an extrapolation, so the last piece is then halved once more.

    A group with no failure is fitted as if it had one, which gives the usual upper limit and no estimate.
    """
    grid, size = Grid.of(record), record.groups.size
    group, n_failures = np.arange(size), grid.failures[:, -1]
    cuttable = automatic & np.isnan(shape)
    shape = np.where(np.isnan(shape) & (n_failures < _fewest_for_shape(automatic)), 1.0, shape)
    ageless = _ageless_laws(record)
    failing = n_failures + totals(ageless.group, ageless.failures, size) > 0

    first, last = np.zeros(size, dtype=np.int64), np.full(size, BINS)
    settled, uncut, halved = ageless, None, np.zeros(size, dtype=bool)
    for round_ in range(ROUNDS_OF_CUTS + 1):
        pieces, mean_log_age = grid.pieces(group, first, last)
        pieces = replace(pieces, failures=np.where(failing[group], pieces.failures, 1.0))
        ends = Ends.of(record.seen, pieces, record)
        laws = fit_laws(pieces, ends, mean_log_age, shape[group])
        uncut = uncut or _sorted_model(record, settled.followed_by(laws))
        tested = cuttable[group] & (laws.failures >= 2 * FEWEST_PER_PIECE) & (round_ < ROUNDS_OF_CUTS)
        cut = np.zeros(group.size, dtype=np.int64)
        if tested.any():
            # Units that differ and are seen at different ages would otherwise look like a bend in the law.
            weighted = replace(ends, count=ends.count * uncut.relative_rate[ends.unit])
            cut[tested] = grid.best_cuts(laws, weighted, tested, first, last, record.clumping)
            to_halve = tested & (cut == 0) & (last == BINS) & np.where(first > 0, ~halved[group], _falls(laws, record))
            cut[to_halve] = grid.middle(group[to_halve], first[to_halve])
            halved[group[to_halve & (first > 0)]] = True
        is_cut = cut > 0
        if round_ == 0 and not is_cut.any():
            return uncut
        settled = settled.followed_by(laws.take(~is_cut))
        if not is_cut.any():
            break
        group = np.repeat(group[is_cut], 2)
        first, last = (np.column_stack(pair)[is_cut].ravel() for pair in ((first, cut), (cut, last)))
    return _sorted_model(record, settled)


def _falls(laws: Laws, record: Record) -> Bools:
    error = np.sqrt(laws.shape_variance * record.clumping[laws.group])
    falling: Bools = record.repairable[laws.group] & (laws.shape + CLEARLY_FALLING * error < 1)
    return falling


def _fewest_for_shape(automatic: Bools) -> Ints:
    return np.where(automatic, FEWEST_FOR_SHAPE, 2)


def _sorted_model(record: Record, laws: Laws) -> Model:
    return Model(record, laws.take(np.lexsort((laws.lower, laws.ageless, laws.group))))


def _ageless_laws(record: Record) -> Laws:
    """A constant rate of their own for the units of unknown age, in the groups that have any."""
    group = np.flatnonzero(record.groups.sum(record.ageless))
    failures = record.failure_groups.sum(record.failure_totals * record.ageless[record.failure_unit])[group]
    one = np.ones(group.size)
    pieces = Pieces(group, one > 0, 0 * one, np.inf * one, one, failures)
    return fit_laws(pieces, Ends.of(record.seen, pieces, record), one, one)
