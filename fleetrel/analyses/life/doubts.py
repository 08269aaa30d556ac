"""The costly models, for the parts whose plain Weibull fit is in doubt or whose settings ask for them."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import polars as pl

from fleetrel.analyses.life.rows import Fitted
from fleetrel.analyses.life.study import Study
from fleetrel.reliability import fit_mixture, fit_weibull_threshold
from fleetrel.reliability._checks import Bools
from fleetrel.reliability.life._mixtures import Model

DOUBT_LEVEL = 0.01  # shared by the tests of fit
MANY_FAILURES, SLIGHT_BEND = 500, 0.13  # the curvature statistic over the root of the failures
FEWEST_FOR_THRESHOLD, FEWEST_ON_REQUEST = 21, 8  # IEC 61649, clause 8.5
# The standard's least number of failures, and the way that each model bends a Weibull plot: 1 up, -1 down, 0 either.
TWO_MODES: dict[Model, tuple[int, int]] = {
    "mixture": (20, 0),
    "limited_population": (20, -1),
    "competing_risks": (50, 1),
    "competing_mixture": (50, 0),
}


def in_doubt(study: Study) -> Bools:
    """Many failures make any slight bend significant, so the plot must also bend by enough to matter."""
    p_values = [study.tests[name].p_value for name in ("curvature", "mann_scheuer_fertig", "r_squared")]
    failures, bend = study.rows.failures, study.tests["curvature"].statistic
    slight = (failures > MANY_FAILURES) & (bend**2 < SLIGHT_BEND**2 * failures)
    return np.asarray((np.fmin.reduce(p_values) < DOUBT_LEVEL / len(p_values)) & ~slight)


def further_fits(study: Study) -> Iterator[Fitted]:
    """A cohort is a small part of a group whose doubts are already settled, so it gets them only on request."""
    doubted, failures = in_doubt(study) & (study.column != "cohort"), study.rows.failures
    bend = np.nan_to_num(study.tests["curvature"].statistic)
    if (wanted := doubted & (failures >= FEWEST_FOR_THRESHOLD) & (bend < 0) | study.requested("weibull_3p")).any():
        chosen = study.only(wanted)
        fit = fit_weibull_threshold(chosen.lifetimes, FEWEST_ON_REQUEST)
        yield Fitted.of(chosen, "weibull_3p", "mle", fit, 3).having("threshold", fit.threshold)
    for model, (fewest, way) in TWO_MODES.items():
        if (wanted := doubted & (failures >= fewest) & (bend * way >= 0) | study.requested(model)).any():
            yield _two_modes(study.only(wanted), model)


def _two_modes(study: Study, model: Model) -> Fitted:
    """No one shape or scale describes such a life, so all its parameters go to `life_fit_parameters`."""
    fit = fit_mixture(study.lifetimes, model)
    fitted = Fitted.of(study, model, "mle", fit, fit.n_parameters)
    for name, limits in fit.intervals(study.confidence).items():
        fitted = fitted.having(name, getattr(fit, name), limits)
    return replace(fitted, fits=fitted.fits.with_columns(pl.when(False).then(pl.col("shape", "scale"))))
