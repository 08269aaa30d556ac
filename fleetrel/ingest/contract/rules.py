"""The built-in contract: what each row must satisfy by itself, whatever the other rows say.

Every rule measures one quantity of a row and gives the range that it must lie in.
"""

import sys
from dataclasses import dataclass

import polars as pl

from fleetrel.ingest.contract.verdicts import as_written
from fleetrel.transforms.service_start import START_DATES

CONTRACT_VERSION = 1  # raise it with any change of verdict or wording, so that stored rows are checked again

READABLE = "unreadable"

_LARGEST = sys.float_info.max
_MOST_IN_A_ROW = 1e12  # sums of counts stay exact


@dataclass(frozen=True)
class Rule:
    name: str
    description: str
    measure: pl.Expr  # null where the rule does not apply
    reason: pl.Expr
    least: float = 0
    most: float = _LARGEST
    strictly: bool = False  # `least` itself is too little


def _number(column: str) -> pl.Expr:
    return as_written(pl.col(column), pl.Float64())


def _moment(column: str) -> pl.Expr:
    return as_written(pl.col(column), pl.Datetime())


def _given(name: str, columns: tuple[str, ...], description: str, reason: str) -> Rule:
    filled = pl.sum_horizontal(pl.col(column).is_not_null().cast(pl.UInt8) for column in columns)
    return Rule(name, description, filled, pl.lit(reason), least=1)


def _not_negative(column: str) -> Rule:
    reason = pl.format(f"{column} is {{}}, but must be a finite number, 0 or more. Correct it.", _number(column))
    return Rule(f"invalid_{column}", f"{column} is finite and not negative.", pl.col(column), reason)


def _in_order(name: str, earlier: str, later: str, remedy: str = "Correct one of the two dates.") -> Rule:
    # A date with no time of day may mean any moment of that day, even beside a column that has times.
    whole_day = pl.col(later) == pl.col(later).dt.truncate("1d")
    start = pl.when(whole_day).then(pl.col(earlier).dt.truncate("1d")).otherwise(earlier)
    reason = pl.format(f"{later} {{}} is before {earlier} {{}}. {remedy}", _moment(later), _moment(earlier))
    return Rule(name, f"{later} is not before {earlier}.", (pl.col(later) - start).dt.total_microseconds(), reason)


_READABLE = Rule(
    READABLE,
    "Every value in the row could be read. rejected_rows gives each fault a code of its own.",
    pl.col("fault").is_not_null().cast(pl.UInt8),
    pl.col("fault"),
    most=0,
)
_COUNT = Rule(
    "invalid_count",
    "count is not negative. A row with a count of 0 stands for nothing, and is ignored.",
    pl.col("count"),
    pl.format(
        "count is {}, but must lie between 0 and a million million. Correct it, or leave it blank for 1.", "count"
    ),
    most=_MOST_IN_A_ROW,
)
_COST = Rule(
    "invalid_cost",
    "cost is finite. A negative cost is a credit.",
    pl.col("cost"),
    pl.format("cost is {}, but must be a finite number. Correct it, or leave it blank.", _number("cost")),
    least=-_LARGEST,
)
_NO_UNIT = "unit_id is blank. Fill it in; or, for a batch without serial numbers, give its in_service_date."

_EVENTS = (
    _READABLE,
    _given("missing_unit", ("unit_id", "in_service_date"), "The row names its unit or dates its batch.", _NO_UNIT),
    _given(
        "missing_event",
        ("event",),
        "The row says what happened.",
        "event is blank. Fill it in, or set event in the source for all its rows.",
    ),
    _given(
        "missing_time",
        ("date", "age", "meter"),
        "The row has a date, an age or a meter reading.",
        "The row has no date, age or meter reading, so nothing says when it happened. Fill one in.",
    ),
    _not_negative("age"),
    _not_negative("meter"),
    _COUNT,
    _COST,
    _in_order("reported_before_event", "date", "reported_date"),
)

_UNITS = (
    _READABLE,
    _given("missing_unit", ("unit_id", *START_DATES), "The row names its unit or dates its batch.", _NO_UNIT),
    _not_negative("entry_age"),
    _COUNT,
    _in_order("retired_before_service", "in_service_date", "retired_date"),
    _in_order("failed_before_service", "in_service_date", "failed_date"),
    _in_order(
        "observation_reversed",
        "observed_from",
        "observed_to",
        "Correct one of the two dates; observed_from may come from the source's settings.",
    ),
)

_LIFETIMES = (
    _READABLE,
    _given(
        "missing_age", ("age",), "The life has an age.", "age is blank. Give the age at failure, or when last seen."
    ),
    _given(
        "missing_outcome",
        ("failed",),
        "The row says whether the life ended in failure.",
        "failed is blank. Write true for a failure, and false for a unit that still worked.",
    ),
    _not_negative("age"),
    _not_negative("entry_age"),
    _not_negative("last_good_age"),
    _COUNT,
    _COST,
    Rule(
        "entry_not_before_exit",
        "A life that came under observation late was observed for some time.",
        pl.when(pl.col("entry_age") > 0).then(pl.col("age") - pl.col("entry_age")),
        pl.format(
            "entry_age {} is not below age {}, so the unit was never at risk. Correct one; age counts from new.",
            _number("entry_age"),
            _number("age"),
        ),
        strictly=True,
    ),
    Rule(
        "last_good_after_age",
        "last_good_age is not above age.",
        pl.col("age") - pl.col("last_good_age"),
        pl.format(
            "last_good_age {} is above age {}. Correct one: the failure lies between last_good_age and age.",
            _number("last_good_age"),
            _number("age"),
        ),
    ),
    Rule(
        "last_good_before_entry",
        "last_good_age is not below entry_age.",
        pl.col("last_good_age") - pl.col("entry_age"),
        pl.format(
            "last_good_age {} is below entry_age {}. A unit works when it enters: raise last_good_age to entry_age.",
            _number("last_good_age"),
            _number("entry_age"),
        ),
    ),
)

RULES = {"events": _EVENTS, "units": _UNITS, "lifetimes": _LIFETIMES}
