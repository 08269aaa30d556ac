"""Estimates from few failures, availability and requirements."""

from fleetrel.analyses.batch import Analysis
from fleetrel.analyses.sparse.availability import measure_availability
from fleetrel.analyses.sparse.estimates import estimate_sparse
from fleetrel.analyses.sparse.requirements import judge_requirements
from fleetrel.analyses.sparse.sample_sizes import size_samples
from fleetrel.warehouse.tables.sparse import AVAILABILITY, REQUIREMENTS, SAMPLE_SIZES, SPARSE_ESTIMATES

ANALYSES = (
    Analysis((SPARSE_ESTIMATES,), estimate_sparse),
    Analysis((AVAILABILITY,), measure_availability),
    Analysis((REQUIREMENTS,), judge_requirements),
    Analysis((SAMPLE_SIZES,), size_samples),
)
