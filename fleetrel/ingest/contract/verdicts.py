"""What the contract finds."""

from dataclasses import dataclass, field
from typing import Self

import polars as pl

# `check` names the rule of the contract; `rule` is the same, but for the reader's faults, which have their own codes.
BREACHES = pl.Schema({"row": pl.UInt32(), "check": pl.String(), "rule": pl.String(), "reason": pl.String()})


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
        breaches = rows.filter(broken).with_columns(
            row=broken.arg_true(), check=pl.lit(check.rule), rule=code, reason=reason
        )
        return cls(check, breaches.select(BREACHES.names()).cast(BREACHES))
