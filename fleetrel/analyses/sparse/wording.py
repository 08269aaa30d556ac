"""Verdicts as sentences, and notes on what each verdict assumes."""

import polars as pl

from fleetrel.analyses.sparse.evidence import mission, required
from fleetrel.transforms.notes import Severity, figure, gather_notes, notes_for

indicator, method, status, verdict = pl.col("indicator"), pl.col("method"), pl.col("status"), pl.col("verdict")

_NAMES = {"mtbf": "MTBF", "mttf": "mean life", "reliability": "reliability", "availability": "availability"}
_OBSTACLES = {
    "no_exposure": "no unit has been observed",
    "no_mission": "the group has no mission. Set one",
    "no_repair_times": "the log has no finished repair that took any time. It needs restored events",
    "beyond_observed_ages": "no unit is that old. If the Weibull shape is known, set shape; 1 is a constant rate",
}


def _aged(age: str, digits: int = 5) -> pl.Expr:
    unit = pl.when(pl.col("age_unit") != "unspecified").then(pl.col("age_unit"))
    return pl.concat_str(figure(age, digits), unit, separator=" ", ignore_nulls=True)


def _shown(column: str) -> pl.Expr:
    """A share keeps three digits of what it lacks to 1, so that 0.99996 is not shown as 1."""
    share = (1 - (1 - pl.col(column)).round_sig_figs(3)).round(15)
    return pl.when(indicator.is_in(["mtbf", "mttf"])).then(_aged(column)).otherwise(figure(share, 12))


def verdict_message() -> pl.Expr:
    wanted = pl.when(indicator.is_in(["mtbf", "mttf"])).then(_aged("required", 12)).otherwise(figure(required, 12))
    level = pl.format(" at {} % one-sided confidence", figure(100 * pl.col("confidence"), 8))
    needed = pl.format(". It takes about {} more without a failure, over all units", _aged("exposure_needed", 3))
    finding = (
        pl.when(verdict == "not_met")
        .then(pl.format("is not met: it is at most {}{}", _shown("upper_limit"), level))
        .when(status.is_in(list(_OBSTACLES)))
        .then("is not yet shown: " + status.replace(_OBSTACLES))
        .when(verdict == "met")
        .then(pl.format("is met: it is at least {}{}", _shown("lower_limit"), level))
        .otherwise(pl.format("is not yet shown: the lower limit is {}{}", _shown("lower_limit"), level))
    )
    return pl.concat_str(
        pl.format("The required {} of {}", indicator.replace(_NAMES), wanted),
        pl.when(mission.is_not_null()).then(" over " + _aged("mission", 12)),
        " " + finding.fill_null("is not yet shown"),
        pl.when(verdict == "not_yet_shown", pl.col("exposure_needed").is_not_null()).then(needed),
        pl.lit("."),
        ignore_nulls=True,
    )


def requirement_notes(rows: pl.DataFrame) -> pl.DataFrame:
    constant, repairable = method == "constant_rate", pl.col("repairable")
    outlives = (indicator == "mttf") & (required > pl.col("oldest"))
    notes: list[tuple[str, Severity, pl.Expr, str | pl.Expr]] = [
        (
            "requirement_constant_rate",
            "assumption",
            constant,
            "The verdict on a requirement assumes a constant failure rate. It holds for the ages observed so far.",
        ),
        (
            "requirement_extrapolated",
            "warning",
            constant & outlives,
            pl.format(
                "The required mean life lies beyond the oldest unit, at {}. The verdict speaks only of the failure "
                "rate so far: wear-out would make the true mean life far shorter. If the shape is known, set shape.",
                _aged("oldest"),
            ),
        ),
        (
            "requirement_oldest_ages",
            "warning",
            method == "oldest_ages",
            pl.format(
                "The failure rate rises with age, so requirements are judged only on ages above {}. Expect worse as "
                "the units grow older.",
                _aged("from_age"),
            ),
        ),
        (
            "requirement_early_failures",
            "warning",
            constant & (pl.col("trend") == "decreasing"),
            "The failure rate falls with age, and requirements are judged on its average over all ages. New units do "
            "worse than that, and older ones better.",
        ),
        (
            "requirement_shape_unused",
            "warning",
            constant & repairable & (pl.col("shape") != 1),
            "Requirements on a repairable group are judged by its failure rate, not by shape. If a failure ends the "
            "unit's life, set repairable = false.",
        ),
        (
            "requirement_units_differ",
            "assumption",
            pl.col("units_differ"),
            "Units differ in failure rate, so the limits in requirements are widened. The verdict is on the group's "
            "mean rate: its worst units may miss a requirement that the group meets.",
        ),
        (
            "requirement_known_shape",
            "assumption",
            method == "known_shape",
            pl.format("The verdict on a requirement assumes Weibull lives of shape {}, as set.", figure("shape")),
        ),
        (
            "requirement_weibull",
            "assumption",
            method == "weibull",
            pl.format(
                "The verdict on a requirement assumes Weibull lives, also beyond the oldest unit, at {}. If the "
                "shape is known, set shape for a firmer verdict; 1 is a constant rate.",
                _aged("oldest"),
            ),
        ),
        (
            "requirement_unjudged",
            "warning",
            (verdict == "not_yet_shown") & status.is_in(list(_OBSTACLES)),
            pl.col("message"),
        ),
    ]
    found = (notes_for(rows.filter(applies), code, severity, message) for code, severity, applies, message in notes)
    return gather_notes(*found).unique()
