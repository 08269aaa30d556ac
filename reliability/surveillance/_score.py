"""The one test that all alerts share: marked failures against reference ones, with the effect of age taken out.

Under the null hypothesis both sides follow one curve of age, which is fitted to them together. The score for a higher
marked rate is the marked failures less their fitted number. To first order it is a weighted sum of all failures, each
weighing c = (1 if marked, else 0) - p, where p is the marked share of the exposure at its age, as far as the curve
can follow that share. With a curve that is free in every band this is the log-rank, or Mantel-Haenszel, statistic.

Its cumulants follow from those of the failures. With mu the expected failures, and a the sum of c mu over one unit:

    variance = clump * sum(c^2 mu) + frailty * sum(a^2) + drift * sum(c^2 mu)^2

A unit that is on both sides has an `a` near 0: it serves as its own control, however prone to fail it is.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fleetrel.reliability._arrays import quotient
from fleetrel.reliability._checks import Floats, Ints
from fleetrel.reliability.surveillance._bands import Bands, Spans
from fleetrel.reliability.surveillance._curve import Curve
from fleetrel.reliability.surveillance._record import Excess
from fleetrel.reliability.surveillance._scatter import Scatter
from fleetrel.reliability.surveillance._tail import upper_tail

FEWEST_FAILURES = 4  # on both sides together; a test of fewer would only use up false alarms


@dataclass(frozen=True)
class Side:
    """A row for each series and a column for each band. Of the `spans`, only the bands with `exposure` count."""

    spans: Spans
    exposure: Floats
    counted: Floats

    @cached_property
    def failures(self) -> Floats:
        return self.counted * (self.exposure > 0)


@dataclass(frozen=True)
class Score(Excess):
    precision: Floats  # one over the variance of the logarithm of the ratio


@dataclass(frozen=True)
class Comparison:
    bands: Bands
    group: Ints  # of each series; the first are the groups themselves
    scatter: Scatter
    marked: Side
    reference: Side

    @cached_property
    def failures(self) -> Floats:
        return self.marked.failures + self.reference.failures

    @cached_property
    def exposure(self) -> Floats:
        return self.marked.exposure + self.reference.exposure

    @cached_property
    def middles(self) -> Floats:
        return self.bands.middles[self.group]

    def test(self, curve: Curve | None = None) -> Score:
        """By default at the same ages only, which assumes nothing about them."""
        curve = curve or Curve(self.middles, np.zeros(self.middles.shape, dtype=bool))
        rate = curve.fit(self.failures, self.exposure)
        share = curve.explain(quotient(self.marked.exposure, self.exposure), rate * self.exposure)
        rest = 1 - share
        marked, reference = rate * self.marked.exposure, rate * self.reference.exposure
        information = _sum(marked * rest)
        skew = quotient(_sum(marked * rest * rest * rest - reference * share * share * share), information)
        between_units, third_between_units = self._between_units(rate * rest, -rate * share)
        clump, between_periods = self.scatter.clump, self.scatter.drift * information**2
        variance = clump * information + between_units + between_periods
        # Clumps are taken to be geometric in size, and the rates of units and of periods to be gamma.
        third = skew * ((3 * clump**2 - 1) / 2 * information + 3 * clump * (between_units + between_periods))
        third += third_between_units + 2 * self.scatter.drift * between_periods * information
        observed = _sum(self.marked.failures)
        p_value = upper_tail((observed - _sum(marked)) / clump, variance / clump**2, third / clump**3)
        p_value[_sum(self.failures) < FEWEST_FAILURES] = np.nan
        return Score(observed, *self._expected(curve, share), p_value, quotient(information**2, variance))

    def bend(self, curve: Curve) -> Floats:
        """How far the reference's rate bends upwards from the curve, in standard deviations: a score test."""
        side = self.reference
        rate, square = curve.fit(side.failures, side.exposure), curve.log_age() ** 2
        weight = square - curve.explain(square, rate * side.exposure)
        variance = self.scatter.clump * _sum(rate * side.exposure * weight**2)
        variance += self._between_units(0 * rate, rate * weight)[0]
        return quotient(_sum(weight * (side.failures - rate * side.exposure)), np.sqrt(variance))

    def _expected(self, curve: Curve, share: Floats) -> tuple[Floats, Floats]:
        """The marked failures that the reference alone predicts, and the ratio: Mantel-Haenszel's, in free bands."""
        marked, reference = self.marked, self.reference
        above, below = marked.failures * (1 - share), reference.failures * share
        predicted = curve.fit(reference.failures, reference.exposure) * marked.exposure
        above, below = (
            _sum(np.where(curve.smooth, marked.failures, above)),
            _sum(np.where(curve.smooth, predicted, below)),
        )
        ratio = np.where(below > 0, quotient(above, below), np.where(above > 0, np.inf, 1.0))
        return np.where(above > 0, quotient(_sum(marked.failures), ratio), _sum(predicted)), ratio

    def _between_units(self, marked: Floats, reference: Floats) -> tuple[Floats, Floats]:
        """What differences between units add to the second and third cumulants, given c times the rate on each side.

        The sums over units are taken for whole groups. A mode is given its share of them.
        """
        record = self.bands.record
        groups, units = record.groups, record.alike.size
        marked = marked[:groups] * (self.marked.exposure[:groups] > 0)
        reference = reference[:groups] * (self.reference.exposure[:groups] > 0)
        if self.marked.spans is self.reference.spans:
            a = self.marked.spans.integral(marked + reference, units)
        else:
            a = self.marked.spans.integral(marked, units) + self.reference.spans.integral(reference, units)
        failures, frailty, square = _sum(self.failures), self.scatter.frailty, a * a
        share = quotient(failures, failures[self.group])
        return (
            frailty * share**2 * record.sum_over_units(square)[self.group],
            2 * frailty**2 * share**3 * record.sum_over_units(square * a)[self.group],
        )


def _sum(values: Floats) -> Floats:
    return np.asarray(values.sum(axis=1))
