"""The fits that every part gets: the Weibull distribution by each method that applies, and its two rivals."""

from collections.abc import Callable, Iterator

import numpy as np
import polars as pl

from fleetrel.analyses.life.rows import FIGURES, Fitted, Limits, limits_of
from fleetrel.analyses.life.study import Study
from fleetrel.reliability import fit_bayes, fit_exponential, fit_hazard_plot, fit_lognormal, fit_weibull
from fleetrel.reliability._checks import Floats, Strings
from fleetrel.reliability.life._families import WEIBULL
from fleetrel.reliability.life._lines import Method
from fleetrel.reliability.life._regions import Bounds

FEW_LIVES = 20  # IEC 61649, clause 11: up to here, rank regression is recommended
MOST_TO_DOUBT_LOGNORMAL = 20  # IEC 61649, clause 14: fewer failures cannot tell it from the Weibull distribution


def plain_fits(study: Study) -> Iterator[Fitted]:
    limits, kind = _weibull_limits(study)
    yield _maximum_likelihood(study).bounded(limits, kind)
    yield _rank_regression(study, limits, kind)
    hazard, exponential = fit_hazard_plot(study.lifetimes), fit_exponential(study.lifetimes)
    fitted = Fitted.of(study, "weibull", "hazard_plot", hazard)
    yield fitted.having("r_squared", hazard.r_squared).where(hazard.status == "ok")
    fitted = Fitted.of(study, "exponential", "mle", exponential, 1)
    yield fitted.bounded(limits_of(exponential, study.confidence), "chi_square")
    if (known := ~np.isnan(study.known_shape)).any():
        fitted = Fitted.of(study, "weibull", "weibayes", study.weibayes, 1)
        yield fitted.bounded(limits_of(study.weibayes, study.confidence), "chi_square").where(known)
    if (wanted := (study.rows.failures > MOST_TO_DOUBT_LOGNORMAL) | study.requested("lognormal")).any():
        yield _lognormal(study.only(wanted))
    if (wanted := known | study.requested("bayes") | ~np.isnan(_prior_scale(study))).any():
        yield _bayes(study.only(wanted))


def bounds_as_set(study: Study, bounds: Callable[[Method], Bounds]) -> Bounds:
    """Each part's bounds by the method that is set for its group, or the likelihood ratio where that has none."""
    chosen, (lower, upper) = study.setting("life_bounds", pl.String), bounds("likelihood")
    for method in np.unique(chosen[chosen != "likelihood"]):
        low, high = bounds(method)
        applies = (chosen == method) & ~np.isnan(low)
        lower, upper = np.where(applies, low, lower), np.where(applies, high, upper)
    return lower, upper


def _weibull_limits(study: Study) -> tuple[Limits, Strings]:
    fit, level, chosen = study.weibull, study.confidence, study.setting("life_bounds", pl.String)
    by_method = {method: limits_of(fit, level, method) for method in {"likelihood", *chosen}}

    def as_set(name: str) -> Bounds:
        return bounds_as_set(study, lambda method: by_method[method][name])

    limits = {name: as_set(name) for name in FIGURES}
    unmet = (chosen == "iec") & np.isnan(by_method.get("iec", limits)["shape"][0])
    return limits, np.where(unmet, "likelihood", chosen).astype(str)


def _maximum_likelihood(study: Study) -> Fitted:
    plain = Fitted.of(study, "weibull", "mle", study.weibull, 2).fits
    if (wanted := pl.Series(study.setting("bias_correction", pl.Boolean))).any():
        corrected = Fitted.of(study, "weibull", "mle", fit_weibull(study.lifetimes, bias_correction=True)).fits
        plain = plain.with_columns(corrected[name].zip_with(wanted, plain[name]) for name in FIGURES)
    return Fitted(plain)


def _rank_regression(study: Study, limits: Limits, kind: Strings) -> Fitted:
    """Least squares set no bounds on the parameters, so a small sample's line borrows those of the likelihood."""
    fit = study.regression
    small = np.where(fit.n_lives <= FEW_LIVES, 0.0, np.nan)
    fitted = Fitted.of(study, "weibull", "mrr", fit)
    held = {name: holding(limits[name], fitted.fits[name].to_numpy() + small) for name in FIGURES}
    fraction = 1 - 0.5 ** (1 / study.setting("sudden_death_size"))
    return (
        fitted.bounded(held, kind)
        .having("r_squared", fit.r_squared)
        .having("sudden_death_fraction", fraction + 0 * fit.shape)
        .having("sudden_death_life", fit.scale * np.exp(WEIBULL.quantile(fraction) / fit.shape))
        .where(fit.status == "ok")
    )


def holding(bounds: Bounds, estimate: Floats) -> Bounds:
    return np.minimum(bounds[0], estimate), np.maximum(bounds[1], estimate)


def _lognormal(study: Study) -> Fitted:
    fit = fit_lognormal(study.lifetimes)
    return Fitted.of(study, "lognormal", "mle", fit, 2).bounded(limits_of(fit, study.confidence, "fisher"), "fisher")


def _prior_scale(study: Study) -> Floats:
    """It describes the unit, and so none of its modes or components."""
    return np.asarray(study.setting("prior_scale") * (1.0 if study.column in (None, "cohort") else np.nan))


def _bayes(study: Study) -> Fitted:
    low, high = study.setting("prior_shape_range", pl.Array(pl.Float64, 2)).T
    fit = fit_bayes(
        study.lifetimes,
        study.known_shape,
        prior_scale=_prior_scale(study),
        prior_failures=study.setting("prior_failures"),
        shape_range=(low, high),
    )
    fitted = Fitted.of(study, "weibull", "bayes", fit).bounded(limits_of(fit, study.confidence), "credible")
    for name in ("shape_sd", "scale_sd", "inverse_scale", "inverse_scale_sd"):
        fitted = fitted.having(name, getattr(fit, name))
    return fitted
