"""Settings of alerts and of scaling out."""

from typing import Literal
from urllib.parse import urlsplit

from pydantic import Field, SecretStr, field_validator

from fleetrel.settings.base import Options

AlertKind = Literal[
    "surge",
    "new_mode",
    "rising_mode",
    "bad_cohort",
    "wear_out",
    "requirement_missed",
    "source_quiet",
    "source_stale",
    "rejected_rows",
]


class Mute(Options):
    """Alerts that are not wanted. A key that is left out matches every alert."""

    kind: AlertKind | None = None
    """The kind of alert."""
    equipment_group: str | None = None
    """The group."""
    subject: str | None = None
    """The mode, cohort, requirement or source."""


class MonitoringOptions(Options):
    """Each holds for the whole run."""

    false_alarm_rate: float = Field(0.05, gt=0, le=0.5)
    """The greatest chance that a run raises any statistical alert, over all groups and tests, if nothing changed."""
    alert_ratio: float = Field(1.25, ge=1)
    """Failures must be at least this many times those expected to raise an alert, however sure the excess is."""
    alert_period: Literal["day", "week", "month", "quarter", "year"] = "month"
    """Surges and rising modes are sought in the last 1, 2 and 6 such periods, against the rest of the last 36."""
    stale_after_days: float | None = Field(None, gt=0)
    """A log of events is stale once its latest record is older than this. By default, once runs have found nothing
    new in it for 45 days."""
    mute: tuple[Mute, ...] = ()
    """Alerts that are not wanted, each by any of `kind`, `equipment_group` and `subject`:
    `[{kind = "wear_out", equipment_group = "pump"}]`."""
    webhook_url: SecretStr | None = Field(None, exclude=True)
    """Each new alert is posted here as JSON. The variable `FLEETREL_WEBHOOK_URL` overrides it, and keeps the
    address out of the file."""
    notification_block: str | None = Field(None, pattern=r"^[a-z0-9-]+/[a-z0-9-]+$")
    """A Prefect notification block that announces each new alert, such as `slack-webhook/maintenance`."""
    dask_address: str | None = Field(None, min_length=1)
    """The scheduler of a Dask cluster that estimates the batches, such as `tcp://127.0.0.1:8786`."""
    dask_timeout_seconds: float = Field(300, gt=0)
    """The run fails once the cluster has had no worker for this long."""
    rows_per_batch: int = Field(500_000, ge=1)
    """Whole groups are gathered into batches of about this many rows: the unit of memory and of work for Dask."""

    @field_validator("webhook_url", mode="before")
    @classmethod
    def _is_web_address(cls, value: object) -> object:
        text = value.get_secret_value() if isinstance(value, SecretStr) else value
        if text is not None and not is_web_address(str(text)):
            raise ValueError("it must be an address that begins with https:// or http://")
        return value


def is_web_address(text: str) -> bool:
    try:
        parts = urlsplit(text)
    except ValueError:
        return False
    return parts.scheme in ("http", "https") and bool(parts.hostname)
