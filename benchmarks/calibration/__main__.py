"""Do the intervals cover, and the tests hold their level? ``python -m benchmarks.calibration [FLEETS] [PART...]``.

It prints the range of each quantity over its scenarios, and then every scenario that misses its target.
"""

import sys
from collections.abc import Sequence

import polars as pl

from benchmarks.calibration.measuring import FEW_FAILURES, PARTS, failures, measure, observed
from benchmarks.reporting import print_rows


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
