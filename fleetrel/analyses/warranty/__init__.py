"""Costs, forecasts and reserves."""

from fleetrel.analyses.batch import Analysis

ANALYSES: tuple[Analysis, ...] = ()
