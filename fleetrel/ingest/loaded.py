"""What loading hands to the rest of the pipeline."""

from dataclasses import dataclass
from pathlib import Path

import polars as pl

from fleetrel.transforms.schema import REJECTED_ROWS

FILES = pl.Schema(
    {
        "file_id": pl.UInt32(),
        "file": pl.String(),  # as users are shown it; a sheet or table follows a #
        "source": pl.String(),
        "kind": pl.String(),
        "rows_read": pl.Int64(),
        "rows_ignored": pl.Int64(),  # left out by the source's sql, or `ignore` events that break the contract
        "rows_superseded": pl.Int64(),
        "rows_rejected": pl.Int64(),
        "latest_date": pl.Datetime("us"),
        "loaded_at": pl.Datetime("us"),  # when this version of the file first reached the store
        "new": pl.Boolean(),  # this version reached the store in this run
        "on_disk": pl.Boolean(),  # false: only the store has it, and it counts until `fleetrel forget`
    }
)

# `failed` tells failures from survivors, where the row was readable enough.
REJECTED = pl.Schema(REJECTED_ROWS | {"failed": pl.Boolean()})


@dataclass(frozen=True)
class Loaded:
    """The rows of the run's sources that passed the contract and are not superseded, `ignore` events among them.

    With each file's ignored, superseded and rejected rows they add up to its `rows_read`.
    """

    rows: dict[str, list[Path]]  # by kind: Arrow IPC files in `transforms.schema.ROWS`, in order of file and line
    files: pl.DataFrame  # FILES
    rejected: pl.DataFrame  # REJECTED
    checks: pl.DataFrame  # the `contract_checks` table
    notes: pl.DataFrame  # transforms.schema.NOTES

    @property
    def counts(self) -> dict[str, int]:
        totals = {f"rows {fate}": int(self.files[f"rows_{fate}"].sum()) for fate in ("read", "superseded", "rejected")}
        new = self.files.filter("new")
        return {"files": self.files.height, "new files": new.height} | totals
