"""Settings of forecasts and warranty costs."""

from fleetrel.settings.base import Options


class WarrantyOptions(Options):
    """Each can be set for the fleet, or for one group."""
