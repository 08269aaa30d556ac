"""The evidence that alerts rest on. Which of it raises an alert is decided over all batches, in `monitoring`."""

import polars as pl

from fleetrel.analyses.batch import Analysis, Batch, Frames
from fleetrel.analyses.surveillance.recent import recent_tests
from fleetrel.analyses.surveillance.requirements import requirement_tests
from fleetrel.analyses.surveillance.standing import standing_tests
from fleetrel.warehouse.tables.monitoring import ALERT_TESTS


def gather_evidence(batch: Batch, earlier: Frames) -> Frames:
    tests = pl.concat([*recent_tests(batch), *standing_tests(batch), *requirement_tests(batch, earlier)])
    return {ALERT_TESTS.name: tests.sort(ALERT_TESTS.key)}


ANALYSES = (Analysis((ALERT_TESTS,), gather_evidence),)
