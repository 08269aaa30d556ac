"""Settings of alerts and of scaling out."""

from fleetrel.settings.base import Options


class MonitoringOptions(Options):
    """Each holds for the whole run."""
