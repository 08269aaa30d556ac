"""The likelihood of two Weibull modes, of which the first may touch only a share p of the units.

With ``H = exp(a + b x)`` for each mode, ``R = p exp(-H1 - c H2) + (1 - p) exp(-H2)``, where c is 1 if the second
mode is common to all units and 0 if not. A model is this form with some parameters held fixed.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import special

from fleetrel.reliability._checks import Bools, Floats, Ints
from fleetrel.reliability.life._likelihood import Sample
from fleetrel.reliability.life._points import Points
from fleetrel.reliability.life._solvers import Derivatives

PARAMETERS = 5  # a1, ln b1, a2, ln b2, logit p
_STEP = 1e-6


@dataclass(frozen=True)
class Form:
    common: bool
    fixed: dict[int, float]  # by position among the parameters
    fewest_failures: int

    @property
    def free(self) -> list[int]:
        return [position for position in range(PARAMETERS) if position not in self.fixed]

    def completed(self, point: Floats) -> Floats:
        """All the parameters, one row each, from the free ones of each group."""
        whole = np.empty((PARAMETERS, point.shape[0]))
        whole[self.free] = point.T
        for position, value in self.fixed.items():
            whole[position] = value
        return whole

    def log_terms(self, parameters: Floats, x: Floats, density: bool, repeats: Ints | int = 1) -> tuple[Floats, Floats]:
        """ln R, or the log density of x, and its gradient by all the parameters. A group has `repeats` of the x."""
        per_group = np.vstack([parameters, np.exp(parameters[[1, 3]]), special.log_expit(parameters[4])])
        a1, log_b1, a2, log_b2, logit, b1, b2, log_p = np.repeat(per_group, repeats, axis=1)
        rise1, rise2 = b1 * x, b2 * x
        h1, h2 = np.exp(np.minimum(a1 + rise1, 300)), np.exp(np.minimum(a2 + rise2, 300))
        first, second = log_p - h1 - self.common * h2, log_p - logit - h2
        own: Floats | float = 0.0  # the first mode's part in a failure of a unit that has it
        if density:
            rate1, rate2 = log_b1 + a1 + rise1, log_b2 + a2 + rise2
            rate = _log_sum(rate1, rate2) if self.common else rate1
            first, second, own = first + rate, second + rate2, np.exp(rate1 - rate)
        value = _log_sum(first, second)
        weight = np.exp(first - value)
        blame1 = weight * own
        by_a1 = blame1 - weight * h1
        by_a2 = density - blame1 - h2 * (1 - weight * (not self.common))
        by_logit = weight - np.exp(log_p)
        return value, np.array([by_a1, blame1 + by_a1 * rise1, by_a2, density - blame1 + by_a2 * rise2, by_logit])


def _log_sum(one: Floats, other: Floats) -> Floats:
    """`np.logaddexp`, from parts that numpy vectorises."""
    high = np.maximum(one, other)
    return np.asarray(high + np.log1p(np.exp(np.fmax(np.minimum(one, other) - high, -700))))


@dataclass(frozen=True)
class MixedSample:
    sample: Sample
    form: Form

    def take(self, chosen: Bools) -> Self:
        return type(self)(self.sample.take(chosen), self.form)

    def derivatives(self, point: Floats) -> Derivatives:
        """The Hessian is by differences of the exact gradient."""
        value, gradient = self._climb(point)
        moved = [self._climb(point + _STEP * axis)[1] for axis in np.eye(point.shape[1])]
        hessian = (np.stack(moved, axis=1) - gradient[:, None]) / _STEP
        return value, gradient, (hessian + hessian.transpose(0, 2, 1)) / 2

    def _climb(self, point: Floats) -> tuple[Floats, Floats]:
        sample, whole = self.sample, self.form.completed(point)

        def terms(points: Points, density: bool = False) -> tuple[Floats, Floats]:
            # An interval may start at age 0, where R is 1.
            return self.form.log_terms(whole, np.maximum(points.x, -1e4), density, points.groups.lengths)

        def summed(points: Points, value: Floats, gradient: Floats) -> Floats:
            return np.array([points.total(row) for row in (value, *gradient[self.form.free])])

        total = summed(sample.exact, *terms(sample.exact, True)) + summed(sample.survived, *terms(sample.survived))
        if sample.entries.x.size:
            total -= summed(sample.entries, *terms(sample.entries))
        if sample.ends.x.size:
            (start, by_start), (end, by_end) = terms(sample.starts), terms(sample.ends)
            total += summed(sample.ends, np.log(-np.expm1(end - start)), (by_start - by_end) / np.expm1(start - end))
        return total[0] + sample.constant, total[1:].T
