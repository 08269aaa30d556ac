"""Faults that a user can mend. Each message names the cause and the remedy, and is shown without a traceback."""


class FleetrelError(Exception):
    """The run could not be completed."""

    exit_status = 1


class DataError(FleetrelError):
    """The input cannot be used as it is."""


class SettingsError(FleetrelError):
    """A setting or an option is wrong."""

    exit_status = 2


class TransientError(FleetrelError):
    """A fault that may pass by itself, such as a locked store or a file still being written."""
