"""The likelihood of two Weibull modes, of which the first may touch only a share p of the units.

With ``H = exp(a + b x)`` for each mode, ``R = p exp(-H1 - c H2) + (1 - p) exp(-H2)``, where c is 1 if the second
mode is common to all units and 0 if not. A model is this form with some parameters held fixed.
"""

from dataclasses import dataclass
from functools import cached_property, partial
from itertools import combinations_with_replacement
from typing import Self

import numpy as np
from scipy import special

from fleetrel.reliability._checks import Bools, Floats
from fleetrel.reliability.life._likelihood import Sample
from fleetrel.reliability.life._points import Points
from fleetrel.reliability.life._solvers import Derivatives

PARAMETERS = 5  # a1, ln b1, a2, ln b2, logit p
_STEEPEST, _FLATTEST = 50.0, 0.05  # a steeper mode is a spike on a few failures, whose likelihood has no limit


@dataclass(frozen=True)
class Form:
    common: bool
    fixed: dict[int, float]  # by position among the parameters
    fewest_failures: int

    @cached_property
    def free(self) -> list[int]:
        return [position for position in range(PARAMETERS) if position not in self.fixed]

    @cached_property
    def pairs(self) -> list[tuple[int, int]]:
        return list(combinations_with_replacement(self.free, 2))

    @property
    def mixed(self) -> bool:
        """Whether some units lack the first mode."""
        return PARAMETERS - 1 in self.free

    def completed(self, point: Floats) -> Floats:
        """All the parameters, one row each, from the free ones of each group."""
        whole = np.empty((PARAMETERS, point.shape[0]))
        whole[self.free] = point.T
        for position, value in self.fixed.items():
            whole[position] = value
        return whole

    def plausible(self, point: Floats) -> Bools:
        _, log_b1, _, log_b2, _ = self.completed(point)
        return np.asarray(
            (np.minimum(log_b1, log_b2) > np.log(_FLATTEST)) & (np.maximum(log_b1, log_b2) < np.log(_STEEPEST))
        )

    def log_reliability(self, parameters: Floats, x: Floats) -> Floats:
        a1, log_b1, a2, log_b2, logit = parameters
        h1, h2 = _hazard(a1 + np.exp(log_b1) * x), _hazard(a2 + np.exp(log_b2) * x)
        return np.asarray(special.log_expit(logit) + _parted(-h1 - self.common * h2, -logit - h2)[0])

    def log_terms(self, parameters: Floats, points: Points, density: bool = False) -> Floats:
        """ln R at each point, or its log density. Further rows hold its gradient and the upper half of its Hessian.

        Were it known whether a unit has the first mode, and which mode ended it, this would be two Weibull
        likelihoods. The gradient is the mean of theirs over those two unknowns, and the Hessian is the mean of theirs
        plus the covariance of their gradients (Louis, 1982).
        """
        share = special.expit(parameters[4]), special.log_expit(parameters[4])
        per_group = np.vstack([parameters, np.exp(parameters[[1, 3]]), *share])
        a1, log_b1, a2, log_b2, logit, b1, b2, p, log_p = np.repeat(per_group, points.groups.lengths, axis=1)
        x = np.maximum(points.x, -1e4)  # an interval may start at age 0, where R is 1
        rise1, rise2 = b1 * x, b2 * x
        h1, h2 = _hazard(a1 + rise1), _hazard(a2 + rise2)
        first, second = log_p - h1 - self.common * h2, log_p - logit - h2
        own: Floats | float = float(density)  # the first mode's part in a failure of a unit that has it
        if density:
            rate, rate2 = log_b1 + a1 + rise1, log_b2 + a2 + rise2
            if self.common:
                rate, own, _ = _parted(rate, rate2)
            first, second = first + rate, second + rate2
        value, has, lacks = _parted(first, second) if self.mixed else (first, np.ones(x.size), np.zeros(x.size))

        blame1, due1, due2 = has * own, has * h1, h2 if self.common else lacks * h2
        by_a1, by_a2 = blame1 - due1, density - blame1 - due2
        gradient = (by_a1, blame1 + by_a1 * rise1, by_a2, density - blame1 + by_a2 * rise2, has - p)
        hessian = {(0, 0): -due1, (0, 1): -due1 * rise1, (1, 1): (by_a1 - due1 * rise1) * rise1}
        hessian |= {(2, 2): -due2, (2, 3): -due2 * rise2, (3, 3): (by_a2 - due2 * rise2) * rise2, (4, 4): p * (p - 1)}

        # Each has its variance, and how far it moves the gradient.
        unknowns: list[tuple[Floats, tuple[Floats | float, ...]]] = []
        if self.mixed:
            gain1, gain2 = own - h1, h2 * (not self.common) - own
            unknowns.append((has * lacks, (gain1, own + gain1 * rise1, gain2, gain2 * rise2 - own, 1.0)))
        if density and self.common:
            unknowns.append((blame1 * (1 - own), (1.0, 1 + rise1, -1.0, -1 - rise2, 0.0)))
        terms = np.zeros((1 + len(self.free) + len(self.pairs), x.size))
        terms[: 1 + len(self.free)] = value, *(gradient[i] for i in self.free)
        for row, (i, j) in zip(terms[-len(self.pairs) :], self.pairs, strict=True):
            if (i, j) in hessian:
                row += hessian[i, j]
            for variance, move in unknowns:
                row += variance * move[i] * move[j]
        return terms


def _hazard(z: Floats) -> Floats:
    return np.asarray(np.exp(np.minimum(z, 300)))


def _parted(one: Floats, other: Floats) -> tuple[Floats, Floats, Floats]:
    """From two logarithms, that of their sum and the share of each in it. Quicker than `np.logaddexp` alone."""
    gap = np.fmax(-np.abs(one - other), -700)
    lesser = np.exp(gap) * (gap > -700)
    large = 1 / (1 + lesser)
    small, leads = lesser * large, one >= other
    return np.maximum(one, other) - np.log(large), np.where(leads, large, small), np.where(leads, small, large)


@dataclass(frozen=True)
class MixedSample:
    sample: Sample
    form: Form

    def take(self, chosen: Bools) -> Self:
        return type(self)(self.sample.take(chosen), self.form)

    def repeated(self, times: int) -> Self:
        return type(self)(self.sample.repeated(times), self.form)

    def derivatives(self, point: Floats) -> Derivatives:
        sample, form, free = self.sample, self.form, point.shape[1]
        terms = partial(form.log_terms, form.completed(point))
        upper = np.triu_indices(free)
        total = sample.exact.total(terms(sample.exact, True)) + sample.survived.total(terms(sample.survived))
        if sample.entries.x.size:
            total -= sample.entries.total(terms(sample.entries))
        if sample.ends.x.size:
            rise = terms(sample.starts) - terms(sample.ends)  # of the cumulative hazard across each interval
            slope, by_each = 1 / np.expm1(rise[0]), rise[1 : 1 + free]
            within = slope * rise
            within[0] = np.log(-np.expm1(-rise[0]))
            within[1 + free :] -= slope * (1 + slope) * by_each[upper[0]] * by_each[upper[1]]
            total += sample.ends.total(within)
        hessian = np.empty((point.shape[0], free, free))
        hessian[:, upper[0], upper[1]] = hessian[:, upper[1], upper[0]] = total[1 + free :].T
        return total[0] + sample.constant, total[1 : 1 + free].T, hessian
