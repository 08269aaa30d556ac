"""Checks of the arrays that callers pass in. An error names the argument, the rule and the first bad row."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]
Strings = NDArray[np.str_]


def require(holds: Bools, fault: Callable[[int], str]) -> None:
    """Raise ``ValueError`` unless `holds` is true in every row. `fault` describes the row it is given."""
    if holds.all():
        return
    bad = np.flatnonzero(~holds)
    others = f"; {bad.size - 1} more like it" if bad.size > 1 else ""
    raise ValueError(f"row {bad[0]}: {fault(int(bad[0]))}{others}")


def require_column(name: str, values: NDArray[np.generic], length: int | None) -> None:
    if values.ndim != 1:
        raise ValueError(f"{name} must be one-dimensional, but has shape {values.shape}")
    if length is not None and values.size != length:
        raise ValueError(f"{name} has {values.size} rows where the other arguments have {length}")


def as_floats(name: str, values: ArrayLike, length: int | None = None) -> Floats:
    """One column of numbers, not copied if it already is one."""
    try:
        column = np.atleast_1d(np.asarray(values, dtype=np.float64))
    except (TypeError, ValueError) as error:
        raise ValueError(f"{name} must hold numbers: {error}") from None
    require_column(name, column, length)
    return column


def as_non_negative(name: str, values: ArrayLike, length: int | None = None) -> Floats:
    """One column of finite numbers, none below zero: ages, exposures, counts."""
    column = as_floats(name, values, length)
    # Two reductions settle the usual case without building a mask; NaN fails both comparisons.
    if column.size and not (column.min() >= 0 and column.max() < np.inf):
        require(
            np.isfinite(column) & (column >= 0),
            lambda row: f"{name} ({column[row]:g}) must be finite and not negative",
        )
    return column


def require_probability(name: str, value: float) -> None:
    if not 0 < value < 1:
        raise ValueError(f"{name} ({value:g}) must lie strictly between 0 and 1")
