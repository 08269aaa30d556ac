"""Applying the built-in rules through Great Expectations.

It takes seconds for each million rows, so it is shown no more than decides the matter: the extremes of every measure,
and then, for a rule that fails, each distinct value once.
"""

from collections.abc import Iterator

import polars as pl
from great_expectations.core import ExpectationValidationResult
from great_expectations.expectations import ExpectColumnValuesToBeBetween

from fleetrel.ingest.contract.rules import READABLE, RULES, Rule
from fleetrel.ingest.contract.validator import ROWS_AT_ONCE, crash_of, failing_rows, validate
from fleetrel.ingest.contract.verdicts import Check, Verdict


def built_in_verdicts(kind: str, rows: pl.DataFrame) -> Iterator[Verdict]:
    """The verdict of each rule that applies to some row."""
    filled = {column.name for column in rows if column.null_count() < rows.height}
    extremes = {rule.name: _extremes(rows, rule) for rule in RULES[kind] if _may_apply(rule, filled)}
    rules = [rule for rule in RULES[kind] if rule.name in extremes and not extremes[rule.name].has_nulls()]
    if not rules:
        return
    results = validate(pl.DataFrame([extremes[rule.name] for rule in rules]), [_expectation(rule) for rule in rules])
    for rule, result in zip(rules, results, strict=True):
        check = Check(rule.name, rule.description, _expectation(rule).expectation_type)
        if not _failing(result):
            yield Verdict(check)
            continue
        code = pl.col("fault_rule").fill_null(READABLE) if rule.name == READABLE else pl.lit(rule.name)
        yield Verdict.rejecting(check, rows, _breaks(rows, rule), code, rule.reason)


def _may_apply(rule: Rule, filled: set[str]) -> bool:
    """A quick way past the measures of columns that are blank throughout."""
    return rule.name == READABLE or rule.least > 0 or filled.issuperset(rule.measure.meta.root_names())


def _measure(rule: Rule) -> pl.Expr:
    # To pandas NaN is a blank, which passes.
    return rule.measure.cast(pl.Float64).fill_nan(float("inf")).alias(rule.name)


def _extremes(rows: pl.DataFrame, rule: Rule) -> pl.Series:
    measured = rows.select(_measure(rule)).to_series()
    return pl.Series(rule.name, [measured.min(), measured.max()], pl.Float64)


def _expectation(rule: Rule) -> ExpectColumnValuesToBeBetween:
    return ExpectColumnValuesToBeBetween(
        column=rule.name, min_value=float(rule.least), max_value=float(rule.most), strict_min=rule.strictly
    )


def _failing(result: ExpectationValidationResult) -> list[int]:
    positions = failing_rows(result)
    if positions is None:
        raise RuntimeError(f"Great Expectations could not apply a built-in rule: {crash_of(result)}")
    return positions


def _breaks(rows: pl.DataFrame, rule: Rule) -> pl.Series:
    measured = rows.select(_measure(rule))
    unexpected = [
        values.to_series().gather(_failing(validate(values, [_expectation(rule)])[0]))
        for values in measured.drop_nulls().unique().iter_slices(ROWS_AT_ONCE)
    ]
    return measured.to_series().is_in(pl.concat(unexpected).implode()).fill_null(False)
