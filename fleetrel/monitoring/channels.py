"""The channels that the settings ask for."""

import hashlib
import logging
import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from fleetrel.errors import SettingsError
from fleetrel.monitoring.delivery import Alert, Channel, DeliveryError, as_chat_text, as_json
from fleetrel.settings import Settings
from fleetrel.settings.monitoring import is_web_address

WEBHOOK_VARIABLE = "FLEETREL_WEBHOOK_URL"
TIMEOUT_SECONDS = 10.0


def channels_of(settings: Settings) -> dict[str, Channel]:
    """By name. A Prefect flow brings a `notification_block` that works."""
    channels: dict[str, Channel] = {}
    if url := os.environ.get(WEBHOOK_VARIABLE) or (settings.webhook_url and settings.webhook_url.get_secret_value()):
        if not is_web_address(url):
            raise SettingsError(f"{WEBHOOK_VARIABLE} must be an address that begins with https:// or http://.")
        channels["webhook"] = Webhook(url)
    if settings.notification_block:
        channels["notification_block"] = _without_prefect
    return channels


@dataclass(frozen=True)
class Webhook:
    """Posts an alert as JSON. The address is a secret, as most services put their token in it."""

    url: str = field(repr=False)

    def __call__(self, alert: Alert) -> None:
        import httpx

        identity = repr([alert[name] for name in ("alert_id", "equipment_group", "kind", "subject", "first_seen")])
        try:
            with requests_unlogged():
                response = httpx.post(
                    self.url,
                    json={"text": as_chat_text(alert), "alert": as_json(alert)},
                    headers={"Idempotency-Key": hashlib.sha256(identity.encode()).hexdigest()},
                    timeout=TIMEOUT_SECONDS,
                )
        except httpx.TimeoutException:
            raise DeliveryError(f"It did not answer within {TIMEOUT_SECONDS:g} seconds.") from None
        except httpx.TransportError as error:
            raise DeliveryError(f"It could not be reached ({type(error).__name__}).") from None
        if not response.is_success:
            raise DeliveryError(f"It answered with status {response.status_code}.")


@contextmanager
def requests_unlogged() -> Iterator[None]:
    """httpx logs the address of every request."""
    logger = logging.getLogger("httpx")
    was_disabled, logger.disabled = logger.disabled, True
    try:
        yield
    finally:
        logger.disabled = was_disabled


def _without_prefect(alert: Alert) -> None:
    raise DeliveryError("A notification block needs a Prefect flow: use fleetrel run --prefect, or fleetrel serve.")
