"""Requirements that are missed."""

from collections.abc import Iterator

import polars as pl

from fleetrel.analyses.batch import Batch, Frames
from fleetrel.analyses.surveillance.evidence import as_tests
from fleetrel.warehouse.tables.sparse import REQUIREMENTS


def requirement_tests(batch: Batch, earlier: Frames) -> Iterator[pl.DataFrame]:
    """The verdict `not_met` is about one group. For an alert it must also stand out among all the run's tests."""
    if (requirements := earlier.get(REQUIREMENTS.name)) is None:
        return
    missed = pl.col("verdict") == "not_met"
    tests = requirements.select(
        "group",
        "p_value",
        "message",
        subject="indicator",
        observed="value",
        expected="required",
        material=missed,
        sign=missed,
    )
    yield as_tests(batch, tests, "requirement_missed", pl.col("message"))
