"""Coverage and false alarms of M(t), rates, trend tests, the power law and comparisons, on simulated fleets.

``python -m benchmarks.calibration.recurrent`` prints how often the pattern of a curve is read rightly.
"""

from collections.abc import Iterator
from itertools import product

import numpy as np

from benchmarks.calibration.tally import FAILURES, UNITS, Outcome, Row, covers, rejects, tally
from fleetrel.reliability import (
    Histories,
    compare_curves,
    failure_pattern,
    failure_rate,
    fit_power_law,
    mean_cumulative,
    trend_tests,
)
from fleetrel.reliability._checks import Floats

SCENARIOS = ("staggered entry", "truncation", "units differ")
SHAPE = 1.5
SPREAD = 0.5  # the coefficient of variation of the rates of units that differ
AGES = np.linspace(0, 1, 2001)
RAISED = {"constant": (1, 1), "early_failures": (3, 1), "wear_out": (1, 3), "bathtub": (3, 3)}


def windows(random: np.random.Generator, scenario: str, fleets: int, units: int) -> tuple[Floats, Floats]:
    """Each fleet's first unit is observed from age 0 to 1. Under truncation, half of the others enter late."""
    exit_age = random.uniform(0.2, 1, (fleets, units))
    late = (random.random(exit_age.shape) < 0.5) & (scenario == "truncation")
    entry_age = late * exit_age * random.uniform(0, 0.8, exit_age.shape)
    entry_age[:, 0], exit_age[:, 0] = 0, 1
    return entry_age, exit_age


def simulate(
    random: np.random.Generator, scenario: str, fleets: int, units: int, failures: int, curve: Floats
) -> tuple[Histories, float]:
    """Fleets that expect `failures` on average, and the factor that makes `curve`, at `AGES`, their true M(t)."""
    entry_age, exit_age = windows(random, scenario, fleets, units)
    low, high = (np.interp(age, AGES, curve).ravel() for age in (entry_age, exit_age))
    level = failures * fleets / float((high - low).sum())
    proneness = random.gamma(SPREAD**-2, SPREAD**2, low.size) if scenario == "units differ" else 1.0
    unit = np.repeat(np.arange(low.size), random.poisson(level * proneness * (high - low)))
    histories = Histories.from_events(
        np.arange(low.size),
        entry_age.ravel(),
        exit_age.ravel(),
        group=np.repeat(np.arange(fleets), units),
        event_unit=unit,
        event_age=np.interp(random.uniform(low[unit], high[unit]), curve, AGES),
    )
    return histories, level


def constant_fleets(histories: Histories, level: float) -> Iterator[Outcome]:
    yield "rate and MTBF", "exact_coverage", covers(failure_rate(histories).interval(), level)
    trend = trend_tests(histories)
    yield "trend verdict", "false_alarm", rejects(trend.decisive.p_value)
    for name, test in trend.tests.items():
        yield f"trend test {name}", "false_alarm", rejects(test.p_value)


def ageing_fleets(histories: Histories, level: float) -> Iterator[Outcome]:
    curve, fit = mean_cumulative(histories), fit_power_law(histories)
    for age in (0.5, 0.8):
        reading = curve.at(histories.group, age)
        limits = (reading.lower, reading.upper)
        yield f"M(t) at {age:.0%} of the last age", "coverage", covers(limits, level * age**SHAPE)
    yield "power-law shape", "coverage", covers(fit.shape_interval(), SHAPE)
    yield "power-law scale", "coverage", covers(fit.scale_interval(), level ** (-1 / SHAPE))
    yield "power-law intensity", "coverage", covers(fit.intensity_interval(1.0), level * SHAPE)
    yield "power-law goodness of fit", "false_alarm", rejects(fit.goodness_of_fit()[1])

    comparison = compare_curves(histories, histories.group[:-1:2], histories.group[1::2])
    yield "comparison of two groups", "false_alarm", rejects(comparison.p_value)
    until = np.flatnonzero(comparison.age <= 0.5)
    last = until[np.diff(comparison.pair[until], append=-1) != 0]
    lower, upper = comparison.interval()
    yield "difference of M(t) at 50% of the last age", "coverage", covers((lower[last], upper[last]), 0)


def unrepaired_fleets(random: np.random.Generator, fleets: int, units: int, failures: int) -> Iterator[Outcome]:
    """Exponential lives under truncation, of which most are censored."""
    entry_age, end = (age.ravel() for age in windows(random, "truncation", fleets, units))
    rate = -np.log1p(-failures / units) / float((end - entry_age).mean())
    death = entry_age + random.exponential(1 / rate, end.size)
    group = np.repeat(np.arange(fleets), units)
    histories = Histories(np.arange(end.size), entry_age, np.minimum(death, end), death <= end, group)
    yield "rate and MTBF", "exact_coverage", covers(failure_rate(histories).interval(), rate)
    yield "trend verdict", "false_alarm", rejects(trend_tests(histories, repairable=False).decisive.p_value)


def rows(fleets: int, seed: int) -> Iterator[Row]:
    random = np.random.default_rng(seed)

    def outcomes(scenario: str, units: int, failures: int) -> Iterator[Outcome]:
        if scenario in SCENARIOS:
            yield from constant_fleets(*simulate(random, scenario, fleets, units, failures, AGES))
            yield from ageing_fleets(*simulate(random, scenario, fleets, units, failures, AGES**SHAPE))
        elif failures < units:
            yield from unrepaired_fleets(random, fleets, units, failures)

    for case in product((*SCENARIOS, "not repairable"), UNITS, FAILURES):
        yield from tally(outcomes(*case), *case)


def patterns_read(random: np.random.Generator, truth: str, scenario: str, fleets: int, units: int) -> float:
    """The share of fleets with about 500 failures whose pattern is read as `truth`."""
    early, late = RAISED[truth]
    curve = AGES + (early - 1) * np.minimum(AGES, 0.2) + (late - 1) * np.maximum(AGES - 0.8, 0)
    histories, _ = simulate(random, scenario, fleets, units, 500, curve)
    return float(np.mean(failure_pattern(histories).pattern == truth))


if __name__ == "__main__":
    generator = np.random.default_rng(1)
    print("| scenario | units |", " | ".join(RAISED), "|")
    for case, size in product(SCENARIOS, UNITS):
        shares = (f"{patterns_read(generator, truth, case, 1000, size):.1%}" for truth in RAISED)
        print(f"| {case} | {size:,} |", " | ".join(shares), "|")
