"""Announcing each alert once on each channel. What cannot be delivered is tried again by the next run."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any

import polars as pl

from fleetrel.monitoring.identity import is_open
from fleetrel.warehouse.tables.monitoring import ALERT_DELIVERIES

Alert = Mapping[str, Any]  # a row of `alerts`
Channel = Callable[[Alert], None]

# A channel that is down would otherwise cost its time limit for every alert.
FAILURES_IN_A_ROW = 3


class DeliveryError(Exception):
    """A channel did not take an alert. The message is published, so it holds no address and no secret."""


@dataclass(frozen=True)
class Announced:
    deliveries: pl.DataFrame  # `alert_deliveries`, those of earlier runs among them
    delivered: int
    errors: list[str]  # one for each delivery that failed

    @property
    def counts(self) -> dict[str, int]:
        return {"delivered": self.delivered, "undelivered": len(self.errors)}


def announce(alerts: pl.DataFrame, deliveries: pl.DataFrame, channels: Mapping[str, Channel]) -> Announced:
    """Send each channel the open alerts that it has not had, and those that it missed while they were open."""
    attempts = []
    for name, channel in channels.items():
        failed: list[str] = []
        for alert, tried in _due(alerts, deliveries.filter(channel=name)):
            error = failed[-1] if len(failed) >= FAILURES_IN_A_ROW else _send(channel, alert)
            failed = [*failed[-FAILURES_IN_A_ROW:], error] if error else []
            now = None if error else datetime.now(UTC).replace(tzinfo=None)
            attempts.append((alert["alert_id"], name, tried + 1, now, error))
    latest = pl.DataFrame(attempts, schema=ALERT_DELIVERIES.schema, orient="row")
    errors = [f"{name}: {error}" for _, name, _, _, error in attempts if error]
    all_runs = pl.concat([deliveries, latest]).unique(ALERT_DELIVERIES.key, keep="last").sort(ALERT_DELIVERIES.key)
    return Announced(all_runs, len(attempts) - len(errors), errors)


def _due(alerts: pl.DataFrame, deliveries: pl.DataFrame) -> list[tuple[Alert, int]]:
    """Alerts with their attempts so far. The least tried come first, so that one that is refused holds up no other."""
    tried = pl.col("attempts").fill_null(0)
    due = (
        alerts.join(deliveries, on="alert_id", how="left")
        .filter(pl.col("delivered_at").is_null(), is_open | (tried > 0))
        .with_columns(tried)
        .sort("attempts", "alert_id")
    )
    return list(zip(due.select(alerts.columns).iter_rows(named=True), due["attempts"], strict=True))


def _send(channel: Channel, alert: Alert) -> str | None:
    try:
        channel(alert)
    except DeliveryError as error:
        return str(error)
    except Exception as error:  # whatever a channel does, the refresh stands; its own words may hold an address
        return f"It failed with {type(error).__name__}."
    return None


def as_json(alert: Alert) -> dict[str, object]:
    return {name: value.isoformat() if isinstance(value, datetime) else value for name, value in alert.items()}


def as_chat_text(alert: Alert) -> str:
    """The message, in which a name from the data cannot become a link or call on a whole chat room."""
    text = str(alert["message"]).replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")
    text = text.replace("](", "] (").replace("@", "@\N{WORD JOINER}")
    return f"Since resolved: {text}" if alert["state"] == "resolved" else text
