"""How often the forecast's intervals hold what comes, in simulated fleets that go through the real transforms."""

from dataclasses import dataclass
from datetime import date

import numpy as np
import polars as pl

from fleetrel.analyses import warranty
from fleetrel.analyses.running import run_analyses
from tests.support import batch_of

AS_OF, HORIZON_DAYS = date(2024, 12, 31), 365
SALE_DAYS = 12  # units enter service on so many days, evenly spread
CHECKED_MONTH = (6, 151, 181)  # the step, and the days after which it begins and ends


@dataclass(frozen=True)
class Scenario:
    name: str
    units: int
    failures: int  # expected to have happened under observation by the status date
    shape: float
    repairable: bool = True
    mean_delay: float = 0  # days from failure to report; gamma with shape 1.5
    spread: float = 0  # the coefficient of variation of the units' rates
    early_share: float = 0  # of the first year's failures: these die away with a time constant of 25 days
    sales_days: int = 540
    records_days: int = 10_000
    cover_days: int = 1095

    def cumulative(self, age: np.ndarray) -> np.ndarray:
        return (1 - self.early_share) * (age / 365) ** self.shape - self.early_share * np.expm1(-age / 25)


REQUIRED = [
    Scenario(name + (", reported late" if delay else ""), 2000, failures, shape, repairable, delay, spread)
    for name, shape, repairable, spread in (("Weibull lives", 1.5, False, 0), ("repaired, units differ", 1.2, True, 1))
    for failures in (20, 500)
    for delay in (0, 45)
]
FURTHER = [
    Scenario("Weibull lives", 1000, 10, 2, repairable=False),
    Scenario("Weibull lives, late entry", 1000, 50, 2, repairable=False, sales_days=900, records_days=365),
    Scenario("early failures, then steady", 1000, 500, 1, early_share=0.4),
    Scenario("a few early failures, then steady", 1000, 500, 1, early_share=0.15),
    Scenario("repaired, units alike", 1000, 50, 0.8),
    Scenario("repaired, units alike", 30, 500, 1),
    *(
        Scenario(
            "repaired, units differ, late entry", units, failures, 1.2, spread=0.5, sales_days=900, records_days=540
        )
        for units, failures in ((5, 10), (5, 50), (5, 500), (30, 50), (30, 500))
    ),
]


def rows(fleets: int, seed: int) -> list[dict]:
    return [row for number, each in enumerate(REQUIRED + FURTHER) for row in measure(each, fleets, (seed, number))]


def measure(scenario: Scenario, fleets: int, seed: tuple[int, int]) -> list[dict]:
    register, failures = simulate(scenario, fleets, np.random.default_rng(seed))
    tables = forecast(scenario, register, failures.filter(pl.col("reported") <= 0))
    day, to_come, (step, begins, ends) = pl.col("day"), pl.col("reported") > 0, CHECKED_MONTH
    held = {
        **_held("forecast", tables["forecast_totals"], failures.filter(to_come, day <= HORIZON_DAYS)),
        **_held(
            "one month's forecast",
            tables["forecast"].filter(pl.col("step") == step),
            failures.filter(day > begins, day <= ends),
        ),
        **_held("reserve", tables["reserve"], failures.filter(to_come)),
    }
    shared = {"units": scenario.units, "failures": scenario.failures, "scenario": scenario.name, "fleets": fleets}
    found = [
        {"quantity": quantity, "kind": "prediction", "observed": observed} | shared
        for quantity, observed in held.items()
    ]
    if scenario.repairable and not scenario.spread:
        alarms = tables["unit_risk"].filter("fails_too_often")["equipment_group"].n_unique()
        found.append({"quantity": "fails_too_often", "kind": "false_alarm", "observed": alarms / fleets} | shared)
    if scenario.failures >= 50 and scenario.units >= 1000 and not scenario.mean_delay:
        found.append({"quantity": "mean cost by age", "kind": "coverage"} | shared)
        found[-1]["observed"] = _cost_curve_held(scenario, tables["cost_curve"])
    return found


def _ages(scenario: Scenario) -> np.ndarray:
    """Each unit's age at the status date."""
    days = min(SALE_DAYS, scenario.units)
    return np.rint((np.arange(scenario.units) % days + 0.5) * scenario.sales_days / days)


