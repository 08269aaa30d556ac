"""From a fit to its rows of `life_fits` and `life_fit_parameters`."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import polars as pl

from fleetrel.analyses.life.study import Study
from fleetrel.reliability._checks import Bools, Floats
from fleetrel.reliability.life._regions import Bounds

B10 = 0.1
FIGURES = ("shape", "scale", "b10", "mttf")
Limits = dict[str, Bounds]


@dataclass(frozen=True)
class Fitted:
    """One distribution and method, for some parts."""

    fits: pl.DataFrame
    parameters: tuple[pl.DataFrame, ...] = ()

    @classmethod
    def of(cls, study: Study, distribution: str, method: str, fit: Any, free_parameters: int = 0) -> Self:
        """`fit` is any result of `fleetrel.reliability` that describes a life."""
        columns = {"status": fit.status, "lives": fit.n_lives, "failures": fit.n_failures}
        columns |= {"shape": fit.shape, "scale": fit.scale, "b10": fit.b_life(B10), "mttf": fit.mttf}
        if free_parameters:
            columns |= {"log_likelihood": fit.log_likelihood, "aic": 2 * (free_parameters - fit.log_likelihood)}
        names = {"distribution": pl.lit(distribution), "method": pl.lit(method)}
        return cls(study.keys.hstack(pl.DataFrame(columns, nan_to_null=True)).with_columns(**names))

    def bounded(self, limits: Limits, kind: str | np.typing.NDArray[np.str_]) -> Self:
        columns = {
            f"{name}_{side}": pl.Series(end, nan_to_null=True)
            for name, ends in limits.items()
            for side, end in zip(("lower", "upper"), ends, strict=True)
        }
        fits = self.fits.with_columns(**columns, bounds=pl.lit(kind) if isinstance(kind, str) else pl.Series(kind))
        return replace(self, fits=fits.with_columns(pl.when(pl.col("scale_lower").is_not_null()).then("bounds")))

    def having(self, name: str, value: Floats, limits: Bounds | None = None) -> Self:
        """With a further parameter."""
        lower, upper = limits or (value * np.nan, value * np.nan)
        rows = self.fits.with_columns(parameter=pl.lit(name), value=value, value_lower=lower, value_upper=upper)
        rows = rows.select("part", "distribution", "method", "parameter", "^value.*$")
        return replace(self, parameters=(*self.parameters, rows.filter(pl.col("value").is_finite())))

    def where(self, keep: Bools) -> Self:
        return replace(self, fits=self.fits.filter(keep))


def limits_of(fit: Any, confidence: float, *method: str) -> Limits:
    limits = {
        "scale": fit.scale_interval(confidence, *method),
        "b10": fit.b_life_interval(B10, confidence, *method),
        "mttf": fit.mttf_interval(confidence, *method),
    }
    return limits | ({"shape": fit.shape_interval(confidence, *method)} if hasattr(fit, "shape_interval") else {})


def parameter_table(study: Study, fitted: Iterable[Fitted]) -> pl.DataFrame:
    rows = pl.concat(frame for each in fitted for frame in each.parameters)
    return rows.join(study.keys, on="part").sort("part", "distribution", "method", "parameter")
