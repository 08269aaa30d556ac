"""Simulated fleets with known truth, for the tests and the measurements of alerts."""

from dataclasses import dataclass, replace
from datetime import date, datetime, time, timedelta

import numpy as np
import polars as pl

from tests.support import batch_of

RECORDS_BEGIN, MONTH = date(2022, 1, 1), 365.25 / 12
MODES = {"seal": 0.5, "bearing": 0.3, "motor": 0.15, "wiring": 0.05}


def month_end(months):
    """The last day of so many months of records."""
    return date(RECORDS_BEGIN.year + months // 12, RECORDS_BEGIN.month + months % 12, 1) - timedelta(days=1)


@dataclass(frozen=True)
class Truth:
    """Alike groups, whose units enter service evenly between two days, counted from the start of the records.

    `by_age` gives the relative rate at ages in years, and `factor` a further one from the columns of `cells`.
    Without that factor a group expects `per_month` failures in its 25th month, or its last if that comes sooner.
    """

    groups: int = 200
    units: int = 100
    per_month: float = 20
    months: int = 26
    entry: tuple[int, int] = (-1500, 500)
    spread: float = 0.5  # the coefficient of variation of the units' rates
    by_age: object = np.ones_like
    factor: object = None  # a polars expression over group, day, age, entered and failure_mode
    ceiling: float = 1.0  # the greatest value of `factor`
    clump: float = 1.0  # the mean number of records that one failure leaves

    def simulate(self, seed):
        """The register and the log."""
        random, days = np.random.default_rng(seed), (month_end(self.months) - RECORDS_BEGIN).days + 1
        group = np.repeat(np.arange(self.groups), self.units)
        entered = random.integers(self.entry[0], self.entry[1] + 1, group.size)
        prone = random.gamma(self.spread**-2, self.spread**2, group.size) if self.spread else np.ones(group.size)

        # Failures by day of age are drawn from the table of cumulative rates, and then thinned by the factor.
        cumulative = np.concatenate(
            [[0], np.cumsum(self.by_age((np.arange(days + 366 - self.entry[0]) + 0.5) / 365.25))]
        )

        def reached(day):
            return cumulative[(day - 1 - entered).clip(0)]

        typical = min(730, days - 30)
        level = (
            prone
            * (self.per_month * 30 / MONTH / np.bincount(group, prone * (reached(typical + 30) - reached(typical))))[
                group
            ]
        )
        low, high = reached(0), reached(days)
        unit = np.repeat(np.arange(group.size), random.poisson(level * (high - low) * self.ceiling / self.clump))
        age = np.searchsorted(cumulative, random.uniform(low[unit], high[unit]))
        cells = pl.DataFrame(
            {
                "unit": unit,
                "group": group[unit],
                "entered": entered[unit],
                "age": age / 365.25,
                "day": entered[unit] + age,
                "failure_mode": pl.Series(list(MODES)).gather(
                    random.choice(len(MODES), unit.size, p=list(MODES.values()))
                ),
                "count": random.geometric(1 / self.clump, unit.size),
            }
        )
        if self.factor is not None:
            cells = cells.filter(pl.lit(pl.Series(random.random(unit.size))) * self.ceiling < self.factor)
        names = [
            pl.format("u{}", "unit").alias("unit_id"),
            pl.format("g{}", pl.col("group").cast(pl.String).str.zfill(4)).alias("equipment_group"),
        ]
        register = pl.DataFrame({"unit": np.arange(group.size), "group": group, "entered": entered})
        return (
            register.select(*names, in_service_date=_date("entered")),
            cells.sort("day", "unit").select(
                names[0], "failure_mode", "count", date=_date("day"), event=pl.lit("failure")
            ),
        )

    def batch(self, seed, **settings):
        units, events = self.simulate(seed)
        return batch_of(events, units, **{"observed_from": RECORDS_BEGIN, "as_of": month_end(self.months)} | settings)

    def raised(self, times, where):
        """The same fleet with its rate multiplied where an expression holds."""
        return replace(self, factor=pl.when(where).then(times).otherwise(1), ceiling=max(times, 1))


def _date(days):
    return pl.lit(RECORDS_BEGIN) + pl.duration(days=days)


def after_month(months):
    return pl.col("day") > (month_end(months) - RECORDS_BEGIN).days


def as_it_was(batch, day):
    """A batch of a simulated fleet on an earlier status date, without deriving it again."""
    as_of = datetime.combine(day, time())
    until = as_of + timedelta(days=1)
    windows = batch.windows.filter(pl.col("first_date") < until).with_columns(
        pl.col("exit_age") - (pl.col("end") - until).dt.total_days(), end=until
    )
    events = batch.events.filter(pl.col("date") < until)
    return replace(batch, windows=windows, events=events, as_of=as_of, until=until)
