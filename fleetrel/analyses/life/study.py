"""Lives parted into groups, modes, components or cohorts, and the estimates that several tables share."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
import polars as pl
from numpy.typing import NDArray

from fleetrel.analyses.batch import Batch
from fleetrel.reliability import (
    LifeTest,
    Lifetimes,
    RankRegressionFit,
    WeibayesFit,
    WeibullFit,
    constant_rate_test,
    curvature_test,
    fit_rank_regression,
    fit_weibayes,
    fit_weibull,
    mann_scheuer_fertig_test,
    r_squared_test,
)
from fleetrel.reliability._checks import Bools, Floats
from fleetrel.reliability.life._lifetimes import Rows, rows_of

LIFE = ("age", "entry_age", "failed", "last_good_age")


@dataclass(frozen=True)
class Study:
    """Every result has one entry for each row of `keys`, which are sorted by their `part`."""

    batch: Batch
    keys: pl.DataFrame  # part, group, and the `column` that a cut is by
    lives: pl.DataFrame  # part, count and LIFE
    column: str | None = None

    @classmethod
    def of(cls, batch: Batch, keys: pl.DataFrame, lives: pl.DataFrame, column: str | None = None) -> Self:
        """Equal lives become one row. A row of no lives for each part keeps the empty ones in the results."""
        nothing = keys.select("part", age=0.0, entry_age=0.0, failed=False, count=pl.lit(0, pl.Int64))
        rows = pl.concat([lives.select("part", *LIFE, "count"), nothing], how="diagonal")
        merged = rows.group_by("part", *LIFE).agg(pl.col("count").sum()).sort("part", *LIFE)
        return cls(batch, keys, merged, column)

    def only(self, chosen: Bools) -> Self:
        if chosen.all():
            return self
        keys = self.keys.filter(chosen)
        return type(self)(
            self.batch, keys, self.lives.filter(pl.col("part").is_in(keys["part"].implode())), self.column
        )

    def setting(self, key: str, dtype: pl.DataType | type[pl.DataType] = pl.Float64) -> NDArray[Any]:
        return self.batch.setting(key, dtype).gather(self.keys["group"]).to_numpy()

    def requested(self, model: str) -> Bools:
        asked = self.batch.setting("life_models", pl.List(pl.String)).list.contains(model)
        return asked.gather(self.keys["group"]).to_numpy()

    @property
    def confidence(self) -> float:
        return self.batch.settings.confidence

    @cached_property
    def lifetimes(self) -> Lifetimes:
        columns = {name: self.lives[name].to_numpy() for name in (*LIFE, "count")}
        return Lifetimes(**columns, group=self.lives["part"].to_numpy())

    @property
    def rows(self) -> Rows:
        return rows_of(self.lifetimes).aged

    @cached_property
    def known_shape(self) -> Floats:
        """A group's shape holds for its cohorts. A mode or component has its own, or none."""
        if self.column in (None, "cohort"):
            return self.setting("shape")
        settings = self.batch.settings
        if not any(each.shapes for each in (settings, *settings.group.values())):
            return np.full(self.keys.height, np.nan)
        by_group = self.batch.groups["equipment_group"].gather(self.keys["group"])
        own = (settings.shapes | settings.group.get(name, settings).shapes for name in by_group)
        return np.array([shapes.get(name, np.nan) for shapes, name in zip(own, self.keys[self.column], strict=True)])

    @cached_property
    def weibull(self) -> WeibullFit:
        return fit_weibull(self.lifetimes)

    @cached_property
    def weibayes(self) -> WeibayesFit:
        return fit_weibayes(self.lifetimes, self.known_shape)

    @cached_property
    def regression(self) -> RankRegressionFit:
        fit, reversed_ = fit_rank_regression(self.lifetimes), self.setting("rank_regression", pl.String) == "y_on_x"
        if reversed_.any():
            other = fit_rank_regression(self.lifetimes, "y_on_x")
            fit.shape[reversed_], fit.scale[reversed_] = other.shape[reversed_], other.scale[reversed_]
        return fit

    @cached_property
    def tests(self) -> dict[str, LifeTest]:
        level = 1 - self.confidence
        return {
            "constant_rate": constant_rate_test(self.lifetimes, level),
            "curvature": curvature_test(self.weibull, level),
            "mann_scheuer_fertig": mann_scheuer_fertig_test(self.lifetimes, level),
            "r_squared": r_squared_test(self.regression, level),
        }
