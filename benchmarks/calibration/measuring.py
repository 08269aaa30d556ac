"""Running the parts of the calibration on all cores, and holding what they find against the targets."""

import multiprocessing
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor
from math import ceil

import polars as pl

from benchmarks.calibration import availability, life, mixtures, recurrent, requirements, warranty

PARTS = {
    "recurrent": recurrent,
    "life": life,
    "mixtures": mixtures,
    "availability": availability,
    "requirements": requirements,
    "warranty": warranty,
}
TARGETS = {"coverage": (0.93, 0.97), "exact_coverage": (0.93, 1), "prediction": (0.92, 0.98), "false_alarm": (0, 0.07)}
FLEETS_IN_A_ROUND = 1000  # more would take more memory
FEW_FAILURES = 50  # below this there is no target, but for forecasts

observed, failures = pl.col("observed"), pl.col("failures")


def one_round(part: str, seed: int) -> pl.DataFrame:
    return pl.DataFrame(PARTS[part].rows(FLEETS_IN_A_ROUND, seed))


def measure(fleets: int, parts: Sequence[str]) -> pl.DataFrame:
    seeds = range(1, ceil(fleets / FLEETS_IN_A_ROUND) + 1)
    with ProcessPoolExecutor(mp_context=multiprocessing.get_context("spawn")) as pool:
        running = [pool.submit(one_round, part, seed) for part in parts for seed in seeds]
        rounds = pl.concat([each.result() for each in running], how="diagonal_relaxed")
    table = rounds.group_by(pl.exclude("observed", "fleets"), maintain_order=True).agg(
        observed.dot("fleets") / pl.col("fleets").sum(), pl.col("fleets").sum()
    )
    least, most = (
        pl.col("kind").replace_strict({kind: float(ends[at]) for kind, ends in TARGETS.items()}) for at in (0, 1)
    )
    judged = (failures >= FEW_FAILURES) | ((pl.col("kind") == "prediction") & (failures >= 20))
    # A method that gives an answer for few of the fleets does not apply to the scenario.
    return table.filter(pl.col("fleets") >= fleets / 4).with_columns(missed=judged & ~observed.is_between(least, most))
