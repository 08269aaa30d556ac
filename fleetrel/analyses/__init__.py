"""The analyses that every batch of groups goes through, in order."""

from fleetrel.analyses import life, recurrent, sparse, surveillance, warranty

ANALYSES = (*recurrent.ANALYSES, *life.ANALYSES, *sparse.ANALYSES, *warranty.ANALYSES, *surveillance.ANALYSES)
