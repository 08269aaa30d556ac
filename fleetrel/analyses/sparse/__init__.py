"""Estimates from few failures, availability and requirements."""

from fleetrel.analyses.batch import Analysis
from fleetrel.warehouse.tables.sparse import AVAILABILITY, REQUIREMENTS, SAMPLE_SIZES, SPARSE_ESTIMATES

ANALYSES = (Analysis((SPARSE_ESTIMATES, AVAILABILITY, REQUIREMENTS, SAMPLE_SIZES), lambda batch, earlier: {}),)
