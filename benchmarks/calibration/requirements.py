"""How often a requirement that is exactly at the truth gets a verdict, on simulated Weibull lives of unknown shape."""

from collections.abc import Iterator
from itertools import product

import numpy as np
from scipy import stats

from benchmarks.calibration.tally import Row, tally
from fleetrel.analyses import recurrent, sparse
from fleetrel.analyses.running import run_analyses
from tests.support import batch_of

SIZES = ((3, 3), (5, 5), (15, 15), (100, 10), (50, 50), (200, 50))  # units, and the failure that ends the test


def rows(fleets: int, seed: int) -> Iterator[Row]:
    random = np.random.default_rng(seed)
    for shape, (units, failures) in product((0.7, 2), SIZES):
        law = stats.weibull_min(shape)
        life = np.sort(law.rvs((fleets, units), random_state=random))
        lives = {
            "age": np.minimum(life, life[:, [failures - 1]]).ravel(),
            "failed": np.tile(np.arange(units) < failures, fleets),
            "equipment_group": np.repeat(np.arange(fleets), units),
        }
        batch = batch_of(lifetimes=lives, required_mtbf=law.mean(), required_reliability=0.99, mission=law.isf(0.99))
        verdicts = run_analyses(batch, (*recurrent.ANALYSES, *sparse.ANALYSES))["requirements"]
        outcomes = (
            (
                f"required {indicator} {verdict.replace('_', ' ')}",
                "false_alarm",
                (part["verdict"] == verdict).to_numpy(),
            )
            for (indicator,), part in verdicts.group_by("indicator", maintain_order=True)
            for verdict in ("met", "not_met")
        )
        yield from tally(outcomes, f"shape {shape}", units, failures)
