"""The analyses that every batch of groups goes through, in order."""

from fleetrel.analyses import life, population, recurrent, sparse, surveillance, warranty

ANALYSES = (
    population.ANALYSIS,
    *recurrent.ANALYSES,
    *life.ANALYSES,
    *sparse.ANALYSES,
    *warranty.ANALYSES,
    *surveillance.ANALYSES,
)
