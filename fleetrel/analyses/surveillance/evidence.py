"""From a batch to the arrays that the tests take, and from their results to rows of `alert_tests`."""

import numpy as np
import polars as pl

from fleetrel.analyses.batch import Batch
from fleetrel.reliability.surveillance import Excess, Record
from fleetrel.transforms.notes import figure
from fleetrel.transforms.schema import conform, lookup
from fleetrel.warehouse.tables.monitoring import ALERT_TESTS

SIGN_LEVEL = 0.1  # a test with a greater p-value shows no sign of an excess

observed, expected, ratio = pl.col("observed"), pl.col("expected"), pl.col("ratio")

counted = pl.format(
    "{} {}",
    observed.round().cast(pl.Int64),
    pl.when(observed == 1).then(pl.lit("failure")).otherwise(pl.lit("failures")),
)
predicted = (
    pl.when(expected >= 9.95)
    .then(pl.format("about {}", expected.round().cast(pl.Int64)))
    .when(expected >= 0.1)
    .then(pl.format("about {}", figure(expected, 2)))
    .otherwise(pl.lit("next to none"))
)


def record_of(batch: Batch, windows: pl.DataFrame, failures: pl.DataFrame) -> Record:
    units = batch.units
    length = (pl.col("exit_age") - pl.col("entry_age")) / (pl.col("end") - pl.col("start")).dt.total_days(
        fractional=True
    )
    pace = windows.select(pl.when(length.is_finite()).then(length).otherwise(0.0)).to_series()
    age_tick = np.zeros(units.height)
    age_tick[windows["unit"].to_numpy()] = pace.to_numpy()
    return Record(
        groups=batch.groups.height,
        unit_group=units["group"].to_numpy(),
        alike=units["count"].cast(pl.Float64).to_numpy(),
        age_known=units["age_known"].to_numpy(),
        window_unit=windows["unit"].to_numpy(),
        entry_age=windows["entry_age"].to_numpy(),
        exit_age=windows["exit_age"].to_numpy(),
        failure_unit=failures["unit"].to_numpy(),
        failure_age=failures["age"].to_numpy(),
        failures=failures["count"].cast(pl.Float64).to_numpy(),
        age_tick=age_tick,
    )


def beside(keys: pl.DataFrame, excess: Excess, least_ratio: float) -> pl.DataFrame:
    """The results of tests beside their `keys`, with whether they are `material` and whether they show a `sign`."""
    return keys.with_columns(
        observed=excess.observed,
        expected=excess.expected,
        ratio=excess.ratio,
        p_value=pl.Series(excess.p_value).fill_nan(None),
    ).with_columns(
        pl.when(pl.col("p_value").is_not_null()).then(expected.round_sig_figs(9)),
        pl.col("p_value").round_sig_figs(6),
        material=(ratio >= least_ratio) & pl.col("p_value").is_not_null(),
        sign=(ratio >= least_ratio**0.5) & (pl.col("p_value") <= SIGN_LEVEL),
    )


def as_tests(batch: Batch, tests: pl.DataFrame, kind: str | pl.Expr, sentence: pl.Expr) -> pl.DataFrame:
    """Rows of `alert_tests`. Those that show a `sign` get the sentence, after the name of the group."""
    name = lookup(batch.groups, "equipment_group", "group")
    rows = tests.with_columns(
        name,
        kind=pl.lit(kind) if isinstance(kind, str) else kind,
        message=pl.when("sign").then(pl.format("{}: {}", name, sentence)),
    )
    return conform(rows, ALERT_TESTS.schema)
