"""Do the intervals cover, and the tests hold their level? ``python -m benchmarks.calibration [FLEETS] [PART...]``.

It prints the range of each quantity over its scenarios, and then every scenario that misses its target.
"""

import sys
from collections.abc import Sequence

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
FEW_FAILURES = 50  # below this there is no target, but for forecasts

observed, failures = pl.col("observed"), pl.col("failures")


def measure(fleets: int, parts: Sequence[str], seed: int = 1) -> pl.DataFrame:
    table = pl.DataFrame([row for part in parts for row in PARTS[part].rows(fleets, seed)])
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
    main(int(sys.argv[1]) if sys.argv[1:] else 2000, sys.argv[2:] or list(PARTS))
