"""The data contract: Great Expectations decides which rows are rejected."""

from collections.abc import Mapping

import polars as pl

from fleetrel.ingest.contract.rules import CONTRACT_VERSION
from fleetrel.ingest.contract.suite import Suite, read_suite
from fleetrel.ingest.contract.verdicts import BREACHES, FINDINGS, Check

__all__ = ["CONTRACT_VERSION", "FINDINGS", "Check", "Suite", "apply_contract", "read_suite"]


def apply_contract(
    kind: str, rows: pl.DataFrame, suite: Suite = (), names: Mapping[str, str] | None = None
) -> tuple[pl.DataFrame, list[Check]]:
    """The rows with the FINDINGS of the first rule that each breaks, and the rules applied.

    `names` are the file's own names for canonical columns, which a user's `suite` may use.
    """
    verdicts = []
    if rows.height:
        from fleetrel.ingest.contract.built_in import built_in_verdicts
        from fleetrel.ingest.contract.own import own_verdicts

        verdicts = [*built_in_verdicts(kind, rows), *own_verdicts(suite, kind, rows, names or {})]
    first = pl.concat([BREACHES.to_frame(), *(verdict.breaches for verdict in verdicts)]).unique("row", keep="first")
    findings = [pl.repeat(None, rows.height, dtype=pl.String, eager=True).alias(name) for name in FINDINGS]
    if first.height:
        place = pl.repeat(None, rows.height, dtype=pl.UInt32, eager=True).scatter(first["row"], range(first.height))
        findings = [first[name].gather(place) for name in FINDINGS]
    return rows.drop("fault_rule", "fault").with_columns(findings), [verdict.check for verdict in verdicts]
