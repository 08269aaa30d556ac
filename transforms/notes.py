"""Notes: what was assumed for the user, and what could make a result mislead."""

from typing import Literal

import polars as pl

from fleetrel.transforms.schema import NOTES, conform

Severity = Literal["warning", "assumption", "finding"]


def notes_for(groups: pl.DataFrame, code: str, severity: Severity, message: str | pl.Expr) -> pl.DataFrame:
    """One note for each row of `groups`, which has a `group` column and whatever `message` reads."""
    text = pl.lit(message) if isinstance(message, str) else message
    return conform(groups.with_columns(code=pl.lit(code), severity=pl.lit(severity), message=text), NOTES)


def fleet_note(code: str, severity: Severity, message: str) -> pl.DataFrame:
    """A note about the whole run."""
    return pl.DataFrame([(None, code, severity, message)], schema=NOTES, orient="row")


def gather_notes(*notes: pl.DataFrame) -> pl.DataFrame:
    return pl.concat([NOTES.to_frame(), *notes])


def figure(value: str | pl.Expr, digits: int = 4) -> pl.Expr:
    """A number as a sentence shows it: rounded to significant digits, with no trailing ``.0``."""
    number = pl.col(value) if isinstance(value, str) else value
    return number.cast(pl.Float64).round_sig_figs(digits).cast(pl.String).str.strip_suffix(".0")
