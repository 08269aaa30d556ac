"""What the lives show without a model, and the tests of the models."""

import numpy as np
import polars as pl

from fleetrel.analyses.life.study import Study
from fleetrel.reliability import life_curve
from fleetrel.reliability.life._regression import beta_binomial_ages

MOST_LIVES_FOR_RANK_BOUNDS = (
    49  # they leave out the error of the line itself, so larger samples get only the likelihood's
)


def curve_table(study: Study) -> pl.DataFrame:
    curve, line = life_curve(study.lifetimes), study.regression
    part = curve.group
    columns = {name: values for name, values in vars(curve).items() if name != "group" and name[0] != "_"}
    for name, interval in (
        ("reliability", curve.reliability_interval),
        ("cumulative_hazard", curve.cumulative_hazard_interval),
    ):
        columns[f"{name}_lower"], columns[f"{name}_upper"] = interval(study.confidence)
    ranked = ((line.status == "ok") & (line.n_lives <= MOST_LIVES_FOR_RANK_BOUNDS))[part] & (curve.age > 0)
    columns["age_lower"], columns["age_upper"] = ages = np.full((2, part.size), np.nan)
    lives, shape, scale = (each[part[ranked]] for each in (line.n_lives, line.shape, line.scale))
    ages[:, ranked] = beta_binomial_ages(curve.adjusted_rank[ranked], lives, shape, scale, (1 - study.confidence) / 2)
    return study.keys[part].hstack(pl.DataFrame(columns))


def table_of_tests(study: Study) -> pl.DataFrame:
    rows = (
        study.keys.hstack(pl.DataFrame(vars(test)).drop("group")).with_columns(test=pl.lit(name))
        for name, test in study.tests.items()
    )
    return pl.concat(rows).filter(status="ok").sort("part", "test")
