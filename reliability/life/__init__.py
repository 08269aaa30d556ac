"""Lives that end at their first failure."""

from fleetrel.reliability.life._bayes import BayesFit, fit_bayes
from fleetrel.reliability.life._curves import LifeCurve, life_curve
from fleetrel.reliability.life._lifetimes import Lifetimes
from fleetrel.reliability.life._lognormal import LognormalFit, fit_lognormal
from fleetrel.reliability.life._mixtures import MixtureFit, fit_mixture
from fleetrel.reliability.life._regression import (
    RankRegressionFit,
    RegressionFit,
    fit_hazard_plot,
    fit_rank_regression,
    rank_quantile,
)
from fleetrel.reliability.life._replacement import Replacement, optimal_replacement
from fleetrel.reliability.life._sudden_death import SuddenDeath, sudden_death
from fleetrel.reliability.life._tests import (
    LifeTest,
    constant_rate_test,
    curvature_test,
    mann_scheuer_fertig_test,
    r_squared_test,
)
from fleetrel.reliability.life._threshold import ThresholdFit, fit_weibull_threshold
from fleetrel.reliability.life._weibayes import WeibayesFit, fit_exponential, fit_weibayes
from fleetrel.reliability.life._weibull import WeibullFit, fit_weibull

__all__ = [
    "BayesFit",
    "LifeCurve",
    "LifeTest",
    "Lifetimes",
    "LognormalFit",
    "MixtureFit",
    "RankRegressionFit",
    "RegressionFit",
    "Replacement",
    "SuddenDeath",
    "ThresholdFit",
    "WeibayesFit",
    "WeibullFit",
    "constant_rate_test",
    "curvature_test",
    "fit_bayes",
    "fit_exponential",
    "fit_hazard_plot",
    "fit_lognormal",
    "fit_mixture",
    "fit_rank_regression",
    "fit_weibayes",
    "fit_weibull",
    "fit_weibull_threshold",
    "life_curve",
    "mann_scheuer_fertig_test",
    "optimal_replacement",
    "r_squared_test",
    "rank_quantile",
    "sudden_death",
]
