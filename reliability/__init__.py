"""Reliability estimators: arrays in, frozen results out, all groups at once. Needs only numpy and scipy.

A result holds one entry per group, in the rising order of its ``group`` labels. An estimate that does not exist
is NaN, beside a ``status`` that says why.
"""

from fleetrel.reliability import forecasting, life, planning, recurrent, small_samples
from fleetrel.reliability.forecasting import *  # noqa: F403
from fleetrel.reliability.life import *  # noqa: F403
from fleetrel.reliability.planning import *  # noqa: F403
from fleetrel.reliability.recurrent import *  # noqa: F403
from fleetrel.reliability.small_samples import *  # noqa: F403

__all__ = [*forecasting.__all__, *life.__all__, *planning.__all__, *recurrent.__all__, *small_samples.__all__]
