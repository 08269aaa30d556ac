"""Great Expectations, offline and quiet. Importing it takes seconds, so only a run with new rows imports this."""

import os
from collections.abc import Sequence
from functools import cache
from typing import Any

import polars as pl

os.environ.setdefault("GX_ANALYTICS_ENABLED", "false")

import great_expectations as gx
from great_expectations.core import ExpectationValidationResult
from great_expectations.expectations import Expectation

ROWS_AT_ONCE = 1_000_000
_EVERY_FAILING_ROW = {
    "result_format": "COMPLETE",
    "return_unexpected_index_query": False,
    "partial_unexpected_count": 0,
}


@cache
def _batches() -> Any:
    context = gx.get_context(mode="ephemeral")
    context.variables.progress_bars = {"globally": False}  # type: ignore[assignment]
    asset = context.data_sources.add_pandas("fleetrel").add_dataframe_asset("rows")
    return asset.add_batch_definition_whole_dataframe("all")


def validate(frame: pl.DataFrame, expectations: Sequence[Expectation]) -> list[ExpectationValidationResult]:
    """The result of each expectation, in their order."""
    batch = _batches().get_batch({"dataframe": frame.to_pandas()})
    numbered = [each.copy(update={"id": None, "meta": {"place": place}}) for place, each in enumerate(expectations)]
    suite = gx.ExpectationSuite("fleetrel", numbered)
    results = batch.validate(suite, result_format=_EVERY_FAILING_ROW).results
    return sorted(results, key=lambda result: result.expectation_config.meta["place"])


def crash_of(result: ExpectationValidationResult) -> str | None:
    """Why an expectation could not be evaluated. Great Expectations reports that as a plain failure."""
    details = result.exception_info or {}
    for each in (details, *details.values()):
        if hasattr(each, "get") and each.get("raised_exception"):
            return str(each.get("exception_message"))
    return None


def failing_rows(result: ExpectationValidationResult) -> list[int] | None:
    """The positions of the rows at fault; None where the expectation is about the batch as a whole."""
    return result.result.get("unexpected_index_list")
