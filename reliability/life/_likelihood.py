"""The likelihood of any lives under any family, for the cases that the Weibull profile does not cover.

With ``z = a + b x`` and H the cumulative hazard, a life adds ``-H`` at the last age it is known to have survived,
``+H`` at a late entry, and for a failure in an interval ``ln(1 - exp(-D))``, D being the rise of H across it. An
exactly timed failure adds its log density.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from fleetrel.reliability._checks import Bools, Floats, Ints
from fleetrel.reliability.life._families import Family, Terms
from fleetrel.reliability.life._lifetimes import Rows
from fleetrel.reliability.life._points import BINS, Points
from fleetrel.reliability.life._regions import MAX_SLOPE, MIN_SLOPE, VERTICES, Contour, peak
from fleetrel.reliability.life._solvers import Derivatives, find_root, maximise

_FINER = 4


@dataclass(frozen=True)
class Sample:
    """Lives sorted by what is known of them. x is measured from the typical failure age of the group."""

    exact: Points
    survived: Points  # suspensions, and the starts of intervals
    entries: Points
    starts: Points  # of intervals, row by row with `ends`; x is -inf for one that starts at age 0
    ends: Points
    log_reference: Floats
    exact_failures: Floats
    all_late: Bools
    constant: Floats  # turns densities of x into densities of age

    @classmethod
    def of(cls, rows: Rows) -> Self:
        """`rows` must all be older than 0."""
        log_age = np.log(rows.age)
        log_reference = rows.total(log_age * rows.failed) / np.where(rows.failures > 0, rows.failures, 1)
        reference, good = np.exp(log_reference), rows.last_good_age
        between = np.zeros(rows.age.size, dtype=bool) if good is None else ~np.isnan(good)
        timed, alive = rows.failed & ~between, rows.age if good is None else np.where(between, good, rows.age)
        with np.errstate(divide="ignore"):  # an interval may start at age 0
            starts = Points.of(rows, good, reference, between)
        return cls(
            exact=Points.of(rows, rows.age, reference, timed),
            survived=Points.of(rows, alive, reference, ~timed & (alive > 0)),
            entries=Points.entries(rows, reference),
            starts=starts,
            ends=Points.of(rows, rows.age, reference, between),
            log_reference=log_reference,
            exact_failures=rows.total(timed),
            all_late=rows.first_entry > 0,
            constant=-rows.total(log_age * timed),
        )

    def take(self, chosen: Bools) -> Self:
        return self._changed(lambda points: points.take(chosen), lambda values: values[chosen])

    def repeated(self, times: int) -> Self:
        """All the groups, and then all of them again."""
        return self._changed(lambda points: points.repeated(times), lambda values: np.tile(values, times))

    def binned(self, width: Floats, at_least: int = 0) -> Self:
        """Lives that share their `Points.bins` taken together. Intervals have no order, and get finer bins instead."""
        exact, survived, entries = (
            each.merged(each.bins(width, at_least)) for each in (self.exact, self.survived, self.entries)
        )
        spans = self.starts.bins(width / _FINER) * BINS + self.ends.bins(width / _FINER)
        starts, ends = self.starts.merged(spans), self.ends.merged(spans)
        return replace(self, exact=exact, survived=survived, entries=entries, starts=starts, ends=ends)

    def _changed(self, of_points: Callable[[Points], Any], of_groups: Callable[[Any], Any]) -> Self:
        parts = vars(self).items()
        return type(self)(**{name: (of_points if isinstance(p, Points) else of_groups)(p) for name, p in parts})

    def log_likelihood(self, family: Family, a: Floats, b: Floats) -> Floats:
        def hazard(points: Points) -> Floats:
            return family.cumulative_hazard(points.line(a, b))

        total = self.exact.total(family.log_density(self.exact.line(a, b))) + self.exact_failures * np.log(b)
        total += self.constant - self.survived.total(hazard(self.survived))
        if self.entries.x.size:
            total += self.entries.total(hazard(self.entries))
        if self.ends.x.size:
            total += self.ends.total(np.log(-np.expm1(hazard(self.starts) - hazard(self.ends))))
        return np.asarray(total)

    def derivatives(self, family: Family, a: Floats, b: Floats) -> Floats:
        """The log-likelihood and its derivatives by a, b, aa, ab and bb, one row each."""

        def summed(points: Points, terms: Terms) -> Floats:
            return np.vstack([points.total(terms[0]), points.moments(terms[1], 1), points.moments(terms[2], 2)])

        total = summed(self.exact, family.log_density_terms(self.exact.line(a, b)))
        total -= summed(self.survived, family.cumulative_hazard_terms(self.survived.line(a, b)))
        total += summed(self.entries, family.cumulative_hazard_terms(self.entries.line(a, b)))
        total[0] += self.exact_failures * np.log(b) + self.constant
        total[2] += self.exact_failures / b
        total[5] -= self.exact_failures / b**2
        return total + self._interval_derivatives(family, a, b) if self.ends.x.size else total

    def _interval_derivatives(self, family: Family, a: Floats, b: Floats) -> Floats:
        from_new = np.isinf(self.starts.x)
        x0, x1 = np.where(from_new, 0.0, self.starts.x), self.ends.x
        h0, d0, c0 = (np.where(from_new, 0.0, t) for t in family.cumulative_hazard_terms(self.starts.line(a, b)))
        h1, d1, c1 = family.cumulative_hazard_terms(self.ends.line(a, b))
        by_a, by_b = d1 - d0, d1 * x1 - d0 * x0
        first = 1 / np.expm1(h1 - h0)
        second = -first * (1 + first)
        terms = (
            np.log(-np.expm1(h0 - h1)),
            first * by_a,
            first * by_b,
            first * (c1 - c0) + second * by_a**2,
            first * (c1 * x1 - c0 * x0) + second * by_a * by_b,
            first * (c1 * x1**2 - c0 * x0**2) + second * by_b**2,
        )
        return np.array([self.ends.total(term) for term in terms])

    def fit(self, family: Family, location: Floats, slope: Floats) -> tuple[Floats, Floats, Floats, Floats]:
        """From a first guess to the best location and slope, the log-likelihood, and the covariance of
        (ln slope, location). NaN where there is no maximum."""

        def evaluate(data: Sample, point: Floats) -> Derivatives:
            b = np.exp(point[:, 1])
            value, by_a, by_b, aa, ab, bb = data.derivatives(family, point[:, 0], b)
            hessian = np.stack([aa, ab * b, ab * b, bb * b**2 + by_b * b], axis=1).reshape(-1, 2, 2)
            return value, np.stack([by_a, by_b * b], axis=1), hessian

        def admissible(point: Floats) -> Bools:
            return np.asarray(
                (np.abs(point[:, 0]) < 1e4) & (point[:, 1] > np.log(MIN_SLOPE)) & (point[:, 1] < np.log(MAX_SLOPE))
            )

        start = np.stack([slope * (self.log_reference - location), np.log(slope)], axis=1)
        best, log_likelihood, covariance = maximise(evaluate, self, start, admissible)
        a, b = best[:, 0], np.exp(best[:, 1])
        jacobian = np.stack([np.zeros(a.size), np.ones(a.size), -1 / b, a / b], axis=1).reshape(-1, 2, 2)
        covariance = np.einsum("gij,gjk,glk->gil", jacobian, covariance, jacobian)
        return self.log_reference - a / b, b, log_likelihood, covariance

    def contour(self, family: Family, location: Floats, slope: Floats, z: float) -> Contour:
        """Where the log-likelihood lies z**2 / 2 below its maximum, found along rays from the maximum.

        The rays are those of the Fisher ellipse, so their lengths vary slowly around it. Their number is doubled
        only for the groups whose lengths a Fourier series through the rays so far does not yet describe.
        """
        a = slope * (self.log_reference - location)
        with np.errstate(all="ignore"):  # groups without a fit are NaN throughout
            top, _, _, aa, ab, bb = self.derivatives(family, a, slope)
            angle = (np.arange(VERTICES) * 2 * np.pi / VERTICES)[:, None]
            to_b = z * np.cos(angle) / np.sqrt(ab**2 / aa - bb)
            to_a = z * np.sin(angle) / np.sqrt(-aa) - to_b * ab / aa
            longest = np.where(to_b < 0, np.minimum((MIN_SLOPE - slope) / to_b, 1e3), 1e3)

        def length_of(ray: int, sample: Sample, chosen: Ints, guess: Floats) -> Floats:
            before: list[Floats] = [np.zeros(chosen.size), np.zeros(chosen.size)]

            def shortfall(data: Sample, length: Floats, groups: Ints) -> tuple[Floats, Floats]:
                g = chosen[groups]
                value = data.log_likelihood(family, a[g] + length * to_a[ray, g], slope[g] + length * to_b[ray, g])
                root = np.sqrt(2 * np.maximum(top[g] - value, 0)) / z  # nearly the length itself
                secant = (length - before[0][groups]) / (root - before[1][groups])
                before[0][groups], before[1][groups] = length, root
                return root - 1, np.where(np.isfinite(root), length + (1 - root) * secant, np.nan)

            return find_root(shortfall, sample, guess, 1e-3, longest[ray, chosen], tolerance=1e-4)

        lengths, rough, stride = np.ones((VERTICES, a.size)), ~np.isnan(a), VERTICES // 4
        rays = range(0, VERTICES, stride)
        while True:
            sample, chosen = self.take(rough), np.flatnonzero(rough)
            for ray in rays:
                lengths[ray, chosen] = length_of(ray, sample, chosen, lengths[ray, chosen])
            if stride == 1:
                break
            series = np.fft.rfft(np.log(lengths[::stride, chosen]), axis=0, norm="forward")
            series[-1] /= 2
            lengths[:, chosen] = np.exp(np.fft.irfft(series, VERTICES, axis=0, norm="forward"))
            rough[chosen] = (stride > VERTICES // 8) | ~(np.abs(series[-2:]).max(axis=0) < 1e-4)
            rays, stride = range(stride // 2, VERTICES, stride), stride // 2

        slopes = np.maximum(slope + lengths * to_b, MIN_SLOPE)
        lower = np.where(slopes.min(axis=0) <= 1.001 * MIN_SLOPE, 0.0, np.maximum(-peak(-slopes), 0))
        return Contour(self.log_reference - (a + lengths * to_a) / slopes, slopes, lower, peak(slopes), self.all_late)
