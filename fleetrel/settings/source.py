"""Settings of one `[[source]]`: where its files are and how to read them."""

from typing import Literal

from fleetrel.settings.base import DateOrTime, Options, RelativePath


class Source(Options):
    path: RelativePath
    """A file, a folder or a glob, relative to the settings file."""
    kind: Literal["events", "units", "lifetimes", "nevada"] | None = None
    """What one row is. By default, recognised from the columns."""
    observed_from: DateOrTime | None = None
    """When this source's records began."""
    append: bool = False
    """The file is a rolling export: rows that drop out of it still count."""


class LooseFile(Source):
    """A file or folder named on the command line. Loose files with the same columns are one source."""
