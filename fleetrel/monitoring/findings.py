"""Findings: what one run holds against a group or a source, before it is matched with the alerts of earlier runs."""

from collections.abc import Sequence

import polars as pl

from fleetrel.settings.monitoring import Mute
from fleetrel.warehouse.tables.monitoring import ALERTS

EVIDENCE = ("message", "observed", "expected", "period_start", "p_value", "p_limit")

# A finding keeps an open alert open. Only one that is `decisive` raises a new one, so that alerts do not flicker.
FINDINGS = pl.Schema(
    {name: ALERTS.schema[name] for name in ("equipment_group", "kind", "subject", *EVIDENCE)}
    | {"decisive": pl.Boolean()}
)

# A new mode that goes on failing becomes a rising one, and is still the same alert.
topic = pl.col("kind").replace("new_mode", "rising_mode").alias("topic")


def muted(rules: Sequence[Mute]) -> pl.Expr:
    """Whether a row of tests or findings matches any of the rules."""
    matches = (
        pl.all_horizontal(True, *(pl.col(name).eq_missing(value) for name, value in rule if value is not None))
        for rule in rules
    )
    return pl.any_horizontal(pl.repeat(False, pl.len()), *matches)
