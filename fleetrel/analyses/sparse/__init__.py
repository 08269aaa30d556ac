"""Estimates from few failures, availability and requirements."""

from fleetrel.analyses.batch import Analysis

ANALYSES: tuple[Analysis, ...] = ()
