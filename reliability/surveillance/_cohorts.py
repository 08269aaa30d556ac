"""A cohort against the earlier cohorts of its group, at the same ages."""

import numpy as np

from fleetrel.reliability._checks import Ints
from fleetrel.reliability.surveillance._bands import COLUMNS, tally
from fleetrel.reliability.surveillance._record import Excess
from fleetrel.reliability.surveillance._score import Side
from fleetrel.reliability.surveillance._standing import Standing

LATEST_COHORTS = 12


def cohort_excess(standing: Standing, recency: Ints) -> list[Excess]:
    """Test each group's latest cohort, then its last but one, and so on, up to `LATEST_COHORTS`.

    `recency` is 0 for the units of a group's latest cohort, 1 for those of the one before, and -1 for a unit in none.
    """
    bands, record = standing.bands, standing.bands.record
    recency = np.where(record.age_known, recency.clip(max=LATEST_COHORTS), -1)
    cohorts = int(recency.max(initial=0)) + 1
    of_window, of_failure = recency[record.window_unit], recency[record.failure_unit]
    cell = (of_failure + 1) * record.groups * COLUMNS + bands.failure_cell
    failures = tally(cell, record.failure_total, (cohorts + 1) * record.groups).reshape(cohorts + 1, -1, COLUMNS)[1:]

    tests: list[Excess] = []
    for cohort in range(cohorts - 1):
        own, earlier = bands.windows[of_window == cohort], bands.windows[of_window > cohort]
        reference = Side(earlier, earlier.exposure, failures[cohort + 1 :].sum(axis=0))
        # Ages that only this cohort has reached say nothing, and are left out of what is observed.
        marked = Side(own, own.exposure * (earlier.exposure > 0), failures[cohort])
        tests.append(standing.compare(marked, reference).test())
    return tests
