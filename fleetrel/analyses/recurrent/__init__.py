"""M(t), trends and the indicators of every group."""

from fleetrel.analyses.batch import Analysis

ANALYSES: tuple[Analysis, ...] = ()
