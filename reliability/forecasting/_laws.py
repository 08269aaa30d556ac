"""Power laws over pieces of the age axis, and their fit by maximum likelihood.

A power-law intensity and a Weibull hazard have one likelihood: the rate at each failure, times exp(-H) for the
cumulative rate H over all that was seen. So one routine fits both, and it takes the fractional exposure that a
reporting delay leaves.
"""

from dataclasses import dataclass, fields
from functools import cached_property
from typing import Self

import numpy as np

from fleetrel.reliability._arrays import quotient, ratio, take_groups
from fleetrel.reliability._checks import Bools, Floats, Ints
from fleetrel.reliability._groups import Segments
from fleetrel.reliability.forecasting._record import Record, Spans

LEAST_SHAPE, GREATEST_SHAPE = 0.02, 200.0
MOST_STEPS = 60
TOLERANCE = 1e-7
LARGEST_EXPONENT = 100.0  # keeps the squares of an absurd extrapolation finite


@dataclass(frozen=True)
class _Columns:
    def take(self, rows: Bools | Ints) -> Self:
        return type(self)(*(getattr(self, column.name)[rows] for column in fields(self)))

    def followed_by(self, other: Self) -> Self:
        return type(self)(*(np.concatenate([getattr(self, c.name), getattr(other, c.name)]) for c in fields(self)))


@dataclass(frozen=True)
class Pieces(_Columns):
    """Spans of age ``(lower, upper]``, each of one group. An `ageless` piece is for the units of unknown age."""

    group: Ints
    ageless: Bools
    lower: Floats
    upper: Floats
    reference: Floats  # ages are divided by it, so that their powers stay in range
    failures: Floats


@dataclass(frozen=True)
class Laws(Pieces):
    """Within its piece, a unit's cumulative rate grows as ``level * (age / reference) ** shape``.

    The errors of ``log(level) + centre * shape`` and of `shape` are uncorrelated.
    """

    level: Floats
    shape: Floats
    centre: Floats
    evidence: Floats  # the failures that the level is worth: one over its relative variance
    shape_variance: Floats  # 0 where the shape is given
    shape_skew: Floats
    fitted: Bools  # the shape is an estimate


def power(age: Floats, reference: Floats, shape: Floats) -> tuple[Floats, Floats]:
    """``(age / reference) ** shape`` and the logarithm of the ratio, both 0 at age 0."""
    positive = age > 0
    log = np.log(age / reference, out=np.zeros(age.size), where=positive)
    return np.exp(np.minimum(shape * log, LARGEST_EXPONENT)) * positive, log


@dataclass(frozen=True)
class Ends:
    """The ends of spans cut to pieces, sorted by piece. A sum over spans is a signed sum over their ends."""

    pieces: Segments
    unit: Ints
    age: Floats
    log_age: Floats  # relative to the piece's reference
    sign: Floats  # the span's weight, negative at its lower end
    count: Floats

    @classmethod
    def of(cls, spans: Spans, pieces: Pieces, record: Record) -> Self:
        piece = Segments(record.groups.index[spans.unit], record.groups.size)
        if not np.array_equal(pieces.group, np.arange(piece.size)):
            piece, row = take_groups(piece, pieces.group)
            spans = spans.where(row)
        lower = np.maximum(spans.lower, piece.spread(pieces.lower))
        upper = np.minimum(spans.upper, piece.spread(pieces.upper))
        inside = upper > lower
        if record.ageless.any():
            inside &= record.ageless[spans.unit] == piece.spread(pieces.ageless)
        ends = np.flatnonzero(np.column_stack([inside, inside & (lower > 0)]))
        span, is_lower = ends >> 1, (ends & 1).astype(bool)
        age, unit, sign = np.where(is_lower, lower[span], upper[span]), spans.unit[span], spans.weight[span]
        np.negative(sign, out=sign, where=is_lower)
        of_piece = Segments(piece.index[span], piece.size)
        return cls(of_piece, unit, age, np.log(age / of_piece.spread(pieces.reference)), sign, record.count[unit])

    @cached_property
    def weight(self) -> Floats:
        return self.sign * self.count

    def powers(self, shape: Floats) -> Floats:
        result: Floats = np.exp(np.minimum(self.pieces.spread(shape) * self.log_age, LARGEST_EXPONENT))
        return result

    def cumulants(self, shape: Floats) -> tuple[Floats, Floats, Floats, Floats]:
        """The exposure on the scale of this shape, and the first three cumulants of a failure's log age."""
        term = self.powers(shape) * self.weight
        exposure = self.pieces.sum(term)
        moments = []
        for _ in range(3):
            term *= self.log_age
            moments.append(quotient(self.pieces.sum(term), exposure))
        first, second, third = moments
        return (
            exposure,
            first - 1 / shape,
            second - first**2 + 1 / shape**2,
            third - 3 * first * second + 2 * first**3 - 2 / shape**3,
        )


def fit_laws(pieces: Pieces, ends: Ends, mean_log_age: Floats, given_shape: Floats) -> Laws:
    """Fit each piece, with the shape free where `given_shape` is NaN.

    With the level maximised out, the log ages of the failures form an exponential family in the shape. So the
    estimate is the shape at which their mean equals its expectation, which rises with the shape, and the cumulants
    there give its variance and skew. Where no such shape exists the rate is taken as constant, and as uncertain.
    """
    free = np.isnan(given_shape)
    shape, searching, fitted = np.where(free, 1.0, given_shape), free.copy(), np.zeros(free.size, dtype=bool)
    low, high = np.full(free.size, LEAST_SHAPE), np.full(free.size, GREATEST_SHAPE)
    for remaining in reversed(range(MOST_STEPS)):
        exposure, mean, variance, third = ends.cumulants(shape)
        if not searching.any():
            break
        # Newton's step in 1 / shape, in which the expectation is linear for units of one age.
        step = ratio(mean_log_age - mean, variance * shape, np.inf)
        fitted |= searching & (np.abs(step) < TOLERANCE) & (exposure > 0)
        hopeless = searching & ~fitted & ((high < low * 1.001) & ((low == LEAST_SHAPE) | (high == GREATEST_SHAPE)))
        hopeless |= searching & ~fitted & (remaining == 1)
        searching &= ~fitted & ~hopeless
        low, high = np.where(mean_log_age > mean, shape, low), np.where(mean_log_age > mean, high, shape)
        proposal = quotient(shape, 1 - step)
        proposal = np.where((proposal > low) & (proposal < high), proposal, np.sqrt(low * high))
        shape = np.where(searching, proposal, np.where(hopeless, 1.0, shape))
        if not (searching | hopeless).any():
            break
    information = np.where(free, pieces.failures * np.maximum(variance, 0), 0.0)
    return Laws(
        **{column.name: getattr(pieces, column.name) for column in fields(Pieces)},
        level=quotient(pieces.failures, exposure),
        shape=shape,
        centre=mean + 1 / shape,
        evidence=pieces.failures,
        shape_variance=quotient(np.ones(free.size), information),
        shape_skew=-quotient(third * pieces.failures, information**1.5),
        fitted=fitted,
    )
