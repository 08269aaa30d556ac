"""Settings of M(t), trends and indicators."""

from fleetrel.settings.base import Options


class RecurrentOptions(Options):
    """Each can be set for the fleet, or for one group."""
