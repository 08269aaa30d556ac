"""The settings of a run, as `fleetrel.toml` holds them."""

from pydantic import Field

from fleetrel.settings.base import DateOrTime, RelativePath
from fleetrel.settings.counting import CountingOptions
from fleetrel.settings.life import LifeOptions
from fleetrel.settings.monitoring import MonitoringOptions
from fleetrel.settings.recurrent import RecurrentOptions
from fleetrel.settings.source import Source
from fleetrel.settings.sparse import SparseOptions
from fleetrel.settings.warranty import WarrantyOptions


class GroupSettings(WarrantyOptions, SparseOptions, LifeOptions, RecurrentOptions, CountingOptions):
    """What can be set for the whole fleet, and overridden under `[group.NAME]`."""


class Settings(MonitoringOptions, GroupSettings):
    """Everything that a run's results depend on, apart from the contents of its sources."""

    as_of: DateOrTime | None = None
    """The status date. By default the latest date in the data, never today."""
    confidence: float = Field(0.95, ge=0.5, lt=1)
    """The level of every two-sided interval."""
    days_per_year: float = Field(365.25, ge=360, le=366)
    """The length of a year of age. A month is a twelfth of it."""
    max_rejected_share: float = Field(0.05, ge=0, le=1)
    """If more than this share of the rows is rejected, the run fails and publishes nothing."""
    compare: tuple[tuple[str, str], ...] = ()
    """Pairs of groups whose M(t) curves are compared, such as `[["old", "new"]]`."""
    views: tuple[RelativePath, ...] = ()
    """SQL files, each one `select` over the published tables, published as a view named after the file."""
    expectations: RelativePath | None = None
    """A Great Expectations suite of your own, as JSON, applied beside the built-in contract."""
    report: bool = True
    """Write `report.html`."""
    source: tuple[Source, ...] = ()
    """The inputs, one `[[source]]` table each."""
    group: dict[str, GroupSettings] = Field(default_factory=dict)
    """Overrides for single groups, one `[group.NAME]` table each."""

    def for_group(self, name: str, key: str) -> object:
        """The value of one setting for one group."""
        overrides = self.group.get(name)
        return getattr(overrides if overrides and key in overrides.model_fields_set else self, key)
