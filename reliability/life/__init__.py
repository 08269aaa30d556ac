"""Lives that end at their first failure."""

from fleetrel.reliability.life._lifetimes import Lifetimes
from fleetrel.reliability.life._weibull import WeibullFit, fit_weibull

__all__ = ["Lifetimes", "WeibullFit", "fit_weibull"]
