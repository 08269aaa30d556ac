"""Estimates from few failures or none, their exact limits, and criteria for comparing estimators.

The named estimators are from Mikhailov's monograph on efficient biased estimators of reliability indicators. They
assume like, independent units and, wherever time appears, a constant failure rate. Arguments broadcast.
"""

from fleetrel.reliability.small_samples._addition import (
    AdditionLimits,
    addition_limits,
    addition_mttf,
    addition_reliability,
)
from fleetrel.reliability.small_samples._availability import availability
from fleetrel.reliability.small_samples._binomial import (
    beta_posterior,
    binomial_lower,
    binomial_mttf,
    binomial_reliability,
    binomial_root,
)
from fleetrel.reliability.small_samples._catalogue import UnsafeEstimatorWarning
from fleetrel.reliability.small_samples._criteria import (
    Efficiency,
    addition_criterion,
    availability_time_criterion,
    binomial_criterion,
    poisson_mttf_criterion,
    poisson_reliability_criterion,
)
from fleetrel.reliability.small_samples._gamma_life import GammaLife, gamma_life
from fleetrel.reliability.small_samples._outages import AvailabilityEstimate, estimate_availability
from fleetrel.reliability.small_samples._poisson import (
    chi_square_lower,
    equivalent_confidence,
    poisson_median,
    poisson_mttf,
    poisson_reliability,
)

__all__ = [
    "AdditionLimits",
    "AvailabilityEstimate",
    "Efficiency",
    "GammaLife",
    "UnsafeEstimatorWarning",
    "addition_criterion",
    "addition_limits",
    "addition_mttf",
    "addition_reliability",
    "availability",
    "availability_time_criterion",
    "beta_posterior",
    "binomial_criterion",
    "binomial_lower",
    "binomial_mttf",
    "binomial_reliability",
    "binomial_root",
    "chi_square_lower",
    "equivalent_confidence",
    "estimate_availability",
    "gamma_life",
    "poisson_median",
    "poisson_mttf",
    "poisson_mttf_criterion",
    "poisson_reliability",
    "poisson_reliability_criterion",
]
