"""Choosing an estimator by name, and warning of those with a known fault."""

import warnings
from collections.abc import Mapping
from typing import TypeVar

Row = TypeVar("Row")


class UnsafeEstimatorWarning(UserWarning):
    """A published formula was asked for by name that can make equipment look better than the data show."""


_FITTED = (
    "is a curve fit in hours that never falls below 400 h, and above a test of about 29,000 h rates one failure "
    "better than none. Use composite_60"
)
_DISCOUNTED = "discounts the downtime that was observed, so it is never below the classical value. Use classical"
_FAULTS = {
    "fitted_06": _FITTED,
    "fitted_07": _FITTED,
    "g3": _DISCOUNTED,
    "g4": _DISCOUNTED,
    "extra_df=1": "is not an exact limit: with no failures it is 70 % too high at 90 % confidence. Use extra_df=2",
    "rectangle": "gives limits that cover less often than stated: as little as 85 % for 90 %. Use exact",
    "point_110": "demonstrates nothing: its confidence is under 1 %. Use success_run",
}


def choose(argument: str, name: str, rows: Mapping[str, Row]) -> Row:
    """The row of this name. Call it straight from the public function, so that a warning points at the user's line."""
    if name not in rows:
        raise ValueError(f"{argument} ({name!r}) must be one of {', '.join(rows)}")
    if name in _FAULTS:
        warnings.warn(f"{name} {_FAULTS[name]}.", UnsafeEstimatorWarning, stacklevel=3)
    return rows[name]
