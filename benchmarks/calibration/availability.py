"""Coverage of availability and of the mean time to repair, on simulated outages."""

from collections.abc import Iterator
from itertools import product

import numpy as np

from benchmarks.calibration.tally import FAILURES, UNITS, Row, covers, tally
from fleetrel.reliability import estimate_availability

MTTR = 0.05
SCENARIOS = ("exponential repairs", "lognormal repairs", "units differ")


def rows(fleets: int, seed: int) -> Iterator[Row]:
    random = np.random.default_rng(seed)
    for scenario, units, failures in product(SCENARIOS, UNITS, FAILURES):
        uptime = random.uniform(0.5, 1.5, fleets * units) * failures / units  # the MTBF is 1
        proneness = random.gamma(4, 1 / 4, uptime.size) if scenario == "units differ" else 1
        unit = np.repeat(np.arange(uptime.size), random.poisson(uptime * proneness))
        lognormal = scenario == "lognormal repairs"
        repairs = MTTR * (random.lognormal(-0.5, 1, unit.size) if lognormal else random.exponential(1, unit.size))
        estimate = estimate_availability(uptime, unit, repairs, group=np.repeat(np.arange(fleets), units))
        outcomes = [
            ("availability", "coverage", covers(estimate.interval(), 1 / (1 + MTTR))),
            ("mean time to repair", "coverage", covers(estimate.mttr_interval(), MTTR)),
        ]
        yield from tally(outcomes, scenario, units, failures)
