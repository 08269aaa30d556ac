"""Coverage of the life fits and curves, and false alarms of their tests, on simulated lives."""

from collections.abc import Callable, Iterator

import numpy as np
from scipy import optimize, stats

from benchmarks.calibration.tally import Outcome, Row, covers, rejects, tally
from fleetrel import reliability as rel
from fleetrel.analyses.life.curves import MOST_LIVES_FOR_RANK_BOUNDS
from fleetrel.reliability.life._lifetimes import rows_of

SIZES = ((5, 5), (30, 10), (100, 50), (1000, 10), (1000, 50), (1000, 500))  # units, and failures expected
SCENARIOS = ("one end of test", "staggered entry", "truncation", "inspections")
WEIBULL, LOGNORMAL, EXPONENTIAL = stats.weibull_min(2), stats.lognorm(0.7), stats.expon()
INSPECTIONS = 8


def simulate(
    random: np.random.Generator, law: stats.rv_continuous, scenario: str, fleets: int, units: int, failures: int
) -> tuple[rel.Lifetimes, float]:
    """The lives, and the greatest age that any can be seen at."""
    size = fleets * units
    end = np.ones(size) if scenario in ("one end of test", "inspections") else random.uniform(0.2, 1, size)
    entry = end * random.uniform(0, 0.8, size) * (random.random(size) < 0.5) * (scenario == "truncation")

    def excess(span: float) -> float:
        seen = -np.expm1(law.logsf(span * end[:5000]) - law.logsf(span * entry[:5000]))
        return float(seen.mean()) - min(failures / units, 0.99)

    span = optimize.brentq(excess, 1e-4, 500)
    life = law.isf(law.sf(span * entry) * random.random(size))
    age, failed, group = np.minimum(life, span * end), life <= span * end, np.repeat(np.arange(fleets), units)
    if scenario != "inspections":
        return rel.Lifetimes(age, failed, entry_age=span * entry, group=group), span
    step = span / INSPECTIONS
    found = np.ceil(age / step - 1e-9) * step
    return rel.Lifetimes(found, failed, last_good_age=np.where(failed, found - step, np.nan), group=group), span


def lives(fit: object, law: stats.rv_continuous, name: str, kind: str, **how: str) -> Iterator[Outcome]:
    yield f"{name} B10", kind, covers(fit.b_life_interval(0.1, **how), law.ppf(0.1))
    yield f"{name} MTTF", kind, covers(fit.mttf_interval(**how), law.mean())
    yield f"{name} scale", kind, covers(fit.scale_interval(**how), 1)


def outcomes(draw: Callable[[stats.rv_continuous], tuple[rel.Lifetimes, float]]) -> Iterator[Outcome]:
    sample, span = draw(WEIBULL)
    fit, age = rel.fit_weibull(sample), 0.625 * span + 1e-9  # just after an inspection
    yield "Weibull shape", "coverage", covers(fit.shape_interval(), 2)
    yield from lives(fit, WEIBULL, "Weibull", "coverage")
    yield "Weibull R(t)", "coverage", covers(fit.reliability_interval(age), WEIBULL.sf(age))
    yield from lives(rel.fit_weibayes(sample, 2), WEIBULL, "WeiBayes", "exact_coverage")
    yield "Bayes scale, shape known", "coverage", covers(rel.fit_bayes(sample, 2).scale_interval(), 1)
    yield "curvature test", "false_alarm", rejects(rel.curvature_test(fit).p_value)
    yield "Mann-Scheuer-Fertig test", "false_alarm", rejects(rel.mann_scheuer_fertig_test(sample).p_value)
    regression, curve = rel.fit_rank_regression(sample), rel.life_curve(sample)
    yield "r-squared test", "false_alarm", rejects(rel.r_squared_test(regression).p_value)
    if regression.n_lives.max() <= MOST_LIVES_FOR_RANK_BOUNDS:
        place, _, *limits = regression.rank_intervals(0.95)
        truth = WEIBULL.ppf(curve.plotting_position[(regression.status == "ok")[curve.group]])
        yield (
            "beta-binomial age at the last failure",
            "exact_coverage",
            covers(limits, truth)[np.diff(place, append=-1) != 0],
        )

    until = np.flatnonzero(curve.age <= age)
    last = until[np.diff(curve.group[until], append=-1) != 0]
    last = last[rows_of(sample).oldest[curve.group[last]] >= age]  # a curve says nothing beyond its oldest life
    for name, (lower, upper), truth in (
        ("Kaplan-Meier R(t)", curve.reliability_interval(), WEIBULL.sf(age)),
        ("Nelson-Aalen H(t)", curve.cumulative_hazard_interval(), age**2),
    ):
        yield name, "coverage", covers((lower[last], upper[last]), truth)

    sample, _ = draw(EXPONENTIAL)
    yield "exponential MTTF", "exact_coverage", covers(rel.fit_exponential(sample).mttf_interval(), 1)
    yield "constant-rate test", "false_alarm", rejects(rel.constant_rate_test(sample).p_value)

    lognormal = rel.fit_lognormal(draw(LOGNORMAL)[0])
    if lognormal.n_failures.mean() > 20:  # as in the pipeline
        yield "lognormal shape", "coverage", covers(lognormal.shape_interval(method="fisher"), 0.7)
        yield from lives(lognormal, LOGNORMAL, "lognormal", "coverage", method="fisher")


def rows(fleets: int, seed: int) -> Iterator[Row]:
    random = np.random.default_rng(seed)
    for scenario in SCENARIOS:
        for units, failures in SIZES:
            case = (scenario, fleets, units, failures)
            yield from tally(outcomes(lambda law, case=case: simulate(random, law, *case)), scenario, units, failures)
