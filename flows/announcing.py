"""The channels for alerts that only a flow has."""

from functools import partial

from prefect.blocks.abstract import NotificationBlock
from prefect.blocks.core import Block
from prefect.events import emit_event

from fleetrel.monitoring.channels import requests_unlogged
from fleetrel.monitoring.delivery import Alert, Channel, DeliveryError, as_chat_text, as_json
from fleetrel.settings import Settings


def channels_of_flow(settings: Settings) -> dict[str, Channel]:
    channels: dict[str, Channel] = {"prefect_event": _emit}
    if settings.notification_block:
        channels["notification_block"] = partial(_notify, settings.notification_block)
    return channels


def _emit(alert: Alert) -> None:
    resource = {"prefect.resource.id": f"fleetrel.alert.{alert['alert_id']}", "fleetrel.kind": alert["kind"]}
    if emit_event("fleetrel.alert.raised", resource, payload=as_json(alert)) is None:
        raise DeliveryError("Prefect did not take the event.")


def _notify(name: str, alert: Alert) -> None:
    try:
        block = Block.load(name)
    except (KeyError, ValueError):
        raise DeliveryError(f"Prefect has no block {name}. Create it, or correct notification_block.") from None
    if not isinstance(block, NotificationBlock):
        raise DeliveryError(f"{name} is no notification block. Correct notification_block.")
    with requests_unlogged(), block.raise_on_failure():
        block.notify(as_chat_text(alert), subject=f"fleetrel: {alert['kind']}")  # type: ignore[unused-coroutine]
