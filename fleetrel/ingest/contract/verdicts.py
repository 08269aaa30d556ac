"""What the contract finds."""

from dataclasses import dataclass, field, replace
from typing import Self

import polars as pl

# `check` names the rule of the contract; `rule` is the same, but for the reader's faults, which have their own codes.
FINDINGS = pl.Schema({"check": pl.String(), "rule": pl.String(), "reason": pl.String()})
BREACHES = pl.Schema({"row": pl.UInt32(), **FINDINGS})


@dataclass(frozen=True)
class Check:
    """A rule as it was applied to one file."""

    rule: str
    description: str
    expectation: str
    warning: str | None = None  # it was not met, but rejects nothing


@dataclass(frozen=True)
class Verdict:
    check: Check
    breaches: pl.DataFrame = field(default_factory=BREACHES.to_frame)

    @classmethod
    def rejecting(cls, check: Check, rows: pl.DataFrame, broken: pl.Series, code: pl.Expr, reason: pl.Expr) -> Self:
        breaches = rows.filter(broken).select(row=broken.arg_true(), check=pl.lit(check.rule), rule=code, reason=reason)
        return cls(check, breaches.cast(BREACHES))

    @classmethod
    def warning(cls, check: Check, finding: str) -> Self:
        return cls(replace(check, warning=finding))


def as_written(value: pl.Expr, dtype: pl.DataType) -> pl.Expr:
    """A value as a reason shows it."""
    if dtype == pl.Datetime:
        text = value.dt.strftime("%Y-%m-%d %H:%M:%S").str.strip_suffix(" 00:00:00")
    elif dtype == pl.String:
        text = "'" + value + "'"
    else:
        text = value.cast(pl.String).str.strip_suffix(".0")
    return text.fill_null("blank")
