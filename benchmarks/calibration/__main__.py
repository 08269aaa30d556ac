"""Do the intervals cover, and the tests hold their level? ``python -m benchmarks.calibration [FLEETS] [PART...]``.

It prints the range of each quantity over its scenarios, and then every scenario that misses its target.
"""

import multiprocessing
import sys
from collections.abc import Sequence
from itertools import product
from math import ceil

import polars as pl

from benchmarks.calibration import availability, life, mixtures, recurrent, requirements, warranty
from benchmarks.reporting import print_rows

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
    with multiprocessing.get_context("spawn").Pool() as pool:
        rounds = pl.concat(pool.starmap(one_round, product(parts, seeds), chunksize=1), how="diagonal_relaxed")
    table = rounds.group_by(pl.exclude("observed", "fleets"), maintain_order=True).agg(
        observed.dot("fleets") / pl.col("fleets").sum(), pl.col("fleets").sum()
    )
    least, most = (
        pl.col("kind").replace_strict({kind: float(ends[at]) for kind, ends in TARGETS.items()}) for at in (0, 1)
    )
    judged = (failures >= FEW_FAILURES) | ((pl.col("kind") == "prediction") & (failures >= 20))
    # A method that gives an answer for few of the fleets does not apply to the scenario.
    return table.filter(pl.col("fleets") >= fleets / 4).with_columns(missed=judged & ~observed.is_between(least, most))


def span(values: pl.Expr) -> pl.Expr:
    return pl.format("{} to {}", *((100 * end).round(1) for end in (values.min(), values.max()))).fill_null("")


def main(fleets: int, parts: Sequence[str]) -> None:
    table = measure(fleets, parts)
    classes = {"5 to 20 failures": failures < FEW_FAILURES, "50": failures == 50, "500": failures == 500}
    for title, rows in (
        ("coverage, %", pl.col("kind") != "false_alarm"),
        ("false alarms, %", pl.col("kind") == "false_alarm"),
    ):
        ranges = table.filter(rows).group_by("quantity", maintain_order=True)
        spans = {name: span(observed.filter(chosen)) for name, chosen in classes.items()}
        print_rows([title, *classes], ranges.agg(**spans).rows())
    missed = table.filter("missed").select("quantity", "scenario", "units", "failures", (100 * observed).round(1))
    print_rows(["missed", "scenario", "units", "failures", "%"], missed.sort("quantity", maintain_order=True).rows())


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 6000, sys.argv[2:] or list(PARTS))
