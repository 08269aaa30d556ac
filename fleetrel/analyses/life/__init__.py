"""Lifetimes, and the distributions fitted to them."""

from fleetrel.analyses.batch import Analysis

ANALYSES: tuple[Analysis, ...] = ()