def _level(scenario: Scenario) -> float:
    """The factor on `cumulative` that gives the scenario's number of failures."""
    age, level = _ages(scenario), 1e-6
    before, by_now = scenario.cumulative((age - scenario.records_days).clip(0)), scenario.cumulative(age)
    for _ in range(50):
        seen = level * (by_now - before) if scenario.repairable else np.exp(-level * before) - np.exp(-level * by_now)
        level *= scenario.failures / seen.sum()
    return level


def simulate(scenario: Scenario, fleets: int, random: np.random.Generator) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The units, and all their failures under cover. Days count from the status date."""
    age, level = np.tile(_ages(scenario), fleets), _level(scenario)
    grid = np.arange(scenario.cover_days + 1) + 0.5  # two dates differ by the age rounded to the nearest day
    cumulative = level * scenario.cumulative(grid)
    if scenario.repairable:
        proneness = random.gamma(scenario.spread**-2, scenario.spread**2, age.size) if scenario.spread else 1.0
        unit = np.repeat(np.arange(age.size), random.poisson(proneness * cumulative[-1], age.size))
        reached = random.uniform(0, cumulative[-1], unit.size)
    else:
        lasts = random.exponential(size=age.size)
        unit = np.flatnonzero(lasts < cumulative[-1])
        reached = lasts[unit]
    day = np.searchsorted(cumulative, reached) - age[unit]
    register = pl.DataFrame({"age": age}).with_columns(
        unit=pl.int_range(pl.len()), fleet=pl.int_range(pl.len()) // scenario.units
    )
    failures = register[unit].with_columns(
        day=day,
        reported=day + np.rint(random.gamma(1.5, scenario.mean_delay / 1.5, unit.size)),
        cost=100 * random.lognormal(-0.32, 0.8, unit.size),  # the mean is 100
    )
    recorded = pl.col("day") > -scenario.records_days
    if not scenario.repairable:
        register = register.join(failures.filter(~recorded), on="unit", how="anti")
    return register, failures.filter(recorded)


def forecast(scenario: Scenario, register: pl.DataFrame, claims: pl.DataFrame) -> dict[str, pl.DataFrame]:
    """The warranty tables. Units with no claim are listed as batches, which changes nothing but the time taken."""

    def dated(days: pl.Expr) -> pl.Expr:
        return pl.lit(AS_OF) + pl.duration(days=days.cast(pl.Int64))

    claimed = pl.when(pl.col("unit").is_in(claims["unit"].implode())).then("unit")
    units = register.group_by("fleet", "age", claimed=claimed).agg(pl.col("unit").min(), count=pl.len()).sort("unit")
    given = {
        "units": units.with_columns(in_service_date=dated(-pl.col("age"))),
        "events": claims.with_columns(
            event=pl.lit("failure"), date=dated(pl.col("day")), reported_date=dated(pl.col("reported"))
        ),
    }
    named = {
        kind: frame.drop("age").with_columns(unit_id="unit", equipment_group="fleet") for kind, frame in given.items()
    }
    batch = batch_of(
        **named,
        as_of=AS_OF,
        observed_from=date.fromordinal(AS_OF.toordinal() - scenario.records_days + 1),
        repairable=scenario.repairable,
        cover_age=scenario.cover_days,
        cohort_by="none",
    )
    return run_analyses(batch, warranty.ANALYSES)


def _held(name: str, forecasts: pl.DataFrame, failures: pl.DataFrame) -> dict[str, float]:
    """A fleet that gets no interval counts as a miss."""
    outcome = failures.group_by(equipment_group=pl.col("fleet").cast(pl.String)).agg(pl.len(), pl.col("cost").sum())
    count, cost = (
        forecasts.join(outcome, on="equipment_group", how="left")
        .select(
            pl.col("len").fill_null(0).is_between("lower", "upper").fill_null(False).mean(),
            pl.col("cost").fill_null(0).is_between("cost_lower", "cost_upper").fill_null(False).mean(),
        )
        .row(0)
    )
    return {f"{name} of failures": count, f"{name} of cost": cost}


def _cost_curve_held(scenario: Scenario, curve: pl.DataFrame) -> float:
    """At the oldest age that a quarter of the units have reached. A failed life is not at risk, so the curve of
    a non-repairable group estimates the cumulative hazard, times the mean cost."""
    age = np.quantile(_ages(scenario), 0.75)
    truth = 100 * _level(scenario) * scenario.cumulative(age)
    last = curve.filter(pl.col("age") <= age).group_by("equipment_group").last()
    return last.select(pl.lit(truth).is_between("mean_cost_lower", "mean_cost_upper").fill_null(False).mean()).item()
