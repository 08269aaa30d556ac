"""From what happened in each simulated fleet to a row of the calibration."""

from collections.abc import Iterable, Iterator

import numpy as np

from fleetrel.reliability._checks import Bools, Floats

UNITS, FAILURES = (5, 30, 1000), (10, 50, 500)

Outcome = tuple[str, str, Bools]  # the quantity; `coverage`, `exact_coverage` or `false_alarm`; a flag per fleet
Row = dict[str, object]


def covers(limits: tuple[Floats, Floats], truth: float | Floats) -> Bools:
    """For the fleets that have an interval."""
    lower, upper = limits
    return np.asarray((lower <= truth) & (truth <= upper))[~np.isnan(upper)]


def rejects(p_value: Floats) -> Bools:
    return p_value[~np.isnan(p_value)] < 0.05


def tally(outcomes: Iterable[Outcome], scenario: str, units: int, failures: int) -> Iterator[Row]:
    for quantity, kind, happened in outcomes:
        if happened.size:
            case = {"quantity": quantity, "kind": kind, "scenario": scenario, "units": units, "failures": failures}
            yield case | {"observed": float(happened.mean()), "fleets": happened.size}
