"""Settings of requirements, and of estimates from few failures."""

from fleetrel.settings.base import Options


class SparseOptions(Options):
    """Each can be set for the fleet, or for one group."""
