"""The form in which each method hands its evidence on a requirement to the verdict."""

from collections.abc import Callable

import numpy as np
import polars as pl

from fleetrel.reliability._checks import Bools, Floats

EVIDENCE = pl.Schema(
    {
        "group": pl.Int64(),
        "indicator": pl.String(),
        "value": pl.Float64(),
        "lower_limit": pl.Float64(),
        "upper_limit": pl.Float64(),
        "p_value": pl.Float64(),
        "exposure_needed": pl.Float64(),
        "failures": pl.Int64(),
        "exposure": pl.Float64(),
        "method": pl.String(),
        "units_differ": pl.Boolean(),
        "from_age": pl.Float64(),  # where only the oldest ages were used
    }
)

_TAILS = 10.0 ** -np.arange(1, 10)
_LEAST_LEVEL = 1e-9

required, mission = pl.col("required"), pl.col("mission")
on_mission = pl.col("indicator") == "reliability"


def two_sided(confidence: float) -> float:
    """The level of the interval whose ends are the one-sided limits at `confidence`."""
    return max(2 * confidence - 1, _LEAST_LEVEL)


def stepped_p_value(missed_at: Callable[[float], Bools], confidence: float) -> Floats:
    """A p-value for limits that have none in closed form: the least tail tried at which the requirement is missed.

    `missed_at` takes a two-sided level. The steps are powers of ten, so the p-value errs on the large side.
    """
    missed = missed_at(two_sided(confidence))
    p_value = np.where(missed, 1 - confidence, 1.0)
    for tail in _TAILS[(1 - confidence) * 0.999 > _TAILS]:
        if not missed.any():
            break
        missed = missed & missed_at(1 - 2 * tail)
        p_value[missed] = tail
    return p_value


def required_rate() -> pl.Expr:
    """The highest constant failure rate that meets the requirement."""
    return pl.when(on_mission).then(-required.log() / mission).otherwise(1 / required)
