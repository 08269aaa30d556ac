"""The evidence that alerts rest on."""

from fleetrel.analyses.batch import Analysis

ANALYSES: tuple[Analysis, ...] = ()
