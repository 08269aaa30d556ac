"""What a reader must know before trusting a curve, a rate or a power law."""

import polars as pl

from fleetrel.analyses.batch import Batch
from fleetrel.analyses.recurrent.histories import Parts
from fleetrel.analyses.recurrent.study import Study
from fleetrel.transforms.notes import figure, gather_notes, notes_for
from fleetrel.transforms.schema import lookup

# A tail is thin below both numbers of units at risk, and worth a note if it makes this share of the curve's height.
THIN_UNITS, THIN_SHARE_OF_PEAK, THIN_SHARE_OF_M = 10, 0.25, 0.1


def curve_notes(study: Study, curve: pl.DataFrame) -> pl.DataFrame:
    batch = study.batch
    failed = curve.select("group").unique()
    alone = pl.DataFrame({"group": study.by_age.group[study.by_age.n_units == 1]})
    inexact = batch.failures.filter(pl.col("last_good_age") < pl.col("age")).select("group").unique()
    return gather_notes(
        _nobody_at_risk(study),
        _thin_tail(batch, curve),
        notes_for(
            alone.join(failed, on="group"),
            "single_unit",
            "assumption",
            "With one unit, the bounds of M(t) assume a Poisson process, and say nothing of how other units behave.",
        ),
        notes_for(
            failed.filter(~lookup(batch.groups, "repairable", "group")),
            "m_is_cumulative_hazard",
            "finding",
            "A failure ends a unit's life, so M(t) is the cumulative hazard. For the share failed, read life_curve.",
        ),
        notes_for(
            inexact,
            "failures_at_inspection",
            "assumption",
            "M(t), the rate, the trend and the pattern place each failure at the age at which it was found, which is "
            "later than it happened, so they are too kind. life_fits and requirements allow for the interval.",
        ),
    )


def indicator_notes(batch: Batch, indicators: pl.DataFrame) -> pl.DataFrame:
    rows = indicators.filter(lookup(batch.groups, "repairable", "group"))
    pattern = pl.col("pattern")
    rises = (pattern == "wear_out") | ((pattern != "early_failures") & (pl.col("trend") == "increasing"))
    change = pl.when(pattern == "bathtub").then(pl.lit("falls and then rises")).when(rises).then(pl.lit("rises"))
    return gather_notes(
        notes_for(
            rows.filter("mtbf_misleading"),
            "mtbf_misleading",
            "finding",
            pl.format(
                "The failure intensity {} with age, so the MTBF only averages the ages observed. Plan with mt_curve.",
                change.otherwise(pl.lit("falls")),
            ),
        ),
        notes_for(
            rows.filter("widened"),
            "units_differ",
            "finding",
            pl.format(
                "Failures vary between units {} times as much as chance explains, so the bounds of rate and MTBF are "
                "widened. The table units shows which fail most.",
                figure("dispersion", 3),
            ),
        ),
    )


def power_law_notes(batch: Batch, fits: pl.DataFrame) -> pl.DataFrame:
    return gather_notes(
        notes_for(
            fits.filter(pl.col("fit_p_value") < 1 - batch.settings.confidence),
            "power_law_misfit",
            "finding",
            "The power law does not follow M(t), so do not extrapolate with it. Try the modes apart: mt_curve_by_mode.",
        ),
        notes_for(
            fits.filter(pl.col("failures_at_zero") > 0),
            "failures_at_age_0",
            "assumption",
            pl.format(
                "Failures at age 0: {}. They count in M(t) and rates, but not in trend tests or the power law.",
                pl.col("failures_at_zero").cast(pl.Int64),
            ),
        ),
    )


def left_out_notes(batch: Batch, parts: Parts, column: str) -> pl.DataFrame:
    """For the groups with more values of `column` than have a part."""
    named = batch.failures.drop_nulls(column).group_by("group").agg(values=pl.col(column).n_unique())
    kept = parts.keys.group_by("group").len("kept")
    message = pl.format(
        f"Only the {{}} most frequent of {{}} values of {column} have curves and indicators of their own. "
        "Raise most_modes for more.",
        "kept",
        "values",
    )
    crowded = named.join(kept, on="group").filter(pl.col("values") > pl.col("kept"))
    return notes_for(crowded, "rare_modes_left_out", "assumption", message)


def _nobody_at_risk(study: Study) -> pl.DataFrame:
    group, start, end = study.by_age.unobserved_spans()
    spans = (
        pl.DataFrame({"group": group, "start": start, "end": end})
        .group_by("group")
        .agg(pl.col("start", "end").first(), spans=pl.len(), total=(pl.col("end") - pl.col("start")).sum())
    )
    unit, several = _unit(study.batch), pl.col("spans") > 1
    others = pl.format(", the first of {} such spans that total {}{}", "spans", figure("total", 6), unit)
    message = pl.format(
        "No unit was observed between ages {} and {}{}{}. M(t) lacks the failures of those ages: from there on, read "
        "its increases and not its height.",
        figure("start", 6),
        figure("end", 6),
        unit,
        pl.when(several).then(others).otherwise(pl.lit("")),
    )
    return notes_for(spans, "nobody_at_risk", "warning", message)


def _thin_tail(batch: Batch, curve: pl.DataFrame) -> pl.DataFrame:
    at_risk = pl.col("at_risk")
    solid = at_risk >= (at_risk.max().over("group") * THIN_SHARE_OF_PEAK).clip(upper_bound=THIN_UNITS)
    last_solid = curve.filter(solid).group_by("group").agg(solid_age=pl.col("age").last(), solid_m=pl.col("m").last())
    tails = (
        curve.filter(~solid)
        .join(last_solid, on="group")
        .filter(pl.col("age") > pl.col("solid_age"))
        .group_by("group")
        .agg(pl.col("solid_age").first(), at_risk.max(), share=1 - pl.col("solid_m").first() / pl.col("m").max())
    )
    message = pl.format(
        "Beyond age {}{}, M(t) rests on {} or fewer units at risk, yet gains {} % of its height there. Treat that "
        "tail with caution.",
        figure("solid_age"),
        _unit(batch),
        at_risk.cast(pl.Int64),
        figure(100 * pl.col("share"), 2),
    )
    return notes_for(tails.filter(pl.col("share") >= THIN_SHARE_OF_M), "thin_tail", "warning", message)


def _unit(batch: Batch) -> pl.Expr:
    """The age unit as it follows a number."""
    unit = lookup(batch.groups, "age_unit", "group")
    return pl.when(unit == "unspecified").then(pl.lit("")).otherwise(" " + unit)
