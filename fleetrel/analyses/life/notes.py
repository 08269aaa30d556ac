"""The standard's reading of each fit, and what was left out of it."""

from collections.abc import Iterator

import polars as pl

from fleetrel.analyses.life.doubts import in_doubt
from fleetrel.analyses.life.study import Study
from fleetrel.transforms.notes import Severity, figure, notes_for
from fleetrel.transforms.schema import lookup

CLEARLY_BETTER = 10.0  # in AIC
FAR_BEYOND = 2.0  # times the oldest life
STEEP = 4.0
_SIGNS = {
    "lognormal": ("life_lognormal", "A lognormal distribution fits far better"),
    "weibull_3p": ("life_threshold", "A threshold age fits far better, but needs a physical reason"),
    "mixture": ("life_bad_batch", "Two populations fit far better, a sign of a bad batch"),
    "limited_population": ("life_bad_batch", "Only a share of the units seems to fail at all, a sign of a bad batch"),
    "competing_mixture": ("life_bad_batch", "A share of the units seems to have a further mode, a sign of a bad batch"),
    "competing_risks": ("life_several_modes", "Two competing modes fit far better; study each mode apart"),
}

shape, lower, upper = pl.col("shape"), pl.col("shape_lower"), pl.col("shape_upper")


def life_notes(study: Study, fits: pl.DataFrame, at_ages: pl.DataFrame) -> Iterator[pl.DataFrame]:
    def note(rows: pl.DataFrame, code: str, severity: Severity, message: pl.Expr) -> pl.DataFrame:
        return notes_for(rows, code, severity, pl.format("{}: {}", _subject(study), message))

    parts = study.keys.with_columns(
        doubted=in_doubt(study), oldest=study.rows.oldest, dead=study.weibull.n_dead_on_arrival
    )
    best = fits.filter("recommended").join(parts.select("part", "doubted", "oldest"), on="part")
    estimated = best.filter(pl.col("method") != "weibayes")
    shown = pl.format("the Weibull shape is {} ({} to {})", figure(shape, 3), figure(lower, 3), figure(upper, 3))
    caution = pl.when(lower > STEEP).then(pl.lit(" So steep a line can hide other modes.")).otherwise(pl.lit(""))
    readings = {
        "life_early_failures": (upper < 1, pl.format("{}: early failures. Preventive replacement does harm.", shown)),
        "life_wear_out": (lower > 1, pl.format("{}: wear-out.{}", shown, caution)),
        "life_chance": ((lower <= 1) & (upper >= 1), pl.format("{}, so failures may be by chance alone.", shown)),
    }
    for code, (applies, message) in readings.items():
        yield note(estimated.filter(applies), code, "finding", message)
    poor = "the lives do not follow one Weibull line, so its figures may mislead. Read life_curve."
    yield note(best.filter("doubted"), "life_poor_fit", "warning", pl.lit(poor))
    for (name,), rows in _far_better(fits).group_by("distribution"):
        code, sign = _SIGNS[str(name)]
        yield note(rows, code, "finding", pl.lit(f"{sign[0].lower()}{sign[1:]}. See {name} in life_fits."))
    farthest = at_ages.group_by("part").agg(farthest=pl.col("age").max())
    farthest = best.join(farthest, on="part").with_columns(pl.max_horizontal("farthest", "mttf", "b10"))
    beyond = pl.format(
        "no life has lasted beyond {}, and figures reach {}. Those rest on the Weibull model alone.",
        figure("oldest"),
        figure("farthest"),
    )
    far = farthest.filter(pl.col("farthest") > FAR_BEYOND * pl.col("oldest"))
    yield note(far, "life_extrapolated", "finding", beyond)
    dead = pl.format("{} failed at age 0. They count in life_curve, and fits describe the rest.", figure("dead", 15))
    yield note(parts.filter(pl.col("dead") > 0), "dead_on_arrival", "assumption", dead)
    improper = "the Bayes estimate has no finite mean with so few failures. Set prior_scale, or raise prior_failures."
    yield note(fits.filter(status="needs_proper_prior"), "needs_proper_prior", "finding", pl.lit(improper))


def _subject(study: Study) -> pl.Expr:
    if study.column:
        return pl.format("Mode {}" if study.column == "failure_mode" else "Component {}", study.column)
    repairable = lookup(study.batch.groups, "repairable", "group")
    return pl.when(repairable).then(pl.lit("Time to first failure")).otherwise(pl.lit("Life"))


def _far_better(fits: pl.DataFrame) -> pl.DataFrame:
    """Each part's best distribution, where it leaves the Weibull far behind."""
    aic = pl.col("aic")
    likelihoods = fits.filter(method="mle").drop_nulls("aic")
    weibull = aic.filter(pl.col("distribution") == "weibull").first().over("part")
    rivals = likelihoods.filter(aic < weibull - CLEARLY_BETTER)
    return rivals.sort("aic", "distribution").unique("part", keep="first")


def unknown_start_notes(lives: pl.DataFrame, of_components: bool) -> pl.DataFrame:
    count = pl.col("count")
    groups = lives.group_by("group").agg(unknown=count.filter(pl.col("age").is_null()).sum(), lives=count.sum())
    whose = "components" if of_components else "units"
    message = pl.format(
        f"{{}} of {{}} lives of {whose} began at an unknown time, or may have ended unseen before the records. "
        "They are left out of life fits.",
        "unknown",
        "lives",
    )
    return notes_for(groups.filter(pl.col("unknown") > 0), "lives_of_unknown_start", "assumption", message)
