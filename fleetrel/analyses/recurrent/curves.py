"""M(t) at every failure age, and at chosen ages."""

from collections.abc import Callable
from typing import Literal

import numpy as np
import polars as pl

from fleetrel.analyses.recurrent.study import Study
from fleetrel.reliability._checks import Floats, Ints

_ROUND_MONTHS = np.array([1, 3, 6, 12, 24, 36, 48, 60, 120, 180, 240, 360, 480, 600])
_ROUND_STEPS, _MOST_ROUND_AGES = np.array([1, 2, 5, 10]), 10

Method = Literal["log", "normal"]


def curve_table(study: Study) -> pl.DataFrame:
    curve = study.curve
    lower, upper = _as_set(study, curve.group, lambda method: curve.interval(study.confidence, method))
    rows = {
        "part": curve.group,
        "age": curve.age,
        "at_risk": curve.at_risk,
        "failures": curve.failures,
        "m": curve.m,
        "m_se": np.sqrt(np.where(curve.variance > 0, curve.variance, curve.poisson_variance)),
        "m_lower": lower,
        "m_upper": upper,
        "variance_used": pl.Series(curve._VARIANCES).gather(curve._variance_code),
    }
    return study.parts.named(pl.DataFrame(rows))


def curve_at_ages(study: Study, whole: Study) -> pl.DataFrame:
    """The parts of a group are all read at the ages of the `whole`, so that they can be compared."""
    wanted = (
        study.parts.keys.filter(pl.col("part").is_in(pl.Series(study.by_age.group).implode()))
        .join(_chosen_ages(whole), on="group")
        .sort("part", "age")
    )
    part, age = wanted["part"].to_numpy(), wanted["age"].to_numpy()
    reading = study.curve.at(part, age, study.confidence)

    def limits(method: Method) -> tuple[Floats, Floats]:
        read = reading if method == "log" else study.curve.at(part, age, study.confidence, method)
        return read.lower, read.upper

    lower, upper = _as_set(study, part, limits)
    figures = {"at_risk": reading.at_risk, "m": reading.m, "m_lower": lower, "m_upper": upper, "status": reading.status}
    return wanted.hstack(pl.DataFrame(figures))


def _as_set(study: Study, part: Ints, limits: Callable[[Method], tuple[Floats, Floats]]) -> tuple[Floats, Floats]:
    """The limits of each row, by the method that is set for its group."""
    normal = study.per_part(study.batch.setting("m_bounds", pl.String) == "normal")
    if not normal.any():
        return limits("log")
    lower, upper = np.where(normal[part], limits("normal"), limits("log"))
    return lower, upper


def _chosen_ages(whole: Study) -> pl.DataFrame:
    """`group` and `age`. Without a setting: round months and years, or else round numbers, as far as observed."""
    batch, histories = whole.batch, whole.by_age
    groups = batch.groups.with_columns(batch.setting("m_ages", pl.List(pl.Float64)))[histories.group]
    last_age = histories.last_age[:, None]
    months = _ROUND_MONTHS * batch.settings.days_per_year / 12 / groups["days_per_age"].to_numpy()[:, None]
    months = np.round(months, 9)
    by_calendar = months[:, [2]] <= last_age

    least_step = np.where(last_age > 0, last_age, 1) / _MOST_ROUND_AGES
    steps = 10 ** np.floor(np.log10(least_step)) * _ROUND_STEPS
    step = np.where(steps >= least_step, steps, np.inf).min(axis=1, keepdims=True)
    ages = np.where(by_calendar, months, step * np.arange(1, _ROUND_MONTHS.size + 1))
    row, column = np.nonzero(ages <= last_age)
    given = pl.col("m_ages").list.len() > 0
    round_ages = groups[row].with_columns(age=pl.Series(ages[row, column]).round_sig_figs(12)).filter(~given)
    set_ages = groups.filter(given).with_columns(age="m_ages").explode("age")
    return pl.concat([round_ages, set_ages]).filter("repairable").select("group", "age").unique()
