"""The ways in which real failures scatter more than Poisson counts do. Each is estimated from the record itself."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import special

from fleetrel.reliability._arrays import quotient, totals
from fleetrel.reliability._checks import Floats, Ints
from fleetrel.reliability._groups import run_starts
from fleetrel.reliability.surveillance._bands import COLUMNS, Bands, tally
from fleetrel.reliability.surveillance._curve import Curve
from fleetrel.reliability.surveillance._record import Record

YOUNG_SHARE = 0.1  # of the oldest age: below it the rate is left free, for the sake of early failures
TREND_TERMS, FEWEST_PERIODS = 3, 8
DRIFT_LEVEL, DRIFT_CONFIDENCE = 0.02, 0.9
OUTLIER = 2.5  # standard deviations
MEDIAN_SQUARE = 0.455  # of a standard normal variable


@dataclass(frozen=True)
class Series:
    """Streams of failures: first all those of each group, then any others, such as those of one mode."""

    group: Ints  # of each series
    row: Ints  # a failure of the record, once for each series that it is in; sorted by series, unit and age
    series: Ints  # of each row

    @classmethod
    def of_groups(cls, record: Record) -> Self:
        return cls(np.arange(record.groups), np.arange(record.failures.size), record.failure_group)

    def and_modes(self, failure_mode: Ints, mode_group: Ints) -> Self:
        """`failure_mode` numbers the modes of all groups, and is -1 for a failure that is in none."""
        coded = np.flatnonzero(failure_mode >= 0)
        small = failure_mode[coded].astype(np.min_scalar_type(mode_group.size))  # numpy sorts small integers by radix
        row = coded[np.argsort(small, kind="stable")]
        return type(self)(
            np.concatenate([self.group, mode_group]),
            np.concatenate([self.row, row]),
            np.concatenate([self.series, failure_mode[row] + self.group.size]),
        )

    def cells(self, bands: Bands) -> Ints:
        return self.series * COLUMNS + (bands.failure_cell - bands.record.failure_group * COLUMNS)[self.row]


@dataclass(frozen=True)
class Scatter:
    """For each series."""

    clump: Floats  # the size of the clump that a failure comes in, on average; 1 if they come singly
    frailty: Floats  # the variance of the units' own rates, over their squared mean
    drift: Floats | float = 0.0  # the same, for the rate that all units share in a period

    @classmethod
    def of(cls, bands: Bands, series: Series) -> Self:
        """Moment estimates. With few units the frailty is uncertain, so one standard error is added to it.

        A unit that expects m failures has a count with variance ``clump * m + frailty * m ** 2``. Two failures of a
        unit on one day are a clump only as far as chance does not explain them.
        """
        record, size = bands.record, series.group.size
        unit, failures = record.failure_unit[series.row], record.failures[series.row]
        new_unit = run_starts(series.series, unit)
        starts, moments = (
            np.flatnonzero(new_unit),
            np.flatnonzero(new_unit | run_starts(record.failure_age[series.row])),
        )
        count, at_once = np.add.reduceat(failures, starts), np.add.reduceat(failures, moments)
        owner, own_series = unit[starts], series.series[starts]

        def over_units(values: Floats) -> Floats:
            return totals(own_series, values * record.alike[owner], size)

        lived = totals(record.window_unit, record.exit_age - record.entry_age, record.alike.size)
        same_day = quotient(record.age_tick, lived).clip(max=1)[owner]
        pairs = totals(series.series[moments], at_once * (at_once - 1) * record.alike[unit[moments]], size)
        counted = over_units(count)
        clump = 1 + quotient(pairs - over_units(count * (count - 1) * same_day), counted).clip(0)

        mean, share = _expected_of_units(bands), quotient(counted, counted[series.group])
        first, second, third, fourth = (
            record.sum_over_units(power)[series.group] * share**order
            for order, power in enumerate(np.cumprod([mean] * 4, axis=0), 1)
        )
        squares = over_units(count**2) - 2 * share * over_units(count * mean[owner]) + second
        units = quotient(first**2, second)
        frailty = quotient(squares * units / (units - 2).clip(0.5) - clump * first, second).clip(0)
        variance = 2 * (clump**2 * second + 2 * clump * frailty * third + frailty**2 * fourth)
        return cls(clump, frailty + quotient(np.sqrt(variance), second))


def _expected_of_units(bands: Bands) -> Floats:
    # A curve that is free in every band would take the differences between a few units for effects of age.
    record = bands.record
    failures = tally(bands.failure_cell, record.failure_total, record.groups)
    rate = Curve(bands.middles, bands.middles >= YOUNG_SHARE).fit(failures, bands.windows.exposure)
    return bands.windows.integral(rate, record.alike.size)


def drift_between_periods(failures: Floats, exposure: Floats, clump: Floats) -> Floats:
    """How much each row's rate varies from period to period beyond chance, as seasons make it; 0 unless that is clear.

    Counts are compared with a quadratic trend, which stands for the fleet's ageing. Outliers are drawn in, so that
    one real surge does not hide the next. What remains is taken at its upper confidence limit.
    """
    seen = exposure > 0
    periods = seen.sum(axis=1)
    drift = np.zeros(periods.size)
    rows = (periods >= FEWEST_PERIODS) & (failures.sum(axis=1) >= periods)
    failures, seen, periods, clump = failures[rows] * seen[rows], seen[rows], periods[rows], clump[rows]
    weights = quotient(exposure[rows], exposure[rows].sum(axis=1, keepdims=True))
    terms = np.vander(np.linspace(-1, 1, failures.shape[1]), TREND_TERMS)
    inverse = np.linalg.inv(np.einsum("sp,pi,pj->sij", weights, terms, terms) + 1e-12 * np.eye(TREND_TERMS))
    least = weights * failures.sum(axis=1, keepdims=True) / 4
    drawn_in = failures
    for _ in range(3):
        fitted = weights * (np.einsum("sij,sj->si", inverse, drawn_in @ terms) @ terms.T)
        deviation = np.sqrt(np.maximum(fitted, least))
        residual = quotient(failures - fitted, deviation)
        ranked = np.sort(np.where(seen, residual**2, np.inf), axis=1)
        usual = np.maximum(ranked[np.arange(periods.size), periods // 2] / MEDIAN_SQUARE, clump)
        limit = OUTLIER * np.sqrt(usual)[:, None]
        residual = residual.clip(-limit, limit)
        drawn_in = fitted + residual * deviation
    pearson, freedom = (residual**2).sum(axis=1), periods - TREND_TERMS
    clear = special.chdtrc(freedom, pearson / clump) < DRIFT_LEVEL
    dispersion = pearson / special.chdtri(freedom, DRIFT_CONFIDENCE)
    drift[rows] = clear * quotient((dispersion - clump) * periods, (deviation**2).sum(axis=1))
    return drift
