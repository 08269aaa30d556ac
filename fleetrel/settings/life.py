"""Settings of the life analysis."""

from fleetrel.settings.base import Options


class LifeOptions(Options):
    """Each can be set for the fleet, or for one group."""
