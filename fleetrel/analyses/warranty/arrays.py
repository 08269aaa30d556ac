"""Columns of a batch as the arrays that the forecasts take."""

import numpy as np
import polars as pl

from fleetrel.reliability._checks import Floats
from fleetrel.reliability.forecasting._record import Spans


def floats(column: pl.Series, missing: float = np.nan) -> Floats:
    return column.cast(pl.Float64).fill_null(missing).to_numpy()


def spans_of(windows: pl.DataFrame) -> Spans:
    entry_age, exit_age = floats(windows["entry_age"]), floats(windows["exit_age"])
    return Spans(windows["unit"].to_numpy(), entry_age, exit_age, np.ones(windows.height))
