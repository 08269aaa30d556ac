"""Applying a user's own suite through Great Expectations, to one file at a time."""

import json
import re
from collections.abc import Iterator, Mapping
from datetime import UTC, datetime
from functools import cached_property
from typing import Any

import polars as pl
from great_expectations.exceptions import GreatExpectationsError
from great_expectations.expectations import Expectation
from great_expectations.expectations.expectation_configuration import ExpectationConfiguration
from great_expectations.expectations.registry import list_registered_expectation_implementations

from fleetrel.errors import SettingsError
from fleetrel.ingest.contract.suite import OwnRule, Suite
from fleetrel.ingest.contract.validator import crash_of, failing_rows, validate
from fleetrel.ingest.contract.verdicts import Check, Verdict, as_written
from fleetrel.wording import nearest

_OURS = ("line", "timed", "age_unit", "attributes", "fault_rule", "fault")
_VALUE_ARGUMENTS = ("min_value", "max_value", "value_set")
_BOUNDS_ON_COUNTS = re.compile("length|count|proportion")
_ARITHMETIC = re.compile("creasing|greater_than|sum_to|z_scores|quantile|outliers")


def own_verdicts(suite: Suite, kind: str, rows: pl.DataFrame, names: Mapping[str, str]) -> Iterator[Verdict]:
    """The verdict of each rule that the file has the columns for. `names` are the file's own for canonical columns."""
    columns = _Columns(rows, names)
    for rule in suite:
        _expectation(rule, rule.arguments)  # a mistake shows even where the rule does not apply
        if rule.kind not in (None, kind):
            continue
        if rule.type == "expect_column_to_exist" or all(column in columns.given for column in rule.columns):
            yield _verdict(rule, columns)


class _Columns:
    """A file's columns as they were understood, under their canonical names and the file's own."""

    def __init__(self, rows: pl.DataFrame, names: Mapping[str, str]) -> None:
        self.rows = rows
        self._names = names
        self.canonical = {
            column.name: column.cast(pl.String) if column.dtype == pl.Enum else column
            for column in rows.drop(_OURS)
            if column.name in names or column.null_count() < rows.height
        }

    @cached_property
    def attributes(self) -> dict[str, pl.Series]:
        texts = self.rows["attributes"]
        if texts.null_count() == len(texts):
            return {}
        return texts.fill_null("{}").str.json_decode(infer_schema_length=None).struct.unnest().to_dict()

    @cached_property
    def given(self) -> dict[str, pl.Series]:
        own = {name: self.canonical[column] for column, name in self._names.items() if column in self.canonical}
        return self.attributes | own | self.canonical


def _verdict(rule: OwnRule, columns: _Columns) -> Verdict:
    frame = _frame_for(rule, columns)
    dated = any(frame.schema.get(column) == pl.Datetime for column in rule.columns)
    arguments = {
        name: _as_moments(value) if dated and name in _VALUE_ARGUMENTS else value
        for name, value in rule.arguments.items()
    }
    (result,) = validate(frame, [_expectation(rule, arguments)])
    if crash := crash_of(result):
        raise SettingsError(f"{rule.origin} ({rule.type}) cannot be applied: {crash}. Mend it, or remove it.")
    check = Check(rule.name, rule.description, rule.type)
    if result.success:
        return Verdict(check)
    positions = failing_rows(result)
    if not positions:
        observed = result.result.get("observed_value")
        return Verdict.warning(check, "as a whole" if observed is None else f"observed: {observed!s:.80}")
    if not rule.rejects:
        return Verdict.warning(
            check, f"rows: {len(positions):,}, the first at line {columns.rows['line'][positions[0]]}"
        )
    shown = pl.DataFrame({column: columns.given[column] for column in rule.columns})
    values = [
        pl.lit(f"{name} is ") + as_written(pl.nth(at), shown[name].dtype) for at, name in enumerate(shown.columns)
    ]
    remedy = f", which breaks {rule.origin}: {rule.description} Correct the row, or the suite."
    broken = pl.int_range(frame.height, eager=True).is_in(positions)
    return Verdict.rejecting(
        check, shown, broken, pl.lit(rule.name), pl.concat_str(values, separator=", ") + pl.lit(remedy)
    )


def _frame_for(rule: OwnRule, columns: _Columns) -> pl.DataFrame:
    """No more columns than the rule needs, since pandas gets a copy."""
    if not rule.columns:
        return pl.DataFrame(columns.attributes | columns.canonical)
    condition = json.dumps(rule.arguments.get("row_condition", ""), ensure_ascii=False)
    frame = {"": columns.rows["line"]}  # a frame needs a column
    for name, column in columns.given.items():
        if name in rule.columns and column.dtype == pl.String and _is_about_numbers(rule):
            # Text that is no number must fail, and to pandas NaN is a blank, which passes.
            numbers = column.cast(pl.Float64, strict=False).fill_nan(None)
            frame[name] = numbers.set(numbers.is_null() & column.is_not_null(), _outside(rule))
        elif name in rule.columns or name in condition:
            frame[name] = column
    return pl.DataFrame(frame)


def _outside(rule: OwnRule) -> float:
    return float("-inf") if rule.arguments.get("min_value") is not None else float("inf")


def _is_about_numbers(rule: OwnRule) -> bool:
    """The columns that fleetrel does not know are text, whatever they hold."""
    given = [rule.arguments[name] for name in _VALUE_ARGUMENTS if rule.arguments.get(name) is not None]
    values = [value for each in given for value in (each if isinstance(each, list) else [each])]
    if values and not _BOUNDS_ON_COUNTS.search(rule.type):
        return all(isinstance(value, int | float) for value in values)
    return bool(_ARITHMETIC.search(rule.type))


def _as_moments(value: Any) -> Any:
    """JSON has no dates, and Great Expectations cannot compare a day with a timestamp."""
    if isinstance(value, list):
        return [_as_moments(each) for each in value]
    try:
        moment = datetime.fromisoformat(value)
    except (TypeError, ValueError):
        return value
    return moment.astimezone(UTC).replace(tzinfo=None) if moment.tzinfo else moment


def _expectation(rule: OwnRule, arguments: Mapping[str, Any]) -> Expectation:
    known = list_registered_expectation_implementations()
    if rule.type not in known:
        raise SettingsError(
            f"{rule.origin}: there is no expectation {rule.type}. Did you mean {nearest(rule.type, known)}?"
        )
    arguments = {name: value for name, value in arguments.items() if name not in ("result_format", "catch_exceptions")}
    try:
        return ExpectationConfiguration(type=rule.type, kwargs=arguments).to_domain_obj()
    except (GreatExpectationsError, ValueError, TypeError) as error:
        cause = " ".join(str(error).split())
        raise SettingsError(f"{rule.origin} is not valid: {cause}. Mend its kwargs.") from None
