"""Applying the built-in rules through Great Expectations.

It takes seconds for each million rows, so it is shown no more than decides the matter: the extremes of every measure,
unless it has passed wider ones before, and then, for a rule that fails, each distinct value once.
"""

from collections.abc import Iterator, Sequence

import polars as pl
from great_expectations.core import ExpectationValidationResult
from great_expectations.expectations import ExpectColumnValuesToBeBetween

from fleetrel.ingest.contract.rules import READABLE, RULES, Rule
from fleetrel.ingest.contract.validator import ROWS_AT_ONCE, crash_of, failing_rows, validate
from fleetrel.ingest.contract.verdicts import Check, Verdict

# The widest extremes that have passed, by a rule's name and range. It spares a folder of small files most of the work.
_passed: dict[tuple[str, float, float], tuple[float, float]] = {}


def built_in_verdicts(kind: str, rows: pl.DataFrame) -> Iterator[Verdict]:
    """The verdict of each rule that applies to some row."""
    filled = {column.name for column in rows if column.null_count() < rows.height}
    extremes = {rule.name: _extremes(rows, rule) for rule in RULES[kind] if _may_apply(rule, filled)}
    rules = [rule for rule in RULES[kind] if rule.name in extremes and not extremes[rule.name].has_nulls()]
    broken = _broken([(rule, extremes[rule.name]) for rule in rules])
    for rule in rules:
        check = Check(rule.name, rule.description, "expect_column_values_to_be_between")
        if rule.name not in broken:
            yield Verdict(check)
            continue
        code = pl.col("fault_rule").fill_null(READABLE) if rule.name == READABLE else pl.lit(rule.name)
        yield Verdict.rejecting(check, rows, _breaks(rows, rule), code, rule.reason)


def _broken(measured: Sequence[tuple[Rule, pl.Series]]) -> set[str]:
    """The names of the rules whose extremes fail."""
    undecided = []
    for rule, extremes in measured:
        key, (low, high) = (rule.name, rule.least, rule.most), extremes
        known = _passed.get(key)
        widest = (min(low, known[0]), max(high, known[1])) if known else (low, high)
        if widest != known:
            undecided.append((rule, extremes, key, widest))
    if not undecided:
        return set()
    frame = pl.DataFrame([extremes for _, extremes, *_ in undecided])
    results = validate(frame, [_expectation(rule) for rule, *_ in undecided])
    broken = set()
    for (rule, _, key, widest), result in zip(undecided, results, strict=True):
        if _failing(result):
            broken.add(rule.name)
        else:
            _passed[key] = widest
    return broken


def _may_apply(rule: Rule, filled: set[str]) -> bool:
    """A quick way past the measures of columns that are blank throughout."""
    return rule.name == READABLE or rule.least > 0 or filled.issuperset(rule.measure.meta.root_names())


def _measure(rule: Rule) -> pl.Expr:
    # To pandas NaN is a blank, which passes.
    return rule.measure.cast(pl.Float64).fill_nan(float("inf")).alias(rule.name)


def _extremes(rows: pl.DataFrame, rule: Rule) -> pl.Series:
    extremes = rows.lazy().select(_measure(rule)).select(low=pl.first().min(), high=pl.first().max()).collect()
    return pl.Series(rule.name, extremes.row(0), pl.Float64)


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
