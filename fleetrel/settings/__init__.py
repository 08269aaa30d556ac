"""The settings of a run: their model, and reading them from `fleetrel.toml`."""

from fleetrel.settings.model import GroupSettings, Settings
from fleetrel.settings.reading import read_settings
from fleetrel.settings.source import Source

__all__ = ["GroupSettings", "Settings", "Source", "read_settings"]
