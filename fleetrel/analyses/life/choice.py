"""The one fit of each part to use (IEC 61649, clause 11), and what follows from it."""

import numpy as np
import polars as pl

from fleetrel.analyses.life.plain import FEW_LIVES, bounds_as_set, holding
from fleetrel.analyses.life.study import Study
from fleetrel.reliability import optimal_replacement
from fleetrel.reliability._checks import Floats, Strings
from fleetrel.transforms.notes import figure

FEW_FAILURES = 10
DEFAULT_AGES = 12

method, status, failures, recommended = pl.col("method"), pl.col("status"), pl.col("failures"), pl.col("recommended")


def with_recommendation(study: Study, fits: pl.DataFrame) -> pl.DataFrame:
    chosen = pl.lit(pl.Series(_methods(study))).gather(pl.col("part"))
    weibull = pl.col("distribution") == "weibull"
    why = (
        pl.when(method == "weibayes", failures == 0)
        .then(pl.format("No failure yet, so WeiBayes with the set shape of {} gives lower limits.", figure("shape")))
        .when(method == "weibayes")
        .then(pl.format("Under 10 failures cannot fix a shape, so WeiBayes takes the set one, {}.", figure("shape")))
        .when(method == "mrr")
        .then(pl.lit("With at most 20 lives, all timed exactly and seen from new, rank regression is less optimistic."))
        .when(pl.col("lives") > FEW_LIVES)
        .then(pl.lit("With more than 20 lives, maximum likelihood makes the best use of them."))
        .otherwise(pl.lit("Late entry, inspection intervals or a single failure age rule out rank regression."))
    )
    why_none = (
        pl.when(pl.col("lives") == 0)
        .then(pl.lit("No life has a known start and some length, so there is nothing to fit."))
        .when(failures == 0)
        .then(pl.lit("No failure yet. If the shape is known, set it to get lower limits of life."))
        .otherwise(pl.lit("The likelihood has no maximum: the failures cannot fix a shape. If it is known, set it."))
    )
    return fits.with_columns(recommended=weibull & (method == chosen)).with_columns(
        reason=pl.when(recommended).then(why).when(weibull, method == "mle", chosen == "").then(why_none)
    )


def _methods(study: Study) -> Strings:
    rows, assumed = study.rows, ~np.isnan(study.known_shape) & (study.rows.lives > 0)
    choices = {
        "weibayes": assumed & (rows.failures < FEW_FAILURES),
        "mrr": (rows.lives <= FEW_LIVES) & (study.regression.status == "ok"),
        "mle": study.weibull.status == "ok",
    }
    return np.select(list(choices.values()), list(choices), np.where(assumed, "weibayes", ""))


def _for_each_part(study: Study, fits: pl.DataFrame) -> pl.DataFrame:
    return study.keys.select("part").join(fits.filter(recommended), on="part", how="left", maintain_order="left")


def reliability_at_ages(study: Study, fits: pl.DataFrame) -> pl.DataFrame:
    best, level = _for_each_part(study, fits), study.confidence
    shape, scale = best["shape"].to_numpy(), best["scale"].to_numpy()
    assumed = (best["method"] == "weibayes").fill_null(False).to_numpy()

    def at(age: Floats) -> pl.DataFrame:
        with np.errstate(over="ignore"):  # far beyond the scale nothing survives
            value = np.exp(-((age / scale) ** shape))
        bounds = bounds_as_set(study, lambda how: study.weibull.reliability_interval(age, level, how))
        lower, upper = holding(bounds, value)
        if assumed.any():
            lower, upper = np.where(assumed, study.weibayes.reliability_interval(age, level), (lower, upper))
        return study.keys.with_columns(
            best["method"],
            age=age,
            reliability=value,
            reliability_lower=lower,
            reliability_upper=upper,
            extrapolated=age > study.rows.oldest,
        )

    rows = pl.concat(map(at, _ages(study))).filter(method.is_not_null(), pl.col("age").is_not_nan())
    return rows.unique(["part", "age"]).sort("part", "age")


def _ages(study: Study) -> Floats:
    """A row of ages for each reading, NaN where a part wants no more. By default they span the Weibull plot."""
    rows, given = study.rows, study.batch.setting("life_ages", pl.List(pl.Float64)).gather(study.keys["group"])
    first = np.fmin(rows.groups.min(np.where(rows.failed, rows.age, np.inf)), rows.oldest / 10)
    spread = pl.Series(np.geomspace(first, rows.oldest, DEFAULT_AGES).ravel()).round_sig_figs(3).to_numpy()
    usual = np.where(given.list.len().to_numpy() > 0, np.nan, np.minimum(spread.reshape(DEFAULT_AGES, -1), rows.oldest))
    places = range(given.list.len().to_numpy().max())
    return np.vstack([usual, *(given.list.get(place, null_on_oob=True).to_numpy() for place in places)])


def replacement_ages(study: Study, fits: pl.DataFrame) -> pl.DataFrame:
    best, costs = _for_each_part(study, fits), [study.setting(key) for key in ("replacement_cost", "failure_cost")]
    scale = best["scale"].to_numpy()
    policy = optimal_replacement(
        best["shape"].to_numpy(), np.where(np.isfinite(scale) & (scale > 0), scale, np.nan), *costs
    )
    rows = study.keys.hstack(pl.DataFrame(vars(policy)))
    shown = best.select(wear_out_shown=pl.coalesce("shape_lower", "shape") > 1)
    return rows.hstack(shown).filter(~np.isnan(costs[0] + costs[1]))
