"""The data contract: Great Expectations decides which rows are rejected."""

import polars as pl

from fleetrel.ingest.contract.rules import CONTRACT_VERSION
from fleetrel.ingest.contract.verdicts import BREACHES, Check

__all__ = ["CONTRACT_VERSION", "Check", "apply_contract"]


def apply_contract(kind: str, rows: pl.DataFrame) -> tuple[pl.DataFrame, list[Check]]:
    """The rows with the `check`, `rule` and `reason` of the first rule that each breaks, and the rules applied."""
    verdicts = []
    if rows.height:
        from fleetrel.ingest.contract.built_in import built_in_verdicts

        verdicts += built_in_verdicts(kind, rows)
    breaches = pl.concat([BREACHES.to_frame(), *(verdict.breaches for verdict in verdicts)])
    first = breaches.unique("row", keep="first")
    blank = pl.repeat(None, rows.height, dtype=pl.UInt32, eager=True)
    place = blank.scatter(first["row"], pl.int_range(first.height, dtype=pl.UInt32, eager=True))
    findings = [first[column].gather(place) for column in ("check", "rule", "reason")]
    return rows.drop("fault_rule", "fault").with_columns(findings), [verdict.check for verdict in verdicts]
